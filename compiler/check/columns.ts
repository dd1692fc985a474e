/** Formulas for the ends of the last axis are judged on lines along it, here called columns. */
import type { Span } from "../../grammar/source.js";
import type { Expr } from "../ir/expr.js";
import type { BoxDomain } from "../ir/mesh.js";
import { evaluator, postOrder } from "../ir/walk.js";
import type { Ends } from "./box.js";
import type { Context } from "./context.js";
import { fail, shown } from "./problems.js";

export interface Column {
  /** On all axes but the last. */
  readonly point: readonly number[];
  /** The domain's two ends, then those of the formulas. */
  readonly values: readonly number[];
}

/** Along each of the other axes, by their number. */
const intervals = [0, 1024, 64];

export const numbersOf = (ends: Ends): number[] =>
  ends.map((end) => (end.kind === "constant" ? end.value : NaN));

export const placeText = ({ axes }: Context, point: readonly number[]): string =>
  point.map((value, axis) => `${axes[axis]} = ${shown(value)} m`).join(", ");

/** Interpolated linearly. `shares` run from 0 to 1 along each axis. */
function heightOf(
  { shape, data }: BoxDomain["surfaces"][number],
  shares: readonly number[],
): number {
  const along = (axis: number, row: number): number => {
    if (axis === shape.length) return data[row];
    const position = shares[axis] * (shape[axis] - 1);
    const below = Math.min(Math.floor(position), shape[axis] - 2);
    const [low, high] = [below, below + 1].map((at) => along(axis + 1, row * shape[axis] + at));
    return low + (position - below) * (high - low);
  };
  return along(0, 0);
}

/** There is a column between any two `breaks` of an axis, and a lattice of them if anything curves. */
export function sampleColumns(
  context: Context,
  domain: readonly Ends[],
  formulas: readonly Expr[],
  span: Span,
  breaks: (axis: number) => readonly number[] = () => [],
): Column[] {
  const roots = [...domain[domain.length - 1], ...formulas];
  const count = roots.some(({ kind }) => kind !== "constant") ? intervals[domain.length - 1] : 0;
  const extents = domain.slice(0, -1).map(numbersOf);
  const positions = extents.map(([min, max], axis) => {
    const inner = breaks(axis).filter((at) => at > min && at < max);
    const cuts = [...new Set([min, ...inner, max])].sort((a, b) => a - b);
    const even = Array.from(
      { length: count && count + 1 },
      (_, at) => min + ((max - min) * at) / count,
    );
    return [...even, ...cuts.slice(1).map((cut, at) => (cuts[at] + cut) / 2)];
  });
  const columns = positions.reduce((product, { length }) => product * length, 1);
  context.spend((columns * (postOrder(roots).length + roots.length)) / 16, span);

  const surfaces = [...context.surfaces.values()];
  const evaluate = evaluator(roots);
  const points = positions.reduce<number[][]>(
    (starts, along) => starts.flatMap((start) => along.map((at) => [...start, at])),
    [[]],
  );
  return points.map((point) => {
    const shares = point.map(
      (at, axis) => (at - extents[axis][0]) / (extents[axis][1] - extents[axis][0]),
    );
    const values = evaluate(({ role, name }) =>
      role === "surface"
        ? heightOf(surfaces[Number(name)], shares)
        : point[context.axes.findIndex((axis) => axis === name)],
    );
    if (values.every(Number.isFinite)) return { point, values };
    const message = `an end is infinite or not a real number at ${placeText(context, point)}`;
    return fail("non-finite", span, message, "use a formula that holds over the whole domain");
  });
}
