import { placeOf } from "../../../grammar/source.js";
import { isNumber, numeric, toExpr } from "../../continuous/coefficient.js";
import {
  fieldLeavesOf,
  makeForm,
  requirePointwise,
  type Form,
  type Term,
} from "../../continuous/form.js";
import { div, mul, sum, type Expr } from "../../ir/expr.js";
import { magnitude } from "../../ir/host.js";
import type { Recording, Region, Snapshot } from "../../ir/simulation.js";
import { integralOf } from "../integrals.js";
import { Channels, overChannels, polynomialsOf, timingOf } from "../outputs.js";
import type { LoweredOutput } from "../outputs.js";
import type { Stepping } from "../stepping.js";
import type { Scaled } from "../terms.js";
import type { Discretization } from "./lower.js";
import type { GridRows } from "./rows.js";
import { siteKey, type Site } from "./sites.js";
import { GridSums } from "./sums.js";

/** A record or a snapshot on a staggered grid. */
export class GridOutput {
  private readonly channels: Channels;
  private readonly nodes: Site;

  constructor(
    private readonly output: Recording | Snapshot,
    private readonly parts: Discretization,
    private readonly stepping: Stepping<GridRows>,
  ) {
    this.channels = new Channels(parts.builder, output.name);
    this.nodes = { ...parts.staggering.siteOf(parts.system.equations[0].field), position: 0 };
  }

  lower(): LoweredOutput {
    const { output, channels } = this;
    const { system } = this.parts;
    const roots = output.components.map(({ value }) => value);
    const over = "over" in output ? output.over : undefined;
    const components = over
      ? this.integrals(roots, over.region)
      : overChannels(
          roots,
          system.forms,
          (form) => this.linear(form),
          (value) => this.steady(value),
        );
    return { channels: channels.all, components };
  }

  private integrals(roots: readonly Expr[], region: Region | undefined): Expr[] {
    const { parts, channels, stepping } = this;
    const sums = new GridSums(parts, stepping.plan, this.nodes, region, (form, site, time) =>
      this.valueOf(form, site, time, 0),
    );
    const target = { channels, builder: parts.builder, name: this.output.name };
    return polynomialsOf(roots, parts.system.forms).map((products) =>
      integralOf(products, (product) => [sums.summation(product)], target),
    );
  }

  private valueOf(form: Form, site: Site, time: number, rate: number): Scaled {
    const { name, span } = this.output;
    const inFlux = form.terms.some(({ atom }) => atom.kind === "derivative");
    const setting = { site, time, rate, inFlux, name, origin: placeOf(span) };
    return this.stepping.spatial.lowering.form(form, setting);
  }

  private steady(value: Expr): Expr {
    const { builder, medium } = this.parts;
    return this.channels.read(`steady ${value.id}`, () => {
      const onNodes = medium.onNodes(requirePointwise(value));
      const scale = magnitude(onNodes);
      const held = builder.coefficient(div(onNodes, scale), `${this.output.name} medium`);
      const placement = this.parts.space.plainPlacement(this.nodes).map(({ half, edges }) => ({
        half,
        edges: edges.map((edge) => (edge === "open" ? edge : "even")),
      }));
      return { placement, power: 0, offset: 0, derivative: 0, value: held, scale };
    });
  }

  private linear(whole: Form): Expr {
    const {
      stepping,
      parts: { staggering },
    } = this;
    // A flux of the equations is read as they hold it, with its terms brought to one site.
    const flux = staggering.mixedFlux(whole.terms)?.sum;
    const timings = whole.terms
      .filter((term) => fieldLeavesOf([term]).length > 0)
      .map((term) => JSON.stringify(timingOf(term, stepping.plan)));
    const fluxSite = new Set(timings).size === 1 ? flux?.site : undefined;
    const describe = (term: Term): ReturnType<typeof timingOf> & { site: Site } => ({
      ...timingOf(term, stepping.plan),
      site: fluxSite ?? staggering.sitesOf([term]).at(0) ?? this.nodes,
    });
    const groups = new Map<string, Term[]>();
    for (const term of staggering.separate(whole.terms)) {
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
        const offset = half ? 0.5 : bare ? stepping.latest : 0;
        const read = this.channels.read(form.key, () => ({
          ...this.valueOf(form, site, offset, 0 - derivative),
          ...{ placement: this.parts.space.placementOf(form, site), power: 1, offset, derivative },
        }));
        return lone ? mul(toExpr(first.coefficient), read) : read;
      }),
    );
  }
}
