import type { Pool } from "../../runtime/kernels.js";
import { apply, isZero, type Expr, type Variable } from "../ir/expr.js";
import { allAxes, type Axes } from "../ir/host.js";
import { sameZone, type Stencil, type Zone } from "../ir/stencil.js";
import { gather, type NamedValue, type StepProgram } from "../ir/step.js";
import { fold, postOrder, rewriter, withArgs } from "../ir/walk.js";
import { assignLevels, isInjection, isOperator, type Levels } from "./levels.js";
import { supportAnalysis } from "./support.js";

/** An array, before it has an address. */
export interface Slot {
  readonly name: string;
  readonly pool: Pool;
  readonly zones: readonly Zone[];
  readonly axes: Axes;
  /** Lives within one step, so that other sweeps may use its memory. */
  readonly temporary: boolean;
  readonly origin?: string;
}

export interface Store {
  readonly slot: Slot;
  readonly value: Expr;
}

export type Statement =
  | { readonly kind: "grid"; readonly level: number; readonly stores: readonly Store[] }
  | {
      readonly kind: "inject";
      readonly points: number;
      readonly replaces?: boolean;
      readonly value: Expr;
      readonly slot: Slot;
    }
  | {
      readonly kind: "sample";
      readonly points: number;
      readonly value: Expr;
      readonly series: string;
    };

/** A step as a list of statements over arrays. */
export interface Schedule {
  readonly statements: readonly Statement[];
  readonly homes: ReadonlyMap<Expr, Slot>;
  /** The kernel that computes each stored value. */
  readonly level: ReadonlyMap<Expr, number>;
  readonly support: (value: Expr) => readonly Zone[];
  readonly stencils: readonly { readonly stencil: Stencil; readonly operand: Slot }[];
  /** The arrays that outlive the step. */
  readonly kept: readonly Slot[];
}

/** Pointwise work that only a point set reads is done at its entries, not on the whole grid. */
function sinkIntoGathers(step: StepProgram): StepProgram {
  const nexts = step.states.map((state) => state.next);
  const nodes = postOrder([...nexts, ...step.samples.map(({ value }) => value)]);
  const operands = nodes.filter((node) => isOperator(node, "stencil")).map((node) => node.args[0]);
  const inMemory = new Set([...nexts, ...operands]);
  const isLeaf = (node: Expr): boolean =>
    node.args.length === 0 || isInjection(node) || inMemory.has(node);
  const sinks = fold<boolean>(
    (node, args) => isLeaf(node) || (node.kind === "call" && !args.includes(false)),
  );
  const rewrite = rewriter((node, args): Expr | undefined => {
    if (node.kind !== "apply" || node.operator.kind !== "gather" || node.operator.zone)
      return undefined;
    const { points } = node.operator;
    const sink = (value: Expr): Expr =>
      isLeaf(value) ? gather(points, rewrite(value)) : withArgs(value, value.args.map(sink));
    return sinks(node.args[0]) ? sink(node.args[0]) : apply(node.operator, args[0]);
  });
  const named = <Entry extends NamedValue>(entries: readonly Entry[]): Entry[] =>
    entries.map((entry) => ({ ...entry, value: rewrite(entry.value) }));
  return {
    ...step,
    states: step.states.map((state) => ({ ...state, next: rewrite(state.next) })),
    samples: named(step.samples.filter(({ value }) => !isZero(value))),
    tape: named(step.tape),
    observations: named(step.observations),
  };
}

function listStatements(
  step: StepProgram,
  levels: Levels,
  stores: ReadonlyMap<number, readonly Store[]>,
  homeOf: (value: Expr) => Slot,
): Statement[] {
  const statements: Statement[] = [];
  for (let level = -1; level <= levels.last; level++) {
    const own = stores.get(level);
    if (own) statements.push({ kind: "grid", level, stores: own });
    for (const node of levels.order.filter((each) => levels.level.get(each) === level)) {
      if (node.kind !== "apply") continue;
      const { operator, args } = node;
      if (operator.kind === "inject") {
        statements.push({
          kind: "inject",
          points: operator.points,
          replaces: operator.replaces,
          value: args[1],
          slot: homeOf(node),
        });
      } else if (operator.kind === "fanIn") {
        for (const { name } of step.samples.filter(({ value }) => value === node)) {
          statements.push({
            kind: "sample",
            points: operator.points,
            value: args[0],
            series: name,
          });
        }
      }
    }
  }
  return statements;
}

