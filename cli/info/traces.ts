/** What `info` says of SEG-Y, SU, SAC and miniSEED. */
import type { ByteSource } from "../../runtime/files/traces/bytes.js";
import { mostGathers, Span, TraceIndex } from "../../runtime/files/traces/gathers.js";
import { readSeismograms } from "../../runtime/files/traces/kind.js";
import { linesOf } from "../../runtime/files/traces/model.js";
import type { TraceOptions } from "../../runtime/files/traces/options.js";
import { idOf, timeText } from "../../runtime/files/traces/seismogram.js";
import { TraceFile } from "../../runtime/files/traces/trace-file.js";
import { short } from "../../runtime/format.js";
import { rangeOf, spanOf, type Description, type Facts } from "./facts.js";

const positionsOf = (spans: readonly Span[]): Facts =>
  Object.fromEntries(spans.map((span, axis) => [["x", "y", "elevation"][axis], rangeOf(span)]));

/** Samples are read from this many traces at most, spread over the file. */
const mostProbed = 1000;

function valuesOf(file: TraceFile, traces: Iterable<number>): Facts {
  const values = new Span();
  let count = 0;
  for (const index of traces) {
    for (const value of file.samples(index)) values.add(value);
    count++;
  }
  return { values: rangeOf(values), valuesFromTraces: count };
}

function assumptionsOf(index: TraceIndex, options: TraceOptions): string[] {
  const { file, sources, receivers, ensembles, intervals } = index;
  const stated = options.interval ?? file.layout.interval;
  const isPlaced = [...sources, ...receivers, ...ensembles].some(({ isZero }) => !isZero);
  const isUnmapped = [...sources.slice(0, 2), ...receivers.slice(0, 2)].every(
    ({ isZero }) => isZero,
  );
  const isLevel = sources[2].isZero && receivers[2].isZero;
  const disagrees = [intervals.min, intervals.max].some(
    (own) => Math.abs(own / stated - 1) >= 1e-3,
  );
  const notes: [boolean, string][] = [
    [intervals.min === 0, "nothing of the sample interval, which data need to have stated"],
    [
      stated > 0 && disagrees,
      `nothing of the sample interval: the file header's ${short(stated, 7)} s is not the traces'`,
    ],
    [index.isAngular, "nothing of x and y, which are angles, and cannot place shots"],
    [
      isPlaced && !index.isAngular && (options.unit ?? file.layout.unit) === undefined,
      "metres, since it names no unit of length",
    ],
    [
      isUnmapped,
      "that traces lie in the simulation's order, since sources and receivers have no x or y",
    ],
    [
      !isLevel,
      "that z is minus the elevation, which for a source is that of the surface less its depth",
    ],
  ];
  return notes.flatMap(([holds, text]) => (holds ? [text] : []));
}

/** `shot` counts the gathers from 1. */
export function describeTraces(
  source: ByteSource,
  options: TraceOptions,
  shot?: number,
): Description | undefined {
  const file = new TraceFile(source, options);
  const { found, assumed } = file.findings();
  const { text, ...general } = found;
  const texts: Facts = text === undefined ? {} : { text };
  const index = new TraceIndex(file);
  const { gathers } = index;
  const chosen = shot === undefined ? undefined : gathers?.at(shot - 1);
  if (shot !== undefined && !chosen) return undefined;
  const sensors = Object.fromEntries(index.sensors);
  if (gathers?.length === 0) return { found: { ...general, sensors, ...texts }, assumed };

  const lines = linesOf(file);
  const stride = Math.ceil(file.count / mostProbed);
  const probed = Array.from({ length: Math.ceil(file.count / stride) }, (_, at) => at * stride);
  const receivers = Array.from(chosen?.traces ?? [], (trace) => file.header(trace).receiver);
  return {
    found: {
      ...{ ...general, sensors, samples: rangeOf(index.samples) },
      ...{ interval: rangeOf(index.intervals), delay: rangeOf(index.delays) },
      gathers: gathers?.length ?? `more than ${mostGathers}`,
      ...(gathers && {
        tracesInGather: rangeOf(spanOf(gathers.map(({ traces }) => traces.length))),
      }),
      ...{ sources: positionsOf(index.sources), receivers: positionsOf(index.receivers) },
      ...(index.ensembles.some(({ isZero }) => !isZero) && {
        ensembles: positionsOf(index.ensembles),
      }),
      ...(lines && { asVolume: [...lines, index.samples.max] }),
      ...valuesOf(file, probed),
      ...(chosen && {
        shot: {
          ...{ number: chosen.record, traces: chosen.traces.length },
          source: positionsOf(chosen.source.map((value) => spanOf([value]))),
          receivers: positionsOf([0, 1, 2].map((axis) => spanOf(receivers.map((at) => at[axis])))),
          values: valuesOf(file, chosen.traces).values,
        },
      }),
      ...texts,
    },
    assumed: [...assumed, ...assumptionsOf(index, options)],
  };
}

export function describeSeismograms(source: ByteSource): Description {
  const { seismograms, found, assumed } = readSeismograms(source);
  const runs = seismograms.map((run) => ({
    ...{ channel: idOf(run), start: timeText(run.epoch, run.start) },
    ...(run.zero !== undefined && { delay: Number((run.start - run.zero).toPrecision(12)) }),
    ...{
      interval: run.interval,
      samples: run.samples.length,
      values: rangeOf(spanOf(run.samples)),
    },
  }));
  return { found: { ...found, runs }, assumed };
}
