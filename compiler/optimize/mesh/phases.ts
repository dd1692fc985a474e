/** Cuts the work on a cell into loops over its points, since a contraction reads other points. */
import type { GridArray } from "../../../runtime/kernels.js";
import type { Expr } from "../../ir/expr.js";
import type { CellKernel, CellValue, Phase } from "../../ir/kernel.js";
import { postOrder } from "../../ir/walk.js";
import { isOperator } from "../levels.js";
import { arithmeticOf } from "./values.js";

export interface CellWork {
  readonly stores: readonly { readonly array: GridArray; readonly value: Expr }[];
  readonly scatters: readonly {
    readonly link: number;
    readonly array: GridArray;
    readonly value: Expr;
  }[];
  /** The array that holds a value from before the kernel. */
  readonly arrayOf: (value: Expr) => GridArray | undefined;
  readonly labels: ReadonlyMap<Expr, string>;
}

/**
 * What depends on a contraction is computed as early as it can be, and kept if a later phase needs
 * it. All else comes straight from memory, so each phase that needs it computes it again.
 */
class PhaseBuilder {
  private readonly earliest = new Map<Expr, number>();
  private readonly operands = new Set<Expr>();
  private readonly locals = new Map<Expr, number>();
  private readonly unplaced: Set<CellWork["stores"][number]>;

  constructor(private readonly work: CellWork) {
    this.unplaced = new Set(work.stores);
    const results = [...work.stores, ...work.scatters].map(({ value }) => value);
    for (const node of postOrder(results, (each) => this.isRead(each))) {
      const args = this.isRead(node) ? [] : node.args;
      const contracts = args.length > 0 && isOperator(node, "contract");
      if (contracts) this.operands.add(args[0]);
      const ready = Math.max(0, ...args.map((arg) => this.phaseOf(arg)));
      this.earliest.set(node, contracts ? ready + 1 : ready);
    }
  }

  /** From the last phase back, so that each knows what the later ones want kept. */
  build(): Pick<CellKernel, "locals" | "phases"> {
    const last = [...this.earliest.values()].reduce((a, b) => Math.max(a, b));
    const phases: Phase[] = [];
    for (let phase = last; phase >= 0; phase--) {
      phases.unshift(this.phase(phase, phase === last ? this.work.scatters : []));
    }
    return { phases, locals: [...this.locals.keys()].map((node) => this.nameOf(node)) };
  }

  private isRead(node: Expr): boolean {
    return this.work.arrayOf(node) !== undefined || isOperator(node, "localize");
  }

  private phaseOf(node: Expr): number {
    return this.earliest.get(node) as number;
  }

  private isKept(node: Expr, phase: number): boolean {
    const own = this.phaseOf(node);
    return own < phase && (own > 0 || this.operands.has(node));
  }

  private localOf(node: Expr): number {
    if (!this.locals.has(node)) this.locals.set(node, this.locals.size);
    return this.locals.get(node) as number;
  }

  private nameOf(node: Expr): string {
    const { labels, arrayOf } = this.work;
    const source = isOperator(node, "localize") ? arrayOf(node.args[0]) : undefined;
    return labels.get(node) ?? (arrayOf(node) ?? source)?.name ?? "part";
  }

  private nodesOf(results: readonly Expr[], phase: number): Expr[] {
    const isLeaf = (node: Expr): boolean =>
      this.isKept(node, phase) || this.isRead(node) || isOperator(node, "contract");
    return postOrder(results, isLeaf);
  }

  /** An array is stored by the last phase that loads it, if that is later than need be. */
  private takeStores(others: readonly Expr[], phase: number): CellWork["stores"] {
    const stores: CellWork["stores"][number][] = [];
    for (let results = others; ;) {
      const nodes = this.nodesOf(results, phase).filter((node) => !this.isKept(node, phase));
      const loaded = new Set(nodes.map(this.work.arrayOf));
      const due = [...this.unplaced].filter(
        ({ array, value }) => this.phaseOf(value) === phase || loaded.has(array),
      );
      if (due.length === 0) return stores;
      for (const store of due) this.unplaced.delete(store);
      stores.push(...due);
      results = due.map(({ value }) => value);
    }
  }

  private phase(phase: number, scatters: CellWork["scatters"]): Phase {
    const kept = [...this.locals.keys()].filter((node) => this.phaseOf(node) === phase);
    const others = [...kept, ...scatters.map(({ value }) => value)];
    const stores = this.takeStores(others, phase);
    const values: CellValue[] = [];
    const indices = new Map<Expr, number>();
    const indexOf = (node: Expr): number => indices.get(node) as number;
    let quadrature: number | undefined;
    const weight = (): number => (quadrature ??= values.push({ op: "quadrature" }) - 1);
    for (const node of this.nodesOf([...others, ...stores.map(({ value }) => value)], phase)) {
      const value = this.valueOf(node, phase, indexOf, weight);
      const label = this.work.labels.get(node);
      indices.set(node, values.push("args" in value ? { ...value, label } : value) - 1);
    }
    return {
      values,
      keeps: kept.map((node) => ({ local: this.localOf(node), value: indexOf(node) })),
      stores: stores.map((store) => ({ ...store, value: indexOf(store.value) })),
      scatters: scatters.map((scatter) => ({ ...scatter, value: indexOf(scatter.value) })),
    };
  }

  private valueOf(
    node: Expr,
    phase: number,
    indexOf: (node: Expr) => number,
    weight: () => number,
  ): CellValue {
    if (this.isKept(node, phase)) return { op: "local", local: this.localOf(node) };
    const array = this.work.arrayOf(node);
    if (array) return { op: "load", array, shift: [0] };
    if (node.kind === "apply") {
      const { operator } = node;
      const [operand] = node.args;
      if (operator.kind === "weigh") return { op: "mul", args: [weight(), indexOf(operand)] };
      if (operator.kind === "contract") {
        const { axis, transposed } = operator;
        return { op: "contract", local: this.localOf(operand), axis, transposed };
      }
      const nodal = this.work.arrayOf(operand);
      if (operator.kind === "localize" && nodal) {
        return { op: "localize", link: operator.link, array: nodal };
      }
    }
    return arithmeticOf(node, indexOf);
  }
}

export const phasesOf = (work: CellWork): Pick<CellKernel, "locals" | "phases"> =>
  new PhaseBuilder(work).build();
