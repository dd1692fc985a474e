import { toExpr } from "../../continuous/coefficient.js";
import {
  atomKey,
  derivativesOf,
  leafForm,
  leavesOf,
  type Form,
  type Term,
} from "../../continuous/form.js";
import { mapCoefficients, networkOf } from "../../continuous/network.js";
import type { Realization } from "../../continuous/realize.js";
import { refuseSplit, splitSum, splitting, type Part } from "../../continuous/split.js";
import { isSplit, stretching, type ZonedLayer } from "../../continuous/stretch.js";
import { layersUnder, splitSubsystems, type Subsystem } from "../../continuous/subsystems.js";
import type { System } from "../../continuous/system.js";
import type { Transfer } from "../../continuous/transfer.js";
import type { OwnStretch } from "../../ir/coupling.js";
import {
  add,
  call,
  constant,
  div,
  mul,
  sub,
  sum,
  type Expr,
  type Variable,
} from "../../ir/expr.js";
import { magnitude } from "../../ir/host.js";
import type { Model } from "../../ir/simulation.js";
import { confined, type Stencil } from "../../ir/stencil.js";
import { dense, settle, stencilOf, sumDeposits, within, type Deposit } from "../../ir/step.js";
import { steppedFilter } from "../filters.js";
import type { FieldReader } from "../spatial.js";
import type { StepBuilder } from "../step-builder.js";
import { TermLowering } from "../terms.js";
import type { AtomValue, Moment, Placing, Scaled, SourceUse } from "../terms.js";
import type { Carrier, Passage } from "./carry.js";
import { GridLayers, type Stretched } from "./layers.js";
import type { Medium } from "./medium.js";
import { averaged, harmonicFactor, meanFor, type Sampler } from "./moduli.js";
import type { StaggeredSpace } from "./space.js";
import { siteKey, type Site } from "./sites.js";
import type { MixedSum, Staggering } from "./stagger.js";

export interface Setting extends Moment {
  readonly site: Site;
  /** What a source here is tested against; it decides how the source spreads next to a side. */
  readonly dual?: Form;
  /** For a derivative of a part of a flux: the whole, whose stencil it takes. */
  readonly whole?: Form;
  /** The flux is only brought to where its derivative would land. */
  readonly undifferenced?: boolean;
}

export interface Discretization {
  readonly model: Model;
  readonly system: System;
  readonly staggering: Staggering;
  readonly space: StaggeredSpace;
  readonly medium: Medium;
  readonly carrier: Carrier;
  readonly builder: StepBuilder;
}

const through = (stencils: readonly Stencil[], value: Expr): Expr =>
  stencils.reduce((result, stencil) => stencilOf(stencil, result), value);

/** Forms on a staggered grid. */
export class FormLowering extends TermLowering<Setting> {
  private readonly spacing: number;
  private readonly largestFlux: Expr;
  private readonly layers: GridLayers;

  constructor(
    private readonly parts: Discretization,
    private readonly readField: FieldReader,
  ) {
    super(parts.builder, parts.model);
    this.layers = new GridLayers(parts.space, parts.builder);
    this.spacing = parts.space.grid.axes[0].spacing;
    const moduli = parts.system.equations
      .flatMap(({ form }) => derivativesOf(form))
      .flatMap(({ of }) => of.terms.filter(({ atom }) => atom.kind === "derivative"))
      .map(({ coefficient }) => magnitude(parts.medium.onNodes(toExpr(coefficient))));
    const largest = [...new Set(moduli)].reduce(
      (a, b) => call("max", a, b),
      moduli[0] ?? constant(1),
    );
    this.largestFlux = div(largest, this.spacing);
  }

  /** The coefficient of a term that stands alone. */
  placed(term: Term, setting: Setting): Expr {
    return this.sampler(setting)(toExpr(term.coefficient), meanFor(term, setting.inFlux));
  }

  override terms(terms: readonly Term[], setting: Setting, factor: Expr): Deposit {
    const flux = this.parts.staggering.mixedFlux(terms);
    if (!flux) return super.terms(terms, setting, factor);
    const later = { ...setting, rate: setting.rate + flux.rate };
    return sumDeposits([
      super.terms(this.parts.staggering.landingOn(setting.site, terms), setting, factor),
      this.carried(flux.sum, later, mul(flux.number, factor)),
    ]);
  }

