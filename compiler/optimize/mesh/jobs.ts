/** A step on a mesh as jobs, each of which writes one array or series from arrays in memory. */
import { isZero, type Expr } from "../../ir/expr.js";
import type { State, StepMesh, StepProgram } from "../../ir/step.js";
import { postOrder } from "../../ir/walk.js";
import type { Slot } from "./memory.js";
import { Sites } from "./sites.js";
import { findSums, readsElsewhere, type SummedStep } from "./sums.js";

/** What an array holds for a while. The old and the new value of a state are two of these. */
export interface Content {
  /** The schedule moves a new value to a temporary array if the old one is still needed. */
  slot: Slot;
  /** For a sum, the job that sets its base comes first. */
  readonly writers: Job[];
  readonly readers: Job[];
}

export type Job = { readonly value: Expr } & (
  | { readonly kind: "store"; readonly space: number; readonly target: Content }
  | {
      readonly kind: "scatter";
      readonly space: number;
      readonly link: number;
      readonly target: Content;
    }
  | {
      readonly kind: "inject" | "clear";
      readonly points: number;
      readonly replaces?: boolean;
      readonly target: Content;
    }
  | { readonly kind: "sample"; readonly points: number; readonly series: string }
);

export const contentIn = (slot: Slot): Content => ({ slot, writers: [], readers: [] });

export class JobGraph {
  readonly jobs: Job[] = [];
  /** The values that are in memory. All others are worked out by each kernel that needs them. */
  readonly homes = new Map<Expr, Content>();
  readonly updates: { readonly old: Content; readonly fresh: Content }[] = [];
  /** The arrays that outlive the step, and the coefficients that it reads. */
  readonly kept: Slot[] = [];
  readonly labels: ReadonlyMap<Expr, string>;
  private readonly sites: Sites;
  private readonly summed: SummedStep;

  /** `frame` has the arrays that earlier steps keep, for a step that reads a tape. */
  constructor(
    step: StepProgram,
    private readonly mesh: StepMesh,
    frame: readonly Slot[],
  ) {
    this.sites = new Sites(mesh);
    const samples = step.samples.filter(({ value }) => !isZero(value));
    const named = [...samples, ...step.tape, ...step.observations].map(({ value }) => value);
    this.declareInputs(step, [...step.states.map(({ next }) => next), ...named], frame);
    this.summed = findSums(step, this.sites);
    this.labels = this.summed.labels;

    for (const state of step.states) this.update(state);
    for (const { name, value, fleeting } of step.tape)
      this.keep(name, fleeting ? "scratch" : "tape", value);
    for (const { name, value } of step.observations) this.keep(name, "scratch", value);
    for (const { name, value } of samples) this.sample(name, value);
    this.findReaders();
  }

  add(job: Job): Job {
    this.jobs.push(job);
    if (job.kind !== "sample") job.target.writers.push(job);
    return job;
  }

  private declareInputs(step: StepProgram, results: readonly Expr[], frame: readonly Slot[]): void {
    const declare = (input: Expr, slot: Slot): void => {
      this.sites.declare(input, slot.space);
      this.homes.set(input, contentIn(slot));
      this.kept.push(slot);
    };
    const known = (name: string, space?: number): number => {
      if (space !== undefined && this.mesh.spaces[space]) return space;
      throw new Error(`${name} has no space on the mesh`);
    };
    for (const { variable, space, origin, zones } of step.states) {
      const { name, role } = variable;
      if (zones.length > 0) throw new Error(`${name} has zones, which a mesh has not`);
      const pool = role === "adjoint" ? "adjoint" : "state";
      declare(variable, { name, pool, space: known(name, space), origin });
    }
    for (const node of postOrder(results)) {
      if (node.kind !== "variable") continue;
      const { name, role } = node;
      const extent = step.coefficients.get(node);
      const taped = role === "tape" && frame.find((slot) => slot.name === name);
      if (taped) declare(node, taped);
      if (!extent) continue;
      const space = extent.axes === 0 ? undefined : known(name, extent.space);
      declare(node, { name, pool: role === "tape" ? "tape" : "coefficients", space });
    }
    for (const result of results) this.sites.of(result);
  }

  private update({ variable, next }: State): void {
    const old = this.homes.get(variable) as Content;
    this.sites.require(`the new ${variable.name}`, this.sites.of(next), old.slot.space);
    const value = this.summed.rewrite(next);
    if (value !== variable) this.updates.push({ old, fresh: this.output(old.slot, value) });
  }

  /** One number is kept on a space of one node, which follows the mesh's own. */
  private keep(name: string, pool: "tape" | "scratch", value: Expr): void {
    const space = this.sites.of(value) ?? this.mesh.spaces.length;
    if (space === "entries") throw new Error(`${name} lies on the entries of a point set`);
    const slot = { name, pool, space };
    this.kept.push(slot);
    this.output(slot, this.summed.rewrite(value));
  }

  private sample(series: string, result: Expr): void {
    const sum = this.summed.rewrite(result);
    if (isZero(sum)) return;
    if (sum.kind !== "apply" || sum.operator.kind !== "fanIn") {
      throw new Error(`the sample ${series} is not a sum over entries`);
    }
    this.add({ kind: "sample", points: sum.operator.points, series, value: sum.args[0] });
  }

  /** The first array that a value goes to is its home. */
  private output(slot: Slot, value: Expr): Content {
    const target = contentIn(slot);
    const sum = this.summed.sums.get(value);
    const computed = value.args.length > 0 && this.sites.of(value) !== undefined;
    if (!this.homes.has(value) && (sum?.base || computed)) this.fill(target, value);
    else this.add({ kind: "store", space: slot.space as number, target, value });
    return target;
  }

  private fill(target: Content, value: Expr): void {
    this.homes.set(value, target);
    const sum = this.summed.sums.get(value);
    const first = sum ? sum.base : value;
    if (first)
      this.add({ kind: "store", space: target.slot.space as number, target, value: first });
    for (const part of sum?.parts ?? []) {
      if (part.kind === "inject") this.add({ ...part, target });
      else this.add({ ...part, space: this.mesh.links[part.link].cells, target });
    }
  }

  /** Operands that are read from other places than their own go to memory, by further jobs. */
  private findReaders(): void {
    const seen = new Set<Expr>();
    for (const job of this.jobs) {
      for (const node of postOrder([job.value], (each) => seen.has(each))) {
        seen.add(node);
        const operand = readsElsewhere(node) ? node.args[0] : node;
        const sum = this.summed.sums.get(operand);
        const space = this.sites.of(operand);
        if (this.homes.has(operand) || typeof space !== "number" || !(sum || readsElsewhere(node)))
          continue;
        const name = sum?.name ?? this.labels.get(operand) ?? `part ${this.homes.size}`;
        const use = sum && !sum.base ? "zeroed" : "temporary";
        this.fill(contentIn({ name, pool: "scratch", space, use }), operand);
      }
    }
    for (const job of this.jobs) {
      const loaded = (node: Expr): Content | undefined => {
        const home = this.homes.get(node);
        const computes = job.kind === "store" && job.target === home && node.args.length > 0;
        return computes ? undefined : home;
      };
      for (const node of postOrder([job.value], (each) => loaded(each) !== undefined)) {
        loaded(node)?.readers.push(job);
      }
    }
  }
}
