import type { Band, DiscreteOperator } from "../../../runtime/simulation.js";
import { instantGain } from "../../continuous/network.js";
import { layersUnder } from "../../continuous/subsystems.js";
import { add, constant, div, isOne, isZero, mul, sub, sum, type Expr } from "../../ir/expr.js";
import type { Stencil, Taps } from "../../ir/stencil.js";
import { variablesOf } from "../../ir/walk.js";
import { outputNamer, type Described } from "../discrete.js";
import type { LeapfrogPlan } from "../leapfrog-plan.js";
import { timeStep } from "../step-builder.js";
import type { Passage } from "./carry.js";
import type { Discretization } from "./lower.js";
import { instantWeight } from "./moduli.js";
import type { Site } from "./sites.js";
import { highFrequencyMap, type Algebra } from "./stiffness.js";

/** The operator that the runtime bounds to find a stable step. */
export function discreteOperator(
  parts: Discretization,
  plan: LeapfrogPlan,
): Described<DiscreteOperator, "factors"> {
  const { staggering, space, medium, carrier } = parts;
  const halves = plan.unknowns.filter((unknown) => plan.isHalf(unknown)).length;
  const unknowns = Math.min(halves, plan.unknowns.length - halves);
  const outputs = new Map<string, Expr>();
  const nameOf = outputNamer(outputs);
  const stages = new Map<string, DiscreteOperator["stages"][number]>();
  const differences = new Map<Stencil, number>();
  const stage = (description: DiscreteOperator["stages"][number]): number => {
    const key = JSON.stringify(description);
    stages.set(key, description);
    return unknowns + [...stages.keys()].indexOf(key);
  };
  const combine: Algebra<number, Site>["combine"] = (all) => {
    const terms = all.filter(([factor]) => !isZero(factor));
    if (terms.length === 1 && isOne(terms[0][0])) return terms[0][1];
    return stage({ terms: terms.map(([factor, input]) => ({ factor: nameOf(factor), input })) });
  };

  const banded = (stencil: Stencil, derivatives: number, input: number): number => {
    differences.set(stencil, derivatives);
    return stage({ band: [...differences.keys()].indexOf(stencil), input });
  };

  const results = highFrequencyMap<number, Site>(plan, {
    input: (index) => index,
    placeOf: (field) => staggering.siteOf(field),
    backwardDifference: div(4, timeStep),
    sample: (value, site, mean) => medium.at(value, site.position, mean),
    combine,
    split(terms, site, equation, lower) {
      const flux = equation ? undefined : staggering.mixedFlux(terms);
      const mixed = equation ? staggering.mixedEquation(equation) : flux?.sum;
      if (!mixed) return { own: terms, carried: [] };
      const passage: Passage<number> = {
        gather: (atoms, at) => lower(atoms, at, flux?.rate ?? 0),
        weigh: (weight, input) => combine([[weight, input]]),
        interpolate: (stencil, input) => banded(stencil, 0, input),
        couple: (inputs, _, share) =>
          combine(
            inputs.map(([term, input]) => [
              mul(share, instantWeight(term, [term], true, medium.onNodes)),
              input,
            ]),
          ),
      };
      const carried = carrier.carry(mixed, passage, constant(flux?.number ?? 1));
      return { own: staggering.landingOn(site, terms), carried };
    },
    derivative(axis, of, site, lower, stretch) {
      const second = space.secondDerivative(axis, of, site, stretch);
      const from = staggering.across(site, axis);
      const input = second ? lower(second.of, site) : lower(of, from);
      const gains = layersUnder(space.layersAlong(axis), stretch, medium.inLayers).map((layer) => {
        const { network, mask } = space.stretchAt(layer, site.position);
        return mul(mask, sub(instantGain(network), 1));
      });
      const gain = add(1, sum(gains));
      if (second) return combine([[mul(gain, gain), banded(second.compact, 2, input)]]);
      return combine(
        space.derivative(axis, of, from).map(({ means, difference }) => {
          const mean = means.reduce((value, stencil) => banded(stencil, 0, value), input);
          return [gain, banded(difference, 1, mean)];
        }),
      );
    },
  });

  const bands = [...differences].map(([{ axis, interior, rows }, times]): Band => {
    const length = space.grid.axes[axis].spacing ** times;
    const list = (taps: Taps): number[][] => [...taps].map(([offset, w]) => [offset, w / length]);
    return {
      axis,
      interior: list(interior),
      rows: [...rows].map(([row, taps]) => ({ row, taps: list(taps) })),
    };
  });
  const factors = { space: medium.space, outputs };
  const viscous = variablesOf(outputs.values()).includes(timeStep);
  return { unknowns, viscous, stages: [...stages.values()], results, bands, factors };
}
