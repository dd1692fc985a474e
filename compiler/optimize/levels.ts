import { dependsOn, type Expr } from "../ir/expr.js";
import type { Operator } from "../ir/operators.js";
import type { State, StepProgram } from "../ir/step.js";
import { fold, postOrder } from "../ir/walk.js";

export const isOperator = (node: Expr, kind: Operator["kind"]): boolean =>
  node.kind === "apply" && node.operator.kind === kind;

export const isInjection = (node: Expr): boolean => isOperator(node, "inject");

/**
 * A step runs as grid kernels 0, 1, 2, ..., each followed by its injections and samples. A stencil
 * reads what an earlier kernel stored; pointwise work joins the first kernel that needs it.
 */
export interface Levels {
  /** Arguments first. */
  readonly order: readonly Expr[];
  /** The kernel that computes a grid value, or after which an injection or a sample runs. */
  readonly level: ReadonlyMap<Expr, number>;
  /** Grid values that go to memory. */
  readonly stored: ReadonlySet<Expr>;
  /** The value whose array an injection adds to: a state, or the first injection of its chain. */
  readonly carrier: (value: Expr) => Expr;
  /** The kernel that fills a chain's array before its first injection. */
  readonly fillLevel: ReadonlyMap<Expr, number>;
  /** Carriers that are written straight into a state's own array. */
  readonly inPlace: ReadonlyMap<Expr, State>;
  /** States whose new value cannot be, and is copied by a last kernel. */
  readonly copied: readonly State[];
  readonly last: number;
  /** The first kernel that can read a value point by point. */
  readonly usable: (value: Expr) => number;
}

class Graph {
  readonly order: readonly Expr[];
  readonly uses = new Map<Expr, number>();
  readonly mustStore = new Set<Expr>();
  readonly onEntries = fold<boolean>((node, args) => {
    if (node.kind === "variable") return node.role === "weight" || node.role === "series";
    return node.kind === "apply"
      ? ["gather", "fanOut", "fanIn"].includes(node.operator.kind)
      : args.includes(true);
  });

  constructor(readonly step: StepProgram) {
    const results = [...step.tape, ...step.observations].map(({ value }) => value);
    const grids = [...step.states.map((state) => state.next), ...results];
    const roots = [...grids, ...step.samples.map(({ value }) => value)];
    this.order = postOrder(roots);
    for (const used of [...roots, ...this.order.flatMap((node) => node.args)]) {
      this.uses.set(used, (this.uses.get(used) ?? 0) + 1);
    }
    const read = this.order.filter(
      (node) => isOperator(node, "stencil") || isOperator(node, "gather"),
    );
    for (const value of [...grids, ...read.map((node) => node.args[0])]) {
      if (this.isComputed(value)) this.mustStore.add(value);
    }
  }

  /** Whether a grid kernel computes it. */
  isComputed(node: Expr): boolean {
    return node.kind !== "variable" && !isInjection(node) && !this.onEntries(node);
  }

  readonly carrier = (value: Expr): Expr => {
    if (!isInjection(value)) return value;
    const [base] = value.args;
    const mutable = isInjection(base) || this.step.states.some((state) => state.variable === base);
    return mutable && this.uses.get(base) === 1 ? this.carrier(base) : value;
  };
}

type Placement = Pick<Levels, "level" | "stored" | "fillLevel" | "last" | "usable"> & {
  /** The first kernel that may overwrite each carrier. */
  readonly freeAt: ReadonlyMap<Expr, number>;
};

