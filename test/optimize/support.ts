import { mapNamed } from "../../runtime/arrays/named.js";
import { zeros } from "../../runtime/arrays/ndarray.js";
import { seededRandom } from "../../runtime/random.js";
import { dot } from "../../runtime/optimize/vectors.js";

/** Values between -1 and 1, in the given shapes. */
export function noise(shapes: Record<string, number[]>, seed: number) {
  const random = seededRandom(seed);
  const arrays = Object.entries(shapes).map(([name, shape]) => [name, zeros(shape)]);
  return mapNamed(Object.fromEntries(arrays), () => 2 * random() - 1);
}

export const inner = (a, b) =>
  Object.keys(a).reduce((sum, name) => sum + dot(a[name].data, b[name].data), 0);
