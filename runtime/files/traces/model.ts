/** A trace file as an array over the domain: each trace runs along the last axis. */
import type { ArrayFileOptions } from "../../arrays/file-options.js";
import { formatShape, type NdArray, sizeOf, zeros } from "../../arrays/ndarray.js";
import { UndulaError } from "../../errors.js";
import { count } from "../../format.js";
import { type ByteSource, damaged } from "./bytes.js";
import { TraceFile, type TraceHeader } from "./trace-file.js";

function misfit({ source }: TraceFile, detail: string, help: string): UndulaError {
  return new UndulaError("array-shape", `${source.name} ${detail}`, help, source.place);
}

/** SU has no line numbers, and its field records may serve instead. */
const lineNumbers: readonly ((header: TraceHeader) => number)[] = [
  ({ inline }) => inline,
  ({ crossline }) => crossline,
  ({ record }) => record,
];

/** The lines of a volume and the traces in each, if the headers show a full rectangle of them. */
export function linesOf(file: TraceFile): [number, number] | undefined {
  if (file.count < 4) return undefined;
  for (const numberOf of lineNumbers) {
    const at = (index: number): number => numberOf(file.header(index));
    let length = 1;
    while (length < file.count && at(length) === at(0)) length++;
    if (length === 1 || length === file.count || file.count % length !== 0) continue;
    let index = length;
    while (index < file.count && (at(index) === at(index - 1)) === (index % length !== 0)) index++;
    if (index === file.count) return [file.count / length, length];
  }
  return undefined;
}

/** How the file counts its traces, slowest first. */
function countsOf(file: TraceFile, rank: number, shape?: readonly number[]): readonly number[] {
  if (rank === 1 && file.count > 1)
    throw misfit(file, `has ${file.count} traces, but the domain has one axis`, "give one trace");
  if (rank === 1) return [];
  const lines = linesOf(file);
  if (rank === 2) {
    if (!lines || shape) return [file.count];
    const help = "give one line of it; if it is one line after all, state its `shape`";
    throw misfit(file, `is a volume of ${lines.join(" by ")} traces`, help);
  }
  if (lines) return lines;
  if (shape && shape[0] * shape[1] === file.count) return shape.slice(0, 2);
  const detail = `has ${count(file.count, "trace")}, whose line numbers make no full rectangle`;
  throw misfit(file, detail, "state its `shape`, with x varying slowest");
}

function placeOf({ ensemble, receiver, source }: TraceHeader): readonly number[] {
  return [ensemble, receiver].find(([x, y]) => x !== 0 || y !== 0) ?? source;
}

/** For each count, the header coordinate that changes most along it, and whether that falls. */
function runsOf(file: TraceFile, counts: readonly number[]): { axis: number; falls: boolean }[] {
  const first = placeOf(file.header(0));
  return counts.map((length, own) => {
    const last = placeOf(file.header((length - 1) * sizeOf(counts.slice(own + 1))));
    const [x, y] = [last[0] - first[0], last[1] - first[1]];
    const along = Math.abs(y) > Math.abs(x) ? 1 : 0;
    const axis = counts.length === 1 || (x === 0 && y === 0) ? own : along;
    return { axis, falls: [x, y][along] < 0 };
  });
}

export function decodeModel(
  source: ByteSource,
  { rank = 2, shape, order, endian, floats }: ArrayFileOptions,
): NdArray {
  const file = new TraceFile(source, { endian, floats });
  const doubt = file.floatDoubt();
  if (doubt) throw damaged(source, `it has ${doubt}`, 'state floats = "ibm" or floats = "ieee"');
  if (file.count === 0) throw misfit(file, "has no traces", "check that this is the right file");
  const counts = countsOf(file, rank, shape);
  const plain = counts.map((_, axis) => ({ axis, falls: false }));
  const runs = order === "file" ? plain : runsOf(file, counts);
  if (rank === 3 && runs[0].axis === runs[1].axis) {
    const detail = "has coordinates that do not tell x from y";
    throw misfit(file, detail, 'add order = "file" to take its slower count for x');
  }
  if (!order && runs.some(({ axis, falls }, own) => falls || axis !== own)) {
    const how = runs[0].axis === 0 ? "towards falling coordinates" : "with y varying slowest";
    const help =
      'add order = "coordinates" to sort them, or order = "file" to take them as they lie';
    throw misfit(file, `has its traces in order ${how}`, help);
  }

  const { samples } = file.header(0);
  for (let index = 1; index < file.count; index++) {
    const own = file.layout.extentOf(index).samples;
    if (own === samples) continue;
    const detail = `has ${count(samples, "sample")} in trace 1, but ${own} in trace ${index + 1}`;
    throw misfit(file, detail, "a model needs traces of one length");
  }
  const lengths = plain.map(({ axis }) => counts[runs.findIndex((run) => run.axis === axis)]);
  const array = zeros([...lengths, samples]);
  if (shape && formatShape(shape) !== formatShape(array.shape)) {
    const detail = `has shape ${formatShape(array.shape)}, not ${formatShape(shape)}`;
    throw misfit(
      file,
      detail,
      "check that this is the right file; its traces run along the last axis",
    );
  }
  for (let index = 0; index < file.count; index++) {
    const start = runs.reduce((sum, { axis, falls }, own) => {
      const at = Math.floor(index / sizeOf(counts.slice(own + 1))) % counts[own];
      return sum + (falls ? counts[own] - 1 - at : at) * sizeOf(array.shape.slice(axis + 1));
    }, 0);
    array.data.set(file.samples(index), start);
  }
  return array;
}
