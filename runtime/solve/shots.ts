import type { Machine } from "../backends/backend.js";
import { Illumination, type Lighting, type Lit } from "./illumination.js";
import { ShotRun, type MorePoints } from "./shot.js";
import type { Solve } from "./solve.js";

/** In forward steps, for the progress bar. */
export const adjointWork = 2;

/**
 * Runs every shot, several at once. What `work` returns is called in the order of the shots, so
 * that sums over them do not depend on which finishes first.
 */
export async function runShots(
  solve: Solve,
  lighting: Lighting,
  work: (run: ShotRun) => Promise<(() => Promise<void>) | void>,
  morePoints?: MorePoints,
): Promise<Lit["illumination"]> {
  const { plan, options } = solve;
  options.onPlan?.(plan);
  const total = plan.shots * (plan.forwardSteps + (plan.strategy ? adjointWork * plan.steps : 0));
  const illumination = lighting.illumination ? new Illumination(solve) : undefined;
  const failures: unknown[] = [];
  let [next, done, latest] = [0, 0, Promise.resolve()];
  const progress = (steps: number): void => {
    if (failures.length > 0) throw failures[0];
    done += steps;
    options.onProgress?.(Math.min(1, done / total));
  };

  const runOne = async (machine: Machine, shot: number, earlier: Promise<void>): Promise<void> => {
    const run = await ShotRun.begin(solve, machine, shot, progress, morePoints);
    const addLight = illumination?.watch(run);
    const collect = await work(run);
    await run.finish();
    if (collect || addLight) await earlier;
    await collect?.();
    addLight?.();
  };
  const bound = await solve.bindKernels();
  const size = { frames: plan.frames, checkpoints: plan.checkpoints, threads: plan.threadsPerShot };
  const more = (): boolean => next < plan.shots && failures.length === 0;
  const start = (machine: Machine): Promise<void> => (latest = runOne(machine, next++, latest));
  // No machine may still be running when its memory is freed.
  const settle = (all: readonly Promise<void>[]): Promise<unknown> =>
    Promise.all(all.map((each) => each.catch((error: unknown) => failures.push(error))));
  const worker = async (): Promise<void> => {
    const machine = await bound.createMachine(size);
    while (more()) await start(machine);
  };
  const inWaves = async (machines: readonly Machine[]): Promise<void> => {
    while (more()) await settle(machines.slice(0, plan.shots - next).map(start));
  };
  const batch = bound.createBatch?.(size, plan.concurrentShots);
  await settle(
    batch ? [batch.then(inWaves)] : Array.from({ length: plan.concurrentShots }, worker),
  );
  bound.dispose();
  if (failures.length > 0) throw failures[0];
  // A strategy that reacts to what it finds may have needed less than planned.
  if (done < total) options.onProgress?.(1);
  return illumination?.result();
}
