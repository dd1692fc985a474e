/** Replaces the assemblies and injections of a step by arrays that they add to. */
import { add, constant, isZero, neg, variable, type Expr } from "../../ir/expr.js";
import { gather, type StepProgram } from "../../ir/step.js";
import { fold, postOrder, rewriter, variablesOf, withArgs } from "../../ir/walk.js";
import { isInjection, isOperator } from "../levels.js";
import type { Sites } from "./sites.js";

export type Contribution =
  | { readonly kind: "scatter"; readonly link: number; readonly value: Expr }
  | {
      readonly kind: "inject";
      readonly points: number;
      readonly replaces?: boolean;
      readonly value: Expr;
    };

export interface Sum {
  readonly name: string;
  readonly space: number;
  /** What the array is first set to. With none, it is cleared after use and is zero between steps. */
  readonly base?: Expr;
  readonly parts: readonly Contribution[];
}

export interface SummedStep {
  /** Each variable stands for its finished array. */
  readonly sums: ReadonlyMap<Expr, Sum>;
  /** From a result of the step to its form with those variables. */
  readonly rewrite: (result: Expr) => Expr;
  readonly labels: ReadonlyMap<Expr, string>;
}

interface OpenSum {
  readonly dense: Expr;
  readonly parts: readonly Contribution[];
}

const isAdditive = (node: Expr): boolean =>
  isInjection(node) || (node.kind === "call" && ["add", "sub", "neg"].includes(node.fn));

const isReplacement = (node: Expr): boolean =>
  node.kind === "apply" && node.operator.kind === "inject" && node.operator.replaces === true;

const negated = ({ parts }: OpenSum): Contribution[] =>
  parts.map((part) => ({ ...part, value: neg(part.value) }));

function openSum(node: Expr, args: readonly OpenSum[], sites: Sites): OpenSum {
  const [a, b] = args;
  if (node.kind === "apply") {
    const { operator } = node;
    if (operator.kind === "assemble") {
      return {
        dense: constant(0),
        parts: [{ kind: "scatter", link: operator.link, value: a.dense }],
      };
    }
    if (operator.kind === "inject")
      return { ...a, parts: [...a.parts, { ...operator, value: b.dense }] };
    if (readsElsewhere(node) && sites.of(a.dense) === undefined) return a;
  }
  const subtracts = node.kind === "call" && (node.fn === "sub" || node.fn === "neg");
  return {
    dense: withArgs(
      node,
      args.map(({ dense }) => dense),
    ),
    parts: args.flatMap((arg, n) =>
      subtracts && n === args.length - 1 ? negated(arg) : arg.parts,
    ),
  };
}

/** Terms that only a larger sum uses, and which therefore need no array of their own. */
function innerTerms(results: readonly Expr[], order: readonly Expr[]): Set<Expr> {
  const uses = new Map<Expr, number>();
  for (const used of [...results, ...order.flatMap((node) => node.args)]) {
    uses.set(used, (uses.get(used) ?? 0) + 1);
  }
  const terms = order.filter(isAdditive).flatMap((node) => node.args);
  return new Set(terms.filter((term) => uses.get(term) === 1 && !isReplacement(term)));
}

/**
 * Pointwise work that only a point set reads is done at its entries, unless it mixes values from
 * before and after a kernel: the earlier ones would then have to be copied.
 */
function gatherSinker(inMemory: ReadonlySet<Expr>): (root: Expr) => Expr {
  const [before, after, never] = [1, 2, 3];
  const needs = fold<number>((node, args) => {
    if (node.kind === "constant") return 0;
    if (node.kind === "variable") return ["coefficient", "tape"].includes(node.role) ? 0 : before;
    if (inMemory.has(node)) return after;
    return node.kind === "call" ? args.reduce((a, b) => a | b) : never;
  });
  const isLeaf = (node: Expr): boolean => node.args.length === 0 || inMemory.has(node);
  return rewriter((node) => {
    if (node.kind !== "apply" || node.operator.kind !== "gather") return undefined;
    const { points } = node.operator;
    if (needs(node.args[0]) === never) return node;
    const sunk = new Map<Expr, Expr>();
    const sunkOf = (value: Expr): Expr => sunk.get(value) as Expr;
    for (const value of postOrder(node.args, isLeaf)) {
      sunk.set(
        value,
        isLeaf(value) ? gather(points, value) : withArgs(value, value.args.map(sunkOf)),
      );
    }
    return sunkOf(node.args[0]);
  });
}

