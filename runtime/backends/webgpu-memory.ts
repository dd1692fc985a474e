/** The buffers of a batch of shots, and the dispatches that work on them. */
import { integersFrom } from "../arrays/differences.js";
import { pools, type KernelLayout, type PointSet, type WgslLaunch } from "../kernels.js";
import { fixedBindings, pointInvocations, poolBinding, type Round } from "../wgsl.js";
import type { MachineSize, Span } from "./backend.js";
import { pageSizes } from "./webgpu-pages.js";
import type { Stage } from "./webgpu-pipelines.js";
import { packPoints, type PointTables } from "./webgpu-points.js";
import { alignment, type GpuQueue, type Range, usage } from "./webgpu-queue.js";
import { Records } from "./webgpu-records.js";

export type LivePool = "state" | "scratch" | "adjoint";

/** What all machines of one medium read. */
export interface Medium {
  readonly layout: KernelLayout;
  readonly coefficients: readonly GPUBuffer[];
  readonly tables: Int32Array;
  /** Per sweep, the dispatches that one step may need. */
  readonly sweeps: readonly (readonly { readonly stage: Stage; readonly round: Round }[])[];
}

/** The shots of a batch from `first` up to `end`. */
export interface Shots {
  readonly first: number;
  readonly end: number;
}

interface Dispatch {
  readonly stage: Stage;
  readonly size: readonly [number, number];
  /** Of its launches, in bytes. */
  readonly offset: number;
  /** By the buffers that hold the step and the frame. */
  readonly groups: Map<number, GPUBindGroup>;
}

interface Begun {
  readonly points: PointTables;
  readonly directory: GPUBuffer;
  readonly launches: GPUBuffer;
  /** One record per step, which holds all series of all shots. */
  readonly steps: Records;
  readonly sweeps: readonly (readonly Dispatch[])[];
}

/** Along one axis of a dispatch, on every adapter. */
const mostWorkgroups = 65535;

export class BatchMemory {
  /** Each in pages. Several shots are batched only if they fit in one. */
  readonly pools: Readonly<Record<LivePool, readonly GPUBuffer[]>>;
  readonly tape: readonly Records[];
  readonly checkpoints: readonly Records[];
  /** The numbers of the shots, each at an offset that can be bound. */
  private readonly numbers: GPUBuffer;
  private current?: Begun;

  constructor(
    private readonly queue: GpuQueue,
    readonly medium: Medium,
    size: MachineSize,
    shots: number,
  ) {
    const bytesOf = (pool: LivePool | "tape"): number[] =>
      pageSizes(shots * medium.layout.poolSizes[pool], queue.gpu.pageElements).map((n) => 4 * n);
    const allocate = (pool: LivePool): GPUBuffer[] =>
      bytesOf(pool).map((bytes) => queue.allocate(pool, bytes, usage.storage));
    this.pools = {
      state: allocate("state"),
      scratch: allocate("scratch"),
      adjoint: allocate("adjoint"),
    };
    this.tape = bytesOf("tape").map(
      (bytes) => new Records(queue, "tape frame", size.frames, bytes),
    );
    this.checkpoints = bytesOf("state").map(
      (bytes) => new Records(queue, "checkpoint", size.checkpoints, bytes),
    );
    const numbers = new Int32Array((shots * alignment) / 4).map((_, at) => (4 * at) / alignment);
    this.numbers = this.upload("shots", numbers, usage.uniform);
  }

  get begun(): Begun {
    if (!this.current) throw new Error("no shot has begun");
    return this.current;
  }

  begin(shots: readonly (readonly PointSet[] | undefined)[], steps: number): void {
    const { queue, medium, current } = this;
    this.current = undefined;
    current?.steps.release();
    if (current) [current.directory, current.launches].forEach((buffer) => queue.release(buffer));

    const all = medium.sweeps.flat().flatMap(({ round }) => round);
    const lists = all.flatMap((launch) => (launch && "points" in launch ? [launch] : []));
    const points = packPoints(medium.layout, shots, lists, medium.tables);
    const what = "the table of sources and receivers";
    queue.gpu.requireBindable(
      what,
      Math.max(points.directory.byteLength, 4 * points.valuesPerStep),
    );

    const words = new Int32Array((medium.sweeps.flat().length * alignment) / 4);
    let offset = -alignment;
    const sweeps = medium.sweeps.map((sweep) =>
      sweep.flatMap(({ stage, round }): Dispatch[] => {
        offset += alignment;
        const total = writeLaunches(words.subarray(offset / 4), round, points);
        if (total === 0) return [];
        const rows = Math.ceil(total / mostWorkgroups);
        return [{ stage, size: [Math.ceil(total / rows), rows], offset, groups: new Map() }];
      }),
    );
    this.current = {
      points,
      directory: this.upload(what, points.directory, usage.storage),
      launches: this.upload("launches", words, usage.uniform),
      steps: new Records(queue, "step", steps, 4 * points.valuesPerStep),
      sweeps,
    };
    for (const page of [...this.pools.state, ...this.pools.adjoint]) queue.clear(page);
  }

