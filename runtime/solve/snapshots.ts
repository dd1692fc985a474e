import { along, broadcast } from "../arrays/host.js";
import { matrixFromRows } from "../arrays/matrices.js";
import { sizeOf, zeros, type NdArray } from "../arrays/ndarray.js";
import type { Value } from "../arrays/values.js";
import { addFromPool } from "../grid.js";
import type { GridArray } from "../kernels.js";
import { interpolationWeights } from "../points/interpolate.js";
import { stepWeights } from "../points/timing.js";
import type { Channel, Grid } from "../simulation.js";
import { requireFiniteOutput } from "./records.js";
import type { ShotRun } from "./shot.js";
import type { Solve } from "./solve.js";

function onDomainNodes(array: NdArray, grid: Grid, { placement }: Channel): NdArray {
  return grid.axes.reduce((values, axis, index) => {
    const row = (node: number): Map<number, number> =>
      interpolationWeights(axis, placement[index], axis.min + node * axis.spacing);
    return along(values, index, matrixFromRows(axis.nodes, axis.size, row));
  }, array);
}

/** Arrays of (shot, time, component, ...axes), on the nodes of the domain. */
export function emptySnapshots({ program: { simulation }, plan }: Solve): NdArray[] {
  const nodes = simulation.grid.axes.map((axis) => axis.nodes);
  return simulation.snapshots.map(({ times, components }) =>
    zeros([plan.shots, times.length, components.length, ...nodes]),
  );
}

/** Runs a shot to its end, pausing at the steps that its snapshots need. */
export async function advanceWithSnapshots(
  solve: Solve,
  run: ShotRun,
  results: readonly NdArray[],
): Promise<void> {
  const { simulation, kernels } = solve.program;
  const { grid } = simulation;
  const nodes = grid.axes.map((axis) => axis.nodes);
  const pictures = simulation.snapshots.flatMap((snapshot, which) =>
    snapshot.times.map((time, at) => {
      const parts = snapshot.channels.flatMap((channel) =>
        stepWeights(channel, time, solve.plan.choices.step).map(([step, weight]) => ({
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
        result: results[which],
        sums: new Map<Channel, NdArray>(),
      };
    }),
  );

  const complete = ({ snapshot, sums, start, result }: (typeof pictures)[number]): void => {
    const channels = snapshot.channels.map((channel) => {
      const sum = sums.get(channel);
      return [
        `channel:${channel.name}`,
        sum ? onDomainNodes(sum, grid, channel) : zeros(nodes),
      ] as const;
    });
    const values = snapshot.combine(new Map(channels));
    snapshot.components.forEach((_, component) => {
      const { data } = broadcast(values.get(String(component)) as Value, nodes);
      requireFiniteOutput(data, snapshot, run.index);
      result.data.set(data, (start + component) * sizeOf(nodes));
    });
    sums.clear();
  };

  pictures.filter(({ last }) => last < 0).forEach(complete);
  const pauses = new Set(pictures.flatMap(({ parts }) => parts.map(({ step }) => step)));
  let reached = 0;
  for (const pause of [...pauses].sort((a, b) => a - b)) {
    await run.forward("advance", reached, pause);
    await run.forward("observe", pause, (reached = pause + 1));
    const pool = await run.machine.readPool("scratch");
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