function place(
  graph: Graph,
  floors: ReadonlyMap<Expr, number>,
  copied: readonly State[],
): Placement {
  const level = new Map<Expr, number>();
  const fillLevel = new Map<Expr, number>();
  const levelOf = (node: Expr): number => level.get(node) as number;
  const usable = (node: Expr): number => levelOf(node) + (graph.isComputed(node) ? 0 : 1);
  for (const node of graph.order) {
    const floor = floors.get(node) ?? 0;
    if (isOperator(node, "stencil")) level.set(node, Math.max(floor, levelOf(node.args[0]) + 1));
    else if (graph.isComputed(node)) level.set(node, Math.max(floor, ...node.args.map(usable)));
    else {
      if (isInjection(node) && graph.carrier(node) === node) {
        fillLevel.set(node, Math.max(floor, usable(node.args[0])));
      }
      const waits = node.args.filter((arg) => arg.kind !== "constant").map(levelOf);
      level.set(node, Math.max(fillLevel.get(node) ?? -1, ...waits));
    }
  }
  const last = Math.max(0, ...graph.order.map(usable)) + 1;

  // From the results back, so that each value knows all the kernels that read it.
  const readers = new Map<Expr, Set<number>>();
  const freeAt = new Map<Expr, number>();
  const hold = (value: Expr, until: number): void => {
    const carrier = graph.carrier(value);
    freeAt.set(carrier, Math.max(until, freeAt.get(carrier) ?? 0));
  };
  const read = (value: Expr, at: number): void => {
    readers.set(value, (readers.get(value) ?? new Set<number>()).add(at));
    hold(value, at);
  };
  for (const { next } of copied) read(next, last);
  for (const { value } of [...graph.step.tape, ...graph.step.observations])
    read(value, usable(value));
  const stored = new Set(graph.mustStore);
  for (const node of graph.order.toReversed()) {
    if (graph.isComputed(node) && !stored.has(node)) {
      const wanted = readers.get(node) ?? new Set([0]);
      level.set(node, Math.min(...wanted));
      // What comes from coefficients alone is cheaper to work out again than to store.
      const varies = dependsOn(node, "state", "adjoint", "tape", "series");
      if (wanted.size > 1 && varies) stored.add(node);
    }
    if (isOperator(node, "stencil")) hold(node.args[0], levelOf(node) + 1);
    else if (graph.isComputed(node)) node.args.forEach((arg) => read(arg, levelOf(node)));
    else if (isInjection(node) || isOperator(node, "fanIn")) {
      const fill = fillLevel.get(node);
      if (fill !== undefined) read(node.args[0], fill);
      const entries = postOrder(node.args.slice(-1), (each) => isOperator(each, "gather"));
      const grids = entries
        .filter((each) => isOperator(each, "gather"))
        .map((each) => each.args[0]);
      for (const grid of [node, ...grids]) hold(grid, levelOf(node) + 1);
    }
  }
  return { level, stored, fillLevel, last, usable, freeAt };
}

/** Delays each state's update until its old value has been read, so that it needs one array. */
export function assignLevels(step: StepProgram): Levels {
  const graph = new Graph(step);
  const { order, carrier } = graph;
  const changing = step.states.filter((state) => carrier(state.next) !== state.variable);
  const inPlace = new Map<Expr, State>();
  for (const state of changing) {
    const value = carrier(state.next);
    if (value.kind !== "variable" && !inPlace.has(value)) inPlace.set(value, state);
  }

  for (;;) {
    const copied = changing.filter((state) => inPlace.get(carrier(state.next)) !== state);
    const floors = new Map<Expr, number>();
    let early: Expr[] = [];
    for (let round = 0; round <= Math.min(inPlace.size, 12); round++) {
      const placed = place(graph, floors, copied);
      const freeAt = (value: Expr): number =>
        placed.freeAt.get((inPlace.get(value) as State).variable) ?? 0;
      const writtenAt = (value: Expr): number =>
        placed.fillLevel.get(value) ?? (placed.level.get(value) as number);
      early = [...inPlace.keys()].filter((value) => writtenAt(value) < freeAt(value));
      if (early.length === 0) return { ...placed, order, carrier, inPlace, copied };
      for (const value of early) floors.set(value, freeAt(value));
    }
    // The delays chase each other: an update waits for a reader that waits for the update.
    inPlace.delete(early[0]);
  }
}
