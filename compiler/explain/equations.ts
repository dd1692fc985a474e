import { describeFit } from "../../runtime/passivity.js";
import { coefficientReader, numeric, times, toExpr } from "../continuous/coefficient.js";
import {
  atomKey,
  fieldLeavesOf,
  type Derivative,
  type Form,
  type Term,
} from "../continuous/form.js";
import { networkOf, type Network } from "../continuous/network.js";
import { realize } from "../continuous/realize.js";
import { splitSum, splitting } from "../continuous/split.js";
import {
  isSplit,
  shareAlong,
  slopeOf,
  stretching,
  type ZonedLayer,
} from "../continuous/stretch.js";
import { layersUnder, splitSubsystems } from "../continuous/subsystems.js";
import type { System } from "../continuous/system.js";
import { reciprocal, transferKey, transferOf } from "../continuous/transfer.js";
import type { DiscreteSimulation } from "../discretize/index.js";
import { add, apply, constant, mul, neg, sub, sum, variable, type Expr } from "../ir/expr.js";
import { fold, withArgs } from "../ir/walk.js";
import { formula, latex, latexText, plainText } from "./notation.js";

type Line = readonly [left: Expr, right: Expr];

const symbol = (name: string): Expr => variable("field", name);
const rate = (value: Expr): Expr => apply({ kind: "dt" }, value);

/** Operations in one formula, beyond which its parts get names; shared parts can double at every level. */
const longestFormula = 150;

/** Derives the equations in the time domain, with each filter replaced by its memory variables. */
class Derivation {
  readonly sections = new Map<string, Line[]>();
  private readonly known = new Map<string, Expr>();
  private readonly counts = new Map<string, number>();
  private nameOf?: System["nameOf"];
  private readonly simplify = coefficientReader();
  private readonly shorten = fold<{ value: Expr; size: number }>((node, args) => {
    const value = withArgs(
      node,
      args.map((arg) => arg.value),
    );
    const size = args.reduce((total, arg) => total + arg.size, 1);
    return size > longestFormula ? { value: this.named(value), size: 1 } : { value, size };
  });

  constructor(private readonly discrete: DiscreteSimulation) {
    for (const { title, system } of discrete.systems) this.derive(title, system);
  }

  private derive(title: string, system: System): void {
    this.nameOf = system.nameOf;
    for (const { field, order, form } of system.equations) {
      const isLead = ({ atom, rate: own }: Term): boolean =>
        atom.kind === "leaf" && atom.variable === field && own === order;
      const sign = Math.sign((form.terms.find(isLead) as Term).coefficient[0].scale);
      const lines = this.section(title);
      lines.push([
        this.side(form.terms.filter(isLead), sign),
        this.side(
          form.terms.filter((term) => !isLead(term)),
          -sign,
        ),
      ]);
    }
  }

  private side(terms: readonly Term[], factor: number): Expr {
    const { layers } = this.discrete;
    const total = (own: readonly Term[]): Expr => sum(own.map((term) => this.term(term, factor)));
    if (!layers.some(isSplit)) return total(terms);
    const stretched = splitSubsystems(terms, layers).map(({ stretch, derivatives }) =>
      this.split(derivatives, layersUnder(layers, stretch), factor),
    );
    return add(sum(stretched), total(terms.filter(({ atom }) => atom.kind === "leaf")));
  }

  private split(derivatives: readonly Term[], layers: readonly ZonedLayer[], factor: number): Expr {
    const { grid } = this.discrete;
    return splitSum(derivatives, layers, grid.axes.length, {
      plain: (parts) => sum(parts.map(({ term }) => this.term(term, factor))),
      sloped: (axis, parts) => {
        const own = splitting(layers, axis);
        if (own.length === 0) return constant(0);
        const fluxes = sum(parts.map(({ term }) => this.term(term, factor, true)));
        const name = this.numbered(`slope${grid.axes[axis].name}`);
        this.section("Outside the layers").push([name, constant(0)]);
        for (const layer of own) {
          const perDepth = (layer.zone.end ? 1 : -1) / layer.width;
          this.define([layer], name, slopeOf(layer), mul(perDepth, fluxes));
        }
        return name;
      },
      stretched: (axis, value) => this.stretched(axis, splitting(layers, axis), "part", value),
    });
  }

  private section(title: string): Line[] {
    const lines = this.sections.get(title) ?? [];
    this.sections.set(title, lines);
    return lines;
  }

  private once(key: string, make: () => Expr): Expr {
    const value = this.known.get(key) ?? make();
    this.known.set(key, value);
    return value;
  }

  private numbered(stem: string): Expr {
    const { params, fields, sources, aliases } = this.discrete.simulation.model;
    const count = (this.counts.get(stem) ?? 0) + 1;
    this.counts.set(stem, count);
    const taken = [params, fields, sources, aliases].some((group) =>
      group.some(({ name }) => name === `${stem}_${count}`),
    );
    return taken ? this.numbered(stem) : symbol(`${stem} ${count}`);
  }

  private named(coefficient: Expr): Expr {
    return this.once(`coefficient ${coefficient.id}`, () => {
      const name = this.numbered("a");
      this.section("Coefficients").push([name, coefficient]);
      return name;
    });
  }