  /** `factor` times those terms of a sum that land elsewhere. */
  carried(mixed: MixedSum, setting: Setting, factor: Expr): Deposit {
    const held = (value: Expr): Expr => this.builder.coefficient(value, `${setting.name} coupling`);
    const passage: Passage<Scaled> = {
      gather: (terms, site) => {
        const atoms = terms.map((term) => this.atom(term, { ...setting, site }));
        const [{ scale, ratio }] = atoms;
        const values = atoms.map((atom, at) => {
          const number = mul(toExpr(terms[at].coefficient), atom.ratio / ratio);
          const share = atom.scale === scale ? number : mul(number, div(atom.scale, scale));
          return mul(held(share), settle(atom.deposit));
        });
        return { value: sum(values), scale: mul(ratio, scale) };
      },
      weigh: (weight, { value, scale }) => ({ value: mul(held(weight), value), scale }),
      interpolate: (stencil, { value, scale }) => ({ value: stencilOf(stencil, value), scale }),
      couple: (inputs, site, share) => {
        const values = inputs.map(([{ coefficient, filter }, { value, scale }]) =>
          mul(
            held(mul(this.parts.medium.onNodes(toExpr(coefficient)), mul(share, scale))),
            filter ? this.filter(filter, value, { ...setting, site }) : value,
          ),
        );
        return { value: sum(values), scale: constant(1) };
      },
    };
    const parts = this.parts.carrier.carry(mixed, passage, factor);
    return dense(sum(parts.map(({ value }) => value)));
  }

  /** As `terms`, for those of an equation, which split layers take apart. */
  equation(terms: readonly Term[], setting: Setting, factor: Expr): Deposit {
    const { space, staggering } = this.parts;
    const split = space.layers.find(isSplit);
    if (!split) return this.terms(terms, setting, factor);
    if (staggering.mixed.length > 0)
      refuseSplit(split, "terms that need interpolation, as a tilt does");
    // The product rule does not hold for the waves' twins, which then grow.
    if (staggering.rotated && leavesOf(terms).some(({ axes }) => axes.length > 1))
      refuseSplit(split, "second derivatives on the rotated grid");
    const stretched = splitSubsystems(terms, space.layers).map((subsystem) =>
      this.split(subsystem, setting, factor),
    );
    const others = terms.filter(({ atom }) => atom.kind === "leaf");
    return sumDeposits([dense(sum(stretched)), this.terms(others, setting, factor)]);
  }

  private split({ stretch, derivatives }: Subsystem, setting: Setting, factor: Expr): Expr {
    const { space, medium } = this.parts;
    const layers = layersUnder(space.layers, stretch, medium.inLayers);
    const total = (parts: readonly Part[], undifferenced = false): Expr =>
      sum(
        parts.map(({ term, whole }) =>
          settle(this.terms([term], { ...setting, whole, undifferenced }, factor)),
        ),
      );
    const valueOf = (axis: number, input: Expr): Stretched => ({
      name: `${setting.name} ${space.grid.axes[axis].name} part`,
      site: setting.site,
      inputIn: () => input,
    });
    return splitSum(derivatives, layers, space.grid.axes.length, {
      plain: total,
      sloped: (axis, parts) =>
        sum(
          splitting(layers, axis).map((layer) =>
            this.layers.sloped(layer, valueOf(axis, total(parts, true))),
          ),
        ),
      stretched: (axis, value) =>
        sum([
          value,
          ...this.layers.corrections(axis, splitting(layers, axis), valueOf(axis, value)),
        ]),
    });
  }

  realize(filter: Transfer, setting: Setting): Realization {
    const sample = this.sampler(setting);
    const network = mapCoefficients(networkOf(filter), (value) => sample(value, "arithmetic"));
    return steppedFilter(network, this.builder, setting);
  }

  protected placeKey({ site }: Setting): string {
    return siteKey(site);
  }

  protected placing(term: Term, terms: readonly Term[], setting: Setting): Placing {
    const [sample, mean] = [this.sampler(setting), meanFor(term, setting.inFlux)];
    const share = harmonicFactor(term, terms, sample);
    return { key: `${mean} ${share?.id}`, place: (value) => averaged(value, mean, sample, share) };
  }

  protected leaf(field: Variable, setting: Setting): Scaled {
    return this.readField(field, setting);
  }

  protected nameOf(form: Form): string | undefined {
    return this.parts.system.nameOf(form);
  }

  protected fluxScale(): Expr {
    return this.largestFlux;
  }

