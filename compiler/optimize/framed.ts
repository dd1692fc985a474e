/** Series that need be held only for a window of steps lie in the frames of the tape. */
import type { GridArray } from "../../runtime/kernels.js";
import type { Kernel, Value } from "../ir/kernel.js";
import type { LoweredSteps } from "./kernels.js";
import { roundUp } from "./layout.js";

/** Its point set has one entry for each channel. */
export interface FramedSeries {
  readonly name: string;
  readonly channels: number;
}

/** The kernels number the framed series from `first`. */
export function moveIntoFrame(
  lowered: LoweredSteps,
  first: number,
  framed: readonly FramedSeries[],
): LoweredSteps {
  if (framed.length === 0) return lowered;
  const { shape, poolSizes } = lowered.layout;
  const strides = shape.map(() => 0);
  let end = poolSizes.tape;
  const arrays = framed.map(({ name, channels }): GridArray => {
    const origin = (end += channels) - channels;
    return { name, pool: "tape", origin, strides, box: { low: strides, high: shape }, channels };
  });
  const load = (value: Value): Value =>
    value.op === "series" && value.series >= first
      ? { op: "load", array: arrays[value.series - first], shift: strides }
      : value;
  const move = (kernel: Kernel): Kernel => {
    if (kernel.kind === "inject") return { ...kernel, values: kernel.values.map(load) };
    if (kernel.kind !== "sample" || kernel.series < first) return kernel;
    const { name, comment, points, values } = kernel;
    const target = arrays[kernel.series - first];
    return { kind: "inject", name, comment, points, values, target, replaces: true };
  };
  return {
    ...lowered,
    sweeps: lowered.sweeps.map((kernels) => kernels.map(move)),
    layout: { ...lowered.layout, poolSizes: { ...poolSizes, tape: roundUp(end, 64) } },
    arrays: [...lowered.arrays, ...arrays],
  };
}
