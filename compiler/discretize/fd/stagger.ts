import { dividedBy, isNumber, keyOf, splitNumber } from "../../continuous/coefficient.js";
import { atomKey, derivativesOf, fieldLeavesOf, makeForm } from "../../continuous/form.js";
import type { Term } from "../../continuous/form.js";
import type { FieldEquation, System } from "../../continuous/system.js";
import { transferKey } from "../../continuous/transfer.js";
import { Refusal } from "../../errors.js";
import type { Variable } from "../../ir/expr.js";
import type { Simulation } from "../../ir/simulation.js";
import { across, arrangeTies, isHalf, siteKey } from "./sites.js";
import type { Arrangement, Member, Site, Tie } from "./sites.js";

/** The terms with fields of an equation, or of a flux in it. */
interface Sum extends Tie {
  readonly terms: readonly Term[];
  readonly equation: FieldEquation;
  /** Names a flux, and its multiples and time derivatives with it. */
  readonly flux?: string;
}

/** A sum of which only some terms land on its site. */
export interface MixedSum extends Omit<Sum, "members"> {
  readonly site: Site;
}

const withFields = (terms: readonly Term[]): Term[] =>
  terms.filter((term) => fieldLeavesOf([term]).length > 0);

/** `terms` are `number` times a time derivative of order `rate` of what `name` stands for. */
function normalized(terms: readonly Term[]): { name: string; number: number; rate: number } {
  const rate = Math.min(...terms.map((term) => term.rate));
  const number = terms[0].coefficient[0].scale;
  const keys = terms.map(({ atom, coefficient, filter, rate: own }) => {
    const shape = dividedBy(number, coefficient);
    return [keyOf(shape), atomKey(atom), own - rate, filter && transferKey(filter)].join(" ");
  });
  return { name: keys.join(" + "), number, rate };
}

/** The fields under some terms, or the fluxes of several terms that stand above those. */
const membersOf = (terms: readonly Term[]): Member[] =>
  terms.flatMap(({ atom }) => {
    if (atom.kind === "leaf") return { name: atom.variable.name, axes: [] };
    const inner = withFields(atom.of.terms);
    const members =
      inner.length > 1 ? [{ name: normalized(inner).name, axes: [] }] : membersOf(inner);
    return members.map(({ name, axes }) => ({ name, axes: [atom.axis, ...axes] }));
  });

/** Each equation with all its leaves; `move` tells along which axes a derivative moves a value. */
const wholeEquations = (system: System, move: (axis: number) => readonly number[]): Sum[] =>
  system.equations.map((equation) => ({
    equation,
    terms: withFields(equation.form.terms),
    members: fieldLeavesOf(equation.form.terms).map(({ variable, axes }) => ({
      name: variable.name,
      axes: axes.flatMap(move),
    })),
  }));

/** Equations and fluxes one by one. Those without moduli come first, so they settle the staggering. */
function separateSums(system: System): Sum[] {
  const sums = new Map<unknown, Sum>();
  for (const equation of system.equations) {
    const own = withFields(equation.form.terms);
    sums.set(equation, { equation, terms: own, members: membersOf(own) });
    for (const terms of derivativesOf(equation.form).map(({ of }) => withFields(of.terms))) {
      const flux = terms.length > 1 ? normalized(terms).name : undefined;
      if (!flux || sums.has(flux)) continue;
      sums.set(flux, {
        equation,
        flux,
        terms,
        members: [{ name: flux, axes: [] }, ...membersOf(terms)],
      });
    }
  }
  const moduli = ({ terms }: Sum): number =>
    terms.filter(({ atom, coefficient }) => atom.kind !== "leaf" && !isNumber(coefficient)).length;
  return [...sums.values()].sort(
    (a, b) => moduli(a) - moduli(b) || a.members.length - b.members.length,
  );
}

