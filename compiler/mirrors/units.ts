/**
 * The kernels hold a flux in multiples of a power of two near the medium's largest modulus, and so
 * they hold a filter's memory of one. A recording must not depend on that: the medium that plays it
 * may be stiffer inside.
 */
import type { DiscreteSimulation } from "../discretize/discrete.js";
import { call, constant, div, isLinear, isOne, isZero, type Expr } from "../ir/expr.js";
import type { State } from "../ir/step.js";
import { fold } from "../ir/walk.js";
import type { Anatomy } from "./anatomy.js";

/** Gives the powers of two by which a value of the set-up program is scaled. */
const scaleFinder = (): ((value: Expr) => Expr) =>
  fold<Expr>((node, args) => {
    if (node.kind === "apply") {
      if (node.operator.kind === "magnitude") return node;
      return isLinear(node.operator) ? args[0] : constant(1);
    }
    if (node.kind !== "call") return constant(1);
    if (["mul", "div", "sqrt", "max"].includes(node.fn)) return call(node.fn, ...args);
    if (!["add", "sub", "neg", "abs", "select"].includes(node.fn)) return constant(1);
    return args.slice(node.fn === "select" ? 1 : 0).find((arg) => !isOne(arg)) ?? constant(1);
  });

/** For each of the anatomy's states, the factor by which the kernels' values are too large. */
export function stateUnits({ setUp, atHalfSteps }: DiscreteSimulation, anatomy: Anatomy): Expr[] {
  const scaleOf = scaleFinder();
  const outputScale = (name: string): Expr => scaleOf(setUp.outputs.get(name) as Expr);
  const units = new Map<State, Expr | undefined>();

  // All terms of an update are in one unit, so any that does not lead back to the state will tell it.
  const unitOf = (state: State): Expr | undefined => {
    if (atHalfSteps.has(state.variable)) return constant(1);
    if (units.has(state)) return units.get(state);
    units.set(state, undefined);
    const unit = fold<Expr | undefined>((node, args) => {
      const read = anatomy.leaves.get(node);
      if (read) return anatomy.states.includes(read.state) ? unitOf(read.state) : undefined;
      if (node.kind === "constant") return isZero(node) ? undefined : constant(1);
      if (node.kind === "variable") {
        if (node.role === "series") return div(1, outputScale(`${node.name} unit`));
        return node.role === "coefficient" ? outputScale(node.name) : constant(1);
      }
      const [a, b] = args;
      const isProduct = node.kind === "call" && (node.fn === "mul" || node.fn === "div");
      return isProduct ? a && b && call(node.fn, a, b) : (a ?? b);
    })(anatomy.update(state));
    if (unit) units.set(state, unit);
    else units.delete(state);
    return unit;
  };
  return anatomy.states.map((state) => unitOf(state) ?? constant(1));
}
