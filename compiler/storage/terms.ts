/** Names the part of the equations that stands in the way of a strategy. */
import { placeOf } from "../../grammar/source.js";
import type { Obstacle, Term } from "../../runtime/storage/variants.js";
import type { DiscreteSimulation } from "../discretize/index.js";
import type { State } from "../ir/step.js";

/** What makes the update of a state depend on its own past. */
export function termOf(discrete: DiscreteSimulation, { variable, origin: place }: State): Term {
  const name = variable.name.replace(/'$/, "");
  const oscillator = discrete.oscillators.find(({ rate }) => rate.name === name);
  if (oscillator) return { term: `the term in \`dt(${oscillator.value.name})\``, place };
  if (discrete.fields.some(({ state }) => state.name === name))
    return { term: `the term in \`${name}\` in its own equation`, place };
  const laws = discrete.simulation.model.rheologies;
  // The outermost call in the user's own file says most.
  const { file } = discrete.simulation.span;
  const law = laws.findLast(({ span }) => span.file === file) ?? laws.at(-1);
  if (name.endsWith(" before")) {
    const term = law ? `the viscous part of \`${law.name}\`` : "a viscous term";
    return { term: `${term}, which reads \`${name}\``, place: law ? placeOf(law.span) : place };
  }
  return law
    ? {
        term: `the rheology \`${law.name}\`, with its memory variable \`${name}\``,
        place: placeOf(law.span),
      }
    : { term: `the filter with the memory variable \`${name}\``, place };
}

/** Only leapfrog can be solved for the earlier state one field after another. */
export function schemeObstacle({ simulation: { time } }: DiscreteSimulation): Obstacle | undefined {
  const reason = "has no explicit inverse, so the step cannot run backwards";
  return (
    time.scheme && { obstacle: { term: "a Runge-Kutta scheme", place: placeOf(time.span), reason } }
  );
}
