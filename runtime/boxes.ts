import type { Box } from "./kernels.js";

export const volumeOf = ({ low, high }: Box): number =>
  low.reduce((volume, from, axis) => volume * Math.max(0, high[axis] - from), 1);

/** The box that two have in common, if there is one. */
export function overlapOf(a: Box, b: Box): Box[] {
  const low = a.low.map((from, axis) => Math.max(from, b.low[axis]));
  const high = a.high.map((to, axis) => Math.min(to, b.high[axis]));
  return volumeOf({ low, high }) > 0 ? [{ low, high }] : [];
}

export const withRange = ({ low, high }: Box, axis: number, from: number, to: number): Box => ({
  low: low.with(axis, from),
  high: high.with(axis, to),
});

/** What is left of `box` without `hole`, in boxes that do not overlap. */
export function without(box: Box, hole: Box): Box[] {
  const [common] = overlapOf(box, hole);
  if (!common) return volumeOf(box) > 0 ? [box] : [];
  let rest = box;
  const pieces = box.low.flatMap((from, axis) => {
    const sides = [
      withRange(rest, axis, from, common.low[axis]),
      withRange(rest, axis, common.high[axis], box.high[axis]),
    ];
    rest = withRange(rest, axis, common.low[axis], common.high[axis]);
    return sides;
  });
  return pieces.filter((piece) => volumeOf(piece) > 0);
}

/** The same points, each in just one box. */
export const disjoint = (boxes: readonly Box[]): Box[] =>
  boxes.flatMap((box, at) =>
    boxes
      .slice(0, at)
      .reduce(
        (pieces, earlier) => pieces.flatMap((piece) => without(piece, earlier)),
        volumeOf(box) > 0 ? [box] : [],
      ),
  );