export class Staggering {
  readonly mixed: readonly MixedSum[];
  private readonly sites: Map<string, Site>;
  /** Each mixed flux, and how its terms are normalised. */
  private readonly fluxes = new Map<string, { sum: MixedSum; number: number; rate: number }>();

  /** The axes along which a derivative moves a value. */
  private readonly moves: (axis: number) => readonly number[];

  constructor(
    system: System,
    simulation: Simulation,
    readonly rotated = false,
  ) {
    this.moves = (axis) => (rotated ? [...simulation.axes.keys()] : [axis]);
    const seeds = system.equations.map(({ field }) => field.name);
    let arrangement = arrangeTies(seeds, wholeEquations(system, this.moves));
    const fits = arrangement.broken.length === 0;
    if (!fits) {
      refuseDrift(
        arrangeTies(
          seeds,
          wholeEquations(system, () => [0]),
        ),
      );
      arrangement = arrangeTies(seeds, separateSums(system));
    }
    const { sites, kept, broken } = arrangement;
    const siteOfSum = ({ flux, equation }: Sum): Site => {
      const site = sites.get(flux ?? equation.field.name);
      if (site) return site;
      const message = "neither this equation nor a flux in it has a place on a staggered grid";
      throw new Refusal("cannot-stagger", message, wholeFluxHelp, equation.span);
    };
    this.sites = sites;
    const sums = [...kept, ...broken.map(({ tie }) => tie)];
    for (const family of new Set([...sites.values()].map((site) => site.family))) {
      const own = sums.filter((sum) => siteOfSum(sum).family === family);
      const shift = rotated
        ? this.moduliAnchor(own, siteOfSum)
        : (this.directedAnchor(family, simulation) ?? scalarAnchor(own, siteOfSum, fits));
      for (const [name, { position, family: other }] of sites) {
        if (other === family) sites.set(name, { position: position ^ shift, family });
      }
    }
    this.mixed = broken.map(({ tie }) => ({ ...tie, site: siteOfSum(tie) }));
    for (const sum of this.mixed) {
      if (sum.flux) this.fluxes.set(sum.flux, { sum, ...normalized(sum.terms) });
    }
  }

  siteOf(field: Variable): Site {
    return this.sites.get(field.name) as Site;
  }

  /** Where a derivative of something at `site` lands, and where the argument of one there lies. */
  across(site: Site, axis: number): Site {
    return across(site, ...this.moves(axis));
  }

  /** The sites on which the fields in `terms` land, each once. */
  sitesOf(terms: readonly Term[]): Site[] {
    const flux = this.mixedFlux(terms);
    if (flux) return [flux.sum.site];
    const sites = terms.flatMap(({ atom }) => {
      if (atom.kind === "derivative") {
        return this.sitesOf(atom.of.terms).map((site) => this.across(site, atom.axis));
      }
      return atom.variable.role === "field" ? [this.siteOf(atom.variable)] : [];
    });
    return [...new Map(sites.map((site) => [siteKey(site), site])).values()];
  }

  /** The terms that need no interpolation to get to a site. */
  landingOn({ position }: Site, terms: readonly Term[]): Term[] {
    return terms.filter((term) => this.sitesOf([term]).every((site) => site.position === position));
  }

  /** Splits derivatives of sums until each term lives at one site. */
  separate(terms: readonly Term[]): Term[] {
    return terms.flatMap((term) => {
      const { atom } = term;
      if (atom.kind === "leaf" || this.sitesOf([term]).length <= 1) return [term];
      return this.separate(atom.of.terms).map((inner) => ({
        ...term,
        atom: { ...atom, of: makeForm([inner]) },
      }));
    });
  }

  mixedEquation(equation: FieldEquation): MixedSum | undefined {
    return this.mixed.find((sum) => !sum.flux && sum.equation === equation);
  }

