import type { Trial } from "../../compiler/check/trial.js";
import type { DiscreteSimulation } from "../../compiler/discretize/index.js";
import { placeOf, type Diagnostic } from "../../grammar/source.js";
import { domainOf } from "../../runtime/domain/index.js";
import type { CompiledSimulation, Warning } from "../../runtime/index.js";
import { choose } from "../../runtime/solve/choices.js";
import type { Choices } from "../../runtime/solve/options.js";
import { resolveParams } from "../../runtime/solve/params.js";
import { selectSimulation } from "../analysis.js";
import { Drivers } from "../drivers.js";
import type { Source } from "../source.js";

/** A simulation under a trial, compiled. */
export interface Problem {
  readonly drivers: Drivers;
  readonly simulation: CompiledSimulation;
  /** The most that a layer adds at a point, away from the corners. */
  readonly memoryVariables: number;
}

export const asWarning = ({ code, message, help, span }: Diagnostic): Warning => ({
  ...{ code, message, help },
  place: placeOf(span),
});

function countMemoryVariables({ step: { states }, layers, geometry }: DiscreteSimulation): number {
  if (!geometry) {
    const inZones = layers.map(({ zone }) =>
      states.filter(
        ({ zones }) =>
          zones.length > 0 &&
          zones.every(({ axis, end }) => axis === zone.axis && end === zone.end),
      ),
    );
    return Math.max(0, ...inZones.map(({ length }) => length));
  }
  const blocks = geometry.mesh.elements.map((block) => ({
    medium: block.media[0],
    layers: block.layers.filter((id) => id >= 0).length,
    states: states.filter(({ space }) => space === block.space).length,
  }));
  const added = blocks
    .filter((block) => block.layers === 1)
    .map((block) => {
      const inside = blocks.find((other) => other.layers === 0 && other.medium === block.medium);
      return block.states - (inside?.states ?? 0);
    });
  return Math.max(0, ...added);
}

/** Throws a `CompileError` if the trial is refused. */
export async function openProblem(file: Source, trial: Trial): Promise<Problem> {
  const source = file.under(trial);
  const { discrete, warnings } = selectSimulation(source);
  const memoryVariables = countMemoryVariables(discrete);
  const arrays = discrete.simulation.files.map(({ path }) => path);
  const differentiable = Boolean(trial.tuned?.length);
  const drivers = new Drivers(source, { warnings, arrays, differentiable });
  return { drivers, simulation: await drivers.describe(), memoryVariables };
}

/** What a solve would choose, found with no kernels. */
export async function choicesOf({ drivers, simulation }: Problem): Promise<Choices> {
  const domain = domainOf(simulation);
  const params = await resolveParams(simulation, { folder: drivers.folder });
  const { step, speed } = choose(simulation, domain, new Map([...params, ...domain.inputs]));
  return { step, speed };
}
