/** The exact strategies: the adjoint reads a tape, which replays from checkpoints fill. */
import type { Machine, Span } from "../../backends/backend.js";
import { realArrays } from "../../backends/cpu-memory.js";
import type { RealArray } from "../../kernels.js";
import { actionsOf } from "../../storage/plan.js";
import type { SpillFile } from "../../storage/spill.js";
import { adjointWork } from "../shots.js";
import type { Solve } from "../solve.js";
import { perMachine, type History } from "./history.js";

/** The first slots, on disk. They are saved in order and restored in reverse, while the steps go on. */
class SpilledSlots {
  private pending: Promise<void> = Promise.resolve();
  /** The slot that `staging` holds once `pending` is done. */
  private staged = -1;
  private readonly span: Span;
  private readonly bytes: Uint8Array;

  constructor(
    private readonly file: SpillFile,
    private readonly machine: Machine,
    private readonly staging: RealArray,
  ) {
    this.span = { pool: "state", start: 0, length: staging.length };
    this.bytes = new Uint8Array(staging.buffer);
  }

  async save(slot: number): Promise<void> {
    await this.pending;
    await this.machine.read(this.span, this.staging);
    this.start(slot, this.file.write(slot, this.bytes));
  }

  async restore(slot: number): Promise<void> {
    await this.pending;
    if (this.staged !== slot) await this.file.read(slot, this.bytes);
    await this.machine.write(this.span, this.staging);
    if (slot > 0) this.start(slot - 1, this.file.read(slot - 1, this.bytes));
  }

  async close(): Promise<void> {
    await this.pending.catch(() => undefined);
    this.file.close();
  }

  private start(slot: number, transfer: Promise<void>): void {
    [this.staged, this.pending] = [slot, transfer];
    // A failure is thrown by the next save or restore.
    transfer.catch(() => undefined);
  }
}

export async function replayedHistory({ plan, program, options }: Solve): Promise<History> {
  const { spilled, steps, precision } = plan;
  const spill = spilled > 0 ? await import("../../storage/spill.js") : undefined;
  const stagingOf = perMachine(
    () => new realArrays[precision](program.kernels.code.layout.poolSizes.state),
  );
  return {
    async run(run, measure) {
      const { machine } = run;
      const disk =
        spill && new SpilledSlots(new spill.SpillFile(options.spill), machine, stagingOf(run));
      let scale = 0;
      try {
        for (const action of actionsOf(plan, steps)) {
          if ("slot" in action) {
            if (action.slot < spilled) await disk?.[action.kind](action.slot);
            else machine[action.kind](action.slot - spilled);
          } else if (action.kind === "measure")
            scale = await run.writeAdjointSources(await measure());
          else if (action.kind === "adjoint")
            await run.backward("adjoint", action.from, action.to, adjointWork);
          else await run.forward(action.kind, action.from, action.to);
        }
      } finally {
        await disk?.close();
      }
      return scale;
    },
  };
}
