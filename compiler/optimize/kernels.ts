import { overlapOf } from "../../runtime/boxes.js";
import type { Box, GridArray, KernelLayout } from "../../runtime/kernels.js";
import type { Kernels } from "../../runtime/simulation.js";
import type { Expr } from "../ir/expr.js";
import type { Case, GridKernel, Kernel, KernelProgram } from "../ir/kernel.js";
import { reachOf, type Stencil, type Zone } from "../ir/stencil.js";
import type { StepGrid, StepProgram } from "../ir/step.js";
import { postOrder } from "../ir/walk.js";
import { BodyBuilder } from "./body.js";
import { liesIn, secondPass } from "./correction.js";
import { moveIntoFrame, type FramedSeries } from "./framed.js";
import { Layout, zoneOfRow } from "./layout.js";
import { lowerMeshSteps } from "./mesh/kernels.js";
import { scheduleStep, type Schedule, type Slot, type Statement } from "./schedule.js";
import { hasZone } from "./support.js";

export interface SweepRequest {
  readonly name: string;
  /** Parts of the same time step that run first. */
  readonly before?: readonly StepProgram[];
  readonly step: StepProgram;
  readonly backward?: boolean;
}

export interface LoweredKernels {
  readonly program: KernelProgram;
  readonly tables: Kernels["tables"];
  /** States, coefficients, observations, gradient sums and the series of the frame. */
  readonly arrays: readonly GridArray[];
}

/** What depends on whether the steps are on a grid or on a mesh. */
export interface LoweredSteps
  extends Omit<LoweredKernels, "program">, Pick<KernelProgram, "spill"> {
  readonly sweeps: readonly (readonly Kernel[])[];
  readonly layout: Pick<KernelLayout, "shape" | "poolSizes" | "mesh">;
}

type GridStatement = Statement & { kind: "grid" };

class SweepLowering {
  private readonly wrapped = new Set<string>();

  constructor(
    private readonly schedule: Schedule,
    private readonly layout: Layout,
    private readonly seriesIndex: (name: string) => number,
    private readonly region?: readonly Box[],
  ) {}

  kernels(statement: Statement): Kernel[] {
    if (statement.kind === "grid") return this.gridKernels(statement);
    const body = new BodyBuilder(this.schedule, this.layout, this.seriesIndex);
    const { values } = body.finish([body.value(statement.value)]);
    const { points } = statement;
    if (statement.kind === "sample") {
      const series = this.seriesIndex(statement.series);
      return [{ kind: "sample", name: statement.series, comment: "", points, values, series }];
    }
    const { name, origin = "" } = statement.slot;
    const target = this.layout.arrayOf(statement.slot);
    return [
      {
        kind: "inject",
        name,
        comment: origin,
        points,
        values,
        target,
        replaces: statement.replaces,
      },
    ];
  }

  private gridKernels(statement: GridStatement): Kernel[] {
    const { homes, level, support } = this.schedule;
    const loaded = (node: Expr): boolean => homes.has(node) && level.get(node) !== statement.level;
    const nodes = postOrder(
      statement.stores.map(({ value }) => value),
      loaded,
    );
    const stencils = nodes.flatMap((node) =>
      node.kind === "apply" && node.operator.kind === "stencil" && !loaded(node)
        ? [{ stencil: node.operator.stencil, operand: node.args[0] }]
        : [],
    );
    const rows = stencils.flatMap(({ stencil }) =>
      [...stencil.rows.keys()].map((row) => zoneOfRow(stencil, row, this.layout.grid)),
    );
    const zones = [
      ...statement.stores.flatMap(({ slot }) => slot.zones),
      ...nodes.flatMap((node) => support(node)),
      ...rows,
    ];
    const slots = statement.stores.map(({ slot }) => slot);
    const main = slots.filter((slot) => slot.zones.length === 0);
    const name = (main.length > 0 ? main : slots).slice(0, 3).map((slot) => slot.name);
    const kernelOf = (
      cuts: readonly Zone[],
      caseIn: (box: Box) => Case[],
      suffix = "",
    ): GridKernel => ({
      kind: "grid",
      name: name.join(" ") + suffix,
      comment: [...new Set(slots.flatMap((slot) => slot.origin ?? []))].join(", "),
      cases: this.boxes(cuts)
        .flatMap((box) => this.region?.flatMap((part) => overlapOf(box, part)) ?? [box])
        .flatMap(caseIn),
    });
    const { corrected = [] } = this.layout.grid;
    const later = liesIn(zones, corrected) && secondPass(this.schedule, statement, corrected);
    const plainZones = [...zones.filter((zone) => !hasZone(corrected, zone)), ...rows];
    const kernels = later
      ? [
          kernelOf(plainZones, (box) => this.caseIn(box, statement, corrected)),
          kernelOf(zones, (box) => this.correctionIn(box, statement.level, later), " correction"),
        ]
      : [kernelOf(zones, (box) => this.caseIn(box, statement))];
    const wraps = stencils.flatMap(({ stencil, operand }) => this.wrap(stencil, operand));
    return [...wraps, ...kernels.filter(({ cases }) => cases.length > 0)];
  }

  private wrap({ axis }: Stencil, operand: Expr): Kernel[] {
    const key = `${operand.id} ${axis}`;
    if (!this.layout.grid.periodic[axis] || this.wrapped.has(key)) return [];
    this.wrapped.add(key);
    const slot = this.schedule.homes.get(operand) as Slot;
    const readers = this.schedule.stencils.filter((use) => use.stencil.axis === axis);
    const reach = Math.max(...readers.map(({ stencil }) => reachOf(stencil)));
    const array = this.layout.arrayOf(slot);
    return [{ kind: "wrap", name: slot.name, comment: "", array, axis, reach }];
  }

