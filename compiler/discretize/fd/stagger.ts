import { fieldLeavesOf, type Leaf, type Term } from "../../continuous/form.js";
import type { FieldEquation, System } from "../../continuous/system.js";
import { Refusal } from "../../errors.js";
import type { Variable } from "../../ir/expr.js";
import type { Simulation } from "../../ir/simulation.js";

/** Where a quantity lives. */
export interface Site {
  /** One bit per axis along which it lies half a cell past the nodes. */
  readonly position: number;
  /** Fields that no equation joins, such as two polarisations, are staggered independently. */
  readonly family: number;
}

export const siteKey = ({ position, family }: Site): string => `${position}/${family}`;

/** A derivative and its argument lie half a cell apart. */
export const across = (site: Site, ...axes: readonly number[]): Site => ({
  ...site,
  position: axes.reduce((position, axis) => position ^ (1 << axis), site.position),
});

export const isHalf = (position: number, axis: number): boolean => ((position >> axis) & 1) === 1;

export class Staggering {
  private readonly sites = new Map<Variable, Site>();

  constructor(system: System, simulation: Simulation) {
    for (const [family, { field }] of system.equations.entries()) {
      if (this.sites.has(field)) continue;
      this.sites.set(field, { position: 0, family });
      const equations = this.spread(system);
      const shift = this.anchor(equations, simulation);
      for (const { field: member } of equations) {
        this.sites.set(member, { position: this.siteOf(member).position ^ shift, family });
      }
    }
  }

  siteOf(field: Variable): Site {
    return this.sites.get(field) as Site;
  }

  /** The site at which a leaf's term is evaluated. */
  siteOfLeaf(leaf: Leaf): Site {
    return across(this.siteOf(leaf.variable), ...leaf.axes);
  }

  /** The sites of the fields in `terms`, each once. */
  sitesOf(terms: readonly Term[]): Site[] {
    const sites = fieldLeavesOf(terms).map((leaf) => this.siteOfLeaf(leaf));
    return [...new Map(sites.map((site) => [siteKey(site), site])).values()];
  }

  /** Places every field that an equation joins to one already placed; returns their equations. */
  private spread(system: System): FieldEquation[] {
    const earlier = new Set([...this.sites.keys()].slice(0, -1));
    const pending = new Set(system.equations.filter(({ field }) => !earlier.has(field)));
    const done: FieldEquation[] = [];
    for (let before = -1; before < done.length;) {
      before = done.length;
      for (const equation of pending) {
        const leaves = fieldLeavesOf(equation.form.terms);
        const known = leaves.find((leaf) => this.sites.has(leaf.variable));
        if (!known) continue;
        for (const leaf of leaves) this.require(leaf, this.siteOfLeaf(known), known, equation);
        pending.delete(equation);
        done.push(equation);
      }
    }
    return done;
  }

  private require(leaf: Leaf, site: Site, known: Leaf, equation: FieldEquation): void {
    if (!this.sites.has(leaf.variable)) this.sites.set(leaf.variable, across(site, ...leaf.axes));
    if (this.siteOfLeaf(leaf).position === site.position) return;
    const describe = ({ variable, axes }: Leaf): string =>
      axes.length > 0 ? `a derivative of ${variable.name}` : variable.name;
    throw new Refusal(
      "cannot-stagger",
      `no staggered grid puts ${describe(leaf)} and ${describe(known)} at the same points`,
      "each derivative moves a value by half a cell, and all terms of an equation must land together; advection and general anisotropy do not",
      equation.span,
    );
  }

  /**
   * The equations fix positions up to a common shift. A vector's components go half a cell along
   * their own axes. With scalars only, the nodes get the equations with the most derivatives,
   * where several moduli meet and must not be averaged one by one.
   */
  private anchor(equations: readonly FieldEquation[], simulation: Simulation): number {
    const members = new Set(equations.map(({ field }) => field));
    const directed = simulation.model.fields
      .flatMap((field) => field.components)
      .find(({ suffix, variable }) => suffix !== "" && members.has(variable));
    if (directed) {
      const axes = [...directed.suffix]
        .map((letter) => simulation.axes.findIndex(({ name }) => name === letter))
        .filter((axis) => axis >= 0);
      return across(this.siteOf(directed.variable), ...axes).position;
    }
    const scores = new Map<number, number>();
    const score = (terms: readonly Term[], site: Site): void => {
      for (const { atom } of terms) {
        if (atom.kind === "leaf") continue;
        scores.set(site.position, (scores.get(site.position) ?? 0) + 1);
        score(atom.of.terms, across(site, atom.axis));
      }
    };
    for (const { field, form } of equations) score(form.terms, this.siteOf(field));
    return [...scores].reduce((best, next) => (next[1] > best[1] ? next : best), [0, 0])[0];
  }
}