export const readsElsewhere = (node: Expr): boolean =>
  isOperator(node, "localize") || isOperator(node, "gather");

const localized = (order: readonly Expr[]): Expr[] =>
  order.filter((node) => isOperator(node, "localize")).map((node) => node.args[0]);

export function findSums(step: StepProgram, sites: Sites): SummedStep {
  const nexts = step.states.map(({ next }) => next);
  const updates = step.states.map(({ variable, next }) => ({ name: variable.name, value: next }));
  const named = [...updates, ...step.samples, ...step.tape, ...step.observations];
  const results = named.map(({ value }) => value);
  const order = postOrder(results);
  const inner = innerTerms(results, order);
  const inMemory = new Set([...nexts, ...localized(order)]);
  const usedInPlace = new Set(order.flatMap((node) => (readsElsewhere(node) ? [] : node.args)));

  const sums = new Map<Expr, Sum>();
  const rounds = new Map<Expr, number>();
  /** How many assemblies, one after another, a value waits for. */
  const roundOf = fold<number>((node, args) => rounds.get(node) ?? Math.max(0, ...args));
  /** A sum with no label is named after a state among its terms, or the result that it serves. */
  let user = "";
  const close = (node: Expr, { dense, parts }: OpenSum): Expr => {
    const total = variable("shared", `sum ${sums.size}`);
    const space = sites.of(node) as number;
    const scatters = parts.filter(({ kind }) => kind === "scatter");
    // Starting from the other terms saves a pass afterwards, but must not hold an element kernel up.
    // Injections into the middle of pointwise work would cut its kernel in two.
    const cuts = scatters.length === 0 && dense.args.length > 0 && usedInPlace.has(node);
    const startsFull =
      isReplacement(node) ||
      (inMemory.has(node) &&
        !cuts &&
        (nexts.includes(node) || !isZero(dense)) &&
        scatters.every(({ value }) => roundOf(dense) <= roundOf(value)));
    const base = startsFull ? dense : undefined;
    const waits = parts.map(({ kind, value }) => roundOf(value) + (kind === "scatter" ? 1 : 0));
    rounds.set(total, Math.max(base ? roundOf(base) : 0, ...waits));
    sites.declare(total, space);
    const state = variablesOf([dense]).find(({ role }) => role === "state" || role === "adjoint");
    const name = step.labels.get(node) ?? `${state?.name ?? user} sum`;
    sums.set(total, { name, space, base, parts });
    return startsFull ? total : add(dense, total);
  };
  const summed = fold<OpenSum>((node, args) => {
    const open = openSum(node, args, sites);
    if (open.parts.length === 0 || inner.has(node)) return open;
    return { dense: close(node, open), parts: [] };
  });

  for (const { name, value } of named) {
    user = name;
    summed(value);
  }
  const stored = [...inMemory].map((value) => summed(value).dense);
  const sink = gatherSinker(new Set(stored.filter((value) => sites.of(value) !== undefined)));
  for (const [total, sum] of sums) {
    const parts = sum.parts.map((part) => ({ ...part, value: sink(part.value) }));
    sums.set(total, { ...sum, parts });
  }
  const labelled = order.filter((node) => step.labels.has(node) && summed(node).parts.length === 0);
  return {
    sums,
    rewrite: (result) => sink(summed(result).dense),
    labels: new Map(labelled.map((node) => [summed(node).dense, step.labels.get(node) as string])),
  };
}
