import { sizeOf } from "../arrays/ndarray.js";
import type { KernelLayout, PointSet, RealArray, WgslDispatch } from "../kernels.js";
import type { Machine, MachineSize } from "./backend.js";
import type { Pipelines } from "./webgpu-pipelines.js";
import { packPoints, type PointTables } from "./webgpu-points.js";
import { type GpuQueue, type Range, usage } from "./webgpu-queue.js";
import { Records } from "./webgpu-records.js";

type LivePool = "state" | "scratch" | "adjoint";

/** What all machines of one medium read. */
interface Shared {
  readonly coefficients: GPUBuffer;
  readonly launches: GPUBuffer;
  readonly tables: Int32Array;
}

/** One launch, as a uniform buffer pads it. */
const launchBytes = 16;

interface Shot {
  readonly tables: PointTables;
  readonly buffers: readonly GPUBuffer[];
  readonly group: GPUBindGroup;
  /** One record per step, which holds all series. */
  readonly steps: Records;
}

export class WebGpuMachine implements Machine {
  private readonly pools: Readonly<Record<LivePool, GPUBuffer>>;
  private readonly tape: Records;
  private readonly checkpoints: Records;
  private begun?: Shot;

  constructor(
    private readonly queue: GpuQueue,
    private readonly layout: KernelLayout,
    private readonly pipelines: Pipelines,
    private readonly shared: Shared,
    size: MachineSize,
  ) {
    const { state, tape } = layout.poolSizes;
    const allocate = (pool: LivePool): GPUBuffer =>
      queue.allocate(pool, 4 * layout.poolSizes[pool], usage.storage);
    this.pools = {
      state: allocate("state"),
      scratch: allocate("scratch"),
      adjoint: allocate("adjoint"),
    };
    this.tape = new Records(queue, "tape frame", size.frames, 4 * tape, pipelines.layouts.tape);
    this.checkpoints = new Records(queue, "checkpoint", size.checkpoints, 4 * state);
  }

  async begin(points: readonly PointSet[], steps: number): Promise<void> {
    const { queue, pipelines, shared } = this;
    const { state, scratch, adjoint } = this.pools;
    this.begun?.steps.release();
    this.begun?.buffers.forEach((buffer) => queue.release(buffer));
    this.begun = undefined;

    const tables = packPoints(this.layout, points, shared.tables);
    const stepBytes = 4 * tables.valuesPerStep;
    const what = "the table of sources and receivers";
    queue.gpu.requireBindable(
      what,
      Math.max(tables.entries.byteLength, tables.directory.byteLength, stepBytes),
    );
    const buffers = [tables.entries, tables.directory].map((words) => {
      const buffer = queue.allocate(what, words.byteLength, usage.storage);
      queue.write(buffer, words);
      return buffer;
    });
    const entries = [
      ...[state, scratch, adjoint, shared.coefficients, ...buffers].map((buffer) => ({ buffer })),
      { buffer: shared.launches, size: launchBytes },
    ].map((resource, binding) => ({ binding, resource }));
    const layout = pipelines.layouts.shot;
    this.begun = {
      tables,
      buffers,
      group: queue.guard((device) => device.createBindGroup({ layout, entries })),
      steps: new Records(queue, "step", steps, stepBytes, pipelines.layouts.series),
    };
    queue.clear(state);
    queue.clear(adjoint);
    await queue.finish();
  }

  async writeSeries(series: number, values: Float64Array): Promise<void> {
    const { ranges, channels } = this.locate(series);
    if (values.length !== ranges.length * channels) {
      throw new RangeError(`${values.length} values for ${ranges.length} steps of ${channels}`);
    }
    this.queue.writeRanges(ranges, new Float32Array(values));
    await this.queue.finish();
  }

  run(sweep: number, step: number, count: number, frame: number): void {
    const { queue, shot } = this;
    const { kernels, usesTape } = this.pipelines.sweeps[sweep];
    const direction = this.layout.sweeps[sweep].backward ? -1 : 1;
    const launches = kernels
      .map((kernel) => ({ ...kernel, size: workgroupsOf(kernel.dispatch, shot.tables) }))
      .filter(({ size }) => sizeOf(size) > 0);
    const workgroups = launches.reduce((sum, { size }) => sum + sizeOf(size), 0);
    for (let done = 0; done < count; done++) {
      const pass = queue.computePass();
      pass.setBindGroup(0, shot.group, [0]);
      shot.steps.bind(pass, 1, step + direction * done);
      if (usesTape) this.tape.bind(pass, 2, frame + direction * done);
      for (const { pipeline, size, launch } of launches) {
        if (launch !== undefined) pass.setBindGroup(0, shot.group, [launch]);
        pass.setPipeline(pipeline);
        pass.dispatchWorkgroups(...size);
      }
      queue.count(launches.length, workgroups);
    }
  }

  save(checkpoint: number): void {
    const buffer = this.pools.state;
    this.queue.copy({ buffer, offset: 0 }, this.checkpoints.at(checkpoint), buffer.size);
  }

  restore(checkpoint: number): void {
    const buffer = this.pools.state;
    this.queue.copy(this.checkpoints.at(checkpoint), { buffer, offset: 0 }, buffer.size);
  }

  finish(): Promise<void> {
    return this.queue.finish();
  }

  async readSeries(series: number): Promise<Float64Array> {
    const { ranges, channels } = this.locate(series);
    const { perPage } = this.shot.steps;
    const values = new Float64Array(ranges.length * channels);
    await this.queue.finish();
    for (let step = 0; step < ranges.length; step += perPage) {
      const part = await this.queue.readRanges(ranges.slice(step, step + perPage), channels);
      values.set(part, step * channels);
    }
    return values;
  }

  readPool(pool: LivePool): Promise<RealArray> {
    const whole = { buffer: this.pools[pool], offset: 0 };
    return this.queue.readRanges([whole], this.layout.poolSizes[pool]);
  }

  private get shot(): Shot {
    if (!this.begun) throw new Error("no shot has begun");
    return this.begun;
  }

  /** Where a series lies at each step. */
  private locate(series: number): { ranges: Range[]; channels: number } {
    const { steps, tables } = this.shot;
    const { start, channels } = tables.series[series];
    const ranges = Array.from({ length: steps.count }, (_, step) => steps.at(step, 4 * start));
    return { ranges, channels };
  }
}

function workgroupsOf(
  dispatch: WgslDispatch,
  tables: PointTables,
): readonly [number, number, number] {
  if ("workgroups" in dispatch) return dispatch.workgroups;
  // Kernels over points loop until all are done, so the number of workgroups only sets their speed.
  const invocations = tables.groupCounts[dispatch.points][dispatch.per];
  return [Math.min(Math.ceil(invocations / 64), 65535), 1, 1];
}
