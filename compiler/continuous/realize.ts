import { add, constant, div, mul, neg, sub, sum, type Expr } from "../ir/expr.js";
import type { Network } from "./network.js";
import type { Ratio } from "./transfer.js";

/** A filter with its memory variables: its output is gain * input + rest. */
export interface Realization {
  /** Does not change in time. */
  readonly gain: Expr;
  /** What the memory variables add. */
  readonly rest: Expr;
  /** Gives the memory variables their equations, for the input scale * value; `scale` is steady. */
  drive(scale: Expr, value: Expr): void;
}

export interface FilterContext {
  /** Rewrites a section in iw as one in the operator that `evolve` stands for, if that is another. */
  readonly rule?: (inIw: Ratio) => Ratio;
  /** Makes a steady value usable as a factor. */
  coefficient(value: Expr): Expr;
  memory(): { readonly value: Expr; evolve(rate: Expr): void };
}

function section(inIw: Ratio, context: FilterContext): Realization {
  const order = inIw.denominator.length - 1;
  const { numerator: above, denominator: below } = context.rule?.(inIw) ?? inIw;
  const gain = div(above[order] ?? 0, below[order]);
  const memory = Array.from({ length: order }, () => context.memory());
  const rest = memory.at(0)?.value ?? constant(0);
  const drive = (scale: Expr, value: Expr): void =>
    memory.forEach((variable, index) => {
      const power = order - 1 - index;
      const decay = context.coefficient(div(below[power], below[order]));
      const feed = div(sub(above[power] ?? 0, mul(gain, below[power])), below[order]);
      const change = sub(mul(context.coefficient(mul(feed, scale)), value), mul(decay, rest));
      variable.evolve(add(change, memory[index + 1]?.value ?? 0));
    });
  return { gain, rest, drive };
}

/** Sections take the observer form, in which the first memory variable is added to the output. */
export function realize(network: Network, context: FilterContext): Realization {
  const times = (factor: Expr, value: Expr): Expr => mul(context.coefficient(factor), value);
  const one = constant(1);
  switch (network.kind) {
    case "section":
      return section(network, context);
    case "parallel": {
      const parts = network.parts.map((part) => realize(part, context));
      return {
        gain: sum(parts.map((part) => part.gain)),
        rest: sum(parts.map((part) => part.rest)),
        drive: (scale, value) => parts.forEach((part) => part.drive(scale, value)),
      };
    }
    case "cascade":
      return network.parts
        .map((part) => realize(part, context))
        .reduce(
          (first, second) => ({
            gain: mul(first.gain, second.gain),
            rest: add(times(second.gain, first.rest), second.rest),
            drive(scale, value) {
              first.drive(scale, value);
              second.drive(one, add(times(mul(first.gain, scale), value), first.rest));
            },
          }),
          { gain: one, rest: constant(0), drive: () => undefined },
        );
    case "feedback": {
      const loop = realize(network.inverseOf, context);
      const gain = div(1, loop.gain);
      const rest = neg(times(gain, loop.rest));
      const drive = (scale: Expr, value: Expr): void =>
        loop.drive(one, add(times(mul(gain, scale), value), rest));
      return { gain, rest, drive };
    }
  }
}
