import { integersFrom, lagrangeWeights } from "../arrays/differences.js";
import type { Edge, Grid, GridAxis, Placement } from "../simulation.js";
import { twinlessTaps } from "./twinless.js";

/** Hicks (2002): this window keeps the error near 0.1% down to four points per wavelength. */
const radius = 4;
const kaiserShape = 6.31;

/** Points from which values beyond a one-sided closure are extrapolated. */
const extrapolationPoints = 4;

function besselI0(x: number): number {
  let [term, total] = [1, 1];
  for (let k = 1; term > 1e-17 * total; k++) total += term *= (x / (2 * k)) ** 2;
  return total;
}

function windowedSinc(position: number): [index: number, weight: number][] {
  const nearest = Math.round(position);
  if (Math.abs(position - nearest) < 1e-9) return [[nearest, 1]];
  const taps = integersFrom(Math.floor(position) - radius + 1, 2 * radius).map((index) => {
    const distance = index - position;
    const window = besselI0(kaiserShape * Math.sqrt(1 - (distance / radius) ** 2));
    return [index, (window * Math.sin(Math.PI * distance)) / distance] as const;
  });
  const total = taps.reduce((sum, [, weight]) => sum + weight, 0);
  return taps.map(([index, weight]) => [index, weight / total]);
}

/** A value at or beyond a side, from values inside. Distances count from the side, inwards. */
function continuation(edge: Edge, distance: number, half: boolean): [number, number][] {
  if (edge === "even") return [[-distance, 1]];
  if (edge === "odd") return distance === 0 ? [] : [[-distance, -1]];
  const first = half ? 0.5 : edge === "pinned" ? 1 : 0;
  const known = integersFrom(first, extrapolationPoints);
  const points = edge === "pinned" ? [...known.slice(0, -1), 0] : known;
  const weights = lagrangeWeights(points.map((point) => point - distance));
  return points.flatMap((point, at) => (point >= first ? [[point, weights[at]]] : []));
}

/** For the medium, which may jump: a sinc would ring there, and leave the range of its values. */
export function linearWeights(axis: GridAxis, coordinate: number): Map<number, number> {
  const position = (coordinate - axis.min) / axis.spacing;
  const left = Math.max(0, Math.min(axis.nodes - 2, Math.floor(position)));
  const share =
    Math.abs(position - Math.round(position)) < 1e-9
      ? Math.round(position) - left
      : position - left;
  const [low, high] = [left, left + 1].map((node) => (node + axis.layers[0]) % axis.size);
  return new Map([[low, 1 - share]]).set(high, low === high ? 1 : share);
}

/**
 * The weights that read a quantity at a coordinate, by grid index. Nodes that are pinned weakly have a
 * mode that the derivative across the side does not see, and that would run along the side as a
 * wave. The value on the side tells how much of it there is, so a weight there takes it out.
 */
export function interpolationWeights(
  { axes, closureMode = [], rotated }: Grid,
  placement: Placement,
  along: number,
  coordinate: number,
  sharpAxis = axes.length - 1,
): Map<number, number> {
  const [axis, { half, edges }] = [axes[along], placement[along]];
  const shift = half ? 0.5 : 0;
  const last = axis.size - 1;
  const weights = new Map<number, number>();
  const add = (position: number, weight: number): void => {
    const end = position <= 0 ? 0 : position >= last ? 1 : -1;
    const edge = end < 0 ? "open" : edges[end];
    const distance = end === 0 ? position : last - position;
    const vanishes = edge === "odd" || edge === "pinned";
    if (edge !== "open" && (distance < 0 || vanishes)) {
      for (const [inside, share] of continuation(edge, distance, half)) {
        add(end === 0 ? inside : last - inside, weight * share);
      }
      return;
    }
    const plain = position - shift;
    const index = axis.periodic ? ((plain % axis.size) + axis.size) % axis.size : plain + 0;
    if (index >= 0 && index <= last) weights.set(index, (weights.get(index) ?? 0) + weight);
  };
  const position = (coordinate - axis.min) / axis.spacing + axis.layers[0];
  const onPinnedSide = [0, last].some(
    (side, end) => edges[end] === "pinned" && Math.abs(position - side) < 1e-9,
  );
  if (onPinnedSide) return weights;
  const taps =
    rotated && along !== sharpAxis
      ? twinlessTaps(axis, half, position - shift)
      : windowedSinc(position - shift);
  for (const [index, weight] of taps) add(index + shift, weight);
  for (const [end, side] of [0, last].entries()) {
    if (half || edges[end] !== "pinned") continue;
    const seen = [...weights].reduce(
      (total, [index, weight]) => total + weight * (closureMode[Math.abs(index - side)] ?? 0),
      0,
    );
    weights.set(side, -seen);
  }
  return new Map([...weights].filter(([, weight]) => Math.abs(weight) > 1e-13));
}
