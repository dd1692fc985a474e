/** The coordinates of a Gmsh mesh: those of x, y and z that vary. */
import { UndulaError } from "../errors.js";
import { short } from "../format.js";

/** A mesh is flat along an axis if it strays by no more than this share of its width. */
const flatness = 1e-6;

export interface Extent {
  readonly axis: number;
  readonly low: number;
  readonly high: number;
  readonly width: number;
}

/** Along x, y and z, the widest first. */
export function extentsOf(positions: readonly number[], nodes?: Int32Array): Extent[] {
  const extents = [0, 1, 2].map((axis) => {
    let [low, high] = [Infinity, -Infinity];
    for (let node = 0; 3 * node < positions.length; node++) {
      if (nodes && nodes[node] < 0) continue;
      low = Math.min(low, positions[3 * node + axis]);
      high = Math.max(high, positions[3 * node + axis]);
    }
    return { axis, low, high, width: high - low };
  });
  return extents.sort((a, b) => b.width - a.width);
}

/** Whether only the first `rank` extents are more than rounding errors. */
export function isFlat(extents: readonly Extent[], rank: number): boolean {
  const allowed = flatness * extents[rank - 1].width;
  return extents
    .slice(rank)
    .every(({ low, width }) => width <= allowed + 64 * Number.EPSILON * Math.abs(low));
}

/** Those that vary, in metres, of the nodes that have a new number. */
export function coordinatesOf(
  positions: readonly number[],
  numbers: Int32Array,
  { path, rank, scale }: { path: string; rank: number; scale: number },
): number[] {
  const extents = extentsOf(positions, numbers);
  if (!isFlat(extents, rank)) {
    const spans = extents
      .filter(({ width }) => width > 0)
      .sort((a, b) => a.axis - b.axis)
      .map(({ axis, low, high }) => `${"xyz"[axis]} from ${short(low, 7)} to ${short(high, 7)}`);
    throw new UndulaError(
      "mesh-rank",
      `${path} is not flat, as a ${rank}-D mesh must be: it has ${spans.join(", ")}`,
      rank === 1 ? "draw it along one axis" : "draw it in a plane of constant x, y or z",
    );
  }
  const axes = extents
    .slice(0, rank)
    .map(({ axis }) => axis)
    .sort();
  const coordinates: number[] = [];
  for (let node = 0; node < numbers.length; node++)
    if (numbers[node] >= 0)
      for (const axis of axes) coordinates.push(scale * positions[3 * node + axis]);
  if (coordinates.every(Number.isFinite)) return coordinates;
  throw new UndulaError("bad-mesh", `${path} has a coordinate that is too large`, "check its unit");
}