/** `frame` has the arrays that earlier steps keep, for a step that reads a tape. */
export function scheduleStep(program: StepProgram, frame: readonly Slot[] = []): Schedule {
  const step = sinkIntoGathers(program);
  const levels = assignLevels(step);
  const full = { zones: [], axes: allAxes(step.grid.names.length), temporary: false };
  const homes = new Map<Expr, Slot>();
  const homeOf = (value: Expr): Slot => homes.get(levels.carrier(value)) as Slot;

  for (const { variable, zones, origin } of step.states) {
    const pool = variable.role === "adjoint" ? "adjoint" : "state";
    homes.set(variable, { ...full, name: variable.name, pool, zones, origin });
  }
  const kept = [...homes.values()];
  for (const node of levels.order) {
    if (node.kind !== "variable") continue;
    const axes = step.coefficients.get(node)?.axes;
    const taped = node.role === "tape" && frame.find(({ name }) => name === node.name);
    if (taped) homes.set(node, taped);
    const pool = node.role === "tape" ? "tape" : "coefficients";
    if (axes !== undefined) homes.set(node, { ...full, name: node.name, pool, axes });
  }
  const support = supportAnalysis((input: Variable) => homes.get(input)?.zones ?? []);
  for (const [value, state] of levels.inPlace) homes.set(value, homeOf(state.variable));

  const stencils = levels.order.flatMap((node) =>
    node.kind === "apply" && node.operator.kind === "stencil"
      ? [{ stencil: node.operator.stencil, value: node.args[0] }]
      : [],
  );
  const gathered = new Set(
    levels.order.flatMap((node) =>
      node.kind === "apply" && node.operator.kind === "gather" && !node.operator.zone
        ? node.args
        : [],
    ),
  );
  /** An array can keep to a zone only if nothing reads it from outside. */
  const zonesFor = (value: Expr): readonly Zone[] =>
    support(value).filter(
      (zone) =>
        !gathered.has(value) &&
        stencils.every(
          ({ stencil, value: operand }) =>
            operand !== value ||
            stencil.axis !== zone.axis ||
            (stencil.zone !== undefined && sameZone(stencil.zone, zone)),
        ),
    );

  const stores = new Map<number, Store[]>();
  const store = (level: number, slot: Slot, value: Expr): void => {
    stores.set(level, [...(stores.get(level) ?? []), { slot, value }]);
  };
  const results = [
    ...step.tape.map((result) =>
      result.fleeting
        ? { ...result, pool: "scratch" as const, zones: [] }
        : { ...result, pool: "tape" as const, zones: zonesFor(result.value) },
    ),
    ...step.observations.map((result) => ({ ...result, pool: "scratch" as const, zones: [] })),
  ];
  for (const { name, value, pool, zones } of results) {
    const slot = { ...full, name, pool, zones };
    kept.push(slot);
    const shifted = stencils.some((use) => use.value === value);
    if (levels.stored.has(value) && !homes.has(value) && !shifted) homes.set(value, slot);
    else store(levels.usable(value), slot, value);
  }
  for (const value of levels.order) {
    const fill = levels.fillLevel.get(value);
    if (fill === undefined && !levels.stored.has(value)) continue;
    if (!homes.has(value)) {
      const name = step.labels.get(value) ?? `part ${homes.size}`;
      homes.set(value, { ...full, name, pool: "scratch", zones: zonesFor(value), temporary: true });
    }
    if (fill === undefined) store(levels.level.get(value) as number, homeOf(value), value);
    else store(fill, homeOf(value), value.args[0]);
  }
  for (const { variable, next } of levels.copied) store(levels.last, homeOf(variable), next);
  for (const node of levels.order.filter(isInjection)) homes.set(node, homeOf(node));

  for (const value of [...stencils.map((use) => use.value), ...gathered]) {
    if (homeOf(value).zones.length > zonesFor(value).length) {
      throw new Error(`${homeOf(value).name} is read from outside its zone`);
    }
  }
  return {
    statements: listStatements(step, levels, stores, homeOf),
    homes,
    level: levels.level,
    support,
    stencils: stencils.map(({ stencil, value }) => ({ stencil, operand: homeOf(value) })),
    kept,
  };
}
