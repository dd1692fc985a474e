// Sizes in bytes, read from the kernels that the compiler makes for a file.
import { selectSimulation } from "../dist/cli/analysis.js";
import { Source } from "../dist/cli/source.js";
import { arraysOf } from "../dist/compiler/ir/kernel.js";
import { lowerKernels } from "../dist/compiler/optimize/kernels.js";
import { programsOf } from "../dist/compiler/programs.js";

const width = Float32Array.BYTES_PER_ELEMENT;

/** A state is read and written, a coefficient is read, and a temporary need not reach memory. */
const passes = { state: 2, coefficients: 1 };

function kernelsOf(path, driver) {
  const { discrete } = selectSimulation(new Source(path, {}));
  return lowerKernels(programsOf(discrete, driver).sweeps).program;
}

const elementsOf = ({ box, strides }) =>
  strides.reduce((count, stride, axis) => count * (stride ? box.high[axis] - box.low[axis] : 1), 1);

/** The least that one forward step of one shot moves, if no step finds another's data in the cache. */
export function bytesPerStep(path) {
  const [advance] = kernelsOf(path, "forward").sweeps;
  const arrays = new Map(
    advance.kernels.flatMap(arraysOf).map((array) => [`${array.pool} ${array.name}`, array]),
  );
  return [...arrays.values()].reduce(
    (bytes, array) => bytes + width * elementsOf(array) * (passes[array.pool] ?? 0),
    0,
  );
}

/** What `store` needs for one shot's wavefields. It may be more than the machine has. */
export function bytesToStore(path, driver, steps) {
  const { state, scratch, adjoint, tape } = kernelsOf(path, driver).layout.poolSizes;
  return width * (state + scratch + adjoint + steps * tape);
}
