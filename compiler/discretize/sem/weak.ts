/**
 * An equation against the polynomials of one kind of element. A derivative at its top moves onto
 * the polynomial; in a layer its 1/s is applied afterwards, point by point. Since the layer's own
 * axes are the domain's, that equals the symmetric form in which the mass, the fluxes and the terms
 * on faces are all multiplied by the stretches' product, and it needs fewer memory variables.
 */
import {
  isNumber,
  keyOf,
  numeric,
  splitNumber,
  times,
  toExpr,
} from "../../continuous/coefficient.js";
import { makeForm, type Term } from "../../continuous/form.js";
import { transferKey } from "../../continuous/transfer.js";
import { add, div, mul, neg, sum, type Expr } from "../../ir/expr.js";
import { contract, settle, weigh } from "../../ir/step.js";
import { isSource, type SourceUse } from "../terms.js";
import { derivativesIn } from "./continuity.js";
import type { CellLowering, Setting } from "./lower.js";

/** number * source, alone or under one derivative. */
export interface NodalSource {
  readonly term: SourceUse;
  readonly number: number;
  readonly slope?: number;
}

export interface WeakTerms {
  /** Each is a derivative along an axis of the domain. */
  readonly fluxes: readonly Term[];
  readonly pointwise: readonly Term[];
  readonly sources: readonly NodalSource[];
}

const isPlain = ({ coefficient, filter }: Term): boolean => isNumber(coefficient) && !filter;

const outerKey = ({ coefficient, rate, filter }: Term): string =>
  [keyOf(splitNumber(coefficient).shape), rate, filter && transferKey(filter)].join();

function groupBy<Item>(items: readonly Item[], key: (item: Item) => string): Item[][] {
  const groups = new Map<string, Item[]>();
  for (const item of items) groups.set(key(item), [...(groups.get(key(item)) ?? []), item]);
  return [...groups.values()];
}

/** With the weight of the ring, the weak derivative along the radius also holds flux / radius. */
function lessCurvature(terms: readonly Term[], rank: number): Term[] {
  const signOf = ({ atom }: Term): number =>
    atom.kind !== "derivative" ? 0 : atom.axis === rank ? 1 : atom.axis === 0 ? -1 : 0;
  const merged = groupBy(terms.filter(signOf), outerKey).flatMap((group): Term[] => {
    const of = makeForm(
      group.flatMap((term) => {
        const number = numeric(signOf(term) * splitNumber(term.coefficient).number);
        const inner = term.atom.kind === "derivative" ? term.atom.of.terms : [];
        return inner.map((each) => ({ ...each, coefficient: times(number, each.coefficient) }));
      }),
    );
    const { shape } = splitNumber(group[0].coefficient);
    const atom = { kind: "derivative", axis: rank, of } as const;
    return of.terms.length > 0 ? [{ ...group[0], coefficient: shape, atom }] : [];
  });
  return [...terms.filter((term) => signOf(term) <= 0), ...merged];
}

/** Sources with a mere number before them skip the elements, so that they cost nothing where they are zero. */
export function weakTerms(all: readonly Term[], rank: number, cylindrical: boolean): WeakTerms {
  const sources: NodalSource[] = [];
  const terms = (cylindrical ? lessCurvature(all, rank) : all).flatMap((term): Term[] => {
    const { atom } = term;
    if (!isPlain(term)) return [term];
    const { number } = splitNumber(term.coefficient);
    if (atom.kind === "leaf") {
      if (isSource(term)) sources.push({ term, number });
      return isSource(term) ? [] : [term];
    }
    const inner = atom.of.terms.filter(isSource).filter(isPlain);
    for (const each of inner) {
      const own = number * splitNumber(each.coefficient).number * (atom.axis < rank ? -1 : 1);
      sources.push({
        term: { ...each, rate: each.rate + term.rate },
        number: own,
        slope: atom.axis,
      });
    }
    const of = makeForm(atom.of.terms.filter((each) => !inner.some((source) => source === each)));
    return of.terms.length > 0 ? [{ ...term, atom: { ...atom, of } }] : [];
  });
  const fluxes = derivativesIn(terms, rank).map(({ term }) => term);
  return { fluxes, pointwise: terms.filter((term) => !fluxes.includes(term)), sources };
}

/** The derivatives of one group, which share what stands outside them but for a number. */
function divergence(
  lowering: CellLowering,
  group: readonly Term[],
  setting: Setting,
  factor: Expr,
): Expr {
  const { geometry, stretches, simulation } = lowering.parts;
  const { builder } = lowering.time;
  const { block, name } = setting;
  const { space, rules } = block;
  const measure = mul(div(factor, geometry.length), geometry.metric(block).measure);
  const fluxes = derivativesIn(group, rules.length).map(({ term, axis, of }) => {
    const inFlux = {
      ...setting,
      rate: setting.rate + term.rate,
      inFlux: true,
      name: `${name} flux`,
    };
    const { value, scale } = lowering.form(of, inFlux);
    const { number } = splitNumber(term.coefficient);
    const weight = builder.coefficient(
      mul(mul(Math.abs(number), scale), measure),
      `${name} measure`,
    );
    return { axis, value: mul(number > 0 ? neg(weight) : weight, value) };
  });
  const spread = (parts: typeof fluxes): Expr =>
    sum(
      rules.map((_, own) => {
        const through = sum(
          parts.map(({ axis, value }) => mul(lowering.slope(block, own, axis), value)),
        );
        return contract(space, own, weigh(space, through), true);
      }),
    );
  const along = simulation.axes.map((_, axis) => lowering.unsplit(block, axis));
  const stretched = along.flatMap((stretch, axis) => {
    if (!stretch) return [];
    const [there, back] = [false, true].map((inverse) =>
      axis === 0 ? stretches.radial(block, inverse) : undefined,
    );
    const flux = sum(fluxes.filter((each) => each.axis === axis).map(({ value }) => value));
    const plain = spread([{ axis, value: lowering.stretched(there, flux, block, `${name} flux`) }]);
    return [lowering.stretched(back, lowering.stretched(stretch, plain, block, name), block, name)];
  });
  const total = sum([spread(fluxes.filter(({ axis }) => !along[axis])), ...stretched]);
  const outer = geometry.onPoints(block, toExpr(splitNumber(group[0].coefficient).shape));
  return mul(
    builder.coefficient(outer, `${name} factor`),
    lowering.throughFilter(group[0], total, setting),
  );
}

/** `factor` times the terms, and `held`, integrated against each of the cells' polynomials. */
export function weakResidual(
  lowering: CellLowering,
  { fluxes, pointwise }: Omit<WeakTerms, "sources">,
  held: Expr,
  setting: Setting,
  factor: Expr,
): Expr {
  const { block } = setting;
  const measure = mul(factor, lowering.parts.geometry.metric(block).measure);
  const values = sum([settle(lowering.terms(pointwise, setting, measure)), held]);
  const derivatives = lowering.derivatives(
    fluxes,
    setting,
    (terms) =>
      sum(groupBy(terms, outerKey).map((group) => divergence(lowering, group, setting, factor))),
    (terms, where) => weigh(block.space, settle(lowering.terms(terms, where, measure))),
  );
  return add(derivatives, weigh(block.space, values));
}
