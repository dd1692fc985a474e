/**
 * Block quantisation with prediction from coarser points (Boehm et al. 2016). Each level of a block
 * holds whole multiples of the block's step, in as few bits as its largest needs.
 */
import type { RealArray } from "../kernels.js";
import type { BitReader, BitWriter } from "./bits.js";
import { termCount, type Hierarchy } from "./hierarchy.js";

/** Its values lie at `base` plus each offset. */
export interface Block {
  readonly base: number;
  readonly offsets: Int32Array;
  readonly hierarchy: Hierarchy;
}

/** A value may be off by the larger of `absolute` and `relative` times its block's largest. */
export interface Bounds {
  readonly absolute: number;
  readonly relative: number;
}

const [zero, quantised, raw] = [0, 1, 2];
const [kindBits, stepBits, depthBits] = [2, 12, 5];
/** Steps are the powers of this root of two. */
const stepsPerOctave = 4;
const stepOf = (code: number): number => 2 ** ((code - 2 ** (stepBits - 1)) / stepsPerOctave);

/** The most bits that a block of so many values takes. */
export const mostBits = (size: number, width: number): number => kindBits + 8 * width * size;

export class BlockCodec {
  private readonly exact: RealArray;
  private readonly words: Uint32Array;
  private readonly decoded: Float64Array;
  private readonly multiples: Int32Array;
  private readonly wordsEach: number;

  constructor(Reals: Float32ArrayConstructor | Float64ArrayConstructor, largest: number) {
    this.exact = new Reals(largest);
    this.words = new Uint32Array(this.exact.buffer);
    this.wordsEach = Reals.BYTES_PER_ELEMENT / 4;
    this.decoded = new Float64Array(largest);
    this.multiples = new Int32Array(largest);
  }

  /** With bounds of zero the values are kept as they are. */
  encode(values: RealArray, block: Block, bounds: Bounds, out: BitWriter): void {
    const { exact, words } = this;
    const { base, offsets } = block;
    let largest = 0;
    for (let at = 0; at < offsets.length; at++) {
      exact[at] = values[base + offsets[at]];
      largest = Math.max(largest, Math.abs(exact[at]));
    }
    if (largest <= bounds.absolute) return out.write(zero, kindBits);
    const start = out.bits;
    const bound = Math.max(bounds.absolute, bounds.relative * largest);
    const rawBits = mostBits(offsets.length, 4 * this.wordsEach);
    // A finer step would be lost in the rounding of the decoded values.
    const isCoarse = bound > 1e-6 * largest;
    if (isCoarse && this.quantise(block, bound - 1e-7 * largest, out) && out.bits - start < rawBits)
      return;
    out.rewind(start);
    out.write(raw, kindBits);
    for (let at = 0; at < offsets.length * this.wordsEach; at++) out.write(words[at], 32);
  }

  /** `values` must hold zeros at the block's places, or values of another block that shares them. */
  decode(input: BitReader, { base, offsets, hierarchy }: Block, values: RealArray): void {
    const kind = input.read(kindBits);
    if (kind === zero) return;
    const { exact, words, decoded } = this;
    if (kind === raw) {
      for (let at = 0; at < offsets.length * this.wordsEach; at++) words[at] = input.read(32);
      for (let at = 0; at < offsets.length; at++) values[base + offsets[at]] = exact[at];
      return;
    }
    const step = stepOf(input.read(stepBits));
    let at = 0;
    for (const end of hierarchy.levels) {
      const depth = input.read(depthBits);
      const offset = depth === 0 ? 0 : 1 << (depth - 1);
      for (; at < end; at++) {
        const point = hierarchy.order[at];
        decoded[point] = this.predicted(hierarchy, at) + step * (input.read(depth) - offset);
        values[base + offsets[point]] = decoded[point];
      }
    }
  }

  private predicted({ sources, weights }: Hierarchy, at: number): number {
    const { decoded } = this;
    const first = termCount * at;
    return (
      weights[first] * decoded[sources[first]] +
      weights[first + 1] * decoded[sources[first + 1]] +
      weights[first + 2] * decoded[sources[first + 2]] +
      weights[first + 3] * decoded[sources[first + 3]]
    );
  }

  /** Predictions use the decoded values, so errors do not add up. False if the step has no code. */
  private quantise({ hierarchy }: Block, bound: number, out: BitWriter): boolean {
    const { exact, decoded, multiples } = this;
    const code = Math.floor(stepsPerOctave * Math.log2(2 * bound)) + 2 ** (stepBits - 1);
    if (!(code >= 0 && code < 2 ** stepBits)) return false;
    const step = stepOf(code);
    const perStep = 1 / step;
    out.write(quantised, kindBits);
    out.write(code, stepBits);
    let start = 0;
    for (const end of hierarchy.levels) {
      let [any, magnitudes] = [0, 0];
      for (let at = start; at < end; at++) {
        const point = hierarchy.order[at];
        const predicted = this.predicted(hierarchy, at);
        const multiple = Math.floor((exact[point] - predicted) * perStep + 0.5) | 0;
        decoded[point] = predicted + step * multiple;
        multiples[at] = multiple;
        any |= multiple;
        magnitudes |= multiple ^ (multiple >> 31);
      }
      const depth = any === 0 ? 0 : 33 - Math.clz32(magnitudes);
      out.write(depth, depthBits);
      for (let at = start; depth > 0 && at < end; at++)
        out.write(multiples[at] + (1 << (depth - 1)), depth);
      start = end;
    }
    return true;
  }
}
