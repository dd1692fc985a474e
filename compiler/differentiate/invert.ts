/**
 * The inverse of a step. Each update is an equation for the old states, given the new ones. Taken in
 * the right order, each has just one unknown, or a few at one point, which are eliminated in turn.
 */
import {
  add,
  constant,
  isOne,
  isZero,
  sub,
  variable,
  type Expr,
  type Variable,
} from "../ir/expr.js";
import { dense, depositOf, negateDeposit, scaleDeposit, settle, sumDeposits } from "../ir/step.js";
import type { State } from "../ir/step.js";
import { guardedInverse } from "../ir/traces.js";
import { postOrder, rewriter, substitute, variablesOf, withArgs } from "../ir/walk.js";
import { linearize } from "./linearize.js";
import type { SteadyValues } from "./steady.js";

/** What an update multiplies its own old value by, in the set-up program. */
export interface Pivot {
  readonly state: State;
  readonly value: Expr;
}

export interface Inverse {
  /** Their `next` is the value one step earlier. */
  readonly states: readonly State[];
  /** For each group that is solved together, the pivots other than 1. Their product is its determinant. */
  readonly pivots: readonly (readonly Pivot[])[];
  /** A value of the step, over the new states and stand-ins for the old ones. */
  readonly cut: (value: Expr) => Expr;
  /** Puts the solutions in for the stand-ins. */
  readonly solved: (value: Expr) => Expr;
}

/** left(unknown) = right */
interface Equation {
  readonly state: State;
  readonly unknown: Variable;
  readonly isChange: boolean;
  left: Expr;
  readonly right: Expr;
}

/** The states that `roots` need, through any number of steps. */
export function liveStates(states: readonly State[], roots: readonly Expr[]): State[] {
  const live = new Set(variablesOf(roots, "state"));
  for (const input of live) {
    const next = states.find((state) => state.variable === input)?.next ?? input;
    for (const read of variablesOf([next], "state")) live.add(read);
  }
  return states.filter((state) => live.has(state.variable));
}

/**
 * A change that drives a filter is the unknown in place of its old state. The filter's memory is then
 * eliminated first, even where it lies on cells and the state on nodes.
 */
export function sharedChange(
  { variable: own, next }: State,
  states: readonly State[],
): Expr | undefined {
  const adds =
    next.kind === "call" && (next.fn === "add" || (next.fn === "sub" && next.args[0] === own));
  const change = adds && next.args.includes(own) ? next.args.find((arg) => arg !== own) : undefined;
  if (!change?.args.length || states.some((state) => state.next === change)) return undefined;
  const nodes = postOrder(states.map((state) => state.next));
  return nodes.some((node) => node !== next && node.args.includes(change)) ? change : undefined;
}

function equationsOf(states: readonly State[]): { equations: Equation[]; cut: Inverse["cut"] } {
  const known = new Map<Expr, Expr>();
  const cut = rewriter((node) => known.get(node));
  const below = (node: Expr): Expr =>
    node.args.length > 0 ? withArgs(node, node.args.map(cut)) : cut(node);
  const parts = states.map((state) => {
    const { variable: own, next } = state;
    const change = sharedChange(state, states);
    const unknown = variable("shared", `${own.name} ${change ? "change" : "before"}`);
    const undo = next.kind === "call" && next.fn === "sub" ? add : sub;
    known.set(own, change ? undo(own, unknown) : unknown);
    if (change) known.set(change, unknown);
    if (next.args.length > 0) known.set(next, own);
    return { state, unknown, change };
  });
  const equations = parts.map(({ state, unknown, change }) =>
    change
      ? { state, unknown, isChange: true, left: sub(unknown, below(change)), right: constant(0) }
      : { state, unknown, isChange: false, left: below(state.next), right: state.variable },
  );
  return { equations, cut };
}

/** The smallest groups that need only each other and earlier groups. */
function groupsOf(equations: readonly Equation[]): Equation[][] {
  const reads = new Map(
    equations.map((one) => {
      const inputs = variablesOf([one.left], "shared");
      return [one, equations.filter(({ unknown }) => inputs.includes(unknown))];
    }),
  );
  const reach = new Map(
    equations.map((one) => {
      const reached = new Set([one]);
      for (const via of reached) reads.get(via)?.forEach((further) => reached.add(further));
      return [one, reached];
    }),
  );
  const groups = equations.map((one) =>
    equations.filter((other) => reach.get(one)?.has(other) && reach.get(other)?.has(one)),
  );
  return groups.filter(([first], at) => first === equations[at]);
}

/** The inverse, or a state whose old value cannot be found point by point. */
export function invertStep(
  states: readonly State[],
  steady: SteadyValues,
): Inverse | { lost: State } {
  const { equations, cut } = equationsOf(states);
  const solutions = new Map<Expr, Expr>();
  const pivots: Pivot[][] = [];
  for (const group of groupsOf(equations)) {
    const own: Pivot[] = [];
    while (group.length > 0) {
      const candidates = group.flatMap((equation) => {
        const slope = linearize((input) => (input === equation.unknown ? constant(1) : undefined));
        const value = steady.diagonal(slope(equation.left));
        const rank = Number(equation.isChange) * 2 + Number(value && !isOne(value));
        return value && !isZero(value) ? [{ equation, value, rank }] : [];
      });
      if (candidates.length === 0) return { lost: group[0].state };
      const { equation, value } = candidates.reduce((a, b) => (b.rank < a.rank ? b : a));
      const { state, unknown, left, right } = equation;
      const rest = depositOf(substitute(left, new Map([[unknown, constant(0)]])));
      const inverse = guardedInverse(value);
      const factor =
        inverse.kind === "constant"
          ? inverse
          : steady.coefficient(inverse, "pivot", state.variable.name);
      const solution = settle(
        scaleDeposit(factor, sumDeposits([dense(right), negateDeposit(rest)])),
      );
      solutions.set(unknown, solution);
      if (!isOne(value)) own.push({ state, value });
      group.splice(group.indexOf(equation), 1);
      for (const other of group)
        other.left = substitute(other.left, new Map([[unknown, solution]]));
    }
    if (own.length > 0) pivots.push(own);
  }
  const solved: Inverse["solved"] = rewriter((node) => {
    const solution = solutions.get(node);
    return solution && solved(solution);
  });
  const earlier = states.map((state) => ({ ...state, next: solved(cut(state.variable)) }));
  return { states: earlier, pivots, cut, solved };
}
