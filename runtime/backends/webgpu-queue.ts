/**
 * Batches GPU commands and owns buffers. WebGPU does not throw: a failed call is skipped, and leaves
 * zeros. So every call runs within error scopes, and the first fault fails every later wait.
 */
import { UndulaError } from "../errors.js";
import { type Gpu, lostError } from "./webgpu-device.js";

// The values of GPUBufferUsage and GPUMapMode, which Node does not have as globals.
const [mapRead, copySource, copyTarget, uniform, storage] = [0x1, 0x4, 0x8, 0x40, 0x80];

export const usage = {
  storage: storage | copySource | copyTarget,
  uniform: uniform | copyTarget,
  readBack: mapRead | copyTarget,
} as const;

/** The largest alignment that an adapter may demand of a bound offset, in bytes. */
export const alignment = 256;

/** Never zero, since an empty buffer cannot be bound. */
export const alignedSize = (bytes: number): number =>
  Math.max(1, Math.ceil(bytes / alignment)) * alignment;

/** A batch is long enough to hide the cost of submitting, and too short for a driver's watchdog. */
const batchCommands = 2048;
const batchWorkgroups = 2 ** 20;

const filters = ["validation", "internal", "out-of-memory"] as const;

export interface Range {
  readonly buffer: GPUBuffer;
  readonly offset: number;
}

export class GpuQueue {
  private readonly buffers = new Set<GPUBuffer>();
  private reported = Promise.resolve();
  private fault?: Error;
  private encoder?: GPUCommandEncoder;
  private pass?: GPUComputePassEncoder;
  private commands = 0;
  private workgroups = 0;

  constructor(readonly gpu: Gpu) {}

  /** Runs synchronous WebGPU calls, and notes any error for the next wait. */
  guard<Result>(calls: (device: GPUDevice) => Result): Result {
    const { device } = this.gpu;
    for (const filter of filters) device.pushErrorScope(filter);
    try {
      return calls(device);
    } finally {
      const errors = filters.toReversed().map((filter) =>
        device.popErrorScope().then(
          (error) => error && explain(filter, error.message),
          (error: Error) => lostError(error.message),
        ),
      );
      // Faults count in the order of the calls, so that the cause hides its consequences.
      this.reported = Promise.all([this.reported, ...errors]).then((found) => {
        this.fault ??= found.find((error) => error instanceof Error);
      });
    }
  }

  allocate(label: string, bytes: number, usage: number): GPUBuffer {
    const size = alignedSize(bytes);
    const buffer = this.guard((device) => device.createBuffer({ label, size, usage }));
    this.buffers.add(buffer);
    return buffer;
  }

  release(buffer: GPUBuffer): void {
    this.submit();
    this.buffers.delete(buffer);
    buffer.destroy();
  }

  write(buffer: GPUBuffer, values: Float32Array | Int32Array): void {
    this.writeRanges([{ buffer, offset: 0 }], values);
  }

  /** Writes equal parts of `values`, one to each range. */
  writeRanges(ranges: readonly Range[], values: Float32Array | Int32Array): void {
    if (values.length === 0) return;
    this.submit();
    const bytes = values.byteLength / ranges.length;
    // Dawn does not take shared memory.
    const source = values.buffer instanceof ArrayBuffer ? values : values.slice();
    this.guard(({ queue }) =>
      ranges.forEach(({ buffer, offset }, part) =>
        queue.writeBuffer(buffer, offset, source.buffer, source.byteOffset + part * bytes, bytes),
      ),
    );
  }

  /** Reads `length` values from each range, and joins them. They must fit one buffer. */
  async readRanges(ranges: readonly Range[], length: number): Promise<Float32Array> {
    const bytes = 4 * length;
    const buffer = this.allocate("read-back", bytes * ranges.length, usage.readBack);
    try {
      ranges.forEach((range, part) => this.copy(range, { buffer, offset: part * bytes }, bytes));
      this.submit();
      const failure = await this.guard(() => buffer.mapAsync(mapRead)).catch(
        (error: Error) => error,
      );
      await this.check();
      if (failure) throw lostError(failure.message);
      return new Float32Array(buffer.getMappedRange().slice(0, bytes * ranges.length));
    } finally {
      this.release(buffer);
    }
  }

  copy(from: Range, to: Range, bytes: number): void {
    this.outsidePass().copyBufferToBuffer(from.buffer, from.offset, to.buffer, to.offset, bytes);
    this.count(1, bytes / 4096);
  }

  clear(buffer: GPUBuffer): void {
    this.outsidePass().clearBuffer(buffer);
  }

  /** The open compute pass, valid until another method is called. Errors show on submission. */
  computePass(): GPUComputePassEncoder {
    return (this.pass ??= this.outsidePass().beginComputePass());
  }

  /** Accounts for encoded work, and submits when there is a batch of it. */
  count(commands: number, workgroups: number): void {
    this.commands += commands;
    this.workgroups += workgroups;
    if (this.commands >= batchCommands || this.workgroups >= batchWorkgroups) this.submit();
  }

  async finish(): Promise<void> {
    this.submit();
    const failure = await this.gpu.device.queue
      .onSubmittedWorkDone()
      .catch((error: Error) => error);
    await this.check();
    if (failure) throw lostError(failure.message);
  }

  /** Throws the first fault of the calls so far. */
  async check(): Promise<void> {
    await this.reported;
    const fault = this.fault ?? this.gpu.loss;
    if (fault) throw fault;
  }

  dispose(): void {
    this.fault ??= new Error("the GPU memory was used after it was disposed of");
    this.encoder = this.pass = undefined;
    for (const buffer of this.buffers) buffer.destroy();
    this.buffers.clear();
  }

  private outsidePass(): GPUCommandEncoder {
    this.pass?.end();
    this.pass = undefined;
    return (this.encoder ??= this.gpu.device.createCommandEncoder());
  }

  private submit(): void {
    if (!this.encoder) return;
    this.guard(({ queue }) => queue.submit([this.outsidePass().finish()]));
    this.encoder = undefined;
    this.commands = this.workgroups = 0;
  }
}

export function explain(filter: GPUErrorFilter, message: string): UndulaError {
  if (filter === "out-of-memory") {
    return new UndulaError(
      "gpu-memory",
      `the GPU ran out of memory: ${message.split("\n")[0]}`,
      "lower the memory budget, make the problem smaller, or use the native backend",
    );
  }
  return new UndulaError(
    "gpu-error",
    `WebGPU refused the work: ${message.trim()}`,
    "this is a fault in Undula or in the GPU driver; please report it, and use the native backend",
  );
}
