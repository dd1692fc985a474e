import { describeFit } from "../../runtime/passivity.js";
import { coefficientReader, numeric, times, toExpr } from "../continuous/coefficient.js";
import { atomKey, fieldLeavesOf, type Form, type Term } from "../continuous/form.js";
import { networkOf, type Network } from "../continuous/network.js";
import { realize } from "../continuous/realize.js";
import type { ZonedLayer } from "../continuous/stretch.js";
import type { System } from "../continuous/system.js";
import { transferKey } from "../continuous/transfer.js";
import type { DiscreteSimulation } from "../discretize/index.js";
import { add, apply, constant, mul, neg, sum, variable, type Expr } from "../ir/expr.js";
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
      const side = (terms: readonly Term[], factor: number): Expr =>
        sum(terms.map((term) => this.term(term, factor)));
      lines.push([
        side(form.terms.filter(isLead), sign),
        side(
          form.terms.filter((term) => !isLead(term)),
          -sign,
        ),
      ]);
    }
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

  private term({ atom, coefficient, rate: order, filter }: Term, factor = 1): Expr {
    let value =
      atom.kind === "leaf"
        ? atom.variable
        : this.once(atomKey(atom), () => this.derivative(atom.axis, atom.of));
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

  private derivative(axis: number, of: Form): Expr {
    const { grid } = this.discrete;
    const argument = this.once(of.key, () => {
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
    const plain = apply({ kind: "diff", axis }, argument);
    const layers = this.discrete.layers.filter(({ zone }) => zone.axis === axis);
    if (layers.length === 0) return plain;

    const stretched = this.numbered(`D${grid.axes[axis].name}`);
    this.section("Outside the layers").push([stretched, plain]);
    const alike = (a: ZonedLayer, b: ZonedLayer): boolean =>
      a.speed === b.speed && JSON.stringify(a.network, byId) === JSON.stringify(b.network, byId);
    for (const layer of layers.filter((one, at) => at === 0 || !alike(one, layers[0]))) {
      const sides = layers.filter((other) => alike(layer, other)).map(({ side }) => side);
      const title = `In the layer at ${sides.join(" and ")}`;
      const lines = this.section(title);
      const start = lines.length;
      lines.splice(start, 0, [stretched, this.filtered(layer.network, plain, title, "psi")]);
    }
    return stretched;
  }

  private filtered(network: Network, input: Expr, title: string, stem: string): Expr {
    const lines = this.section(title);
    const coefficient = (value: Expr): Expr => {
      const simple = this.shorten(toExpr(this.simplify(value))).value;
      return simple.depth <= 2 ? simple : this.named(simple);
    };
    const filter = realize(network, {
      polynomial: (inIw) => inIw,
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

const byId = (_: string, value: unknown): unknown =>
  typeof value === "object" && value !== null && "id" in value ? value.id : value;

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
