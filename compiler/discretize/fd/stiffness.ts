import type { SpeedMatrix } from "../../../runtime/simulation.js";
import { coefficientReader, toExpr } from "../../continuous/coefficient.js";
import { fieldLeavesOf, type Form, type Term } from "../../continuous/form.js";
import type { FieldEquation } from "../../continuous/system.js";
import { onDomainNodes, type OwnStretch } from "../../ir/coupling.js";
import { add, constant, div, isZero, mul, sum, type Expr, type Variable } from "../../ir/expr.js";
import { outputNamer, type Described } from "../discrete.js";
import { invertNormalized, type LeapfrogPlan, type Unknown } from "../leapfrog-plan.js";
import type { Mean, Medium } from "./medium.js";
import { instantWeight } from "./moduli.js";

/** One way to read the equations as a linear map. */
export interface Algebra<Value, Place> {
  input(index: number): Value;
  placeOf(field: Variable): Place;
  sample(value: Expr, place: Place, mean: Mean): Expr;
  combine(terms: readonly (readonly [Expr, Value])[]): Value;
  derivative(
    axis: number,
    of: Form,
    place: Place,
    lower: (form: Form, place: Place) => Value,
    stretch?: OwnStretch,
  ): Value;
  /** Sets apart the terms of a flux, or of `equation`, that land elsewhere, and gives their values. */
  split(
    terms: readonly Term[],
    place: Place,
    equation: FieldEquation | undefined,
    lower: (terms: readonly Term[], place: Place, rate: number) => Value,
  ): { own: readonly Term[]; carried: readonly Value[] };
  /** What a backward difference in time multiplies its field by. */
  readonly backwardDifference: Expr;
}

/**
 * G in dtt(y) = G y at the frequency where leapfrog turns unstable, for the smaller of the two
 * groups of unknowns. There a filter has its instant gain, and a mean over a step vanishes.
 */
export function highFrequencyMap<Value, Place>(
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
  ): Expr =>
    instantWeight(term, terms, inFlux, (value, mean) => algebra.sample(value, place, mean));

  function rates(group: readonly Unknown[], values: ReadonlyMap<Unknown, Value>): Value[] {
    const valueOf = (variable: Variable, rate: number): Value | undefined => {
      const { unknown, derivative } = plan.reference({ variable, rate });
      return derivative === 0 ? values.get(unknown) : undefined;
    };
    function lower(
      terms: readonly Term[],
      place: Place,
      rate: number,
      row?: { equation: FieldEquation; factor: Expr },
    ): Value {
      const factor = row?.factor ?? constant(1);
      const { own, carried } = algebra.split(terms, place, row?.equation, (others, at, more) =>
        lower(others, at, rate + more),
      );
      return algebra.combine([
        ...own.flatMap((term) => {
          const value = atomValue(term, place, rate + term.rate);
          const scale = mul(factor, weight(term, place, !row, own));
          return value === undefined ? [] : [[scale, value] as const];
        }),
        ...carried.map((value) => [factor, value] as const),
      ]);
    }
    function atomValue(term: Term, place: Place, rate: number): Value | undefined {
      const { atom } = term;
      if (fieldLeavesOf([term]).length === 0) return undefined;
      if (atom.kind === "derivative") {
        return algebra.derivative(
          atom.axis,
          atom.of,
          place,
          (form, at) => lower(form.terms, at, rate),
          atom.stretch,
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
        rows.map(({ explicit, unknown: { equation } }, row) => [
          mix[row],
          lower(explicit, place, 0, { equation, factor: div(-1, mass[row][row]) }),
        ]),
      );
    });
  }

  const paired = (group: readonly Unknown[], values: readonly Value[]): Map<Unknown, Value> =>
    new Map(group.map((unknown, index) => [unknown, values[index]]));
  const inputs = outer.map((_, index) => algebra.input(index));
  return rates(outer, paired(inner, rates(inner, paired(outer, inputs))));
}

/** Coefficients by "input axis axis ...", with one axis per derivative. */
type WaveSymbol = ReadonlyMap<string, Expr>;

/** The symbol of the equations in the domain: each term multiplies the wavenumbers along its axes. */
export function christoffelTerms(plan: LeapfrogPlan): {
  size: number;
  terms: { row: number; column: number; axes: number[]; value: Expr }[];
} {
  const rows = highFrequencyMap<WaveSymbol, undefined>(plan, {
    input: (index) => new Map([[String(index), constant(1)]]),
    placeOf: () => undefined,
    backwardDifference: constant(0),
    sample: onDomainNodes,
    split: (own) => ({ own, carried: [] }),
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
