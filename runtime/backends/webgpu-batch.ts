/**
 * Shots that share dispatches. Each queues its own commands. When they wait, neighbours with equal
 * commands are served together, so keeping in step makes them faster but never changes a result.
 */
import type { GridArray, PointSet } from "../kernels.js";
import type { MachineSize } from "./backend.js";
import type { PeakRequest } from "./peak.js";
import { BatchMemory, type Medium, type Shots } from "./webgpu-memory.js";
import { PeakFinder } from "./webgpu-peak.js";
import type { GpuQueue } from "./webgpu-queue.js";

export type Command =
  | { readonly kind: "run"; readonly sweep: number; step: number; count: number; frame: number }
  | { readonly kind: "save" | "restore"; readonly checkpoint: number }
  | PeakRequest;

interface Lane {
  readonly commands: Command[];
  /** Steps since its shot began. */
  done: number;
  /** A shot that is about to begin. */
  next?: { readonly points: readonly PointSet[]; readonly steps: number };
  begun?: boolean;
}

function alike(a: Command, b?: Command): boolean {
  if (a.kind === "peak") return b?.kind === "peak" && a.fields === b.fields;
  if (a.kind !== "run") return b?.kind === a.kind && a.checkpoint === b.checkpoint;
  return b?.kind === "run" && a.sweep === b.sweep && a.step === b.step && a.frame === b.frame;
}

export class Batch {
  readonly memory: BatchMemory;
  readonly lanes: readonly Lane[];
  private readonly finders = new Map<readonly GridArray[], PeakFinder>();
  /** Settles when all peaks that were asked for so far have been handed over. */
  private peaks: Promise<unknown> = Promise.resolve();
  private gathering?: {
    readonly actions: (() => Promise<unknown>)[];
    readonly done: Promise<unknown[]>;
  };
  private lastTurn: Promise<unknown> = Promise.resolve();

  constructor(
    readonly queue: GpuQueue,
    medium: Medium,
    size: MachineSize,
    shots: number,
  ) {
    this.memory = new BatchMemory(queue, medium, size, shots);
    this.lanes = Array.from({ length: shots }, () => ({ commands: [], done: 0 }));
  }

  /** Runs `action` after the queued commands. All who wait in one turn go on at the same moment. */
  async wait<Result>(action: () => Promise<Result>): Promise<Result> {
    if (!this.gathering) {
      const actions: (() => Promise<unknown>)[] = [];
      const done = this.lastTurn.then(async () => {
        // A timer fires only when every shot has gone as far as it can without the GPU.
        if (this.lanes.length > 1) await new Promise((resolve) => setTimeout(resolve));
        this.gathering = undefined;
        this.beginShots();
        this.encode();
        return Promise.all(actions.map((each) => each()));
      });
      this.gathering = { actions, done };
      this.lastTurn = done.catch(() => undefined);
    }
    const { actions, done } = this.gathering;
    const index = actions.push(action) - 1;
    return (await done)[index] as Result;
  }

  /** Submits what has been encoded, and settles when that is done. */
  async drained(): Promise<void> {
    await Promise.all([this.queue.finish(), this.peaks]);
  }

  private beginShots(): void {
    const shots = this.lanes.map(({ next }) => next);
    if (!shots.some(Boolean)) return;
    for (const lane of this.lanes) {
      Object.assign(lane, { begun: lane.next !== undefined, next: undefined, done: 0 });
      lane.commands.length = 0;
    }
    const steps = new Set(shots.flatMap((shot) => (shot ? [shot.steps] : [])));
    if (steps.size > 1) throw new RangeError("the shots of a batch must have equally many steps");
    this.memory.begin(
      shots.map((shot) => shot?.points),
      [...steps][0],
    );
  }

  /** The shot that is furthest behind goes first, and no further than where the next one is. */
  private encode(): void {
    const { lanes } = this;
    const rank = ({ done, commands }: Lane): number =>
      2 * done + (commands[0].kind === "run" ? 1 : 0);
    for (;;) {
      const busy = lanes.filter(({ commands }) => commands.length > 0);
      if (busy.length === 0) return;
      const leader = busy.reduce((a, b) => (rank(b) < rank(a) ? b : a));
      const [command] = leader.commands;
      const first = lanes.indexOf(leader);
      let end = first + 1;
      while (alike(command, lanes[end]?.commands[0])) end++;
      if (command.kind === "run") {
        const leads = busy.map(({ done }) => done - leader.done).filter((lead) => lead > 0);
        this.run({ first, end }, Math.min(...leads));
        continue;
      }
      const served = lanes.slice(first, end).map(({ commands }) => commands.shift());
      if (command.kind === "peak") this.findPeaks(served as PeakRequest[], first);
      else this.memory.copyState(command.kind, command.checkpoint, { first, end });
    }
  }

  private run(shots: Shots, most: number): void {
    const lanes = this.lanes.slice(shots.first, shots.end);
    const runs = lanes.map(({ commands }) => commands[0] as Extract<Command, { kind: "run" }>);
    const count = Math.min(most, ...runs.map((run) => run.count));
    const { sweep, step, frame } = runs[0];
    const direction = this.memory.medium.layout.sweeps[sweep].backward ? -1 : 1;
    for (let n = 0; n < count; n++)
      this.memory.step(sweep, step + direction * n, frame + direction * n, shots);
    runs.forEach((run, n) => {
      run.step += direction * count;
      run.frame += direction * count;
      run.count -= count;
      lanes[n].done += count;
      if (run.count === 0) lanes[n].commands.shift();
    });
  }

  private findPeaks(requests: readonly PeakRequest[], first: number): void {
    const { fields } = requests[0];
    const { pools, medium } = this.memory;
    const finder =
      this.finders.get(fields) ??
      new PeakFinder(
        this.queue,
        fields,
        pools.state,
        medium.layout.poolSizes.state,
        this.lanes.length,
      );
    this.finders.set(fields, finder);
    this.peaks = Promise.all([finder.find(), this.peaks]).then(([peaks]) =>
      requests.forEach(({ found }, n) => found(peaks[first + n])),
    );
    // A failure is thrown by the next wait, if there is one.
    this.peaks.catch(() => undefined);
  }
}
