import { alignedSize, type GpuQueue, type Range, usage } from "./webgpu-queue.js";

/** Every adapter allows buffers of this size, and a driver finds room for them easily. */
const largestPage = 2 ** 28;

/** Records of one size (tape frames, checkpoints or steps of the series), in as many buffers as needed. */
export class Records {
  readonly perPage: number;
  private readonly stride: number;
  private readonly pages: GPUBuffer[] = [];
  private readonly groups: GPUBindGroup[];

  /** With a `layout`, kernels can be given one record at a time. */
  constructor(
    private readonly queue: GpuQueue,
    private readonly name: string,
    readonly count: number,
    bytes: number,
    layout?: GPUBindGroupLayout,
  ) {
    const size = (this.stride = alignedSize(bytes));
    this.perPage = Math.max(1, Math.floor(Math.min(largestPage, queue.gpu.largestBuffer) / size));
    for (let left = count; left > 0; left -= this.perPage) {
      this.pages.push(queue.allocate(name, Math.min(left, this.perPage) * size, usage.storage));
    }
    this.groups = queue.guard((device) =>
      layout
        ? this.pages.map((buffer) =>
            device.createBindGroup({
              layout,
              entries: [{ binding: 0, resource: { buffer, size } }],
            }),
          )
        : [],
    );
  }

  at(index: number, byteOffset = 0): Range {
    return { buffer: this.pages[this.pageOf(index)], offset: this.offsetOf(index) + byteOffset };
  }

  bind(pass: GPUComputePassEncoder, group: number, index: number): void {
    pass.setBindGroup(group, this.groups[this.pageOf(index)], [this.offsetOf(index)]);
  }

  release(): void {
    for (const page of this.pages) this.queue.release(page);
  }

  private pageOf(index: number): number {
    if (index >= 0 && index < this.count) return Math.floor(index / this.perPage);
    throw new RangeError(`there is no ${this.name} ${index} among ${this.count}`);
  }

  private offsetOf(index: number): number {
    return (index % this.perPage) * this.stride;
  }
}