  protected derivative(axis: number, of: Form, setting: Setting, stretch?: OwnStretch): AtomValue {
    const { space } = this.parts;
    const { site, whole = of, undifferenced = false } = setting;
    const key = [
      atomKey({ kind: "derivative", axis, of, stretch }),
      whole.key,
      undifferenced,
    ].join();
    const { value, scale } = this.once(key, setting, () =>
      undifferenced ? this.brought(axis, of, setting) : this.difference(axis, of, setting, stretch),
    );
    const differences = undifferenced
      ? 0
      : space.secondDerivative(axis, whole, site, stretch)
        ? 2
        : 1;
    const ratio = (this.spacing / space.grid.axes[axis].spacing) ** differences;
    return { deposit: dense(value), scale, ratio };
  }

  protected source(term: SourceUse, setting: Setting, factor: Expr, scale: Expr): Deposit {
    const placement = this.parts.space
      .placementOf(setting.dual ?? leafForm(term.atom.variable), setting.site)
      .map(({ half, edges }) => ({
        half,
        edges: edges.map((edge) => (edge === "pinned" && !setting.dual ? "plain" : edge)),
      }));
    const strength = mul(factor, this.placed(term, setting));
    const way = { placement, points: this.builder.pointSet() };
    return this.signal(term, setting, way, { scale, strength });
  }

  private sampler({ site }: Setting): Sampler {
    return (value, mean) => this.parts.medium.at(value, site.position, mean);
  }

  private flux(of: Form, site: Site, { time, rate, name, origin }: Setting): Scaled {
    return this.form(of, { time, rate, origin, site, inFlux: true, name: `${name} flux` });
  }

  private brought(axis: number, of: Form, setting: Setting): Scaled {
    const from = this.parts.staggering.across(setting.site, axis);
    const { value, scale } = this.flux(of, from, setting);
    const path = this.parts.space.path(from, setting.site.position, setting.whole);
    return { value: through(path, value), scale };
  }

  /**
   * Layers add corrections to the plain difference, and take their own confined copy of it as
   * input. The copy costs nothing here, and keeps the transposed corrections inside the layers.
   */
  private difference(axis: number, of: Form, setting: Setting, stretch?: OwnStretch): Scaled {
    const { space, system, medium, staggering } = this.parts;
    const { site, whole = of } = setting;
    const from = staggering.across(site, axis);
    const second = space.secondDerivative(axis, whole, site, stretch);
    const argument = second?.of ?? of;
    const { value, scale } = this.flux(argument, second ? site : from, setting);
    const products = second
      ? [{ means: [], difference: second.compact }]
      : space.derivative(axis, whole, from);
    const name = `d${space.grid.axes[axis].name} ${system.nameOf(argument) ?? `${setting.name} flux`}`;

    const seen = layersUnder(space.layers, stretch, medium.inLayers);
    const layers = stretching(seen, axis).filter((layer) => !isSplit(layer));
    const applied = (own: Stencil, input: Expr, { zone }: ZonedLayer): Expr =>
      stencilOf(confined(own, zone.axis === axis ? zone : undefined), input);
    const total = (differ: (own: Stencil, input: Expr) => Expr): Expr =>
      sum(products.map(({ means, difference }) => differ(difference, through(means, value))));
    const plainIn = (layer: ZonedLayer): Expr => total((own, input) => applied(own, input, layer));
    let corrections: Expr[];
    if (second) {
      const slopeIn = (layer: ZonedLayer): Expr => applied(second.inner, value, layer);
      const spreads = this.layers
        .corrections(axis, layers, { name, site: from, inputIn: slopeIn })
        .map((inner, at) => applied(second.outer, inner, layers[at]));
      // Along a multiaxial layer the compact stencil has a part beyond the two, which would grow unstretched.
      const beside = layers.filter(({ zone }) => zone.axis !== axis);
      const remainders = this.layers.corrections(axis, beside, {
        ...{ name: `d${name} remainder`, site },
        inputIn: (layer) =>
          sub(plainIn(layer), stencilOf(second.outer, within(layer.zone, slopeIn(layer)))),
      });
      const inner = [...spreads, ...remainders];
      const outer = this.layers.corrections(axis, layers, {
        ...{ name: `d${name}`, site },
        inputIn: (layer) =>
          sum([plainIn(layer), ...(beside.length > 0 ? inner : [spreads[layers.indexOf(layer)]])]),
      });
      corrections = [...spreads.map((spread, at) => add(spread, outer[at])), ...remainders];
    } else corrections = this.layers.corrections(axis, layers, { name, site, inputIn: plainIn });
    const length = second ? this.spacing ** 2 : this.spacing;
    return { value: sum([total(stencilOf), ...corrections]), scale: div(scale, length) };
  }
}
