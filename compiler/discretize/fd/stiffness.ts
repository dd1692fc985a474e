import type { Band, DiscreteOperator, SpeedMatrix } from "../../../runtime/simulation.js";
import { coefficientReader, toExpr } from "../../continuous/coefficient.js";
import { fieldLeavesOf, type Form, type Term } from "../../continuous/form.js";
import { instantGain, mapCoefficients, networkOf } from "../../continuous/network.js";
import {
  add,
  constant,
  div,
  isOne,
  isZero,
  mul,
  sub,
  sum,
  type Expr,
  type Variable,
} from "../../ir/expr.js";
import type { Stencil, Taps } from "../../ir/stencil.js";
import { variablesOf } from "../../ir/walk.js";
import { meanFor, type Discretization } from "./lower.js";
import type { Mean, Medium } from "./medium.js";
import { averaged, harmonicFactor, type Sampler } from "./moduli.js";
import { across, type Site, type Staggering } from "./stagger.js";
import { outputNamer, type Described } from "../discrete.js";
import { invertNormalized, type LeapfrogPlan, type Unknown } from "../leapfrog-plan.js";
import { timeStep } from "../step-builder.js";

/** One way to read the equations as a linear map. */
interface Algebra<Value, Place> {
  input(index: number): Value;
  placeOf(field: Variable): Place;
  sample(value: Expr, place: Place, mean: Mean): Expr;
  combine(terms: readonly (readonly [Expr, Value])[]): Value;
  derivative(
    axis: number,
    of: Form,
    place: Place,
    lower: (form: Form, place: Place) => Value,
  ): Value;
  /** What a backward difference in time multiplies its field by. */
  readonly backwardDifference: Expr;
}

/**
 * G in dtt(y) = G y at the frequency where leapfrog turns unstable, for the smaller of the two
 * groups of unknowns. There a filter has its instant gain, and a mean over a step vanishes.
 */
function highFrequencyMap<Value, Place>(
  plan: LeapfrogPlan,
  algebra: Algebra<Value, Place>,
): Value[] {
  const [whole, half] = [false, true].map((h) => plan.unknowns.filter((u) => plan.isHalf(u) === h));
  const [outer, inner] = half.length < whole.length ? [half, whole] : [whole, half];

  const weight = (
    term: Term,
    place: Place,
    inFlux: boolean,
    terms: readonly Term[] = [term],
  ): Expr => {
    const sample: Sampler = (value, mean) => algebra.sample(value, place, mean);
    const share = harmonicFactor(term, terms, sample);
    const network =
      term.filter &&
      mapCoefficients(networkOf(term.filter), (value) => sample(value, "arithmetic"));
    return mul(
      averaged(toExpr(term.coefficient), meanFor(term, inFlux), sample, share),
      network ? instantGain(network) : 1,
    );
  };

  function rates(group: readonly Unknown[], values: ReadonlyMap<Unknown, Value>): Value[] {
    const valueOf = (variable: Variable, rate: number): Value | undefined => {
      const { unknown, derivative } = plan.reference({ variable, rate });
      return derivative === 0 ? values.get(unknown) : undefined;
    };
    const lower = (terms: readonly Term[], place: Place, rate: number, factor?: Expr): Value =>
      algebra.combine(
        terms.flatMap((term) => {
          const value = atomValue(term, place, rate + term.rate);
          const scale = mul(factor ?? 1, weight(term, place, !factor, terms));
          return value === undefined ? [] : [[scale, value] as const];
        }),
      );
    function atomValue(term: Term, place: Place, rate: number): Value | undefined {
      const { atom } = term;
      if (fieldLeavesOf([term]).length === 0) return undefined;
      if (atom.kind === "derivative") {
        return algebra.derivative(atom.axis, atom.of, place, (form, at) =>
          lower(form.terms, at, rate),
        );
      }
      const lagging = rate > 0 ? valueOf(atom.variable, rate - 1) : undefined;
      return lagging === undefined
        ? valueOf(atom.variable, rate)
        : algebra.combine([[algebra.backwardDifference, lagging]]);
    }

    return group.map((unknown) => {
      const { field } = unknown.equation;
      if (unknown.kind === "value") return valueOf(field, 1) as Value;
      const place = algebra.placeOf(field);
      const { rows } = plan.blockOf(unknown);
      const mass = rows.map(({ implicit }) =>
        rows.map((_, at) => {
          const terms = implicit.filter(
            ({ column, derivative }) => column === at && derivative === 1,
          );
          return sum(terms.map(({ term }) => weight(term, place, false)));
        }),
      );
      const mix = invertNormalized(mass)[rows.findIndex((row) => row.unknown === unknown)];
      return algebra.combine(
        rows.map(({ explicit }, row) => [
          mix[row],
          lower(explicit, place, 0, div(-1, mass[row][row])),
        ]),
      );
    });
  }

  const paired = (group: readonly Unknown[], values: readonly Value[]): Map<Unknown, Value> =>
    new Map(group.map((unknown, index) => [unknown, values[index]]));
  const inputs = outer.map((_, index) => algebra.input(index));
  return rates(outer, paired(inner, rates(inner, paired(outer, inputs))));
}

