import { test } from "vitest";
import { relativeError } from "../support/exact/index.js";
import { compileText, expectBelow, simulation } from "../support/solver.js";

const mechanisms = [
  { weight: 1.72, tau: 15.9 },
  { weight: 1.44, tau: 5.03 },
  { weight: 1.77, tau: 1.59 },
];
const mu = 2600 * 3900 ** 2;
const [interval, spacing, nx, nz] = [0.5, 2e3, 121, 61];
const [source, receiver] = [
  [40e3, 70e3],
  [200e3, 50e3],
];

const text = simulation(
  `medium Mantle(q = 1 / 125)
  domain x = 0 km .. 240 km, z = 0 km .. 120 km
  method fd(spacing = 2 km, order = 4)
  time 120 s, step = 0.125 s, sample = 0.5 s
  boundary all = pml(shifted(0.04 Hz), width = 40 km)
  shot { f = (0, 1) * 1e10 N/m * ricker(0.04 Hz) * delta(40 km, 70 km) }
  record motion = u at [(200 km, 50 km)]
  snapshot deviator = (shear.xx, shear.xz) every 0.5 s
  vary q`,
  `rheology solids(q) { return 1 + q * sum([${mechanisms.map(({ weight, tau }) => `${weight} * iw * ${tau} s / (1 + iw * ${tau} s)`)}]) }
  model Mantle {
    param q
    field u: vector [m]
    source f: vector [N/m^3]
    let shear = dev(sym(grad(u)))
    2600 kg/m^3 * dtt(u) = div(80 GPa * div(u) * I + 2 * ${mu} Pa * solids(q) * shear) + f
  }`,
);

/** Equation 14 of Xie, Rychert and Harmon (2023), from two plain forward runs. */
test("the derived gradient for 1/Q is the published kernel, away from the source and the receiver", async () => {
  const compiled = compileText(text);
  const { records, snapshots: forward } = await compiled.forward();
  const adjointSource = {
    motion: { ...records.motion, data: records.motion.data.map((value) => value * interval) },
  };
  const { kernel } = await compiled.gradient({ adjointSource, kernel: { density: true } });

  // For half the integral of u^2, their adjoint source is -u, reversed in time.
  const samples = records.motion.shape[3];
  const f = [0, 1].map((axis) => ({
    at: receiver,
    amplitude: axis === 0 ? [-1, 0] : [0, -1],
    wavelet: {
      samples: records.motion.data.slice(axis * samples, (axis + 1) * samples).reverse(),
      interval,
    },
  }));
  const { snapshots: adjoint } = await compiled.forward({ shots: [{ sources: { f } }] });

  const [derived, published] = [[], []];
  for (let node = 0; node < nx * nz; node++) {
    const [x, z] = [Math.floor(node / nz) * spacing, (node % nz) * spacing];
    const near = [source, receiver].some((point) => Math.hypot(x - point[0], z - point[1]) < 25e3);
    if (near || Math.min(x, z, 240e3 - x, 120e3 - z) < 10e3) continue;
    let integral = 0;
    for (const component of [0, 1]) {
      const at = ({ deviator }, time) =>
        time < 1 ? 0 : deviator.data[((time - 1) * 2 + component) * nx * nz + node];
      // Q times each memory variable obeys tau dR/dt = -R - weight * strain.
      const memory = mechanisms.map(() => 0);
      for (let time = 1; time < samples; time++) {
        const [before, now] = [at(adjoint, time - 1), at(adjoint, time)];
        const filtered = mechanisms.reduce((sum, { weight, tau }, l) => {
          const half = interval / (2 * tau);
          memory[l] = ((1 - half) * memory[l] - half * weight * (before + now)) / (1 + half);
          return sum + weight * now + memory[l];
        }, 0);
        integral += 2 * filtered * at(forward, samples - 1 - time) * interval;
      }
    }
    published.push(2 * mu * integral);
    derived.push(kernel.q.data[node]);
  }
  expectBelow(relativeError([derived], [published]), 0.02);
});
