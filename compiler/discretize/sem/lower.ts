import type { Block, Mesh } from "../../../runtime/mesh/mesh.js";
import type { MeshPlacement } from "../../../runtime/simulation.js";
import { toExpr } from "../../continuous/coefficient.js";
import { atomKey, derivativesOf, leavesOf, type Form, type Term } from "../../continuous/form.js";
import { mapCoefficients, networkOf, type Network } from "../../continuous/network.js";
import type { Realization } from "../../continuous/realize.js";
import { splitSum, type Part } from "../../continuous/split.js";
import { isSplit } from "../../continuous/stretch.js";
import type { Transfer } from "../../continuous/transfer.js";
import {
  add,
  call,
  constant,
  div,
  isZero,
  mul,
  sub,
  sum,
  type Expr,
  type Variable,
} from "../../ir/expr.js";
import { magnitude } from "../../ir/host.js";
import type { MeshSimulation } from "../../ir/mesh.js";
import { contract, dense, localize, settle, type Deposit } from "../../ir/step.js";
import type { FilterSite } from "../filters.js";
import type { FieldReader } from "../spatial.js";
import type { StepBuilder } from "../step-builder.js";
import {
  TermLowering,
  type AtomValue,
  type Moment,
  type Placing,
  type Scaled,
  type SourceUse,
} from "../terms.js";
import type { Geometry } from "./geometry.js";
import type { MediumSystem } from "./media.js";
import type { Stretch, Stretches } from "./stretches.js";

export interface Setting extends Moment {
  readonly block: Block;
  /** A record may look ahead to the end of the step; the derivatives in an equation may not. */
  readonly inRecord?: boolean;
  /** The outermost derivative is left out. */
  readonly undifferenced?: boolean;
}

export interface MeshParts {
  readonly simulation: MeshSimulation;
  readonly mesh: Mesh;
  readonly geometry: Geometry;
  readonly stretches: Stretches;
  readonly media: readonly MediumSystem[];
  /** The node space of each continuous field. */
  readonly bodyOf: ReadonlyMap<Variable, number>;
}

/** What differs between the step and the operator that limits it. */
export interface Timekeeping {
  readonly builder: StepBuilder;
  readonly read: FieldReader;
  readonly withSources: boolean;
  realize(network: Network, where: FilterSite): Realization;
}

/** Forms at the points of elements and faces, with derivatives taken inside each element. */
export class CellLowering extends TermLowering<Setting> {
  private readonly fluxScales = new Map<Block, Expr>();

  constructor(
    readonly parts: MeshParts,
    readonly time: Timekeeping,
  ) {
    super(time.builder, parts.simulation.model);
  }

  realize(filter: Transfer, { block, name, origin }: Setting): Realization {
    const network = mapCoefficients(networkOf(filter), (value) =>
      this.parts.geometry.onPoints(block, value),
    );
    return this.time.realize(network, { name, origin, space: block.space });
  }

  /** A term's own filter, if it has one. */
  throughFilter({ filter }: Term, input: Expr, setting: Setting): Expr {
    return filter ? this.filter(filter, input, setting) : input;
  }

  stretched(stretch: Stretch | undefined, input: Expr, block: Block, inputName: string): Expr {
    return stretch ? this.masked(stretch, 1, input, block, inputName) : input;
  }

  /** The filter where its mask is 1, and a plain gain of `elsewhere` where that is 0. */
  private masked(
    stretch: Stretch,
    elsewhere: number,
    input: Expr,
    { space }: Block,
    inputName: string,
  ): Expr {
    if (isZero(input)) return input;
    const { network, mask, origin, rule } = stretch;
    const name = `${inputName} ${stretch.name}`;
    const filter = this.time.realize(network, { name, origin, space, rule });
    filter.drive(mask, input);
    const gain = this.builder.coefficient(
      add(elsewhere, mul(mask, sub(filter.gain, elsewhere))),
      `${stretch.name} gain`,
    );
    return add(mul(gain, input), filter.rest);
  }

  /** 1/s for a single derivative. In an element a split layer acts on the whole equation instead. */
  unsplit(block: Block, axis: number): Stretch | undefined {
    return this.parts.stretches.along(block, axis, (layer) => !(block.tangents && isSplit(layer)));
  }

  /**
   * The sum of an equation's derivatives, which `lower` gives for any list of them. `pointwise` gives
   * terms that have none in the same form.
   */
  derivatives(
    terms: readonly Term[],
    setting: Setting,
    lower: (terms: readonly Term[]) => Expr,
    pointwise: (terms: readonly Term[], setting: Setting) => Expr,
  ): Expr {
    const { stretches, simulation } = this.parts;
    const { block, name } = setting;
    const layers = stretches.layersOf(block);
    if (!layers.some(isSplit)) return lower(terms);
    const termsOf = (parts: readonly Part[]): Term[] => parts.map(({ term }) => term);
    return splitSum(terms, layers, simulation.axes.length, {
      plain: (parts) => lower(termsOf(parts)),
      sloped: (axis, parts) => {
        const slope = stretches.slope(block, axis);
        if (!slope) return constant(0);
        return this.masked(
          slope,
          0,
          pointwise(termsOf(parts), { ...setting, undifferenced: true }),
          block,
          name,
        );
      },
      stretched: (axis, value) =>
        this.stretched(stretches.along(block, axis, isSplit), value, block, `${name} part`),
    });
  }

  /** As `terms`, for those of an equation that holds point by point. */
  equation(terms: readonly Term[], setting: Setting, factor: Expr): Deposit {
    if (!this.parts.stretches.layersOf(setting.block).some(isSplit))
      return this.terms(terms, setting, factor);
    const lower = (own: readonly Term[], where = setting): Expr =>
      settle(this.terms(own, where, factor));
    const derivatives = terms.filter(({ atom }) => atom.kind === "derivative");
    const others = terms.filter((term) => !derivatives.includes(term));
    return dense(add(this.derivatives(derivatives, setting, lower, lower), lower(others)));
  }

