/** Turns the streams of a direct mirror into the point sets and the signals of a shot. */
import { largestMagnitude, nearestPowerOfTwo } from "../arrays/values.js";
import { describePosition, short } from "../format.js";
import type { PointSet } from "../kernels.js";
import { Entries } from "../points/entries.js";
import type { Solve } from "../solve/solve.js";
import { indicesWhere } from "./footprints.js";
import { namesOf, type DirectPlay } from "./info.js";
import { leadIn, type DirectRecording, type LatticeShape, type Stream } from "./recording.js";
import type { Surroundings } from "./surroundings.js";
import type { Feed } from "./use.js";

export type Mismatch = (fault: string, help: string) => Error;

type PlayPort = DirectPlay["ports"][number];

/** The points of a stream that lie in one state's array. */
interface Share {
  readonly columns: Int32Array;
  readonly indices: Int32Array;
}

const describeLattice = ({ method, order, spacing }: LatticeShape): string => {
  const lengths = spacing.map((length) => `${short(length, 8)} m`).join(" by ");
  return method === "fd"
    ? `a grid of ${lengths} at order ${order}`
    : `elements of ${lengths} and degree ${order}`;
};

function requireSameScheme(
  { lattice, info }: Surroundings,
  recording: DirectRecording,
  mismatch: Mismatch,
): void {
  const [then, now] = [recording.lattice, lattice.shape].map(describeLattice);
  const otherwise = "or record a mirror of point sources, with a `spacing`";
  if (then !== now)
    throw mismatch(
      `was recorded on ${then}, but this simulation has ${now}`,
      `use the same \`method\`, ${otherwise}`,
    );
  const own = new Set(info.states.map(({ quantity }) => quantity));
  // A mesh may have gained or lost a whole medium; its streams are checked as they are placed.
  const stray = [...own, ...recording.quantities].find(
    (name) => !own.has(name) || !recording.quantities.includes(name),
  );
  if (
    stray !== undefined &&
    (lattice.shape.method === "fd" || namesOf(info.models) === namesOf(recording.models))
  ) {
    const fault = own.has(stray)
      ? `lacks ${stray}, which this simulation has`
      : `holds ${stray}, which this simulation lacks`;
    throw mismatch(fault, "use the same model, with the same options");
  }
  if (recording.stencils.join() !== info.stencils.join())
    throw mismatch(
      "was recorded with other stencils than this simulation's",
      `use the same model and kinds of sides, ${otherwise}`,
    );
}

/** A side changes the operators next to it, so the recording holds only if both have it. */
function requireSameSides(
  around: Surroundings,
  { sides: then, reach }: DirectRecording,
  mismatch: Mismatch,
): void {
  const now = around.sidesWithin(reach);
  const lost = then.find((side) => !now.includes(side));
  if (lost !== undefined)
    throw mismatch(
      `was recorded next to the side ${lost}, which this simulation lacks`,
      "keep that side as it was",
    );
  const gained = now.find((side) => !then.includes(side));
  if (gained !== undefined)
    throw mismatch(
      `reaches the side ${gained}, which the recording lacked`,
      "move that side away from the mirror",
    );
}

export class DirectPlayer {
  readonly lead: number;
  readonly channels: number;
  readonly stateValues: number;
  private readonly shares = new Map<Float64Array, Map<PlayPort, Share>>();

  constructor(
    private readonly around: Surroundings,
    private readonly play: DirectPlay,
    private readonly recording: DirectRecording,
    private readonly mismatch: Mismatch,
  ) {
    requireSameScheme(around, recording, mismatch);
    this.lead = play.backward ? leadIn : 0;
    const mostPoints = (isLast: boolean): number =>
      recording.shots
        .map((_, shot) => this.streamsOf(shot).filter(({ role }) => (role === "last") === isLast))
        .map((streams) => streams.reduce((total, { positions }) => total + positions.length, 0))
        .reduce((a, b) => Math.max(a, b)) / around.axes.length;
    [this.channels, this.stateValues] = [mostPoints(false), mostPoints(true)];
    recording.shots.forEach((_, shot) =>
      this.streamsOf(shot).forEach((stream) => this.requirePlaced(stream)),
    );
    requireSameSides(around, recording, mismatch);
  }

  /** The signals at the surface, by which to judge whether the field has left it. */
  surfaceSignals(shot: number): Stream[] {
    return this.streamsOf(shot).filter(({ role }) => role === "drive");
  }

