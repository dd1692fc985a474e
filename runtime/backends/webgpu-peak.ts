/**
 * Finds the peak of the state on the device. Magnitudes are compared by their bits, since WGSL may
 * assume that no float is infinite or NaN. A maximum of integers is the same in any order.
 */
import { sizeOf } from "../arrays/ndarray.js";
import { rangeInPool, shapeOfArray } from "../grid.js";
import type { GridArray } from "../kernels.js";
import type { Peak } from "./peak.js";
import { type GpuQueue, usage } from "./webgpu-queue.js";

const invocations = 128;
/** Each invocation looks at about this many values, and then makes one atomic call. */
const valuesEach = 64;

const source = `
struct Scan { start: i32, count: i32, field: u32, words: u32, shape: vec4i, strides: vec4i }
@group(0) @binding(0) var<uniform> scan: Scan;
@group(0) @binding(1) var<storage, read> state: array<u32>;
// For each shot the peak, then for each field the complement of the first index that has it.
@group(0) @binding(2) var<storage, read_write> found: array<atomic<u32>>;
override locating: bool;

@compute @workgroup_size(${invocations})
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) size: vec3u) {
  let own = id.z * scan.words;
  var peak = 0u;
  if (locating) { peak = atomicLoad(&found[own]); }
  for (var n = i32(id.x); n < scan.count; n += ${invocations} * i32(size.x)) {
    let index = vec4i(i32(id.z), n / scan.shape.w / scan.shape.z, n / scan.shape.w % scan.shape.z, n % scan.shape.w);
    let at = scan.start + dot(index, scan.strides);
    if (at < 0 || at >= i32(arrayLength(&state))) { continue; }
    let bits = min(state[at] & 0x7fffffffu, 0x7f800000u);
    if (locating && bits == peak) {
      atomicMax(&found[own + 1 + scan.field], ~u32(n));
      return;
    }
    if (!locating) { peak = max(peak, bits); }
  }
  if (!locating) { atomicMax(&found[own], peak); }
}`;

const compiled = new WeakMap<GPUDevice, readonly GPUComputePipeline[]>();

function pipelinesOn(device: GPUDevice): readonly GPUComputePipeline[] {
  const known = compiled.get(device);
  if (known) return known;
  const module = device.createShaderModule({ label: "peak", code: source });
  const pipelines = [0, 1].map((locating) =>
    device.createComputePipeline({ layout: "auto", compute: { module, constants: { locating } } }),
  );
  compiled.set(device, pipelines);
  return pipelines;
}

const inThree = (values: readonly number[], filler: number): number[] =>
  [filler, filler, ...values].slice(-3);

export class PeakFinder {
  private readonly found: GPUBuffer;
  private readonly words: number;
  private readonly scans: {
    pipeline: GPUComputePipeline;
    group: GPUBindGroup;
    workgroups: number;
  }[];

  /** `pages` hold the states of `shots` shots, each of `stateSize` elements. */
  constructor(
    private readonly queue: GpuQueue,
    private readonly fields: readonly GridArray[],
    pages: readonly GPUBuffer[],
    stateSize: number,
    private readonly shots: number,
  ) {
    this.words = 1 + fields.length;
    this.found = queue.allocate("peaks", 4 * this.words * shots, usage.storage);
    const parts = fields.flatMap((field, index) => {
      const { strides } = field;
      const shape = shapeOfArray(field);
      const [start] = rangeInPool(field);
      return pages.map((page, n) => {
        const scan = queue.allocate("scan", 48, usage.uniform);
        const head = [start - n * queue.gpu.pageElements, sizeOf(shape), index, this.words];
        queue.write(
          scan,
          Int32Array.of(...head, shots, ...inThree(shape, 1), stateSize, ...inThree(strides, 0)),
        );
        const entries = [scan, page, this.found].map((buffer, binding) => ({
          binding,
          resource: { buffer },
        }));
        return {
          entries,
          workgroups: Math.min(1024, Math.ceil(sizeOf(shape) / invocations / valuesEach)),
        };
      });
    });
    this.scans = queue.guard((device) =>
      pipelinesOn(device).flatMap((pipeline) =>
        parts.map(({ entries, workgroups }) => {
          const group = device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries });
          return { pipeline, group, workgroups };
        }),
      ),
    );
  }

  /** Queues the search at once, and gives the peak of each shot when it has been done. */
  async find(): Promise<Peak[]> {
    const { queue, words, shots, fields } = this;
    queue.clear(this.found);
    const pass = queue.computePass();
    for (const { pipeline, group, workgroups } of this.scans) {
      pass.setPipeline(pipeline);
      pass.setBindGroup(0, group);
      pass.dispatchWorkgroups(workgroups, 1, shots);
    }
    const sizes = await queue.readRanges([{ buffer: this.found, offset: 0 }], words * shots);
    const bits = new Int32Array(sizes.buffer);
    return Array.from({ length: shots }, (_, shot) => {
      const indices = bits.subarray(shot * words + 1, (shot + 1) * words);
      const field = indices.findIndex((complement) => complement !== 0);
      return { size: sizes[shot * words], field: fields[field], index: ~indices[field] };
    });
  }
}