  step(sweep: number, step: number, frame: number, { first, end }: Shots): void {
    const { steps, sweeps } = this.begun;
    const pass = this.queue.computePass();
    let workgroups = 0;
    for (const dispatch of sweeps[sweep]) {
      const { stage, size, offset, groups } = dispatch;
      // Dynamic offsets go in the order of their bindings.
      const offsets = [offset, first * alignment];
      let key = steps.pageOf(step);
      if (stage.tables.includes("series")) offsets.push(steps.at(step).offset);
      for (const page of stage.pages.tape) {
        offsets.push(this.tape[page].at(frame).offset);
        key =
          key * (this.tape[page].pageOf(this.tape[page].count - 1) + 1) +
          this.tape[page].pageOf(frame);
      }
      if (!groups.has(key)) groups.set(key, this.bindGroup(stage, step, frame));
      pass.setPipeline(stage.pipeline);
      pass.setBindGroup(0, groups.get(key) as GPUBindGroup, offsets);
      pass.dispatchWorkgroups(size[0], size[1], end - first);
      workgroups += size[0] * size[1] * (end - first);
    }
    this.queue.count(sweeps[sweep].length, workgroups);
  }

  copyState(way: "save" | "restore", checkpoint: number, shots: Shots): void {
    this.piecesOf("state", shots).forEach(({ bytes, ...live }, page) => {
      const kept = this.checkpoints[page].at(checkpoint, live.offset);
      if (way === "save") this.queue.copy(live, kept, bytes);
      else this.queue.copy(kept, live, bytes);
    });
  }

  /** A shot's span, in pieces that each fit one buffer. `places` are where their ranges lie in the span. */
  *piecesIn(
    { pool, start, length, frames = 1 }: Span,
    shot: number,
  ): Generator<{ ranges: Range[]; length: number; places: number[] }> {
    const { pageElements } = this.queue.gpu;
    const first = shot * this.medium.layout.poolSizes[pool] + start;
    for (let done = 0; done < length;) {
      const [page, offset] = [
        Math.floor((first + done) / pageElements),
        (first + done) % pageElements,
      ];
      const own = Math.min(length - done, pageElements - offset);
      const together = pool === "tape" ? this.tape[page].perPage : 1;
      for (let frame = 0; frame < frames; frame += together) {
        const numbers = integersFrom(frame, Math.min(together, frames - frame));
        const ranges = numbers.map((each) =>
          pool === "tape"
            ? this.tape[page].at(each, 4 * offset)
            : { buffer: this.pools[pool][page], offset: 4 * offset },
        );
        yield { ranges, length: own, places: numbers.map((each) => each * length + done) };
      }
      done += own;
    }
  }

  /** What some shots have in each page of a pool. */
  private piecesOf(pool: LivePool, { first, end }: Shots): (Range & { bytes: number })[] {
    const size = this.medium.layout.poolSizes[pool];
    return pageSizes((end - first) * size, this.queue.gpu.pageElements).map((elements, page) => ({
      buffer: this.pools[pool][page],
      offset: 4 * first * size,
      bytes: 4 * elements,
    }));
  }

  private upload(label: string, words: Int32Array, use: number): GPUBuffer {
    const buffer = this.queue.allocate(label, words.byteLength, use);
    this.queue.write(buffer, words);
    return buffer;
  }

  private bindGroup({ layout, pages, tables }: Stage, step: number, frame: number): GPUBindGroup {
    const { launches, directory, steps } = this.begun;
    const whole = { ...this.pools, coefficients: this.medium.coefficients };
    const entries = [
      { binding: fixedBindings.launches, resource: { buffer: launches, size: alignment } },
      { binding: fixedBindings.firstShot, resource: { buffer: this.numbers, size: alignment } },
      ...tables.map((table) => ({
        binding: fixedBindings[table],
        resource: table === "series" ? steps.window(step) : { buffer: directory },
      })),
      ...pools.flatMap((pool) =>
        pages[pool].map((page, position) => ({
          binding: poolBinding(pool, position),
          resource: pool === "tape" ? this.tape[page].window(frame) : { buffer: whole[pool][page] },
        })),
      ),
    ];
    return this.queue.guard((device) => device.createBindGroup({ layout, entries }));
  }
}

/** Returns the number of workgroups, of which an empty point set has none. */
function writeLaunches(words: Int32Array, round: Round, points: PointTables): number {
  const workgroupsOf = (launch: WgslLaunch): number =>
    "points" in launch ? Math.ceil(points.rowsOf(launch) / pointInvocations) : launch.workgroups;
  let start = 0;
  round.forEach((launch, task) => {
    if (!launch) return;
    const workgroups = workgroupsOf(launch);
    words.set([start, workgroups, ...(("cells" in launch && launch.cells) || [])], 4 * task);
    start += workgroups;
  });
  return start;
}
