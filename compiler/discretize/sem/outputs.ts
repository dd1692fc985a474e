import { placeOf } from "../../../grammar/source.js";
import { isInDomain, type Block } from "../../../runtime/mesh/mesh.js";
import type { MeshPlacement } from "../../../runtime/simulation.js";
import { isNumber, numeric, times, toExpr } from "../../continuous/coefficient.js";
import { makeForm, requirePointwise, type Form, type Term } from "../../continuous/form.js";
import { Refusal } from "../../errors.js";
import { call, constant, div, mul, sum, type Expr, type Variable } from "../../ir/expr.js";
import { magnitude } from "../../ir/host.js";
import type { Recording, Snapshot } from "../../ir/simulation.js";
import { rewriter } from "../../ir/walk.js";
import { integralOf, type Summation } from "../integrals.js";
import { Channels, overChannels, polynomialsOf, timingOf, type LoweredOutput } from "../outputs.js";
import type { Stepping } from "../stepping.js";
import type { Scaled } from "../terms.js";
import type { MeshParts } from "./lower.js";
import type { MeshRows } from "./rows.js";

/** A term that a receiver can read straight from the nodes, through the polynomials or their slopes. */
interface NodalTerm {
  readonly field: Variable;
  readonly slope?: number;
  readonly term: Term;
}

/** A record or a snapshot on a mesh. Each kind of element in the domain has channels of its own. */
export class MeshOutput {
  private readonly channels: Channels;
  private readonly blocks: readonly Block[];
  private readonly isSnapshot: boolean;

  constructor(
    private readonly output: Recording | Snapshot,
    private readonly parts: MeshParts,
    private readonly stepping: Stepping<MeshRows>,
  ) {
    this.channels = new Channels(stepping.spatial.lowering.time.builder, output.name);
    this.blocks = parts.mesh.elements.filter(
      (block) => isInDomain(block) && output.inMedia?.[block.media[0]],
    );
    this.isSnapshot = "times" in output;
  }

  lower(): LoweredOutput {
    const { output } = this;
    const over = "over" in output ? output.over : undefined;
    const parts = over
      ? this.integrals(over.region?.name)
      : this.blocks.map((block) => this.valuesIn(block));
    const components = output.components.map((_, at) => sum(parts.map((part) => part[at])));
    return { channels: this.channels.all, components };
  }

  private rootsIn({ media: [medium] }: Block): Expr[] {
    return (this.output.inMedia?.[medium] ?? []).map((value) =>
      this.parts.media[medium].rename(value),
    );
  }

  private placement(block: Block, how: Partial<MeshPlacement> = {}): MeshPlacement {
    return {
      spaces: [block.space],
      among: this.blocks.map(({ space }) => space),
      onto: "points",
      ...how,
    };
  }

  private valueOf(form: Form, block: Block, time: number, rate: number): Scaled {
    const { name, span } = this.output;
    const setting = {
      block,
      time,
      rate,
      inFlux: false,
      inRecord: true,
      name,
      origin: placeOf(span),
    };
    return this.stepping.spatial.lowering.form(form, setting);
  }

  private integrals(region: string | undefined): Expr[][] {
    const { mesh, media, geometry } = this.parts;
    const members = new Set(region === undefined ? [] : mesh.regions.get(region));
    const blocks = mesh.elements
      .filter(isInDomain)
      .filter(({ slots }) => region === undefined || slots.some((element) => members.has(element)));
    if (blocks.length === 0)
      throw new Refusal(
        "empty-region",
        `the region \`${region}\` holds no element`,
        "check its bounds against the domain's",
      );
    return blocks.map((block) => {
      const { declared, system } = media[block.media[0]];
      if (!this.blocks.includes(block)) {
        const message = `this integral reaches into \`${declared.name}\`, whose model lacks a name that it uses`;
        throw new Refusal(
          "unknown-name",
          message,
          "integrate over a smaller region, or give both models a `let` of one name",
        );
      }
      const summation: Summation = {
        key: String(block.space),
        space: block.space,
        placement: this.placement(block, { region }),
        lower: (form) => this.valueOf(form, block, 0, 0),
        place: (value) => geometry.onPoints(block, requirePointwise(value)),
      };
      const tools = {
        channels: this.channels,
        builder: this.stepping.spatial.lowering.time.builder,
        name: this.output.name,
      };
      return polynomialsOf(this.rootsIn(block), system.forms).map((products) =>
        integralOf(products, () => [summation], tools),
      );
    });
  }

