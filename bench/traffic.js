// Sizes in bytes, read from the kernels that the compiler makes for a file.
import { selectSimulation } from "../dist/cli/analysis.js";
import { Source } from "../dist/cli/source.js";
import { trafficOf } from "../dist/compiler/emit/wgsl-traffic.js";
import { lowerKernels } from "../dist/compiler/optimize/kernels.js";
import { programsOf } from "../dist/compiler/programs.js";

const width = Float32Array.BYTES_PER_ELEMENT;

function kernelsOf(path, driver) {
  const { discrete } = selectSimulation(new Source(path, {}));
  return lowerKernels(programsOf(discrete, driver).sweeps).program;
}

/** The least that one forward step of one shot moves, if no step finds another's data in the cache. */
export function bytesPerStep(path) {
  const program = kernelsOf(path, "forward");
  return width * trafficOf(program.sweeps[0], program).least;
}

/** What `store` needs for one shot's wavefields. It may be more than the machine has. */
export function bytesToStore(path, driver, steps) {
  const { state, scratch, adjoint, tape } = kernelsOf(path, driver).layout.poolSizes;
  return width * (state + scratch + adjoint + steps * tape);
}
