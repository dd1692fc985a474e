import type { Expression } from "../../grammar/syntax.js";
import { apply, dependsOn, isZero, variable, type Expr, type Role } from "../ir/expr.js";
import type { Recording, Simulation } from "../ir/simulation.js";
import { recordsIn } from "../ir/traces.js";
import { fold, postOrder, rewriter, withArgs } from "../ir/walk.js";
import type { Context, Traces } from "./context.js";
import { domainOf } from "./domains.js";
import { read } from "./evaluate.js";
import { expectScalar } from "./expect.js";
import { counted, fail, listed } from "./problems.js";
import { bind, type Scope } from "./scope.js";
import { componentName } from "./tensors.js";
import { dimensionless, formatUnit } from "./units.js";
import { intruderIn, restrict } from "./usage.js";
import { mapItems, poison, type Operand, type Tensor } from "./values.js";

const isApplied = (node: Expr, kind: string): boolean =>
  node.kind === "apply" && node.operator.kind === kind;

export function tracesOf(
  { name, components, points, byShot = [points] }: Recording,
  recorded: Tensor,
): Traces {
  const withRole = (role: Role): Tensor => ({
    kind: "tensor",
    rank: recorded.rank,
    size: recorded.size,
    unit: recorded.unit ?? dimensionless,
    items: components.map(({ suffix }) => variable(role, componentName(name, suffix))),
  });
  return {
    record: withRole("record"),
    observed: withRole("observed"),
    points: byShot.map(({ length }) => length),
  };
}

/** Checks what an outermost misfit returns, which is one number for each receiver. */
export function sumOverReceivers(context: Context, result: Operand): Tensor {
  const { span } = result;
  const tensor = expectScalar(context, result, "a misfit");
  restrict(context, tensor, span, "misfit");
  const nodes = postOrder(tensor.items);
  context.spend(nodes.length, span);
  const domain = domainOf(context, tensor.items);
  if (domain !== "number") {
    const message = `a misfit must be one number for each receiver, but this varies in ${domain}`;
    fail("invalid-misfit", span, message, `sum over ${domain} with \`integral(...)\``);
  }

  const { traces } = context;
  if (traces && traces !== "unknown" && !isZero(tensor.items[0])) {
    const names = recordsIn(tensor.items[0]);
    const all = names.map((name) => traces.get(name)?.points ?? [0]);
    const countsIn = (shot: number): number[] => all.map((own) => own.at(shot) ?? own[0]);
    const shots = all.reduce((a, b) => (b.length > a.length ? b : a), []);
    const odd = shots.findIndex((_, shot) => new Set(countsIn(shot)).size > 1);
    if (names.length === 0) {
      const help = "pass it a record and its observed values";
      fail("invalid-misfit", span, "this misfit uses no record, so it has no receivers", help);
    }
    if (odd >= 0) {
      const sizes = names.map(
        (name, index) => `\`${name}\` has ${counted(countsIn(odd)[index], "point")}`,
      );
      const where = shots.length > 1 ? ` in shot ${odd + 1}` : "";
      const message = `the records of one misfit must pair up, but ${listed(sizes)}${where}`;
      const help = "record them at the same points, or use one misfit for each";
      fail("invalid-misfit", span, message, help);
    }
  }
  return mapItems(tensor, (item) => apply({ kind: "sumOverReceivers" }, item));
}

/** Takes factors that depend on the receiver or the shot inside the sums that they multiply. */
function withWeightsInside(context: Context, root: Expr): Expr {
  const isWeightedSum = weightedSumFinder();
  const isWeight = (node: Expr): boolean =>
    dependsOn(node, "geometry") &&
    !intruderIn(context, node, ["geometry", "trace"]) &&
    domainOf(context, [node]) === "number";
  return rewriter((node, args) => {
    if (node.kind !== "call" || !["mul", "div"].includes(node.fn)) return undefined;
    const at = args.findIndex(isWeightedSum);
    if (at < 0 || (node.fn === "div" && at > 0) || !isWeight(args[1 - at])) return undefined;
    return rewriter((term) =>
      isApplied(term, "sumOverReceivers")
        ? withArgs(term, [withArgs(node, args.with(at, term.args[0]))])
        : undefined,
    )(args[at]);
  })(root);
}

function weightedSumFinder(): (root: Expr) => boolean {
  return fold<boolean>((node, areSums) => {
    if (node.kind !== "call") return isApplied(node, "sumOverReceivers");
    const areWeights = node.args.map((arg) => arg.kind === "constant");
    if (node.fn === "mul") return areSums.includes(true) && areWeights.includes(true);
    if (node.fn === "div") return areSums[0] && areWeights[1];
    return ["add", "sub", "neg"].includes(node.fn) && !areSums.includes(false);
  });
}

export function checkMinimize(
  context: Context,
  expression: Expression,
  outer: Scope,
  traces: ReadonlyMap<string, Traces | null>,
): Simulation["misfit"] {
  let scope = outer;
  for (const [name, each] of traces) scope = bind(scope, name, each?.record ?? poison);
  context.traces = traces;
  const misfit = read(context, expression, scope, (operand) => {
    const { items, unit = dimensionless } = expectScalar(context, operand, "what is minimized");
    if (isZero(items[0])) {
      const help = "compare a record with its observed values, with a weight other than zero";
      fail("invalid-misfit", operand.span, "what is minimized is always zero", help);
    }
    const value = dependsOn(items[0], "geometry") ? withWeightsInside(context, items[0]) : items[0];
    if (!weightedSumFinder()(value)) {
      fail(
        "invalid-misfit",
        operand.span,
        "`minimize` takes a sum of misfits, weighted by constants or by the geometry",
        "shots and receivers are summed afterwards, so put any other operation inside a `misfit`",
      );
    }
    return { value, unit: formatUnit(unit), span: operand.span };
  });
  context.traces = undefined;
  return misfit;
}
