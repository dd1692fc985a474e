import { placeOf } from "../../../grammar/source.js";
import type { Placement } from "../../../runtime/simulation.js";
import { isNumber, numeric, toExpr } from "../../continuous/coefficient.js";
import { makeForm, requirePointwise, type Form, type Term } from "../../continuous/form.js";
import { Refusal } from "../../errors.js";
import { add, call, div, mul, product, sub, sum, variable, type Expr } from "../../ir/expr.js";
import { magnitude } from "../../ir/host.js";
import type { Recording, Region, Snapshot } from "../../ir/simulation.js";
import { integralOf, type Summation } from "../integrals.js";
import type { Leapfrog } from "../leapfrog.js";
import { Channels, overChannels, polynomialsOf, timingOf } from "../outputs.js";
import type { LoweredOutput, Product } from "../outputs.js";
import type { Scaled } from "../terms.js";
import type { Discretization } from "./lower.js";
import type { GridRows } from "./rows.js";
import { siteKey, type Site, type Staggering } from "./stagger.js";

/** Splits derivatives of sums until each term lives at one site. */
function separate(terms: readonly Term[], staggering: Staggering): Term[] {
  return terms.flatMap((term) => {
    const { atom } = term;
    if (atom.kind === "leaf" || staggering.sitesOf([term]).length <= 1) return [term];
    return separate(atom.of.terms, staggering).map((inner) => ({
      ...term,
      atom: { ...atom, of: makeForm([inner]) },
    }));
  });
}

/** A record or a snapshot on a staggered grid. */
export class GridOutput {
  private readonly channels: Channels;
  private readonly nodes: Site;

  constructor(
    private readonly output: Recording | Snapshot,
    private readonly parts: Discretization,
    private readonly staggering: Staggering,
    private readonly leapfrog: Leapfrog<GridRows>,
  ) {
    this.channels = new Channels(parts.builder, output.name);
    this.nodes = { ...staggering.siteOf(parts.system.equations[0].field), position: 0 };
  }

  lower(): LoweredOutput {
    const { output, channels } = this;
    const { builder, system } = this.parts;
    const roots = output.components.map(({ value }) => value);
    const over = "over" in output ? output.over : undefined;
    const components = over
      ? polynomialsOf(roots, system.forms).map((products) =>
          integralOf(products, (each) => [this.summation(each, over.region)], {
            channels,
            builder,
            name: output.name,
          }),
        )
      : overChannels(
          roots,
          system.forms,
          (form) => this.linear(form),
          (value) => this.steady(value),
        );
    return { channels: channels.all, components };
  }

  private valueOf(form: Form, site: Site, time: number, rate: number): Scaled {
    const { name, span } = this.output;
    const inFlux = form.terms.some(({ atom }) => atom.kind === "derivative");
    const setting = { site, time, rate, inFlux, name, origin: placeOf(span) };
    return this.leapfrog.spatial.lowering.form(form, setting);
  }

  /** For what obeys no condition on the sides. */
  private plainPlacement(site: Site): Placement {
    return this.parts.space.placementOf(makeForm([]), site).map(({ half, edges }) => ({
      half,
      edges: edges.map((edge) => (edge === "pinned" ? "plain" : edge === "odd" ? "even" : edge)),
    }));
  }

  private steady(value: Expr): Expr {
    const { builder, medium } = this.parts;
    return this.channels.read(`steady ${value.id}`, () => {
      const onNodes = medium.onNodes(requirePointwise(value));
      const scale = magnitude(onNodes);
      const held = builder.coefficient(div(onNodes, scale), `${this.output.name} medium`);
      const placement = this.plainPlacement(this.nodes).map(({ half, edges }) => ({
        half,
        edges: edges.map((edge) => (edge === "open" ? edge : "even")),
      }));
      return { placement, power: 0, offset: 0, derivative: 0, value: held, scale };
    });
  }

  private linear(whole: Form): Expr {
    const { staggering, leapfrog } = this;
    const describe = (term: Term): ReturnType<typeof timingOf> & { site: Site } => ({
      ...timingOf(term, leapfrog.plan),
      site: staggering.sitesOf([term]).at(0) ?? this.nodes,
    });
    const groups = new Map<string, Term[]>();
    for (const term of separate(whole.terms, staggering)) {
      const { site, derivative, half } = describe(term);
      const key = [siteKey(site), derivative, half].join();
      groups.set(key, [...(groups.get(key) ?? []), term]);
    }
    return sum(
      [...groups.values()].map((terms) => {
        const [first] = terms;
        const { site, derivative, half } = describe(first);
        const lone = terms.length === 1 && isNumber(first.coefficient);
        const form = makeForm(lone ? [{ ...first, coefficient: numeric(1) }] : terms);
        // A bare field is read after its update, so that the last sample needs no further step.
        const bare = lone && first.atom.kind === "leaf" && !first.filter;
        const offset = half ? 0.5 : bare ? 1 : 0;
        const read = this.channels.read(form.key, () => ({
          ...this.valueOf(form, site, offset, 0 - derivative),
          ...{ placement: this.parts.space.placementOf(form, site), power: 1, offset, derivative },
        }));
        return lone ? mul(toExpr(first.coefficient), read) : read;
      }),
    );
  }

  /** The share of each node's cell that lies in a region. */
  private shareOf({ bounds = [] }: Region): Expr {
    return product(
      this.parts.space.grid.axes.flatMap(({ name, spacing, min, max }, axis) => {
        const [position, ends] = [variable("coordinate", name), bounds[axis]];
        if (!ends) return [];
        const low = call("max", sub(position, spacing / 2), min);
        const high = call("min", add(position, spacing / 2), max);
        const inside = sub(call("min", high, ends[1]), call("max", low, ends[0]));
        return div(call("max", 0, inside), sub(high, low));
      }),
    );
  }

  private summation({ forms }: Product, region: Region | undefined): Summation {
    const sites = this.staggering.sitesOf(forms.flatMap(({ terms }) => terms));
    const [site = this.nodes] = sites;
    if (sites.some(({ position }) => position !== site.position)) {
      throw new Refusal(
        "cannot-stagger",
        "this integral multiplies values that lie at different points of the staggered grid",
        "multiply like with like, as in an energy, or use `sem`",
      );
    }
    const share = region ? this.shareOf(region) : 1;
    return {
      key: siteKey(site),
      placement: this.plainPlacement(site),
      lower: (form) => this.valueOf(form, this.staggering.sitesOf(form.terms).at(0) ?? site, 0, 0),
      place: (value) =>
        this.parts.medium.at(mul(share, requirePointwise(value)), site.position, "arithmetic"),
    };
  }
}
