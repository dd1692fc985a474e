import {
  apply,
  call,
  constant,
  div,
  isZero,
  mul,
  neg,
  type Apply,
  type Call,
  type Expr,
} from "../ir/expr.js";
import type { Operator } from "../ir/operators.js";
import { transposeStencil } from "../ir/stencil.js";
import { dense, gather, settle, sumDeposits, type Deposit } from "../ir/step.js";
import { fold, postOrder } from "../ir/walk.js";

type Contribution = readonly [argument: Expr, cotangent: Deposit];

function transposeCall(node: Call, cotangent: Expr, linear: (arg: Expr) => boolean): Expr[] {
  const [a, b] = node.args;
  switch (node.fn) {
    case "add":
      return [cotangent, cotangent];
    case "sub":
      return [cotangent, neg(cotangent)];
    case "neg":
      return [neg(cotangent)];
    case "mul":
      if (linear(a) && linear(b)) break;
      return [mul(b, cotangent), mul(a, cotangent)];
    case "div":
      if (linear(b)) break;
      return [div(cotangent, b)];
    case "select":
      if (linear(a)) break;
      return [constant(0), call("select", a, cotangent, 0), call("select", a, 0, cotangent)];
  }
  throw new Error(`cannot transpose ${node.fn}: it is not linear here`);
}

function transposeApply(node: Apply, cotangent: Expr): Contribution[] {
  const { operator } = node;
  const [operand, ...rest] = node.args;
  const through = (transposed: Operator): Contribution[] => [
    [operand, dense(apply(transposed, cotangent, ...rest))],
  ];
  switch (operator.kind) {
    case "matrix":
    case "mesh":
    case "contract":
      return through({ ...operator, transposed: !operator.transposed });
    case "stencil":
      return through({ kind: "stencil", stencil: transposeStencil(operator.stencil) });
    case "localize":
      return through({ kind: "assemble", link: operator.link });
    case "assemble":
      return through({ kind: "localize", link: operator.link });
    case "weigh":
    case "within":
      return through(operator);
    case "fanIn":
      return through({ kind: "fanOut", points: operator.points });
    case "fanOut":
      return through({ kind: "fanIn", points: operator.points });
    case "gather":
      return [
        [operand, { dense: constant(0), sparse: [{ points: operator.points, value: cotangent }] }],
      ];
    case "inject":
      return [
        [operand, dense(cotangent)],
        [rest[0], dense(gather(operator.points, cotangent))],
      ];
    default:
      throw new Error(`cannot transpose ${operator.kind}`);
  }
}

/**
 * The transpose of a map that is linear in `inputs`. Each seed is an output and its cotangent;
 * the result has the inputs' cotangents. `conform` undoes broadcasting from `node` to `argument`.
 */
export function transpose(
  seeds: readonly (readonly [output: Expr, cotangent: Expr])[],
  inputs: readonly Expr[],
  conform: (cotangent: Expr, argument: Expr) => Expr = (cotangent) => cotangent,
): Deposit[] {
  const inputSet = new Set(inputs);
  const linear = fold<boolean>((node, args) => inputSet.has(node) || args.includes(true));
  const received = new Map<Expr, Deposit[]>();
  const give = ([argument, cotangent]: Contribution): void => {
    if (linear(argument)) received.set(argument, [...(received.get(argument) ?? []), cotangent]);
  };
  const total = (node: Expr): Deposit => sumDeposits(received.get(node) ?? []);

  for (const [output, cotangent] of seeds) give([output, dense(cotangent)]);
  const outputs = seeds.map(([output]) => output);
  for (const node of postOrder(outputs, (each) => !linear(each)).toReversed()) {
    if (node.kind !== "call" && node.kind !== "apply") continue;
    const cotangent = settle(total(node));
    if (isZero(cotangent)) continue;
    if (node.kind === "apply") transposeApply(node, cotangent).forEach(give);
    else {
      transposeCall(node, cotangent, linear).forEach((part, index) => {
        const argument = node.args[index];
        if (linear(argument)) give([argument, dense(conform(part, argument))]);
      });
    }
  }
  return inputs.map(total);
}
