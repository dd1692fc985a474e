import type { Band, DiscreteOperator, SpeedMatrix } from "../../runtime/simulation.js";
import { coefficientReader, toExpr } from "../continuous/coefficient.js";
import { fieldLeavesOf, type Term } from "../continuous/form.js";
import { instantGain, networkOf } from "../continuous/network.js";
import { add, constant, div, isOne, isZero, mul, sub, sum, type Expr } from "../ir/expr.js";
import type { HostProgram } from "../ir/host.js";
import type { Stencil, Taps } from "../ir/stencil.js";
import { meanFor, type Discretization } from "./fd/lower.js";
import type { Mean } from "./fd/medium.js";
import { across, type Site, type Staggering } from "./fd/stagger.js";
import { invertNormalized, type LeapfrogPlan, type Unknown } from "./leapfrog-plan.js";

/** One way to read the equations as a linear map. */
interface Algebra<Value> {
  input(index: number): Value;
  place(value: Expr, site: Site, mean: Mean): Expr;
  combine(terms: readonly (readonly [Expr, Value])[]): Value;
  derivative(stencil: Stencil, times: number, site: Site, value: Value): Value;
}

/**
 * G in dtt(y) = G y at the frequency where leapfrog turns unstable, for the smaller of the two
 * groups of unknowns. There a filter has its instant gain, and a mean over a step vanishes.
 */
function highFrequencyMap<Value>(
  { space }: Discretization,
  staggering: Staggering,
  plan: LeapfrogPlan,
  algebra: Algebra<Value>,
): Value[] {
  const [whole, half] = [false, true].map((h) => plan.unknowns.filter((u) => plan.isHalf(u) === h));
  const [outer, inner] = half.length < whole.length ? [half, whole] : [whole, half];

  const weight = (term: Term, site: Site, inFlux: boolean): Expr =>
    mul(
      algebra.place(toExpr(term.coefficient), site, meanFor(term, inFlux)),
      term.filter ? algebra.place(instantGain(networkOf(term.filter)), site, "arithmetic") : 1,
    );

  function rates(group: readonly Unknown[], values: ReadonlyMap<Unknown, Value>): Value[] {
    const lower = (terms: readonly Term[], site: Site, rate: number, factor?: Expr): Value =>
      algebra.combine(
        terms.flatMap((term) => {
          const value = atomValue(term, site, rate + term.rate);
          const scale = mul(factor ?? 1, weight(term, site, !factor));
          return value === undefined ? [] : [[scale, value] as const];
        }),
      );
    function atomValue({ atom }: Term, site: Site, rate: number): Value | undefined {
      if (atom.kind === "leaf") {
        if (atom.variable.role === "source") return undefined;
        return values.get(plan.reference({ variable: atom.variable, rate }).unknown);
      }
      const { axis, of } = atom;
      if (fieldLeavesOf(of.terms).length === 0) return undefined;
      const second = space.secondDerivative(axis, of, site);
      if (second)
        return algebra.derivative(second.compact, 2, site, lower(second.of.terms, site, rate));
      const argument = lower(of.terms, across(site, axis), rate);
      return algebra.derivative(space.difference(axis, of, site), 1, site, argument);
    }

    return group.map((unknown) => {
      const { field } = unknown.equation;
      if (unknown.kind === "value") {
        return values.get(plan.reference({ variable: field, rate: 1 }).unknown) as Value;
      }
      const site = staggering.siteOf(field);
      const { rows } = plan.blockOf(unknown);
      const mass = rows.map(({ implicit }) =>
        rows.map((_, at) => {
          const terms = implicit.filter(
            ({ column, derivative }) => column === at && derivative === 1,
          );
          return sum(terms.map(({ term }) => weight(term, site, false)));
        }),
      );
      const mix = invertNormalized(mass)[rows.findIndex((row) => row.unknown === unknown)];
      return algebra.combine(
        rows.map(({ explicit }, row) => [
          mix[row],
          lower(explicit, site, 0, div(-1, mass[row][row])),
        ]),
      );
    });
  }

  const paired = (group: readonly Unknown[], values: readonly Value[]): Map<Unknown, Value> =>
    new Map(group.map((unknown, index) => [unknown, values[index]]));
  const inputs = outer.map((_, index) => algebra.input(index));
  return rates(outer, paired(inner, rates(inner, paired(outer, inputs))));
}

/** Gives each distinct expression one output of a host program. */
function outputNamer(outputs: Map<string, Expr>): (value: Expr) => string {
  const names = new Map<Expr, string>();
  return (value) => {
    const name = names.get(value) ?? String(names.size);
    names.set(value, name);
    outputs.set(name, value);
    return name;
  };
}

export type Described<Data, Program extends keyof Data> = Omit<Data, Program> &
  Readonly<Record<Program, HostProgram>>;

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
  const combine: Algebra<number>["combine"] = (all) => {
    const terms = all.filter(([factor]) => !isZero(factor));
    if (terms.length === 1 && isOne(terms[0][0])) return terms[0][1];
    return stage({ terms: terms.map(([factor, input]) => ({ factor: nameOf(factor), input })) });
  };

  const results = highFrequencyMap<number>(parts, staggering, plan, {
    input: (index) => index,
    place: (value, site, mean) => medium.at(value, site.position, mean),
    combine,
    derivative(stencil, times, site, input) {
      differences.set(stencil, times);
      const gains = space.layersAlong(stencil.axis).map((layer) => {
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
  return { unknowns, stages: [...stages.values()], results, bands, factors };
}

/** Coefficients by "input axis axis ...", with one axis per derivative. */
type WaveSymbol = ReadonlyMap<string, Expr>;

/** The Christoffel matrix on the nodes of the domain, if the equations are of second order. */
export function speedMatrix(
  parts: Discretization,
  staggering: Staggering,
  plan: LeapfrogPlan,
): Described<SpeedMatrix, "values"> | undefined {
  const rows = highFrequencyMap<WaveSymbol>(parts, staggering, plan, {
    input: (index) => new Map([[String(index), constant(1)]]),
    place: (value) => value,
    combine(terms) {
      const total = new Map<string, Expr>();
      for (const [factor, symbol] of terms) {
        for (const [key, value] of symbol)
          total.set(key, add(total.get(key) ?? 0, mul(factor, value)));
      }
      return total;
    },
    derivative: ({ axis }, times, _, symbol) =>
      new Map([...symbol].map(([key, value]) => [key + ` ${axis}`.repeat(times), value])),
  });
  const outputs = new Map<string, Expr>();
  const nameOf = outputNamer(outputs);
  const simplify = coefficientReader();
  const terms = rows.flatMap((symbol, row) =>
    [...symbol].map(([key, value]) => {
      const [column, ...axes] = key.split(" ").map(Number);
      return { row, column, axes, value: parts.medium.inDomain(toExpr(simplify(value))) };
    }),
  );
  const degree = Math.max(
    0,
    ...terms.filter(({ value }) => !isZero(value)).map(({ axes }) => axes.length),
  );
  if (degree !== 2) return undefined;
  const entries = terms
    .filter(({ axes, value }) => axes.length === 2 && !isZero(value))
    .map((term) => ({ ...term, value: nameOf(term.value) }));
  return { size: rows.length, entries, values: { space: parts.medium.space, outputs } };
}
