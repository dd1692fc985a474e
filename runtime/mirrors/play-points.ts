/** Turns the values on a mirror's surface into the point sources of a shot, on any grid or mesh. */
import { integersFrom, lagrangeWeights } from "../arrays/differences.js";
import { largestMagnitude, nearestPowerOfTwo } from "../arrays/values.js";
import type { PointSet } from "../kernels.js";
import type { Shot, SourceTerm, Timing } from "../simulation.js";
import type { Solve } from "../solve/solve.js";
import { indicesWhere } from "./footprints.js";
import type { PointPlay } from "./info.js";
import type { Mismatch } from "./play-direct.js";
import type { PointRecording, Signals } from "./recording.js";
import type { Surroundings } from "./surroundings.js";
import type { Feed } from "./use.js";

/** The rows from which a value between them is interpolated. */
const interpolated = 8;

export class PointPlayer {
  readonly lead = 0;
  readonly channels: number;
  /** For each injection, the points that have an area along its axis. */
  private readonly ways: readonly { columns: Int32Array; set: PointSet; size: number }[];

  constructor(
    private readonly around: Surroundings,
    private readonly play: PointPlay,
    private readonly recording: PointRecording,
    private readonly mismatch: Mismatch,
  ) {
    if (play.derivatives.join() !== recording.derivatives.join())
      throw mismatch("was recorded with other derivatives in the equations", "use the same model");
    const { positions, areas } = recording;
    const { domain, axes } = around;
    const points = integersFrom(0, positions.length / axes.length).map((at) => [
      ...positions.subarray(at * axes.length, (at + 1) * axes.length),
    ]);
    for (const point of points) this.requireInside(point, "a point of its surface");
    this.ways = play.injections.map((way) => {
      const columns = indicesWhere(points.length, (at) => areas[at * axes.length + way.axis]);
      const set = domain.sources(
        way,
        Array.from(columns, (at) => ({ at: points[at], wavelet: () => 0 })),
      );
      const size = nearestPowerOfTwo(largestMagnitude(set.weight));
      return { columns, set: { ...set, weight: set.weight.map((weight) => weight / size) }, size };
    });
    this.channels = this.ways.reduce((total, { columns }) => total + columns.length, 0);
  }

  surfaceSignals(shot: number): readonly Signals[] {
    return this.recording.shots[shot].values;
  }

  /** A shot with the recorded sources that lay inside the window. */
  withSink(shot: Shot, index: number): Shot {
    const { backward, sink, gain } = this.play;
    const { steps, step, shots } = this.recording;
    const sources = new Map(Object.entries(shot.sources));
    for (const { source, at, amplitude, samples } of sink === 0 ? [] : shots[index].sources) {
      const ways = this.around.simulation.injections.filter((way) => way.source === source);
      if (ways.length === 0)
        throw this.mismatch(
          `holds the source ${source}, which acts nowhere here`,
          "play it with sink = 0",
        );
      this.requireInside(at, `its source ${source}`);
      const signOf = (component: number): number => {
        const way = ways.find((each) => each.component === component);
        return way ? this.reversal(way) : 0;
      };
      const term: SourceTerm = {
        at,
        amplitude: amplitude.map((value, component) => value * sink * gain * signOf(component)),
        wavelet: {
          interval: step,
          samples: backward ? samples.slice(0, steps + 1).reverse() : samples,
        },
      };
      sources.set(source, [...(sources.get(source) ?? []), term]);
    }
    return { ...shot, sources: Object.fromEntries(sources) };
  }

  equip({ plan, scales }: Solve, shot: number, sets: PointSet[]): Feed[] {
    const { areas, rows, shots } = this.recording;
    const rank = this.around.axes.length;
    return this.play.injections.map((way, index) => {
      const { columns, set, size } = this.ways[index];
      const { values, scale } = shots[shot].values[way.value];
      const factor =
        (this.play.gain * scale * size * this.reversal(way)) /
        (scales.get(`${way.name} unit`) as number);
      const amounts = Float64Array.from(columns, (at) => factor * areas[at * rank + way.axis]);
      const [signals, width] = [
        new Float64Array(plan.steps * columns.length),
        values.length / rows,
      ];
      for (let step = 0; step < plan.steps; step++) {
        for (const [row, weight] of this.rowsAt(
          (step + way.offset) * plan.choices.step,
          way.derivative,
        )) {
          for (let at = 0; at < columns.length; at++)
            signals[step * columns.length + at] +=
              weight * amounts[at] * values[row * width + columns[at]];
        }
      }
      sets[way.points] = set;
      return { series: way.name, signals, gain: scales.get(`${way.name} gain`) as number };
    });
  }

  /** The sign that reversing time gives a source, from the equation in which it stands. */
  private reversal({ offset, derivative }: Timing): number {
    return this.play.backward ? this.around.info.parity * (-1) ** (2 * offset + derivative) : 1;
  }

  /** The rows that give a derivative at a time of this simulation, with their weights. */
  private rowsAt(time: number, derivative: number): [number, number][] {
    const { step, steps, rows } = this.recording;
    const [position, pace] = this.play.backward
      ? [steps - time / step, -step]
      : [time / step, step];
    if (position < 0 || position > rows - 1) return [];
    const first = Math.min(Math.floor(position) - interpolated / 2 + 1, rows - interpolated);
    const around = integersFrom(first, interpolated);
    const weights = lagrangeWeights(
      around.map((row) => row - position),
      derivative,
    );
    return around.flatMap((row, at) => (row < 0 ? [] : [[row, weights[at] / pace ** derivative]]));
  }

  private requireInside(point: readonly number[], what: string): void {
    const fault = this.around.domain.outside(point, this.play.injections, what);
    if (fault)
      throw this.mismatch(
        `does not fit: ${fault.message}`,
        "the domain must hold the whole mirror",
      );
  }
}
