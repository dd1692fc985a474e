/** Finds the points of a direct mirror from its window, and gathers what the step samples there. */
import { sizeOf } from "../arrays/ndarray.js";
import { addFromPool } from "../grid.js";
import type { GridArray, PointSet, RealArray } from "../kernels.js";
import type { Injection, Shot } from "../simulation.js";
import type { ShotRun } from "../solve/shot.js";
import type { Solve } from "../solve/solve.js";
import { termsOf } from "../solve/survey.js";
import { Footprints, indicesWhere, type Flags } from "./footprints.js";
import type { DirectMirror, Port } from "./info.js";
import { flatIndicesOf, placesOf, pointSetAt } from "./lattice.js";
import { mediumAt } from "./medium.js";
import {
  BoundsFinder,
  joined,
  signalsOf,
  type Common,
  type DirectRecording,
  type Places,
  type Stream,
} from "./recording.js";
import type { Surroundings } from "./surroundings.js";

/** The flag of a value that the window does not keep over any stretch. */
const varying = 128;

/** Gives a flag of its own to each of the first seven values at which a window stays level. */
function levelFlags(windows: readonly Float64Array[]): (value: number) => number {
  const levels = [0, 1];
  for (const window of windows) {
    for (let at = 2; at < window.length && levels.length < 7; at++) {
      const value = window[at];
      if (value === window[at - 1] && value === window[at - 2] && !levels.includes(value))
        levels.push(value);
    }
  }
  return (value) =>
    value === 0 ? 1 : levels.includes(value) ? 1 << levels.indexOf(value) : varying;
}

interface Sampled extends Port {
  readonly role: Stream["role"];
  readonly state: number;
  readonly set: PointSet;
  readonly places: Places;
}

interface Support {
  readonly indices: Int32Array;
  readonly places: Places;
}

const channelsOf = (all: readonly Sampled[]): number =>
  all.reduce((total, { set }) => total + set.channels, 0);

export class DirectRecorder {
  readonly window: BoundsFinder;
  readonly reach: BoundsFinder;
  /** Where the medium matters to the mirror. */
  readonly surface: readonly Float64Array[];
  /** By state. */
  private readonly weights: readonly Float64Array[];
  private readonly footprints: Footprints;
  private readonly masks: readonly PointSet[];
  private readonly common: readonly Sampled[];
  private readonly inside = new Map<Float64Array, Support>();
  private readonly shots: readonly { sinks: readonly Sampled[]; streams: Stream[] }[];

  constructor(
    private readonly around: Surroundings,
    readonly mirror: DirectMirror,
    shots: readonly Shot[],
  ) {
    const { simulation, domain, axes } = around;
    const { inputs, outputs, side } = mirror;
    this.window = new BoundsFinder(axes.length);
    this.footprints = new Footprints(mirror.footprints, simulation.grid, domain.arrays);
    const weights = (this.weights = this.sampleWindow());
    const flagOf = levelFlags([...new Set(weights)]);
    const drives = outputs.filter(({ role }) => role === "drive");

    const readBy = (rows: readonly Flags[]): Flags[] =>
      this.footprints.backwards(
        drives.map(({ footprint }, at) => ({ footprint, flags: rows[at] })),
      );
    /** A row is silent if all that it reads has the very weight of the row itself. */
    const commutator = (
      weightAt: (input: number, index: number) => number,
    ): { rows: Flags[]; read: Flags[] } => {
      const seen = this.footprints.forwards((leaf) =>
        "input" in leaf
          ? new Uint8Array(weights[inputs[leaf.input].state].length).map((_, at) =>
              flagOf(weightAt(leaf.input, at)),
            )
          : undefined,
      );
      const rows = drives.map(({ footprint, state }) =>
        seen[footprint]?.map((flags, at) => flags & (varying | ~flagOf(weights[state][at]))),
      );
      return { rows, read: readBy(rows) };
    };
    const whole = (input: number, at: number): number => weights[inputs[input].state][at];
    const across = commutator(whole);
    // The states themselves are kept wherever the rows on the other side of the surface read them.
    const level = Number(side === "outside");
    const crossed = readBy(
      drives.map(({ state }, at) =>
        across.rows[at]?.map((flags, row) => (weights[state][row] === 1 - level ? 0 : flags)),
      ),
    );
    /** The part of the window that is left to the commutator. */
    const left = (input: number, at: number): number =>
      side !== "across" && crossed[input]?.[at] ? level : whole(input, at);
    const { rows, read } = side === "across" ? across : commutator(left);

    const flagged = (state: number, flags: Flags): Int32Array =>
      indicesWhere(flags ? weights[state].length : 0, (at) => flags?.[at]);
    this.masks = inputs.map(({ state }, input) => {
      const indices = flagged(state, read[input]).filter((at) => left(input, at) !== 0);
      return pointSetAt(around.lattice, indices, (at) => left(input, at));
    });
    const kept = inputs.flatMap(({ state, isNew, kept: port }, input) => {
      const rest = (at: number): number => whole(input, at) - left(input, at);
      const role = isNew ? "new" : "old";
      return port
        ? [
            this.sampled(
              { ...port, state, role },
              flagged(state, crossed[input]).filter(rest),
              rest,
            ),
          ]
        : [];
    });
    const driven = drives.map((output, at) =>
      this.sampled(output, flagged(output.state, rows[at])),
    );
    this.common = [...kept, ...driven];
    this.surface = this.common.map(({ places }) => places.positions);
    for (const { places } of kept) this.window.include(places.positions);
    this.reach = new BoundsFinder(axes.length).include(this.window.low).include(this.window.high);
    for (const positions of this.surface) this.reach.include(positions);
    this.shots = shots.map((shot) => ({ sinks: this.sinksOf(shot), streams: [] }));
  }