  /** The grid, cut along the inner edges of `zones`. */
  private boxes(zones: readonly Zone[]): Box[] {
    return this.layout.grid.shape.reduce<Box[]>(
      (boxes, size, axis) => {
        const ranges = zones
          .filter((zone) => zone.axis === axis)
          .map((z) => this.layout.rangeOf(z));
        const cuts = [...new Set([0, size, ...ranges.flat()])].sort((a, b) => a - b);
        return boxes.flatMap(({ low, high }) =>
          cuts.slice(1).map((end, at) => ({ low: [...low, cuts[at]], high: [...high, end] })),
        );
      },
      [{ low: [], high: [] }],
    );
  }

  private caseIn(box: Box, { level, stores }: GridStatement, without?: readonly Zone[]): Case[] {
    const body = new BodyBuilder(this.schedule, this.layout, this.seriesIndex, {
      level,
      box,
      without,
    });
    const covered = stores.filter(({ slot }) => body.covers(slot.zones));
    return this.caseOf(
      box,
      body,
      covered.map(({ slot, value }) => ({ slot, value: body.value(value) })),
    );
  }

  private correctionIn(box: Box, level: number, values: ReadonlyMap<Slot, Expr>): Case[] {
    const { corrected = [] } = this.layout.grid;
    const body = new BodyBuilder(this.schedule, this.layout, this.seriesIndex, { level, box });
    const stores = [...values]
      .filter(([slot]) => body.covers(slot.zones))
      .map(([slot, value]) => ({
        slot,
        value: liesIn(slot.zones, corrected) ? body.value(value) : body.added(slot, value),
      }));
    return this.caseOf(box, body, stores);
  }

  private caseOf(
    box: Box,
    body: BodyBuilder,
    stores: readonly { slot: Slot; value: number }[],
  ): Case[] {
    const changed = stores.filter(({ slot, value }) => value !== body.load(slot));
    if (changed.length === 0) return [];
    const { values, results } = body.finish(changed.map(({ value }) => value));
    const arrays = changed.map(({ slot }) => this.layout.arrayOf(slot));
    return [{ box, values, stores: arrays.map((array, at) => ({ array, value: results[at] })) }];
  }
}

/** Every series that a step reads or writes, with its point set. */
function seriesOf(step: StepProgram): KernelLayout["series"] {
  const named = [...step.samples, ...step.observations, ...step.tape];
  const values = [...step.states.map(({ next }) => next), ...named.map(({ value }) => value)];
  const read = postOrder(values).flatMap((node) => {
    const [input] = node.args;
    const fansOut = node.kind === "apply" && node.operator.kind === "fanOut";
    return fansOut && input.kind === "variable" ? [{ name: input.name, node }] : [];
  });
  const written = step.samples.map(({ name, value }) => ({ name, node: value }));
  return [...read, ...written].flatMap(({ name, node }) =>
    node.kind === "apply" && "points" in node.operator
      ? [{ name, points: node.operator.points }]
      : [],
  );
}

/**
 * First statements, since these decide which values need arrays; then addresses, which need every
 * sweep's stencils; then the code of each box.
 */
function lowerGridSteps(
  steps: readonly StepProgram[],
  grid: StepGrid,
  seriesIndex: (name: string) => number,
): LoweredSteps {
  const schedules: Schedule[] = [];
  for (const step of steps) {
    schedules.push(
      scheduleStep(
        step,
        schedules.flatMap(({ kept }) => kept),
      ),
    );
  }
  const layout = new Layout(grid, schedules);
  const sweeps = schedules.map((schedule, at) => {
    const lowering = new SweepLowering(schedule, layout, seriesIndex, steps[at].region);
    return schedule.statements.flatMap((each) => lowering.kernels(each));
  });
  const lasting = schedules
    .flatMap(({ kept, homes }) => [...kept, ...homes.values()])
    .filter((slot) => !slot.temporary)
    .map((slot) => layout.arrayOf(slot));
  return {
    sweeps,
    layout: { shape: grid.shape, poolSizes: layout.poolSizes },
    tables: layout.tables,
    arrays: [...new Set(lasting)],
  };
}

/** Lowers steps that share their states. The `framed` series lie in the tape's frame, in order. */
export function lowerKernels(
  requests: readonly SweepRequest[],
  framed: readonly FramedSeries[] = [],
): LoweredKernels {
  const parts = requests.map(({ before = [], step }) => [...before, step]);
  const steps = parts.flat();
  const [{ grid, pointSets }] = steps;
  const series = [...new Map(steps.flatMap(seriesOf).map((s) => [s.name, s])).values()].filter(
    ({ name }) => !framed.some((one) => one.name === name),
  );
  const seriesIndex = (name: string): number =>
    [...series, ...framed].findIndex((one) => one.name === name);
  const lowered =
    grid.kind === "mesh"
      ? lowerMeshSteps(steps, grid, seriesIndex)
      : lowerGridSteps(steps, grid, seriesIndex);
  const { sweeps, layout, spill, tables, arrays } = moveIntoFrame(lowered, series.length, framed);
  const remaining = [...sweeps];
  return {
    program: {
      sweeps: requests.map(({ name }, index) => ({
        name,
        kernels: remaining.splice(0, parts[index].length).flat(),
      })),
      layout: {
        ...layout,
        pointSets,
        series,
        sweeps: requests.map(({ name, backward = false }) => ({ name, backward })),
      },
      spill,
    },
    tables,
    arrays,
  };
}
