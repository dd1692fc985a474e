import { isNumber } from "../../continuous/coefficient.js";
import { fieldLeavesOf, makeForm, requirePointwise } from "../../continuous/form.js";
import type { Form, Term } from "../../continuous/form.js";
import { add, call, div, mul, product, sub, sum, variable, type Expr } from "../../ir/expr.js";
import type { Region } from "../../ir/simulation.js";
import { stencilOf } from "../../ir/step.js";
import type { Summation } from "../integrals.js";
import type { LeapfrogPlan } from "../leapfrog-plan.js";
import type { Product } from "../outputs.js";
import type { Scaled } from "../terms.js";
import type { Discretization } from "./lower.js";
import { siteKey, type Site } from "./sites.js";

const isBareDerivative = ({ atom, coefficient }: Term): boolean =>
  atom.kind === "derivative" && isNumber(coefficient);

/** Integrals over the domain or a region, in the norm in which the scheme conserves energy. */
export class GridSums {
  constructor(
    private readonly parts: Discretization,
    private readonly plan: LeapfrogPlan,
    private readonly nodes: Site,
    private readonly region: Region | undefined,
    private readonly valueOf: (form: Form, site: Site, time: number) => Scaled,
  ) {}

  /** A product is summed where its factors lie, or on the nodes if they lie apart. */
  summation({ forms }: Product): Summation {
    const { staggering, space, medium } = this.parts;
    const sites = forms.flatMap(({ terms }) => staggering.sitesOf(terms));
    const [first = this.nodes] = sites;
    const together = sites.every(({ position }) => position === first.position);
    const site = together ? first : { ...first, position: 0 };
    // What multiplies bare derivatives, as mu does in mu * strain^2, is a modulus.
    const isModulus = forms.length > 0 && forms.every(({ terms }) => terms.every(isBareDerivative));
    const mean = isModulus ? "harmonic" : "arithmetic";
    return {
      key: siteKey(site),
      placement: space.plainPlacement(site),
      lower: (form) => this.broughtTo(site, form),
      place: (value) =>
        mul(
          medium.at(this.share(), site.position, "arithmetic"),
          medium.at(requirePointwise(value), site.position, mean),
        ),
    };
  }

  private broughtTo(target: Site, whole: Form): Scaled {
    const { staggering, space, builder } = this.parts;
    const sites = staggering.sitesOf(whole.terms);
    const [first = target] = sites;
    const terms = staggering.separate(whole.terms);
    const keyOf = (term: Term): string => siteKey(staggering.sitesOf([term]).at(0) ?? first);
    const pieces = (sites.length > 1 ? sites : [first]).map((site) => {
      const form =
        sites.length > 1 ? makeForm(terms.filter((term) => keyOf(term) === siteKey(site))) : whole;
      const { value, scale } = this.atStart(form, site);
      const path = space.path(site, target.position, form);
      return { value: path.reduce((moved, stencil) => stencilOf(stencil, moved), value), scale };
    });
    const [{ scale }] = pieces;
    const values = pieces.map((piece) =>
      piece.scale === scale
        ? piece.value
        : mul(builder.coefficient(div(piece.scale, scale), "share of a sum"), piece.value),
    );
    return { value: sum(values), scale };
  }

  /**
   * Under a derivative the step takes a rate from its past alone, which overshoots. An integral can
   * wait for the next value, and takes the mean as it does for a bare rate.
   */
  private atStart(form: Form, site: Site): Scaled {
    const leaves = fieldLeavesOf(form.terms);
    const allRates = leaves.every((leaf) => {
      const { unknown, derivative } = this.plan.reference(leaf);
      return unknown.kind === "rate" && derivative === 0;
    });
    if (!allRates || leaves.every(({ axes }) => axes.length === 0))
      return this.valueOf(form, site, 0);
    const [before, after] = [-0.5, 0.5].map((time) => this.valueOf(form, site, time));
    return { value: mul(0.5, add(before.value, after.value)), scale: after.scale };
  }

  /** The share of each node's cell that lies in the region. */
  private share(): Expr {
    return product(
      this.parts.space.grid.axes.flatMap(({ name, spacing, min, max, periodic }, axis) => {
        const [position, ends] = [variable("coordinate", name), this.region?.bounds?.[axis]];
        if (!ends) return [];
        // The first cell of a periodic axis has its other half at the far end.
        const cells = (periodic ? [position, add(position, max - min)] : [position]).map(
          (middle) => [
            call("max", sub(middle, spacing / 2), min),
            call("min", add(middle, spacing / 2), max),
          ],
        );
        const inside = cells.map(([low, high]) =>
          call("max", 0, sub(call("min", high, ends[1]), call("max", low, ends[0]))),
        );
        return div(sum(inside), periodic ? spacing : sub(cells[0][1], cells[0][0]));
      }),
    );
  }
}
