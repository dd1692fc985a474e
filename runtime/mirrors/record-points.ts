/** Records a mirror of point sources: receivers on its surface, and the sources that lie inside. */
import { along, broadcast } from "../arrays/host.js";
import { matrixFromRows } from "../arrays/matrices.js";
import { sizeOf, unravel, zeros } from "../arrays/ndarray.js";
import { largestMagnitude, type Value } from "../arrays/values.js";
import { UndulaError } from "../errors.js";
import { short } from "../format.js";
import type { PointSet } from "../kernels.js";
import { isPoint } from "../mesh/points.js";
import { stepWeights, waveletFunction } from "../points/timing.js";
import type { SourceTerm } from "../simulation.js";
import { entryOf } from "../solve/options.js";
import type { ShotRun } from "../solve/shot.js";
import type { Solve } from "../solve/solve.js";
import { amplitudeOf } from "../solve/survey.js";
import type { PointMirror } from "./info.js";
import {
  BoundsFinder,
  signalsOf,
  type InnerSource,
  type PointRecording,
  type Signals,
} from "./recording.js";
import { SurfaceFinder } from "./surface.js";
import type { Surroundings } from "./surroundings.js";

/** By dimension. A point between the nodes of a grid reaches eight of them along each axis. */
const mostPoints = [100_000, 100_000, 20_000];
const mostCells = 2e7;

export class PointRecorder {
  readonly window: BoundsFinder;
  readonly reach: BoundsFinder;
  readonly surface: readonly Float64Array[];
  private readonly areas: Float64Array;
  private readonly receivers: readonly PointSet[];
  private readonly windowAt: (position: readonly number[]) => number;
  private readonly shots: { values: Signals[]; sources: InnerSource[] }[] = [];

  constructor(
    private readonly around: Surroundings,
    readonly mirror: PointMirror,
  ) {
    const { simulation, domain, axes, bounds, periodic } = around;
    const { name, spacing, record, place } = mirror;
    const requireFew = (count: number, most: number, noun: string): void => {
      if (count <= most) return;
      const message = `a spacing of ${short(spacing)} m gives ${name} ${short(count)} ${noun}; the most is ${short(most)}`;
      throw new UndulaError(
        "too-large",
        message,
        "use a larger spacing, or a direct mirror",
        place,
      );
    };
    this.windowAt = around.windowOf(mirror);
    this.window = this.reach = new BoundsFinder(axes.length);
    const finder = new SurfaceFinder(bounds, spacing, periodic, (position) => {
      const weight = this.windowAt(position);
      if (weight !== 0) this.window.include(position);
      return weight;
    });
    requireFew(sizeOf(finder.cells), mostCells, "cells to search");
    // Above a curved side there is no field, and so no surface.
    const facets = finder
      .facets()
      .filter(({ position }) => !domain.outside(position, record.channels, name));
    requireFew(facets.length, mostPoints[axes.length - 1], "points");
    const points = facets.map(({ position }) => position);
    const ring = ([radius]: readonly number[]): number =>
      simulation.mesh?.spec.cylindrical ? 2 * Math.PI * radius : 1;
    this.surface = [Float64Array.from(points.flat())];
    this.areas = Float64Array.from(
      facets.flatMap(({ area, position }) => area.map((part) => part * ring(position))),
    );
    this.receivers = record.channels.map((channel) => domain.receivers(channel, points));
    this.window.include(this.surface[0]);
  }

  get channels(): number {
    return this.receivers.reduce((total, { channels }) => total + channels, 0);
  }

  equip(solve: Solve, shot: number, sets: PointSet[], rows: number): void {
    this.mirror.record.pointSets.forEach((set, at) => (sets[set] = this.receivers[at]));
    const sources = this.around.simulation.sources.flatMap(({ name, components }) =>
      (entryOf(solve.shots[shot].sources, name) ?? []).flatMap((term): InnerSource[] => {
        const { at, profile } = term;
        if (!isPoint(at)) return this.requireOutside(term, `source ${name} of shot ${shot + 1}`);
        const weight = this.windowAt(at) * (profile?.(...at) ?? 1);
        if (weight === 0) return [];
        const amplitude = Array.from(
          { length: components },
          (_, own) => weight * amplitudeOf(term, own),
        );
        const wavelet = waveletFunction(term.wavelet, solve.plan.choices.step);
        const samples = new Float64Array(rows).map((_, row) =>
          wavelet(row * solve.plan.choices.step),
        );
        return [{ source: name, at, amplitude, samples }];
      }),
    );
    this.shots[shot] = { values: [], sources };
  }

  async collect({ plan, program }: Solve, run: ShotRun, rows: number): Promise<void> {
    const { record } = this.mirror;
    const { step } = plan.choices;
    const shape = [rows, this.areas.length / this.around.axes.length];
    const channels = new Map<string, Value>();
    for (const channel of record.channels) {
      const isSampled = program.kernels.code.layout.series.some(
        ({ name }) => name === channel.name,
      );
      const data = isSampled
        ? await run.readSeries(channel.name)
        : zeros([plan.steps, shape[1]]).data;
      const toRows = matrixFromRows(rows, plan.steps, (row) =>
        stepWeights(channel, row * step, step).map(
          ([at, weight]) => [at, weight * run.scaleOf(channel)] as const,
        ),
      );
      channels.set(
        `channel:${channel.name}`,
        along({ shape: [plan.steps, shape[1]], data }, 0, toRows),
      );
    }
    const values = record.combine(channels);
    this.shots[run.index].values = record.components.map((_, at) =>
      signalsOf(broadcast(values.get(String(at)) as Value, shape).data, 1, plan.precision),
    );
  }

  contents(): Pick<PointRecording, "kind" | "derivatives" | "positions" | "areas" | "shots"> {
    const { mirror, areas, shots, surface } = this;
    return { kind: "points", derivatives: mirror.derivatives, positions: surface[0], areas, shots };
  }

  /** A profile is a function, which a file cannot hold. */
  private requireOutside({ at, profile }: SourceTerm, what: string): [] {
    const { axes } = this.around.simulation.grid;
    const shape = axes.map(({ nodes }, axis) => ((at?.[axis] ?? null) === null ? nodes : 1));
    const windowed = new Float64Array(sizeOf(shape));
    const whole = windowed.map((_, index) => {
      const position = unravel(index, shape).map(
        (node, axis) => at?.[axis] ?? axes[axis].min + node * axes[axis].spacing,
      );
      const value = profile?.(...position) ?? 1;
      windowed[index] = value * this.windowAt(position);
      return value;
    });
    if (largestMagnitude(windowed) <= 1e-6 * largestMagnitude(whole)) return [];
    const { name, place } = this.mirror;
    const message = `${what} is spread out and reaches into the window of ${name}, which can replay only point sources`;
    throw new UndulaError(
      "mirror-window",
      message,
      "keep it outside, or use a direct mirror",
      place,
    );
  }
}
