import { lanes, type GridArray } from "../../../runtime/kernels.js";
import { batchCount, entryRow, spaceSize } from "../../../runtime/mesh/layout.js";
import { add, type Expr } from "../../ir/expr.js";
import type { CellKernel, CollectKernel, Kernel, Launch } from "../../ir/kernel.js";
import type { StepMesh, StepProgram } from "../../ir/step.js";
import type { LoweredSteps } from "../kernels.js";
import { postOrder } from "../../ir/walk.js";
import { isOperator } from "../levels.js";
import { JobGraph, type Job } from "./jobs.js";
import { planWorkgroup } from "./locals.js";
import { asCells, MeshMemory, planTables, rowsOf, spacesOf, type Slot } from "./memory.js";
import { phasesOf, type CellWork } from "./phases.js";
import { scheduleJobs } from "./schedule.js";
import { entryValues, inRows } from "./values.js";

type SpaceJob = Job & { readonly kind: "store" | "scatter" };
type Scatter = CellWork["scatters"][number];

function colourLaunches(colours: readonly number[]): Launch[] {
  let end = 0;
  return colours.map((cells) => ({ first: end, end: (end += Math.ceil(cells / lanes)) }));
}

class SweepLowering {
  constructor(
    private readonly graph: JobGraph,
    private readonly mesh: StepMesh,
    private readonly memory: MeshMemory,
    private readonly seriesIndex: (name: string) => number,
  ) {}

  kernels(jobs: readonly Job[]): Kernel[] {
    const [job] = jobs;
    if ("space" in job) return this.overSpace(job.space, jobs as SpaceJob[]);
    const { points } = job;
    const values = entryValues(job.value, points, this.arrayOf, this.seriesIndex);
    if (job.kind === "sample") {
      const series = this.seriesIndex(job.series);
      return [{ kind: "sample", name: job.series, comment: "", points, values, series }];
    }
    const { name, origin: comment = "" } = job.target.slot;
    const target = inRows(this.memory.arrayOf(job.target.slot));
    const replaces = job.kind === "clear" || job.replaces;
    return [{ kind: "inject", name, comment, points, values, target, replaces }];
  }

  private readonly arrayOf = (value: Expr): GridArray | undefined => {
    const home = this.graph.homes.get(value);
    return home && this.memory.arrayOf(home.slot);
  };

  private overSpace(space: number, jobs: readonly SpaceJob[]): Kernel[] {
    const cells = asCells(spacesOf(this.mesh)[space]);
    if (batchCount(cells) === 0) return [];
    const stored = jobs.filter(({ kind }) => kind === "store");
    const stores = stored.map(({ target, value }) => ({
      array: this.memory.arrayOf(target.slot),
      value,
    }));
    let scatters = this.scattersOf(jobs);
    let collects: CollectKernel[] = [];
    if (this.mesh.assembly === "gather") {
      const staged = scatters.map((scatter) => {
        const slot: Slot = {
          name: `${scatter.array.name} terms`,
          pool: "scratch",
          space,
          use: "temporary",
        };
        return { ...scatter, from: this.memory.arrayOf(slot) };
      });
      stores.push(...staged.map(({ from, value }) => ({ array: from, value })));
      collects = this.collects(cells.name, staged);
      scatters = [];
    }
    const computed = new Set(stored.map(({ target }) => target));
    const arrayOf = (value: Expr): GridArray | undefined => {
      const home = this.graph.homes.get(value);
      return home && computed.has(home) ? undefined : this.arrayOf(value);
    };
    const launches =
      scatters.length > 0 ? colourLaunches(cells.colours) : [{ first: 0, end: batchCount(cells) }];
    const kernel: CellKernel = {
      kind: "cells",
      name: cells.name,
      comment: [...new Set(jobs.flatMap(({ target }) => target.slot.origin ?? []))].join(", "),
      space,
      rules: cells.rules,
      launches: launches.filter(({ first, end }) => first < end),
      ...phasesOf({ stores, scatters, arrayOf, labels: this.graph.labels }),
    };
    return [kernel, ...collects];
  }

  /** Terms that reach one array through one link are added up on the cells. */
  private scattersOf(jobs: readonly SpaceJob[]): Scatter[] {
    const scatters: Scatter[] = [];
    for (const job of jobs) {
      if (job.kind !== "scatter") continue;
      const { link, value } = job;
      const array = this.memory.arrayOf(job.target.slot);
      const at = scatters.findIndex((other) => other.link === link && other.array === array);
      if (at < 0) scatters.push({ link, array, value });
      else scatters[at] = { link, array, value: add(scatters[at].value, value) };
    }
    return scatters;
  }

  private collects(
    name: string,
    staged: readonly (Scatter & { from: GridArray })[],
  ): CollectKernel[] {
    return [...new Set(staged.map(({ link }) => link))].map((link) => ({
      kind: "collect",
      name,
      comment: "",
      link,
      launches: [{ first: 0, end: rowsOf(this.mesh, link) }],
      sums: staged
        .filter((one) => one.link === link)
        .map(({ from, array }) => ({ from, to: array })),
    }));
  }
}

/** The metrics of affine elements, and all that is as even, unless a point set reads it. */
function coefficientsByCell(steps: readonly StepProgram[]): Set<string> {
  const roots = steps.flatMap(({ states, samples, tape, observations }) => [
    ...states.map(({ next }) => next),
    ...[...samples, ...tape, ...observations].map(({ value }) => value),
  ]);
  const gathered = postOrder(roots).filter((node) => isOperator(node, "gather"));
  // A point set works out pointwise calls for itself, but reads what an operator gives.
  const atEntries = new Set(
    postOrder(
      gathered.map(({ args }) => args[0]),
      ({ kind }) => kind === "apply",
    ),
  );
  const even = steps
    .flatMap(({ coefficients }) => [...coefficients])
    .filter(([, { evenInCells }]) => evenInCells);
  return new Set(even.filter(([input]) => !atEntries.has(input)).map(([{ name }]) => name));
}

export function lowerMeshSteps(
  steps: readonly StepProgram[],
  mesh: StepMesh,
  seriesIndex: (name: string) => number,
): LoweredSteps {
  const memory = new MeshMemory(mesh, coefficientsByCell(steps));
  const kept: Slot[] = [];
  const sweeps = steps.map((step) => {
    const graph = new JobGraph(step, mesh, kept);
    memory.startSweep();
    for (const slot of graph.kept) memory.arrayOf(slot);
    kept.push(...graph.kept);
    const lowering = new SweepLowering(graph, mesh, memory, seriesIndex);
    return scheduleJobs(graph, mesh).flatMap((jobs) => lowering.kernels(jobs));
  });
  const spilled = sweeps.flat().flatMap((kernel) => {
    const spill = kernel.kind === "cells" ? planWorkgroup(kernel).spill : undefined;
    return spill ? [spill.elements * spill.workgroups] : [];
  });
  const spill = spilled.length > 0 ? memory.reserve("scratch", Math.max(...spilled)) : undefined;
  const largest = Math.max(1, ...mesh.spaces.map(spaceSize));
  return {
    sweeps,
    layout: {
      shape: [Math.ceil(largest / entryRow), entryRow],
      poolSizes: memory.poolSizes,
      mesh: planTables(mesh, sweeps.flat()),
    },
    spill,
    tables: [],
    arrays: [...new Set(kept.map((slot) => memory.arrayOf(slot)))],
  };
}