/** The operator that the runtime bounds to find a stable step. */
export function discreteOperator(
  parts: Discretization,
  staggering: Staggering,
  plan: LeapfrogPlan,
): Described<DiscreteOperator, "factors"> {
  const { space, medium } = parts;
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

  const results = highFrequencyMap<number, Site>(plan, {
    input: (index) => index,
    placeOf: (field) => staggering.siteOf(field),
    backwardDifference: div(4, timeStep),
    sample: (value, site, mean) => medium.at(value, site.position, mean),
    combine,
    derivative(axis, of, site, lower) {
      const second = space.secondDerivative(axis, of, site);
      const [stencil, times] = second ? [second.compact, 2] : [space.difference(axis, of, site), 1];
      const input = second ? lower(second.of, site) : lower(of, across(site, axis));
      differences.set(stencil, times);
      const gains = space.layersAlong(axis).map((layer) => {
        const { network, mask } = space.stretchAt(layer, site.position);
        return mul(mask, sub(instantGain(network), 1));
      });
      const gain = add(1, sum(gains));
      const differenced = stage({ band: [...differences.keys()].indexOf(stencil), input });
      return combine([[times === 2 ? mul(gain, gain) : gain, differenced]]);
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

/** Coefficients by "input axis axis ...", with one axis per derivative. */
type WaveSymbol = ReadonlyMap<string, Expr>;

/** The symbol of the equations: each term multiplies the wavenumbers along its axes. */
export function christoffelTerms(plan: LeapfrogPlan): {
  size: number;
  terms: { row: number; column: number; axes: number[]; value: Expr }[];
} {
  const rows = highFrequencyMap<WaveSymbol, undefined>(plan, {
    input: (index) => new Map([[String(index), constant(1)]]),
    placeOf: () => undefined,
    backwardDifference: constant(0),
    sample: (value) => value,
    combine(terms) {
      const total = new Map<string, Expr>();
      for (const [factor, symbol] of terms) {
        for (const [key, value] of symbol)
          total.set(key, add(total.get(key) ?? 0, mul(factor, value)));
      }
      return total;
    },
    derivative: (axis, of, place, lower) =>
      new Map([...lower(of, place)].map(([key, value]) => [`${key} ${axis}`, value])),
  });
  const simplify = coefficientReader();
  const terms = rows.flatMap((symbol, row) =>
    [...symbol].map(([key, value]) => {
      const [column, ...axes] = key.split(" ").map(Number);
      return { row, column, axes, value: toExpr(simplify(value)) };
    }),
  );
  return { size: rows.length, terms: terms.filter(({ value }) => !isZero(value)) };
}

/** The Christoffel matrix in the domain, if the equations are of second order. */
export function speedMatrix(
  medium: Pick<Medium, "space" | "inDomain">,
  plan: LeapfrogPlan,
): Described<SpeedMatrix, "values"> | undefined {
  const { size, terms } = christoffelTerms(plan);
  if (Math.max(0, ...terms.map(({ axes }) => axes.length)) !== 2) return undefined;
  const outputs = new Map<string, Expr>();
  const nameOf = outputNamer(outputs);
  const entries = terms
    .filter(({ axes }) => axes.length === 2)
    .map((term) => ({ ...term, value: nameOf(medium.inDomain(term.value)) }));
  return { size, entries, values: { space: medium.space, outputs } };
}
