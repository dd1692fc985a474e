/** Passes row programs to C, which runs them with full-width vectors on several threads. */
import { runRows } from "../arrays/row-machine.js";
import { piecesOf, type Instruction, type RowProgram } from "../arrays/row-program.js";
import type { RowMachine } from "../arrays/streams.js";
import type { Summary } from "../arrays/summary.js";
import { UndulaError } from "../errors.js";
import type { Ffi } from "./native-ffi.js";
import { rowOperations } from "./native-rows-source.js";

/** In values worked out: less than the first is not worth a call, and the second a thread. */
const leastWork = 2 ** 14;
const threadWork = 2 ** 20;

/** The words of the C structures. */
const instructionWords = 16;
const summaryWords = 8;

export type RowEntry = (program: BigInt64Array) => number;

class Encoder {
  readonly summaries: Summary[] = [];
  /** The C code holds bare addresses, so what they point to is kept from the collector here. */
  private readonly held: ArrayBufferView[] = [];

  constructor(private readonly ffi: Ffi) {}

  address(view: ArrayBufferView | undefined): bigint {
    if (view === undefined) return 0n;
    this.held.push(view);
    return this.ffi.address(view);
  }

  instructions({ instructions }: RowProgram): BigInt64Array {
    const words = new BigInt64Array(instructions.length * instructionWords);
    const numbers = new Float64Array(words.buffer);
    instructions.forEach((one, at) => {
      const access = "access" in one ? one.access : undefined;
      const [data, count] = this.dataOf(one);
      const [a = one.to, b = one.to, c = one.to] = one.args;
      const whole = [
        ...[rowOperations.indexOf(one.op), one.to, a, b, c, Math.min(one.width, 2 ** 52)],
        ...[Number(data instanceof Float32Array), access?.origin ?? 0],
        ...[...(access?.strides ?? [0, 0]), access?.step ?? 0, count],
      ];
      const pointers = [data, access?.rows[0], access?.rows[1]].map((view) => this.address(view));
      words.set([...whole.map(BigInt), ...pointers], at * instructionWords);
      numbers[(at + 1) * instructionWords - 1] =
        one.op === "constant" ? one.value : one.op === "store" ? one.scale : 0;
    });
    return words;
  }

  private dataOf(one: Instruction): [data: ArrayBufferView | undefined, count: number] {
    if ("access" in one) return [one.access.data, 0];
    if (one.op === "weigh") return [one.weights, one.axis];
    if (one.op === "summarize") return [undefined, this.summaries.push(one.summary) - 1];
    if (one.op !== "runs") return [undefined, 0];
    const runs = one.runs.flatMap(({ read, write, length, weight }) => [
      read,
      write,
      length,
      weight,
    ]);
    return [Float64Array.from(runs), one.runs.length];
  }
}

/** Each thread has found its own extremes. Seen in the order of their places, they give the whole's. */
function mergeSummaries(summaries: readonly Summary[], found: Float64Array): void {
  for (let start = 0; start < found.length; start += summaryWords) {
    const summary = summaries[(start / summaryWords) % summaries.length];
    const placeOf = (at: number): number => found[at + summaryWords / 2];
    const slots = [0, 1, 2, 3].map((slot) => start + slot).filter((at) => placeOf(at) >= 0);
    for (const at of slots.sort((a, b) => placeOf(a) - placeOf(b)))
      summary.add(found.subarray(at, at + 1), placeOf(at));
  }
}

export function nativeRowMachine(ffi: Ffi, entry: RowEntry, mostThreads: number): RowMachine {
  return (program) => {
    const { instructions, registers, rows, width, chunk, piecesPerRow } = program;
    const pieces = piecesOf(program);
    const work = pieces * chunk * instructions.length;
    if (work < leastWork || pieces === 1) return runRows(program);
    const threads = Math.max(1, Math.min(mostThreads, pieces, Math.floor(work / threadWork)));
    const encoder = new Encoder(ffi);
    const code = encoder.instructions(program);
    const { summaries } = encoder;
    const found = new Float64Array(threads * summaries.length * summaryWords);
    const sizes = [instructions.length, registers, rows[1], width, chunk, piecesPerRow, pieces];
    const words = [...sizes, threads, summaries.length].map(BigInt);
    if (entry(BigInt64Array.of(encoder.address(code), ...words, encoder.address(found))) !== 0) {
      const help = "use fewer threads or a coarser grid";
      throw new UndulaError("out-of-memory", "cannot allocate the rows of the set-up", help);
    }
    mergeSummaries(encoder.summaries, found);
  };
}
