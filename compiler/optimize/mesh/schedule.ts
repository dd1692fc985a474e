/** Puts the jobs of a step in order, and joins those over one space into as few kernels as may be. */
import { spaceSize } from "../../../runtime/mesh/layout.js";
import { constant, variable } from "../../ir/expr.js";
import type { StepMesh } from "../../ir/step.js";
import { contentIn, type Content, type Job, type JobGraph } from "./jobs.js";
import { Timeline, type Order } from "./timeline.js";

const onSpace = (job: Job): job is Job & { space: number } => "space" in job;

/** A kernel over a space loads an array before it stores it, and may use what it has computed. */
const orders = (befores: readonly Job[], afters: readonly Job[], strictly = false): Order<Job>[] =>
  befores.flatMap((before) =>
    afters.map((after) => ({ before, after, strictly: strictly || !onSpace(before) })),
  );

/** A pass over the nodes costs about as much as an element kernel over this part of their number. */
const copyCost = 1 / 4;

class Scheduler {
  private readonly timeline: Timeline<Job>;
  private readonly dropped = new Set<Job>();

  constructor(
    private readonly graph: JobGraph,
    private readonly mesh: StepMesh,
  ) {
    this.timeline = new Timeline((job) =>
      onSpace(job) ? (mesh.spaces[job.space]?.kind ?? "nodes") : "points",
    );
  }

  run(): Job[][] {
    const { homes, updates } = this.graph;
    for (const content of homes.values()) this.readAfterWriting(content);
    for (const { old, fresh } of updates) {
      if (!this.updateInPlace(old, fresh)) this.updateByCopy(old, fresh);
    }
    for (const content of homes.values()) if (content.slot.use === "zeroed") this.clear(content);
    this.joinKernels();
    return this.kernels();
  }

  private readAfterWriting({ writers, readers }: Content): void {
    const stores = writers.filter(({ kind }) => kind === "store");
    const parts = writers.filter(({ kind }) => kind !== "store");
    // What replaces a value comes after all that is added to it, and in the order written.
    const replacements = parts.flatMap((job, at) =>
      "replaces" in job && job.replaces ? orders(parts.slice(0, at), [job], true) : [],
    );
    this.timeline.require([
      ...replacements,
      ...orders(stores, [...parts, ...readers]),
      ...orders(parts, readers, true),
    ]);
  }

  /** Delays an update until the old value has been read, unless that would split a large kernel. */
  private updateInPlace(old: Content, fresh: Content): boolean {
    const { spaces } = this.mesh;
    const size = spaceSize(spaces[old.slot.space as number]);
    const mayWait = (job: Job): boolean =>
      job.kind !== "scatter" || spaceSize(spaces[job.space]) < copyCost * size;
    const [first, ...parts] = fresh.writers;
    if (this.graph.homes.get(first.value) !== old) {
      return this.timeline.attempt(orders(old.readers, [first]), mayWait);
    }
    // A sum that starts from the old value finds it there already.
    const others = old.readers.filter((job) => job !== first);
    if (!this.timeline.attempt(orders(others, parts, true), mayWait)) return false;
    this.dropped.add(first);
    return true;
  }

  private updateByCopy(old: Content, fresh: Content): void {
    const { name, space } = old.slot;
    fresh.slot = { name: `${name} new`, pool: "scratch", space, use: "temporary" };
    const value = variable("shared", `copy ${this.graph.homes.size}`);
    this.graph.homes.set(value, fresh);
    const target = contentIn(old.slot);
    const copy = this.graph.add({ kind: "store", space: space as number, target, value });
    this.timeline.require([...orders(fresh.writers, [copy], true), ...orders(old.readers, [copy])]);
  }

  /** The last kernel to read a sum clears it. One of injections alone is cleared at their entries. */
  private clear({ slot, writers, readers }: Content): void {
    const zero = { target: contentIn(slot), value: constant(0) };
    const sets = new Set(writers.flatMap((job) => ("points" in job ? [job.points] : [])));
    const jobs: Job[] = writers.some(onSpace)
      ? [{ kind: "store", space: slot.space as number, ...zero }]
      : [...sets].map((points) => ({ kind: "clear", points, ...zero }));
    for (const job of jobs) this.graph.add(job);
    this.timeline.require(orders(readers, jobs));
  }

  /** A kernel joins the next one over its space, if no other kernel over a space must wait for it. */
  private joinKernels(): void {
    const nextOn = new Map<number, Job>();
    for (const jobs of this.kernels().toReversed()) {
      const [first] = jobs;
      if (!onSpace(first)) continue;
      const next = nextOn.get(first.space);
      const own = new Set(jobs);
      if (next) this.timeline.attempt(orders([next], jobs), (job) => own.has(job) || !onSpace(job));
      nextOn.set(first.space, first);
    }
  }

  private kernels(): Job[][] {
    const kernels = new Map<string | Job, Job[]>();
    for (const job of this.graph.jobs.filter((each) => !this.dropped.has(each))) {
      const key = onSpace(job) ? `${this.timeline.timeOf(job)} ${job.space}` : job;
      if (!kernels.has(key)) kernels.set(key, []);
      kernels.get(key)?.push(job);
    }
    const timeOf = ([job]: readonly Job[]): number => this.timeline.timeOf(job);
    return [...kernels.values()].sort((a, b) => timeOf(a) - timeOf(b));
  }
}

/** The jobs of each kernel, in the order in which the kernels run. A point kernel has one. */
export const scheduleJobs = (graph: JobGraph, mesh: StepMesh): Job[][] =>
  new Scheduler(graph, mesh).run();
