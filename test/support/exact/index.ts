/** Closed-form wavefields, in SI units, that share no code with the solver. */
export { filledHole, pressedHole } from "./borehole.js";
export { Complex, I } from "./complex.js";
export { crystalForce } from "./crystal.js";
export { lineForce, lineMoment, pointForce } from "./elastic.js";
export { traveltimeKernel } from "./kernel.js";
export { lamb } from "./lamb.js";
export { hasLineForceReference, readLineForceReference } from "./line-force-reference.js";
export { hertzianDipole, lineCurrent, lineDipole } from "./maxwell.js";
export { ringDisplacement, ringStress, scalarRing } from "./ring.js";
export { scalar1d, scalar2d, scalar3d } from "./scalar.js";
export { scholteSpeed, seabedSource } from "./seabed.js";
export { applied, inPlane, rotated, shale, transverse, turn } from "./stiffness.js";
export { relativeError, ricker, sampleTimes } from "./traces.js";
export { wallEcho } from "./wall-echo.js";