  /** The derivative of a cell's own coordinate along an axis, as the kernels hold it. */
  slope(block: Block, own: number, axis: number): Expr {
    const { geometry, simulation } = this.parts;
    const value = mul(geometry.length, geometry.metric(block).slopes[own][axis]);
    return this.builder.coefficient(value, `slope ${own} ${simulation.axes[axis].name}`);
  }

  /** A source that goes straight to the nodes, already integrated against their polynomials or slopes. */
  nodalSource(
    term: SourceUse,
    setting: Setting,
    way: Pick<MeshPlacement, "slope" | "heldOn">,
    sizes: { scale: Expr; strength: Expr },
  ): Deposit {
    if (!this.time.withSources) return dense(constant(0));
    const { mesh } = this.parts;
    const [medium] = setting.block.media;
    const spaces = mesh.elements
      .filter(({ media }) => media[0] === medium)
      .map(({ space }) => space);
    const placement = {
      spaces,
      among: this.spacesWith(term.atom.variable),
      onto: "nodes",
      ...way,
    } as const;
    return this.signal(
      term,
      setting,
      { placement, points: this.builder.pointSet(mesh.bodies[medium]) },
      sizes,
    );
  }

  protected placeKey({ block, inRecord }: Setting): string {
    return `${block.space} ${inRecord ?? false}`;
  }

  protected placing(_: Term, __: readonly Term[], { block }: Setting): Placing {
    return { key: "", place: (value) => this.parts.geometry.onPoints(block, value) };
  }

  protected leaf(field: Variable, setting: Setting): Scaled {
    const { block } = setting;
    const body = this.parts.bodyOf.get(field);
    const { value, scale } = this.time.read(field, setting, body ?? block.space);
    const link = block.links.find((each) => this.parts.mesh.layout.links[each].nodes === body);
    return { value: link === undefined ? value : localize(link, value), scale };
  }

  protected nameOf(form: Form, { block }: Setting): string | undefined {
    return this.parts.media[block.media[0]].system.nameOf(form);
  }

  protected fluxScale({ block }: Setting): Expr {
    const { geometry, media } = this.parts;
    let scale = this.fluxScales.get(block);
    if (!scale) {
      const moduli = media[block.media[0]].system.equations
        .flatMap(({ form }) => derivativesOf(form))
        .flatMap(({ of }) => of.terms.filter(({ atom }) => atom.kind === "derivative"))
        .map(({ coefficient }) => magnitude(geometry.onPoints(block, toExpr(coefficient))));
      const largest = [...new Set(moduli)].reduce(
        (a, b) => call("max", a, b),
        moduli[0] ?? constant(1),
      );
      this.fluxScales.set(block, (scale = div(largest, geometry.length)));
    }
    return scale;
  }

  protected derivative(axis: number, of: Form, setting: Setting): AtomValue {
    const { geometry, stretches, simulation } = this.parts;
    const { block } = setting;
    const inFlux = {
      ...setting,
      inFlux: !setting.inRecord,
      name: `${setting.name} flux`,
      undifferenced: false,
    };
    if (setting.undifferenced) {
      const { value, scale } = this.form(of, inFlux);
      return { deposit: dense(value), scale, ratio: 1 };
    }
    const isRadial = axis === simulation.axes.length;
    const slopes = isRadial ? [] : block.rules.map((_, own) => this.slope(block, own, axis));
    const [only, ...others] = slopes.filter((slope) => !isZero(slope));
    // One fixed slope joins the coefficients, and costs no multiplication.
    const ratio = others.length === 0 && only?.kind === "constant" ? only.value : 1;
    const { value, scale } = this.once(atomKey({ kind: "derivative", axis, of }), setting, () => {
      const inner = this.form(of, inFlux);
      const name = `d${simulation.axes[axis]?.name ?? "y"} ${this.nameOf(of, setting) ?? setting.name}`;
      const plain = isRadial
        ? mul(
            this.builder.coefficient(
              div(geometry.length, geometry.position(block, 0)),
              "over radius",
            ),
            inner.value,
          )
        : sum(
            slopes.map((slope, own) =>
              mul(div(slope, ratio), contract(block.space, own, inner.value)),
            ),
          );
      const stretch = isRadial ? stretches.radial(block, true) : this.unsplit(block, axis);
      const result = this.stretched(stretch, plain, block, name);
      this.builder.label(result, name);
      return { value: result, scale: div(inner.scale, geometry.length) };
    });
    return { deposit: dense(value), scale, ratio };
  }

  /** Into an array of its own, so that the rest of the sum need not go to memory. */
  protected source(term: SourceUse, setting: Setting, factor: Expr, scale: Expr): Deposit {
    if (!this.time.withSources) return dense(constant(0));
    const { block } = setting;
    const placement = {
      spaces: [block.space],
      among: this.spacesWith(term.atom.variable),
      onto: "points",
    } as const;
    const strength = mul(factor, this.parts.geometry.onPoints(block, toExpr(term.coefficient)));
    const way = { placement, points: this.builder.pointSet(block.space) };
    return dense(settle(this.signal(term, setting, way, { scale, strength })));
  }

  private spacesWith(source: Variable): number[] {
    const { mesh, media } = this.parts;
    const has = media.map(({ system }) =>
      system.equations.some(({ form }) =>
        leavesOf(form.terms).some((leaf) => leaf.variable === source),
      ),
    );
    return mesh.elements.filter((block) => has[block.media[0]]).map(({ space }) => space);
  }
}