  private valuesIn(block: Block): Expr[] {
    const { forms } = this.parts.media[block.media[0]].system;
    const values = overChannels(
      this.rootsIn(block),
      forms,
      (form) => this.linear(form, block),
      (value) => this.steady(value, block),
    );
    const others = this.isSnapshot ? this.parts.mesh.elements.filter(isInDomain) : this.blocks;
    if (others.length === 1) return values;
    // Elsewhere the channels are zero, which a function of them might not bear.
    const isHere = call("less", 0.5, this.steadyChannel(constant(1), block));
    const guard = rewriter((node) =>
      node.kind === "variable" ? call("select", isHere, node, 1) : undefined,
    );
    return values.map((value) => call("select", isHere, guard(value), 0));
  }

  private steady(value: Expr, block: Block): Expr {
    return value.kind === "constant" ? value : this.steadyChannel(requirePointwise(value), block);
  }

  private steadyChannel(value: Expr, block: Block): Expr {
    const { geometry } = this.parts;
    const { builder } = this.stepping.spatial.lowering.time;
    return this.channels.read(`steady ${block.space} ${value.id}`, () => {
      const placed = geometry.onPoints(block, value);
      const isUniform = geometry.space.axesOf(placed) === 0;
      const scale = isUniform ? placed : magnitude(placed);
      const shape = !isUniform
        ? div(placed, scale)
        : this.isSnapshot
          ? geometry.ones(block)
          : constant(1);
      return {
        ...{
          value: builder.coefficient(shape, `${this.output.name} medium`),
          scale,
          space: block.space,
        },
        ...{ placement: this.placement(block), power: 0, offset: 0, derivative: 0 },
      };
    });
  }

  private nodalTerms(term: Term): NodalTerm[] | undefined {
    const isBare = ({ atom, filter }: Term): boolean =>
      atom.kind === "leaf" && !filter && this.parts.bodyOf.has(atom.variable);
    const { atom } = term;
    if (this.isSnapshot || term.filter) return undefined;
    if (atom.kind === "leaf") return isBare(term) ? [{ field: atom.variable, term }] : undefined;
    if (!atom.of.terms.every((inner) => isBare(inner) && isNumber(inner.coefficient)))
      return undefined;
    return atom.of.terms.flatMap((inner) =>
      (
        this.nodalTerms({
          ...inner,
          coefficient: times(term.coefficient, inner.coefficient),
          rate: term.rate + inner.rate,
        }) ?? []
      ).map((each) => ({ ...each, slope: atom.axis })),
    );
  }

  private nodal({ field, slope, term }: NodalTerm, block: Block): Expr {
    const { derivative, half } = timingOf(term, this.stepping.plan);
    const [space, offset] = [this.parts.bodyOf.get(field), half ? 0.5 : this.stepping.latest];
    const read = this.channels.read(`${block.space} ${field.name} ${term.rate} ${slope}`, () => ({
      ...this.stepping.spatial.lowering.time.read(
        field,
        { rate: term.rate - derivative, time: offset, inFlux: false },
        space,
      ),
      ...{
        placement: this.placement(block, { onto: "nodes", slope }),
        space,
        power: 1,
        offset,
        derivative,
      },
    }));
    return mul(this.steady(toExpr(term.coefficient), block), read);
  }

  private linear({ terms }: Form, block: Block): Expr {
    const { plan } = this.stepping;
    const groups = new Map<string, Term[]>();
    const direct = terms.flatMap((term) => {
      const key = JSON.stringify(timingOf(term, plan));
      const own = this.nodalTerms(term);
      if (!own) groups.set(key, [...(groups.get(key) ?? []), term]);
      return own ?? [];
    });
    const others = [...groups.values()].map((group) => {
      const [first] = group;
      const { derivative, half } = timingOf(first, plan);
      const lone = group.length === 1 && isNumber(first.coefficient);
      const form = makeForm(lone ? [{ ...first, coefficient: numeric(1) }] : group);
      const offset = half ? 0.5 : 0;
      const read = this.channels.read(`${block.space} ${form.key}`, () => ({
        ...this.valueOf(form, block, offset, 0 - derivative),
        ...{ placement: this.placement(block), space: block.space, power: 1, offset, derivative },
      }));
      return lone ? mul(toExpr(first.coefficient), read) : read;
    });
    return sum([...direct.map((each) => this.nodal(each, block)), ...others]);
  }
}
