/** What a step of each sweep costs, counted from its kernels with no GPU. */
import type { DiscreteSimulation } from "../compiler/discretize/index.js";
import type { DriverName } from "../compiler/drivers.js";
import { trafficOf } from "../compiler/emit/wgsl-traffic.js";
import { printWgsl } from "../compiler/emit/wgsl.js";
import { lowerKernels } from "../compiler/optimize/kernels.js";
import { programsOf } from "../compiler/programs.js";
import { domainOf } from "../runtime/domain/index.js";
import type { CompiledSimulation } from "../runtime/index.js";
import { buildTables } from "../runtime/mesh/tables.js";
import { channelCounts } from "../runtime/solve/sizes.js";
import { roundsOf } from "../runtime/wgsl.js";

export interface StepCost {
  readonly sweep: string;
  /** On WebGPU, for a whole batch of shots. */
  readonly dispatches: number;
  /** Per point, in f32. */
  readonly bytesMoved: number;
  readonly leastBytes: number;
}

export function stepCosts(
  discrete: DiscreteSimulation,
  simulation: CompiledSimulation,
  driver: DriverName,
): StepCost[] {
  const { program } = lowerKernels(programsOf(discrete, driver).sweeps);
  const { points, links } = domainOf(simulation);
  const tables = buildTables(program.layout.mesh, links);
  const channels = channelCounts(simulation, simulation.shots);
  const { sweeps } = printWgsl(program);
  return program.sweeps.map((sweep, index) => {
    const rounds = sweeps[index].flatMap(({ tasks }) => roundsOf(tasks, program.layout, tables));
    const busy = rounds.filter((round) =>
      round.some((launch) => launch && !("points" in launch && channels.get(launch.points) === 0)),
    );
    const { moved, least } = trafficOf(sweep, program);
    return {
      sweep: sweep.name,
      dispatches: busy.length,
      bytesMoved: (4 * moved) / points,
      leastBytes: (4 * least) / points,
    };
  });
}
