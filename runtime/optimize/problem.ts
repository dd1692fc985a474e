/** Problems over named arrays: their sums, their changes of variable, and their form for an optimiser. */
import { addNamed, mapNamed, type Named } from "../arrays/named.js";
import { sizeOf } from "../arrays/ndarray.js";
import type { ParameterMap } from "./maps.js";
import type { Objective } from "./objective.js";
import type { Point } from "./vectors.js";

export interface Sloped {
  readonly value: number;
  readonly gradient: Named;
}

export interface Curved {
  readonly product: Named;
  /** It must come with the full product, whose chain rule needs it. */
  readonly gradient?: Named;
}

export interface Problem {
  /** Nothing rejects the point. */
  evaluate(point: Named): Promise<Sloped | undefined>;
  product(point: Named, direction: Named, gaussNewton: boolean): Promise<Curved>;
}

/** The problem in the variables from which the map starts. */
export const through = (map: ParameterMap, problem: Problem): Problem => ({
  async evaluate(point) {
    const { output, pullback } = map(point);
    const found = await problem.evaluate(output);
    return found && { value: found.value, gradient: pullback(found.gradient) };
  },
  async product(point, direction, gaussNewton) {
    const { output, pushforward, pullback, curvature } = map(point);
    const found = await problem.product(output, pushforward(direction), gaussNewton);
    const product = pullback(found.product);
    if (gaussNewton) return { product };
    const gradient = found.gradient as Named;
    return {
      product: curvature ? addNamed(product, curvature(direction, gradient)) : product,
      gradient: pullback(gradient),
    };
  },
});

/** Every term gives derivatives for all arrays. The terms after one that rejects a point are not asked. */
export function weightedSum(terms: readonly (readonly [weight: number, Problem])[]): Problem {
  const total = (parts: readonly Named[]): Named =>
    parts.reduce(
      (sum, part, at) => addNamed(sum, part, terms[at][0]),
      mapNamed(parts[0], () => 0),
    );
  return {
    async evaluate(point) {
      let value = 0;
      const gradients: Named[] = [];
      for (const [weight, problem] of terms) {
        const found = await problem.evaluate(point);
        if (!found) return undefined;
        value += weight * found.value;
        gradients.push(found.gradient);
      }
      return { value, gradient: total(gradients) };
    },
    async product(point, direction, gaussNewton) {
      const parts: Curved[] = [];
      for (const [, problem] of terms)
        parts.push(await problem.product(point, direction, gaussNewton));
      return {
        product: total(parts.map(({ product }) => product)),
        gradient: gaussNewton ? undefined : total(parts.map(({ gradient }) => gradient as Named)),
      };
    },
  };
}

/** The variables of a problem. A value whose two bounds are equal never moves. */
export interface Unknowns {
  readonly start: Named;
  readonly lower: Named;
  readonly upper: Named;
  /** A linear map L that keeps each array's shape. Gradients are preconditioned by L Lᵀ. */
  readonly shaping?: ParameterMap;
}

export interface Packed {
  readonly objective: Objective;
  readonly start: Point;
  unpack(point: Point): Named;
}

/** Lays the arrays end to end, in the order of the start's. */
export function packed(problem: Problem, { start, lower, upper, shaping }: Unknowns): Packed {
  let size = 0;
  const slots = Object.entries(start).map(([name, { shape }]) => ({
    ...{ name, shape },
    from: size,
    to: (size += sizeOf(shape)),
  }));
  const pack = (arrays: Named): Point => {
    const point = new Float64Array(size);
    for (const { name, from } of slots) point.set(arrays[name].data, from);
    return point;
  };
  const unpack = (point: Point): Named =>
    Object.fromEntries(
      slots.map(({ name, shape, from, to }) => [name, { shape, data: point.subarray(from, to) }]),
    );
  const factor = shaping?.(start);
  const objective: Objective = {
    bounds: { lower: pack(lower), upper: pack(upper) },
    shaping: factor && {
      pushforward: (tangent) => pack(factor.pushforward(unpack(tangent))),
      pullback: (cotangent) => pack(factor.pullback(unpack(cotangent))),
    },
    async evaluate(point) {
      const found = await problem.evaluate(unpack(point));
      return found && { value: found.value, gradient: async () => pack(found.gradient) };
    },
    product: async (point, direction, gaussNewton) =>
      pack((await problem.product(unpack(point), unpack(direction), gaussNewton)).product),
  };
  return { objective, start: pack(start), unpack };
}
