/** One pass over a file's headers, which groups its traces into shots and keeps 4 bytes of each. */
import type { Position, Sensor, TraceFile } from "./trace-file.js";

/** The traces that share a field record and a source, wherever in the file they lie. */
export interface Gather {
  readonly record: number;
  readonly source: Position;
  readonly traces: Uint32Array;
}

export class Span {
  min = Infinity;
  max = -Infinity;

  add(value: number): void {
    if (value < this.min) this.min = value;
    if (value > this.max) this.max = value;
  }

  get isZero(): boolean {
    return !(this.min < 0 || this.max > 0);
  }
}

const spans = (length: number): Span[] => Array.from({ length }, () => new Span());

/** A stack has a source for each trace. Beyond this many, grouping them would only fill memory. */
export const mostGathers = 200_000;

export class TraceIndex {
  /** In the order of their first traces. Absent if there are more than `mostGathers`. */
  readonly gathers?: readonly Gather[];
  readonly sensors = new Map<Sensor, number>();
  /** These leave out auxiliary traces. */
  readonly sources = spans(3);
  readonly receivers = spans(3);
  readonly ensembles = spans(2);
  readonly samples = new Span();
  readonly intervals = new Span();
  readonly delays = new Span();
  readonly isAngular: boolean = false;

  constructor(readonly file: TraceFile) {
    const found: (Omit<Gather, "traces"> & { size: number })[] = [];
    const byKey = new Map<string, number>();
    const gatherOf = new Int32Array(file.count).fill(-1);
    let latest = -1;
    for (let index = 0; index < file.count; index++) {
      const header = file.header(index);
      const { record, source, sensor } = header;
      this.sensors.set(sensor, (this.sensors.get(sensor) ?? 0) + 1);
      if (sensor === "auxiliary") continue;
      this.isAngular ||= header.isAngular;
      this.sources.forEach((span, axis) => span.add(source[axis]));
      this.receivers.forEach((span, axis) => span.add(header.receiver[axis]));
      this.ensembles.forEach((span, axis) => span.add(header.ensemble[axis]));
      this.samples.add(header.samples);
      this.intervals.add(header.interval);
      this.delays.add(header.delay);
      if (found.length > mostGathers) continue;
      const last = latest < 0 ? undefined : found[latest];
      if (last?.record !== record || last.source.some((value, axis) => value !== source[axis])) {
        const key = `${record} ${source.join()}`;
        latest = byKey.get(key) ?? found.push({ record, source, size: 0 }) - 1;
        byKey.set(key, latest);
      }
      gatherOf[index] = latest;
      found[latest].size++;
    }
    if (found.length > mostGathers) return;

    const sorted = new Uint32Array(file.count);
    const next = new Uint32Array(found.length);
    let end = 0;
    this.gathers = found.map(({ record, source, size }, at) => {
      next[at] = end;
      return { record, source, traces: sorted.subarray(end, (end += size)) };
    });
    gatherOf.forEach((gather, index) => {
      if (gather >= 0) sorted[next[gather]++] = index;
    });
  }
}
