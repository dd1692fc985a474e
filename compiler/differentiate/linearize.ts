import {
  add,
  apply,
  call,
  constant,
  div,
  isLinear,
  isZero,
  mul,
  neg,
  pow,
  sub,
  variable,
  type Expr,
  type Variable,
} from "../ir/expr.js";
import type { Primitive } from "../../runtime/arrays/primitives.js";
import { guardedInverse } from "../ir/traces.js";
import { fold } from "../ir/walk.js";

/** No name of a user's can hold a prime. */
export const tangentName = (name: string): string => `${name}'`;

export const tangentOf = (primal: Variable): Variable =>
  variable(primal.role, tangentName(primal.name));

type Rule = (args: readonly Expr[], tangents: readonly Expr[], result: Expr) => Expr;

const chain =
  (slope: (argument: Expr, result: Expr) => Expr): Rule =>
  ([a], [da], result) =>
    mul(slope(a, result), da);

const flat: Rule = () => constant(0);

// A norm or a phase has no slope at the origin, and gets 0 there.
const rules: Record<Primitive, Rule> = {
  add: (_, [da, db]) => add(da, db),
  sub: (_, [da, db]) => sub(da, db),
  neg: (_, [da]) => neg(da),
  mul: ([a, b], [da, db]) => add(mul(da, b), mul(a, db)),
  div: ([, b], [da, db], result) => div(sub(da, mul(result, db)), b),
  pow: ([a, b], [da, db], result) =>
    add(
      mul(mul(b, pow(a, sub(b, 1))), da),
      mul(mul(result, call("ln", call("select", a, a, 1))), db),
    ),
  sqrt: chain((_, result) => mul(0.5, guardedInverse(result))),
  exp: chain((_, result) => result),
  ln: ([a], [da]) => div(da, a),
  sin: chain((a) => call("cos", a)),
  cos: chain((a) => neg(call("sin", a))),
  tan: chain((_, result) => add(1, mul(result, result))),
  asin: chain((a) => pow(sub(1, mul(a, a)), -0.5)),
  acos: chain((a) => neg(pow(sub(1, mul(a, a)), -0.5))),
  atan: chain((a) => div(1, add(1, mul(a, a)))),
  atan2: ([y, x], [dy, dx]) =>
    mul(guardedInverse(add(mul(x, x), mul(y, y))), sub(mul(x, dy), mul(y, dx))),
  sinh: chain((a) => call("cosh", a)),
  cosh: chain((a) => call("sinh", a)),
  tanh: chain((_, result) => sub(1, mul(result, result))),
  abs: chain((a) => call("sign", a)),
  sign: flat,
  floor: flat,
  less: flat,
  lessEqual: flat,
  min: ([a, b], [da, db]) => call("select", call("lessEqual", a, b), da, db),
  max: ([a, b], [da, db]) => call("select", call("lessEqual", b, a), da, db),
  select: ([condition], [, da, db]) => call("select", condition, da, db),
};

/**
 * Forward differentiation. Returns the map from an expression to its tangent, given the tangents
 * of the variables. `conform` lets a space that broadcasts give a tangent the shape of its primal.
 */
export function linearize(
  seed: (input: Variable) => Expr | undefined,
  conform: (tangent: Expr, primal: Expr) => Expr = (tangent) => tangent,
): (primal: Expr) => Expr {
  const zero = constant(0);
  return fold<Expr>((node, tangents) => {
    if (node.kind === "variable") return seed(node) ?? zero;
    if (node.kind === "constant" || tangents.every(isZero)) return zero;
    if (node.kind === "call") return conform(rules[node.fn](node.args, tangents, node), node);
    if (node.operator.kind === "inject") return apply(node.operator, ...tangents);
    if (!isLinear(node.operator)) return zero;
    return apply(node.operator, tangents[0], ...node.args.slice(1));
  });
}