  /** If the fields in `terms` are `number` times a time derivative, of order `rate`, of a mixed flux. */
  mixedFlux(terms: readonly Term[]): { sum: MixedSum; number: number; rate: number } | undefined {
    const fields = this.fluxes.size > 0 ? withFields(terms) : [];
    if (fields.length < 2) return undefined;
    const { name, number, rate } = normalized(fields);
    const known = this.fluxes.get(name);
    return known && { sum: known.sum, number: number / known.number, rate: rate - known.rate };
  }

  /** Values are carried by way of the nodes, and each rotated difference takes means. */
  interpolatesAlong(axis: number): boolean {
    return this.rotated || this.mixed.some(({ site }) => isHalf(site.position, axis));
  }

  /**
   * Of the rotated grid's two sites, the nodes get that with more moduli. None of those is then
   * averaged, and the mass between them is a plain mean, so that a vacuum makes a free surface.
   */
  private moduliAnchor(sums: readonly Sum[], siteOf: (sum: Sum) => Site): number {
    const moduli = new Map([[0, new Set<string>()]]);
    const collect = (terms: readonly Term[], site: Site, inFlux: boolean): void => {
      for (const { atom, coefficient } of withFields(terms)) {
        const known = moduli.get(site.position) ?? new Set();
        if ((inFlux || atom.kind === "derivative") && !isNumber(coefficient))
          moduli.set(site.position, known.add(keyOf(splitNumber(coefficient).shape)));
        if (atom.kind === "derivative") collect(atom.of.terms, this.across(site, atom.axis), true);
      }
    };
    for (const sum of sums) collect(sum.terms, siteOf(sum), false);
    return [...moduli].reduce((best, next) => (next[1].size > best[1].size ? next : best))[0];
  }

  /** The equations fix positions up to a common shift. A vector's components go along their own axes. */
  private directedAnchor(family: number, simulation: Simulation): number | undefined {
    const directed = simulation.model.fields
      .flatMap((field) => field.components)
      .find(({ suffix, variable }) => suffix !== "" && this.siteOf(variable).family === family);
    if (!directed) return undefined;
    const axes = [...directed.suffix]
      .map((letter) => simulation.axes.findIndex(({ name }) => name === letter))
      .filter((axis) => axis >= 0);
    return across(this.siteOf(directed.variable), ...axes).position;
  }
}

export const wholeFluxHelp =
  "terms at different points can be joined only by a matrix of moduli that couples both ways, as in div(dot(A, grad(p))); a mass or a damping cannot join them";

/** Terms that differ by an odd number of derivatives make waves drift, and leapfrog unstable. */
function refuseDrift({ broken }: Arrangement<Sum>): void {
  if (broken.length === 0) return;
  const [{ tie, known, stray }] = broken;
  const describe = ({ name, axes }: Member): string =>
    axes.length > 0 ? `a derivative of ${name}` : name;
  throw new Refusal(
    "cannot-stagger",
    `no staggered grid puts ${describe(stray)} and ${describe(known)} at the same points`,
    "each derivative moves a value by half a cell, so terms that differ by one derivative, as in advection, cannot land together",
    tie.equation.span,
  );
}

/**
 * With scalars only, the nodes get the site with the most derivatives, or where some terms do not
 * fit with the most sums. Several moduli meet there, and must not be averaged one by one.
 */
function scalarAnchor(sums: readonly Sum[], siteOf: (sum: Sum) => Site, fits: boolean): number {
  const scores = new Map<number, number>();
  const count = ({ position }: Site): void => {
    scores.set(position, (scores.get(position) ?? 0) + 1);
  };
  const countDerivatives = (terms: readonly Term[], site: Site): void => {
    for (const { atom } of terms) {
      if (atom.kind === "leaf") continue;
      count(site);
      countDerivatives(atom.of.terms, across(site, atom.axis));
    }
  };
  for (const sum of sums) {
    if (fits) countDerivatives(sum.equation.form.terms, siteOf(sum));
    else count(siteOf(sum));
  }
  return [...scores].reduce((best, next) => (next[1] > best[1] ? next : best), [0, 0])[0];
}
