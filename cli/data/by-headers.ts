/** Finds each shot and receiver of a record among the traces of SEG-Y or SU files. */
import type { NdArray } from "../../runtime/arrays/ndarray.js";
import type { UndulaError } from "../../runtime/errors.js";
import { openFile } from "../../runtime/files/open-file.js";
import { gathersOf, geometryMismatch, requireFlat } from "../../runtime/files/traces/frame.js";
import { toDomain } from "../../runtime/files/traces/frame.js";
import { type Gather, TraceIndex } from "../../runtime/files/traces/gathers.js";
import { type Position, type Sensor, TraceFile } from "../../runtime/files/traces/trace-file.js";
import type { TraceHeader } from "../../runtime/files/traces/trace-file.js";
import { count, describePosition, short } from "../../runtime/format.js";
import type { Point, RecordInfo, Shot } from "../../runtime/simulation.js";
import { traceName } from "../../runtime/solve/measure.js";
import { receiversOf, sourcePositionOf } from "../../runtime/solve/survey.js";
import { pairUp, type Place } from "./pairing.js";
import { placeTrace, type Reading } from "./reading.js";

/** Of the finest spacing. At five points a wavelength, this is 7 degrees of phase. */
export const toleranceShare = 0.1;

interface FileGather extends Gather {
  readonly file: TraceFile;
}

interface Trace {
  readonly file: TraceFile;
  readonly index: number;
  readonly header: TraceHeader;
}

/** Files that together hold the shots of a survey. */
export class Survey {
  private readonly indices: readonly TraceIndex[];
  private readonly gathers: readonly FileGather[];
  private readonly axes: readonly string[];
  private readonly tolerance: number;
  /** So that two records cannot both take one sensor's traces for their own. */
  private readonly takers = new Map<FileGather, Map<number, string>>();

  constructor(
    private readonly reading: Reading,
    private readonly name: string,
    paths: readonly string[],
  ) {
    const { assumptions, simulation } = reading;
    this.indices = paths.map((path) => {
      reading.paths.add(path);
      const file = new TraceFile(openFile(path), assumptions);
      for (const text of file.layout.assumed) reading.note("assumed", `${path}: ${text}`, text);
      const doubt = file.floatDoubt();
      const help = "state which with --assume floats=ibm or floats=ieee";
      if (doubt) reading.warn({ code: "doubtful-floats", message: `${path}: ${doubt}`, help });
      return new TraceIndex(file);
    });
    this.gathers = this.indices.flatMap((index) =>
      gathersOf(index).map((gather) => ({ ...gather, file: index.file })),
    );
    this.axes = simulation.grid.axes.map((axis) => axis.name);
    const finest = Math.min(...simulation.grid.axes.map(({ spacing }) => spacing));
    this.tolerance = assumptions.tolerance ?? toleranceShare * finest;
  }

  /** A simulation that only plays a mirror has as many shots as the data. */
  get shots(): readonly Shot[] {
    const { shots } = this.reading.simulation;
    return shots.length > 0 ? shots : this.gathers.map(() => ({ sources: {} }));
  }

  /** `isOwn` says that these files hold this component alone. */
  fill(target: NdArray, record: RecordInfo, component: number, isOwn: boolean): void {
    const { reading, shots } = this;
    const what = traceName(record, component);
    const sensor = this.sensorFor(record, component, isOwn);
    const positions: Position[] = [];
    const found = this.gathersByShot().map((gathers, shot) => {
      const wanted = receiversOf(shots[shot], record);
      const traces = this.tracesAt(wanted, gathers, sensor, `${what} in shot ${shot + 1}`, record);
      positions.push(gathers[0].source);
      for (const { header } of traces) positions.push(header.receiver);
      this.take(gathers, traces, what);
      return traces.map(({ file, index }) => ({ file, index }));
    });
    requireFlat(this.indices[0], positions, this.axes, reading.assumptions);
    const total = this.indices.reduce((sum, { file }) => sum + file.count, 0);
    reading.note(
      "data",
      `${what}: ${found.flat().length} of the ${count(total, "trace")} in ${this.name}`,
    );
    found.forEach((traces, shot) =>
      traces.forEach(({ file, index }, receiver) => {
        const header = file.header(index);
        if (header.sensor === "dead") return;
        const name = `trace ${index + 1} of ${file.source.name}`;
        const samples = file.samples(index);
        const retimed = reading.retimed(samples, header.delay, file.intervalOf(header), name);
        placeTrace(target, [shot, receiver, component], retimed);
      }),
    );
  }

  private sensorFor(record: RecordInfo, component: number, isOwn: boolean): Sensor {
    const all = new Set(this.indices.flatMap(({ sensors }) => [...sensors.keys()]));
    const live = [...all].filter((kind) => kind !== "dead" && kind !== "auxiliary");
    const suffix = record.components[component];
    const stated = suffix === "" ? this.reading.assumptions.sensor : undefined;
    const natural = suffix === "" ? (record.unit === "Pa" ? "pressure" : undefined) : suffix;
    const named = live.find((kind) => kind === (stated ?? natural));
    if (named) return named;
    const isOtherAxis = live.some((kind) => kind.length === 1) && natural !== undefined;
    const isAlone = isOwn || record.components.length === 1;
    if (live.length <= 1 && isAlone && !stated && !isOtherAxis) return live.at(0) ?? "dead";
    throw geometryMismatch(
      `${this.name} has no traces marked for ${traceName(record, component)}: its sensors are ${live.join(", ")}`,
      suffix === ""
        ? "choose among them with --assume sensor=NAME"
        : `give a folder with a file for each component, such as ${record.name}.${suffix}.sgy`,
      record.place,
    );
  }