  private term(
    { atom, coefficient, rate: order, filter }: Term,
    factor = 1,
    undifferenced = false,
  ): Expr {
    let value =
      atom.kind === "leaf"
        ? atom.variable
        : undifferenced
          ? this.flux(atom.of)
          : this.once(atomKey(atom), () => this.derivative(atom));
    for (let taken = 0; taken < order; taken++) value = rate(value);
    const input = value;
    if (filter) {
      value = this.once(`${transferKey(filter)} ${input.id}`, () =>
        this.filtered(networkOf(filter), input, "Memory variables", "r"),
      );
    }
    const sign = Math.sign(coefficient[0].scale);
    const size = mul(this.shorten(toExpr(times(numeric(sign), coefficient))).value, value);
    return sign * factor < 0 ? neg(size) : size;
  }

  private flux(of: Form): Expr {
    return this.once(of.key, () => {
      const value = sum(of.terms.map((term) => this.term(term)));
      if (of.terms.length === 1) return value;
      const own = of.terms.filter((term) => fieldLeavesOf([term]).length > 0);
      const name = this.nameOf?.(of);
      const named = name === undefined ? this.numbered("flux") : symbol(name);
      const definition = sum(own.map((term) => this.term(term)));
      if (own.length === 0 || definition === named) return value;
      const lines = this.section("Fluxes");
      if (!lines.some(([left]) => left === named)) lines.push([named, definition]);
      return sum([
        named,
        ...of.terms.filter((term) => !own.includes(term)).map((term) => this.term(term)),
      ]);
    });
  }

  private derivative({ axis, of, stretch }: Derivative): Expr {
    const seen = layersUnder(this.discrete.layers, stretch);
    const layers = stretching(seen, axis).filter((layer) => !isSplit(layer));
    return this.stretched(axis, layers, "D", apply({ kind: "diff", axis }, this.flux(of)));
  }

  /** A name for `plain` over the stretch of an axis, which each of the layers defines. */
  private stretched(axis: number, layers: readonly ZonedLayer[], stem: string, plain: Expr): Expr {
    if (layers.length === 0) return plain;
    const name = this.numbered(stem + this.discrete.grid.axes[axis].name);
    this.section("Outside the layers").push([name, plain]);
    const groups = new Map<string, ZonedLayer[]>();
    for (const layer of layers) {
      const key = [layer.zone.axis, layer.speed, layer.stretch.id, shareAlong(layer, axis)].join();
      groups.set(key, [...(groups.get(key) ?? []), layer]);
    }
    for (const alike of groups.values()) {
      const [{ network, stretch, zone, multiaxial }] = alike;
      const beside = (): Network =>
        networkOf(reciprocal(transferOf(add(1, mul(multiaxial, sub(stretch, 1))))));
      this.define(alike, name, zone.axis === axis ? network : beside(), plain);
    }
    return name;
  }

  private define(layers: readonly ZonedLayer[], name: Expr, network: Network, input: Expr): void {
    const title = `In the layer at ${layers.map(({ side }) => side).join(" and ")}`;
    const lines = this.section(title);
    const start = lines.length;
    lines.splice(start, 0, [name, this.filtered(network, input, title, "psi")]);
  }

  private filtered(network: Network, input: Expr, title: string, stem: string): Expr {
    const lines = this.section(title);
    const coefficient = (value: Expr): Expr => {
      const simple = this.shorten(toExpr(this.simplify(value))).value;
      return simple.depth <= 2 ? simple : this.named(simple);
    };
    const filter = realize(network, {
      coefficient,
      memory: () => {
        const value = this.numbered(stem);
        return { value, evolve: (change) => void lines.push([rate(value), change]) };
      },
    });
    filter.drive(constant(1), input);
    return add(mul(coefficient(filter.gain), input), filter.rest);
  }
}

export function explainEquations(discrete: DiscreteSimulation, format: "text" | "latex"): string {
  const { sections } = new Derivation(discrete);
  const axes = discrete.grid.axes.map(({ name }) => name);
  const context = { notation: format === "text" ? plainText : latex, axes };
  const order = ["Equations", "Fluxes", "Memory", "Outside", "In the layer", "Coefficients"];
  const rank = (title: string): number => order.findIndex((start) => title.startsWith(start));
  const titles = [...sections.keys()].sort((a, b) => rank(a) - rank(b) || (a < b ? -1 : 1));
  const blocks = titles.map((title) => {
    const lines = (sections.get(title) as Line[]).map((line) =>
      line.map((side) => formula(side, context)),
    );
    if (format === "text")
      return [title, ...lines.map((line) => `  ${line.join(" = ")}`)].join("\n");
    const rows = lines.map((line) => `  ${line.join(" &= ")}`).join(" \\\\\n");
    return `\\paragraph{${latexText(title)}}\n\\begin{align*}\n${rows}\n\\end{align*}`;
  });
  const fits = discrete.fits.map((fit) =>
    format === "text" ? describeFit(fit) : latexText(describeFit(fit)),
  );
  const { title: heading, notes } = discrete.arrangement;
  const grid =
    format === "text"
      ? [heading, ...notes.map((note) => `  ${note}`)].join("\n")
      : `\\paragraph{${heading}}\n${notes.map(latexText).join("; ")}.`;
  return `${[...blocks, grid, ...fits].join("\n\n")}\n`;
}
