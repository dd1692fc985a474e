/** The memory of the native and JavaScript machines. */
import { hugePage, type AdviseMemory } from "../arrays/ndarray.js";
import { UndulaError } from "../errors.js";
import { formatBytes } from "../format.js";
import type { KernelLayout, Precision, RealArray } from "../kernels.js";
import type { MachineSize } from "./backend.js";

export const realArrays = { f32: Float32Array, f64: Float64Array };

const alignment = 64;

/** Knows where a buffer lies in the process. JavaScript alone neither knows nor cares. */
export interface Placer {
  address(buffer: ArrayBuffer): bigint;
  readonly preferHugePages: AdviseMemory;
}

export function allocating<Result>(what: string, bytes: number, allocate: () => Result): Result {
  try {
    return allocate();
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new UndulaError(
      "out-of-memory",
      `cannot allocate ${formatBytes(bytes)} for ${what}`,
      "set a lower memory limit, or use fewer threads, a coarser grid or f32",
    );
  }
}

/** Equal rows of zeros in one aligned buffer, which may be longer than any typed array. */
export class Rows {
  /** The bytes of one value, and of all. */
  readonly width: number;
  readonly bytes: number;
  readonly address: bigint;
  private readonly buffer: ArrayBuffer;
  private readonly offset: number;

  constructor(
    private readonly what: string,
    readonly count: number,
    private readonly length: number,
    private readonly precision: Precision,
    placer?: Placer,
  ) {
    this.width = realArrays[precision].BYTES_PER_ELEMENT;
    this.bytes = count * length * this.width;
    const huge = placer !== undefined && this.bytes >= hugePage / 4;
    const unit = huge ? hugePage : alignment;
    const padded = (Math.ceil(this.bytes / unit) + 1) * unit;
    this.buffer = allocating(what, this.bytes, () => new ArrayBuffer(padded));
    if (huge) placer.preferHugePages(this.buffer);
    const start = placer?.address(this.buffer) ?? 0n;
    this.offset = (unit - Number(start % BigInt(unit))) % unit;
    this.address = start + BigInt(this.offset);
  }

  row(index = 0): RealArray {
    if (!(index >= 0 && index < this.count))
      throw new RangeError(`no row ${index} in ${this.what}`);
    const Reals = realArrays[this.precision];
    const bytes = this.length * this.width;
    const start = this.offset + index * bytes;
    return allocating(this.what, bytes, () => new Reals(this.buffer, start, this.length));
  }
}

export type MachineMemory = Readonly<
  Record<"state" | "scratch" | "adjoint" | "tape" | "checkpoints", Rows>
>;

export function allocateMachine(
  { poolSizes }: KernelLayout,
  { frames, checkpoints }: MachineSize,
  precision: Precision,
  placer?: Placer,
): MachineMemory {
  const rows = (what: string, count: number, length: number): Rows =>
    new Rows(what, count, length, precision, placer);
  return {
    state: rows("the fields", 1, poolSizes.state),
    scratch: rows("the work arrays", 1, poolSizes.scratch),
    adjoint: rows("the adjoint fields", 1, poolSizes.adjoint),
    tape: rows("the tape", frames, poolSizes.tape),
    checkpoints: rows("the checkpoints", checkpoints, poolSizes.state),
  };
}
