import { toExpr } from "../../continuous/coefficient.js";
import { atomKey, derivativesOf, leafForm, type Form, type Term } from "../../continuous/form.js";
import { mapCoefficients, networkOf } from "../../continuous/network.js";
import type { Realization } from "../../continuous/realize.js";
import type { ZonedLayer } from "../../continuous/stretch.js";
import type { System } from "../../continuous/system.js";
import type { Transfer } from "../../continuous/transfer.js";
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
import { confined } from "../../ir/stencil.js";
import { dense, settle, stencilOf, sumDeposits, within, type Deposit } from "../../ir/step.js";
import { bilinear } from "../bilinear.js";
import type { FieldReader } from "../spatial.js";
import type { StepBuilder } from "../step-builder.js";
import { TermLowering } from "../terms.js";
import type { AtomValue, Moment, Placing, Scaled, SourceUse } from "../terms.js";
import type { Carrier, Passage } from "./carry.js";
import type { Medium } from "./medium.js";
import { averaged, harmonicFactor, meanFor, type Sampler } from "./moduli.js";
import type { StaggeredSpace } from "./space.js";
import { across, siteKey, type Site } from "./sites.js";
import type { MixedSum, Staggering } from "./stagger.js";

export interface Setting extends Moment {
  readonly site: Site;
  /** What a source here is tested against; it decides how the source spreads next to a side. */
  readonly dual?: Form;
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

/** Forms on a staggered grid. */
export class FormLowering extends TermLowering<Setting> {
  private readonly spacing: number;
  private readonly largestFlux: Expr;

  constructor(
    private readonly parts: Discretization,
    private readonly readField: FieldReader,
  ) {
    super(parts.builder, parts.model);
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

  realize(filter: Transfer, setting: Setting): Realization {
    const sample = this.sampler(setting);
    const network = mapCoefficients(networkOf(filter), (value) => sample(value, "arithmetic"));
    return bilinear(network, this.builder, setting);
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

  protected derivative(axis: number, of: Form, setting: Setting): AtomValue {
    const { value, scale } = this.once(atomKey({ kind: "derivative", axis, of }), setting, () =>
      this.difference(axis, of, setting),
    );
    const differences = this.parts.space.secondDerivative(axis, of, setting.site) ? 2 : 1;
    const ratio = (this.spacing / this.parts.space.grid.axes[axis].spacing) ** differences;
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

  /**
   * Layers add corrections to the plain difference, and take their own confined copy of it as
   * input. The copy costs nothing here, and keeps the transposed corrections inside the layers.
   */
  private difference(axis: number, of: Form, setting: Setting): Scaled {
    const { space, system } = this.parts;
    const { site } = setting;
    const second = space.secondDerivative(axis, of, site);
    const argument = second?.of ?? of;
    const { value, scale } = this.form(argument, {
      ...setting,
      site: second ? site : across(site, axis),
      inFlux: true,
      dual: undefined,
      name: `${setting.name} flux`,
    });
    const stencil = second?.compact ?? space.difference(axis, of, site);
    const name = `d${space.grid.axes[axis].name} ${system.nameOf(argument) ?? `${setting.name} flux`}`;

    const corrections = space.layersAlong(axis).map((layer) => {
      const { zone } = layer;
      const plain = stencilOf(confined(stencil, zone), value);
      if (!second) return this.stretch(layer, site, plain, name);
      const slope = stencilOf(confined(second.inner, zone), value);
      const inner = this.stretch(layer, across(site, axis), slope, name);
      const spread = stencilOf(confined(second.outer, zone), inner);
      return add(spread, this.stretch(layer, site, add(plain, spread), `d${name}`));
    });
    const length = second ? this.spacing ** 2 : this.spacing;
    return { value: sum([stencilOf(stencil, value), ...corrections]), scale: div(scale, length) };
  }

  /** (1/s - 1) * input, inside a layer. */
  private stretch(layer: ZonedLayer, site: Site, input: Expr, name: string): Expr {
    const { network, mask } = this.parts.space.stretchAt(layer, site.position);
    const label = `${name} ${layer.side}`;
    const filter = bilinear(network, this.parts.builder, {
      name: label,
      origin: layer.place,
      zone: layer.zone,
    });
    filter.drive(mask, input);
    const gain = this.parts.builder.coefficient(mul(mask, sub(filter.gain, 1)), `${label} gain`);
    const correction = within(layer.zone, add(mul(gain, input), filter.rest));
    this.label(correction, `${label} correction`);
    return correction;
  }
}
