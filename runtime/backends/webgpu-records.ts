import { alignedSize, type GpuQueue, type Range, usage } from "./webgpu-queue.js";

/** Every adapter allows buffers of this size, and a driver finds room for them easily. */
const largestPage = 2 ** 28;

/** Records of one size (tape frames, checkpoints or steps of the series), in as many buffers as needed. */
export class Records {
  readonly perPage: number;
  private readonly stride: number;
  private readonly pages: GPUBuffer[] = [];

  constructor(
    private readonly queue: GpuQueue,
    private readonly name: string,
    readonly count: number,
    bytes: number,
  ) {
    const size = (this.stride = alignedSize(bytes));
    this.perPage = Math.max(1, Math.floor(Math.min(largestPage, queue.gpu.largestBuffer) / size));
    for (let left = count; left > 0; left -= this.perPage) {
      this.pages.push(queue.allocate(name, Math.min(left, this.perPage) * size, usage.storage));
    }
  }

  at(index: number, byteOffset = 0): Range {
    return { buffer: this.pages[this.pageOf(index)], offset: this.offsetOf(index) + byteOffset };
  }

  /** Binds one record of the page that holds `index`; a dynamic offset then chooses which. */
  window(index: number): GPUBufferBinding {
    return { buffer: this.pages[this.pageOf(index)], size: this.stride };
  }

  release(): void {
    for (const page of this.pages) this.queue.release(page);
  }

  /** Throws if there is no such record. */
  pageOf(index: number): number {
    if (index >= 0 && index < this.count) return Math.floor(index / this.perPage);
    throw new RangeError(`there is no ${this.name} ${index} among ${this.count}`);
  }

  private offsetOf(index: number): number {
    return (index % this.perPage) * this.stride;
  }
}