  get channels(): number {
    const most = this.shots.reduce((sofar, { sinks }) => Math.max(sofar, channelsOf(sinks)), 0);
    return channelsOf(this.common) + most;
  }

  get stateValues(): number {
    return this.mirror.last.reduce(
      (sum, { state }) => sum + this.insideOf(state).indices.length,
      0,
    );
  }

  equip(_: Solve, shot: number, sets: PointSet[]): void {
    this.mirror.inputs.forEach(({ masked }, at) => (sets[masked] = this.masks[at]));
    for (const { points, set } of [...this.common, ...this.shots[shot].sinks]) sets[points] = set;
  }

  observe(solve: Solve, run: ShotRun, scratch: RealArray): void {
    for (const { state, observation } of this.mirror.last) {
      const weights = this.weights[state];
      const { indices, places } = this.insideOf(state);
      const array = solve.program.kernels.observations.find(({ name }) => name === observation);
      const { data } = addFromPool(scratch, array as GridArray, 1);
      const values = Float64Array.from(indices, (at) => weights[at] * data[at]);
      this.keep(solve, run, { role: "last", state, places }, values);
    }
  }

  async collect(solve: Solve, run: ShotRun, rows: number): Promise<void> {
    for (const sampled of [...this.common, ...this.shots[run.index].sinks]) {
      const { channels } = sampled.set;
      if (channels === 0) continue;
      this.keep(
        solve,
        run,
        sampled,
        (await run.readSeries(sampled.series)).subarray(0, rows * channels),
      );
    }
  }

  contents({ inputs }: Solve): Omit<DirectRecording, keyof Common> {
    const { around, shots } = this;
    const { lattice, info } = around;
    const sinks = shots.flatMap((shot) => shot.sinks.map(({ places }) => places.positions));
    return {
      ...{ kind: "direct", lattice: lattice.shape, stencils: info.stencils },
      quantities: [...new Set(info.states.map(({ quantity }) => quantity))],
      sides: around.sidesWithin(this.reach),
      sinkMedium: mediumAt(around, joined(sinks), inputs),
      shots: shots.map(({ streams }) => ({ streams })),
    };
  }

  /** A sink lies wherever a shot's sources reach within the window. */
  private sinksOf(shot: Shot): Sampled[] {
    const { lattice, domain, simulation } = this.around;
    const reached = this.footprints.forwards((leaf) => {
      if ("input" in leaf) return undefined;
      const way = simulation.injections.find(({ points }) => points === leaf.pointSet) as Injection;
      const terms = termsOf(shot, way);
      if (terms.length === 0) return undefined;
      const flags = new Uint8Array(sizeOf(lattice.shapeOf(leaf)));
      for (const index of flatIndicesOf(lattice, domain.sources(way, terms))) flags[index] = 1;
      return flags;
    });
    return this.mirror.outputs
      .filter(({ role }) => role === "sink")
      .map((output) => {
        const [flags, weights] = [reached[output.footprint], this.weights[output.state]];
        const indices = indicesWhere(flags?.length ?? 0, (at) => flags?.[at] && weights[at]);
        return this.sampled(output, indices);
      });
  }

  /** The points of a state at which the window is not zero. */
  private insideOf(state: number): Support {
    const weights = this.weights[state];
    const known = this.inside.get(weights);
    if (known) return known;
    const indices = indicesWhere(weights.length, (at) => weights[at]);
    const support = { indices, places: this.placesOf(state, indices) };
    this.inside.set(weights, support);
    return support;
  }

  private keep(
    { scales, plan }: Solve,
    run: ShotRun,
    { role, state, places }: Pick<Sampled, "role" | "state" | "places">,
    values: Float64Array,
  ): void {
    if (values.length === 0) return;
    const { quantity, unit } = this.around.info.states[state];
    const factor = run.amplitude / (unit ? (scales.get(unit) as number) : 1);
    this.shots[run.index].streams.push({
      role,
      quantity,
      ...places,
      ...signalsOf(values, factor, plan.precision),
    });
  }

  private placesOf(state: number, indices: Int32Array): Places {
    return placesOf(this.around.lattice, this.around.info.states[state], indices);
  }

  private sampled(
    port: Omit<Sampled, "set" | "places">,
    indices: Int32Array,
    weightAt = (at: number): number => this.weights[port.state][at],
  ): Sampled {
    const set = pointSetAt(this.around.lattice, indices, weightAt);
    return { ...port, set, places: this.placesOf(port.state, indices) };
  }

  /** States at the same places share one array. */
  private sampleWindow(): Float64Array[] {
    const { lattice, info, axes } = this.around;
    const [windowAt, position] = [this.around.windowOf(this.mirror), axes.map(() => 0)];
    const known = new Map<string, Float64Array>();
    return info.states.map((site) => {
      const [key, place] = [`${site.half?.join()} ${site.space}`, lattice.placer(site)];
      const weights =
        known.get(key) ??
        new Float64Array(sizeOf(lattice.shapeOf(site))).map((_, index) => {
          const weight = place(index, position) ? windowAt(position) : 0;
          if (weight !== 0) this.window.include(position);
          return weight;
        });
      known.set(key, weights);
      return weights;
    });
  }
}
