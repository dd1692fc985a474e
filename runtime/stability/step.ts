import { holdIfCostly, streamed } from "../arrays/streams.js";
import { summarize } from "../arrays/summary.js";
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
  const atStep = (step: number): Values => new Map([...inputs, ["choice:step", step]]);
  const factorsAt = (step: number): Values => {
    const factors = new Map(streamed(() => operator.factors(atStep(step))));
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
  const { scheme } = time;
  const damping = scheme
    ? Math.max(
        0,
        ...summarize(streamed(() => scheme.rates(atStep(1))).values()).map((one) => one.magnitude),
      )
    : 0;
  // Leapfrog's limit is 2 over the highest frequency.
  const longestBelow = (step: number, margin: number): number =>
    scheme
      ? (margin * scheme.disc) / Math.hypot(2 / stableBelow(4 * step, 1), damping)
      : stableBelow(step, margin);
  const found = { shared, stepLimit: () => longestBelow(1e3 * time.duration, 1) };
  if (asked === undefined) {
    const interval = time.sample ?? time.duration;
    return { ...found, step: interval / Math.ceil(interval / longestBelow(interval, safety)) };
  }
  if (scheme && asked * damping > scheme.decay)
    throw unstable(
      time,
      asked,
      scheme.decay / damping,
      "by the damping of a layer, a side or the medium",
    );
  const gain = (scheme?.wave ?? 2) / 2;
  const equivalent = asked / gain;
  const { limit: proven, where, exceeds } = domain.stepLimit(factorsAt(equivalent), equivalent);
  if (equivalent <= proven * (1 + 1e-12) || !exceeds(equivalent)) return { ...found, step: asked };
  throw unstable(
    time,
    asked,
    gain * (operator.viscous ? stableBelow(proven, 1) : proven),
    `near ${where}`,
  );
}

function unstable(
  time: CompiledSimulation["time"],
  asked: number,
  limit: number,
  cause: string,
): UndulaError {
  return new UndulaError(
    "unstable-step",
    `a step of ${short(asked, 6)} s is unstable: on this grid and medium, steps up to ${shortBelow(limit)} s are stable (the limit is set ${cause})`,
    "use a smaller step, or leave `step` out to have a stable one chosen",
    time.place,
  );
}
