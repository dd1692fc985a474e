/** Passes a queue of commands to a kernel library, in the structures that its C declares. */
import { UndulaError } from "../errors.js";
import { cacheBytes } from "../kernels.js";
import type { Command, Engine, Shot } from "./cpu-machine.js";
import type { MachineMemory, Rows } from "./cpu-memory.js";
import type { Ffi } from "./native-ffi.js";

export interface Entry {
  /** Gives 0, or 1 if a command would leave the tape, or 2 if the threads get no work memory. */
  run(machine: BigUint64Array, commands: Int32Array, count: number): Promise<number>;
  largest(address: bigint, count: number): number;
}

const kinds = { run: 0, save: 1, restore: 2, clear: 3 };

/** Five numbers each: the kind, the sweep or checkpoint, the step, the count and the frame. */
export function encodeCommands(commands: readonly Command[]): Int32Array {
  const encoded = new Int32Array(5 * commands.length);
  for (const [n, command] of commands.entries()) {
    const fields: number[] = [kinds[command.kind]];
    if (command.kind === "run") {
      const { sweep, step, count, frame } = command;
      fields.push(sweep, step, count, (frame | 0) === frame ? frame : -1);
    } else if (command.kind !== "clear") fields.push(command.checkpoint);
    encoded.set(fields, 5 * n);
  }
  return encoded;
}

/** The C code holds bare addresses, so what they point to is kept from the collector here. */
const inUse = new Set<object>();

export class NativeEngine implements Engine {
  private working = false;
  private disposed = false;

  constructor(
    private readonly ffi: Ffi,
    private readonly entry: Entry,
    readonly memory: MachineMemory,
    private readonly coefficients: Rows,
    private readonly tables: Int32Array,
    private readonly threads: number,
  ) {}

  async execute(commands: readonly Command[], shot: Shot): Promise<void> {
    const { address } = this.ffi;
    const { state, scratch, adjoint, tape, checkpoints } = this.memory;
    const points = BigUint64Array.from(
      shot.points.flatMap(({ channels, starts, indices, channel, weight }) => [
        BigInt(channels),
        ...[starts, indices, channel, weight].map(address),
      ]),
    );
    const series = BigUint64Array.from(shot.series, address);
    const machine = BigUint64Array.of(
      ...[state, scratch, adjoint, this.coefficients, tape].map((rows) => rows.address),
      address(points),
      address(series),
      0n,
      address(this.tables),
      0n,
      0n,
      BigInt(tape.bytes > cacheBytes),
      checkpoints.address,
      BigInt(tape.count),
      BigInt(this.threads),
    );
    const encoded = encodeCommands(commands);
    const held = [this, shot, points, series, machine, encoded];
    inUse.add(held);
    this.working = true;
    try {
      const status = await this.entry.run(machine, encoded, commands.length);
      if (status === 2) {
        const message = "cannot allocate the work arrays of the elements";
        throw new UndulaError("out-of-memory", message, "use fewer threads or a lower degree");
      }
      if (status !== 0)
        throw new RangeError(`a sweep runs past the ${tape.count} frames of the tape`);
    } finally {
      inUse.delete(held);
      this.working = false;
      if (this.disposed) this.dispose();
    }
  }

  largestInState(start: number, end: number): number {
    const { address, width } = this.memory.state;
    return this.entry.largest(address + BigInt(start * width), end - start);
  }

  /** The other pools are left to the collector, since the caller may still have views of them. */
  dispose(): void {
    this.disposed = true;
    if (this.working) return;
    this.ffi.discard(this.memory.tape);
    this.ffi.discard(this.memory.checkpoints);
  }
}
