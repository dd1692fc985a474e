/** Maps between sets of named arrays, with their derivatives. They compose by `chain`. */
import { addNamed, mapNamed, type Named } from "../arrays/named.js";
import type { NdArray } from "../arrays/ndarray.js";
import type { Linear } from "./objective.js";

/** A map's value at a point, and its derivatives there. */
export interface Mapped extends Linear<Named> {
  readonly output: Named;
  /** How `pullback(cotangent)` changes along the tangent. A linear map may leave it out. */
  curvature?(tangent: Named, cotangent: Named): Named;
}

export type ParameterMap = (input: Named) => Mapped;

const identity: ParameterMap = (output) => ({
  output,
  pushforward: (tangent) => tangent,
  pullback: (cotangent) => cotangent,
});

function followed(first: Mapped, second: Mapped): Mapped {
  const joined: Mapped = {
    output: second.output,
    pushforward: (tangent) => second.pushforward(first.pushforward(tangent)),
    pullback: (cotangent) => first.pullback(second.pullback(cotangent)),
  };
  if (!first.curvature && !second.curvature) return joined;
  return {
    ...joined,
    curvature(tangent, cotangent) {
      const outer = second.curvature?.(first.pushforward(tangent), cotangent);
      const inner = first.curvature?.(tangent, second.pullback(cotangent));
      const terms = [outer && first.pullback(outer), inner].filter((term) => term !== undefined);
      return terms.reduce((sum, term) => addNamed(sum, term));
    },
  };
}

/** The first map acts first. */
export const chain =
  (...maps: readonly ParameterMap[]): ParameterMap =>
  (input) =>
    maps.reduce((before, map) => followed(before, map(before.output)), identity(input));

const replacing = (arrays: Named, name: string, change: (array: NdArray) => NdArray): Named => ({
  ...arrays,
  [name]: change(arrays[name]),
});

const eachValue =
  (change: (value: number, at: number) => number) =>
  ({ shape, data }: NdArray): NdArray => ({ shape, data: data.map(change) });

/** Acts on one array, and passes the others on. */
export const linearMap =
  (name: string, operator: Linear<NdArray>): ParameterMap =>
  (input) => ({
    output: replacing(input, name, operator.pushforward),
    pushforward: (tangent) => replacing(tangent, name, operator.pushforward),
    pullback: (cotangent) => replacing(cotangent, name, operator.pullback),
  });

/** A scaling or a mask. Factors that are fewer than the values repeat for each component. */
export function weighting(name: string, factors: ArrayLike<number>): ParameterMap {
  const multiply = eachValue((value, at) => value * factors[at % factors.length]);
  return linearMap(name, { pushforward: multiply, pullback: multiply });
}

/** A function of one value and its index, with two derivatives. */
export type Pointwise = Readonly<
  Record<"value" | "slope" | "bend", (input: number, at: number) => number>
>;

export const pointwiseMap =
  (name: string, { value, slope, bend }: Pointwise): ParameterMap =>
  (input) => {
    const { data } = input[name];
    const linear = weighting(name, data.map(slope))(input);
    return {
      ...linear,
      output: replacing(input, name, eachValue(value)),
      curvature: (tangent, cotangent) =>
        mapNamed(tangent, (rate, own, at) =>
          own === name ? rate * bend(data[at], at) * cotangent[name].data[at] : 0,
        ),
    };
  };
