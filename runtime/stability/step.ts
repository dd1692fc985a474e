import { holdIfCostly, streamed } from "../arrays/streams.js";
import type { Value, Values } from "../arrays/values.js";
import { requireFiniteMedium, type Domain } from "../domain/domain.js";
import { UndulaError } from "../errors.js";
import { short, shortBelow } from "../format.js";
import type { CompiledSimulation } from "../simulation.js";

/** An automatic step keeps this far below the limit, where leapfrog is only just stable. */
const safety = 0.95;

/** Leapfrog is stable while step^2 times the spectral radius is at most 4. */
export const limitFor = (radius: number): number => 2 / Math.sqrt(radius);

/**
 * The step asked for, if it is stable, or else a stable one that divides the sample. `shared` has the
 * arrays made on the way that the set-up program reads.
 */
export function chooseStep(
  simulation: CompiledSimulation,
  domain: Domain,
  inputs: Values,
  asked: number | undefined,
): { step: number; shared: Values; stepLimit: () => number } {
  const { time, operator } = simulation;
  const shared = new Map<string, Value>();
  const factorsAt = (step: number): Values => {
    const given = new Map([...inputs, ["choice:step", step]]);
    const factors = new Map(streamed(() => operator.factors(given)));
    for (const [key, value] of factors)
      if (key.startsWith("shared:") && factors.delete(key)) shared.set(key, value);
    // Together, since what is costly in the one is mostly part of the other.
    holdIfCostly([...shared.values(), ...factors.values()]);
    requireFiniteMedium(domain, factors, simulation.mediumPlace, (name) => ({
      space:
        operator.spaces?.[
          operator.unknowns +
            operator.stages.findIndex(
              (stage) => "terms" in stage && stage.terms.some(({ factor }) => factor === name),
            )
        ],
    }));
    return factors;
  };
  // A viscous term stiffens as the step shrinks, so its limit is approached from above.
  const stableBelow = (step: number, margin: number): number => {
    const { limit } = domain.stepLimit(factorsAt(step), step / margin);
    if (!operator.viscous || step <= limit) return Math.min(step, margin * limit);
    return stableBelow(Math.min(margin, 0.99) * limit, margin);
  };
  const stepLimit = (): number => stableBelow(1e3 * time.duration, 1);
  if (asked === undefined) {
    const interval = time.sample ?? time.duration;
    return {
      step: interval / Math.ceil(interval / stableBelow(interval, safety)),
      shared,
      stepLimit,
    };
  }
  const { limit: proven, where, exceeds } = domain.stepLimit(factorsAt(asked), asked);
  if (asked <= proven * (1 + 1e-12) || !exceeds(asked)) return { step: asked, shared, stepLimit };
  const limit = operator.viscous ? stableBelow(proven, 1) : proven;
  throw new UndulaError(
    "unstable-step",
    `a step of ${short(asked, 6)} s is unstable: on this grid and medium, steps up to ${shortBelow(limit)} s are stable (the limit is set near ${where})`,
    "use a smaller step, or leave `step` out to have a stable one chosen",
    time.place,
  );
}