  /** The axes on which the headers give positions, for sources or for receivers. */
  private axesGiven(of: "sources" | "receivers", wanted: readonly Point[]): number[] {
    const isLevel = this.indices.every((index) => index[of][2].isZero);
    const isUnmapped = this.indices.every(({ sources, receivers }) =>
      [sources[0], sources[1], receivers[0], receivers[1]].every(({ isZero }) => isZero),
    );
    return this.axes.flatMap((name, axis) => {
      if (!(name === "z" ? isLevel : isUnmapped)) return [axis];
      if (wanted.every((point) => !(Math.abs(point[axis]) > this.tolerance))) return [];
      const message = `the headers of ${this.name} give no ${name} for the ${of}, so the simulation's is trusted`;
      const help =
        "traces that the headers do not tell apart are taken in order; check that this is right";
      this.reading.warn({ code: "assumed-geometry", message, help }, message);
      return [];
    });
  }

  private pair(
    wanted: readonly Point[],
    positions: readonly Position[],
    seen: readonly number[],
    refuse: (stray: number, where: string, nearest: string) => UndulaError,
  ): Place[] {
    const offered = positions.map((at) => toDomain(at, this.axes, this.reading.assumptions));
    const places = pairUp(wanted, offered, seen, this.tolerance);
    if (Array.isArray(places)) return places;
    const { stray, nearest, distance } = places;
    const where = (point: Point): string =>
      describePosition(
        seen.map((axis) => this.axes[axis]),
        seen.map((axis) => point[axis]),
      );
    throw refuse(
      stray,
      where(wanted[stray]),
      nearest === undefined
        ? "it has none"
        : `the nearest is ${short(distance)} m away, at ${where(offered[nearest])}`,
    );
  }

  private mismatch(detail: string, place?: string, help?: string): UndulaError {
    const usual = `\`undula info\` shows its geometry; --assume states its unit, origin, angle or z, or a tolerance above ${short(this.tolerance)} m`;
    const message = `${this.name} does not match the simulation's geometry: ${detail}`;
    return geometryMismatch(message, help ?? usual, place);
  }

  /** Several gathers with one source serve as many shots in order, or one shot together. */
  private gathersByShot(): FileGather[][] {
    const sources = this.shots.map((shot) =>
      this.axes.map((_, axis) => sourcePositionOf(shot)?.[axis] ?? NaN),
    );
    const isFixed = (axis: number): boolean => sources.every((at) => !Number.isNaN(at[axis]));
    const seen = this.axesGiven("sources", sources).filter(isFixed);
    const places = this.pair(
      sources,
      this.gathers.map(({ source }) => source),
      seen,
      (shot, where, nearest) =>
        this.mismatch(`it has no source at ${where}, as shot ${shot + 1} has; ${nearest}`),
    );
    const chosen: FileGather[][] = [];
    for (const { wanted, offered } of places) {
      const gathers = offered.map((at) => this.gathers[at]);
      if (wanted.length === offered.length)
        wanted.forEach((shot, at) => (chosen[shot] = [gathers[at]]));
      else if (wanted.length === 1 && seen.length === this.axes.length) chosen[wanted[0]] = gathers;
      else {
        const detail = `its headers do not tell ${count(offered.length, "gather")} apart, for ${count(wanted.length, "shot")} from shot ${wanted[0] + 1} on`;
        throw this.mismatch(detail, undefined, "give it one gather for each shot, in order");
      }
    }
    return chosen;
  }

  private tracesAt(
    wanted: readonly Point[],
    gathers: readonly FileGather[],
    sensor: Sensor,
    what: string,
    { place }: RecordInfo,
  ): Trace[] {
    const offered = gathers
      .flatMap(({ file, traces }) =>
        Array.from(traces, (index) => ({ file, index, header: file.header(index) })),
      )
      .filter(({ header }) => header.sensor === sensor || header.sensor === "dead");
    const places = this.pair(
      wanted,
      offered.map(({ header }) => header.receiver),
      this.axesGiven("receivers", wanted),
      (receiver, where, nearest) =>
        this.mismatch(
          `it has no trace at ${where}, for receiver ${receiver + 1} of ${what}; ${nearest}`,
          place,
        ),
    );
    const chosen: Trace[] = [];
    for (const { wanted: receivers, offered: indices } of places) {
      const all = indices.map((at) => offered[at]);
      const live = all.filter(({ header }) => header.sensor !== "dead");
      const traces = all.length === receivers.length ? all : live.length > 0 ? live : [all[0]];
      const isOnePoint = receivers.every((at) => wanted[at].join() === wanted[receivers[0]].join());
      if (traces.length !== receivers.length && !(traces.length === 1 && isOnePoint)) {
        const detail = `it has ${count(traces.length, "trace")} in one place, from trace ${traces[0].index + 1} on, for ${count(receivers.length, "receiver")} of ${what}`;
        throw this.mismatch(detail, place, "give it one trace for each receiver");
      }
      receivers.forEach((receiver, at) => (chosen[receiver] = traces[at % traces.length]));
    }
    return chosen;
  }

  private take([gather]: readonly FileGather[], traces: readonly Trace[], taker: string): void {
    const takers = this.takers.get(gather) ?? new Map<number, string>();
    this.takers.set(gather, takers);
    for (const { index, header } of traces) {
      const earlier = takers.get(index) ?? taker;
      if (header.sensor !== "dead") takers.set(index, taker);
      if (earlier === taker) continue;
      const detail = `trace ${index + 1} would serve both ${earlier} and ${taker}`;
      throw this.mismatch(detail, undefined, "give a folder with a file for each record");
    }
  }
}
