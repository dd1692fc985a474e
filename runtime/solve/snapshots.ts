import { broadcast } from "../arrays/host.js";
import { zeros, type NdArray } from "../arrays/ndarray.js";
import type { Value } from "../arrays/values.js";
import { addFromPool } from "../grid.js";
import type { GridArray } from "../kernels.js";
import { stepWeights } from "../points/timing.js";
import type { Channel } from "../simulation.js";
import { requireFiniteOutput } from "./records.js";
import type { ShotRun } from "./shot.js";
import type { Solve } from "./solve.js";

/** Arrays of (shot, time, component, ...shape). */
export const emptySnapshots = ({ program, plan }: Solve, shape: readonly number[]): NdArray[] =>
  program.simulation.snapshots.map(({ times, components }) =>
    zeros([plan.shots, times.length, components.length, ...shape]),
  );

/** Runs a shot to its end, pausing at the steps that its snapshots and its mirrors need. */
export async function advanceWithSnapshots(
  solve: Solve,
  run: ShotRun,
  results: readonly NdArray[],
  onMesh?: readonly NdArray[],
): Promise<void> {
  const { simulation, kernels } = solve.program;
  const { view } = solve.domain;
  const { lead = 0, recorder } = solve.mirrors ?? {};
  const pictures = simulation.snapshots.flatMap((snapshot, which) =>
    snapshot.times.map((time, at) => {
      const parts = snapshot.channels.flatMap((channel) =>
        stepWeights(channel, time, solve.plan.choices.step, lead).map(([step, weight]) => ({
          channel,
          step,
          weight,
        })),
      );
      const start = (run.index * snapshot.times.length + at) * snapshot.components.length;
      const last = Math.max(-1, ...parts.map(({ step }) => step));
      return {
        snapshot,
        parts,
        start,
        last,
        which,
        sums: new Map<Channel, NdArray>(),
      };
    }),
  );

  const complete = ({ snapshot, sums, start, which }: (typeof pictures)[number]): void => {
    const channels = snapshot.channels.map((channel) => {
      const sum = sums.get(channel);
      return [
        `channel:${channel.name}`,
        sum ? view.ofChannel(sum, channel) : zeros(view.shape),
      ] as const;
    });
    const values = snapshot.combine(new Map(channels));
    snapshot.components.forEach((_, component) => {
      const own = broadcast(values.get(String(component)) as Value, view.shape);
      requireFiniteOutput(own.data, snapshot, run.index);
      const { data } = view.toGrid(own);
      results[which].data.set(data, (start + component) * data.length);
      onMesh?.[which].data.set(own.data, (start + component) * own.data.length);
    });
    sums.clear();
  };

  pictures.filter(({ last }) => last < 0).forEach(complete);
  const pauses = new Set(pictures.flatMap(({ parts }) => parts.map(({ step }) => step)));
  const recorded = recorder?.observedStep(solve);
  if (recorded !== undefined) pauses.add(recorded);
  let reached = 0;
  for (const pause of [...pauses].sort((a, b) => a - b)) {
    await run.forward("advance", reached, pause);
    await run.forward("observe", pause, (reached = pause + 1));
    const pool = await run.readPool("scratch");
    if (pause === recorded) recorder?.observe(solve, run, pool);
    for (const picture of pictures) {
      for (const { channel, weight } of picture.parts.filter(({ step }) => step === pause)) {
        const array = kernels.observations.find(({ name }) => name === channel.name) as GridArray;
        picture.sums.set(
          channel,
          addFromPool(pool, array, weight * run.scaleOf(channel), picture.sums.get(channel)),
        );
      }
      if (picture.last === pause) complete(picture);
    }
  }
  await run.forward("advance", reached, solve.plan.steps);
}