  equip(solve: Solve, shot: number, sets: PointSet[]): Feed[] {
    return this.play.ports.map((port) => {
      const parts = this.streamsOf(shot)
        .filter((stream) => this.takes(port, stream))
        .map((stream) => ({
          stream,
          ...this.shareOf(port, stream),
          factor: this.factorOf(solve, port, stream),
        }));
      const entries = new Entries();
      const { steps } = solve.plan;
      const { entryShape } = this.around.lattice;
      if (port.role === "last") {
        // One channel, which fires once, and whose weights are the state.
        const size = nearestPowerOfTwo(largestMagnitude(parts.map(({ factor }) => factor)));
        let peak = 0;
        for (const { stream, columns, indices, factor } of parts) {
          columns.forEach((column, at) =>
            entries.add(indices[at], 0, (stream.values[column] * factor) / size),
          );
          peak = Math.max(peak, largestMagnitude(stream.values));
        }
        sets[port.points] = entries.toSet(1, entryShape);
        return {
          series: port.series,
          signals: new Float64Array(steps).fill(size, 0, 1),
          gain: peak,
        };
      }
      const channels = parts.reduce((total, { columns }) => total + columns.length, 0);
      const signals = new Float64Array(steps * channels);
      let first = 0;
      for (const { stream, columns, indices, factor } of parts) {
        indices.forEach((index, at) => entries.add(index, first + at, 1));
        const width = stream.values.length / this.recording.rows;
        for (let step = 0; step < steps; step++) {
          const row = this.rowAt(port, step);
          if (row < 0 || row >= this.recording.rows) continue;
          for (let at = 0; at < columns.length; at++)
            signals[step * channels + first + at] =
              factor * stream.values[row * width + columns[at]];
        }
        first += columns.length;
      }
      sets[port.points] = entries.toSet(channels, entryShape);
      return { series: port.series, signals, gain: 1 };
    });
  }

  private streamsOf(shot: number): Stream[] {
    const { backward, sink } = this.play;
    return this.recording.shots[shot].streams.filter(({ role }) =>
      role === "last" ? backward : role !== "sink" || sink !== 0,
    );
  }

  private takes({ role, state }: PlayPort, stream: Stream): boolean {
    const isDrive = role === "drive" && stream.role === "sink";
    return (
      (isDrive || role === stream.role) &&
      this.around.info.states[state].quantity === stream.quantity
    );
  }

  /** Backwards, the row whose time mirrors that of the step's own value. */
  private rowAt({ role, state }: PlayPort, step: number): number {
    if (!this.play.backward) return step;
    const { atHalfSteps } = this.around.info.states[state];
    const halfStepsAhead = (role === "old" ? 0 : role === "new" ? 2 : 1) - Number(atHalfSteps);
    return this.recording.steps + leadIn - step - halfStepsAhead;
  }

  private factorOf({ scales }: Solve, { state }: PlayPort, { role, scale }: Stream): number {
    const { backward, gain, sink } = this.play;
    const { parity, states } = this.around.info;
    const { atHalfSteps, unit } = states[state];
    const isChange = role === "drive" || role === "sink";
    const reversal = backward ? parity * (atHalfSteps ? -1 : 1) * (isChange ? -1 : 1) : 1;
    const own = role === "sink" ? sink : role === "old" || role === "new" ? -1 : 1;
    return gain * scale * own * reversal * (unit ? (scales.get(unit) as number) : 1);
  }

  private shareOf(port: PlayPort, stream: Stream): Share {
    const known = this.shares.get(stream.positions) ?? new Map<PlayPort, Share>();
    this.shares.set(stream.positions, known);
    if (!known.has(port)) {
      const found = this.around.lattice.locate(this.around.info.states[port.state], stream);
      const columns = indicesWhere(found.length, (at) => found[at] >= 0);
      known.set(port, { columns, indices: columns.map((at) => found[at]) });
    }
    return known.get(port) as Share;
  }

  private requirePlaced(stream: Stream): void {
    const { axes } = this.around;
    const placed = new Uint8Array(stream.positions.length / axes.length);
    for (const port of this.play.ports.filter((each) => this.takes(each, stream)))
      for (const column of this.shareOf(port, stream).columns) placed[column] = 1;
    const stray = placed.indexOf(0);
    if (stray < 0) return;
    const where = describePosition(axes, stream.positions.subarray(stray * axes.length));
    throw this.mismatch(
      `holds ${stream.quantity} at ${where}, where this simulation has no point of it`,
      "the domain must hold the whole mirror, and its points must fall on those of the recording",
    );
  }
}
