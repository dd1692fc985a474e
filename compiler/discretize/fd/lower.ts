import type { Injection } from "../../../runtime/simulation.js";
import { keyOf, splitNumber, toExpr } from "../../continuous/coefficient.js";
import { atomKey, derivativesOf, leafForm, type Form, type Term } from "../../continuous/form.js";
import { mapCoefficients, networkOf, type Network } from "../../continuous/network.js";
import type { System } from "../../continuous/system.js";
import { transferKey, type Transfer } from "../../continuous/transfer.js";
import {
  add,
  apply,
  call,
  constant,
  div,
  mul,
  sub,
  sum,
  variable,
  type Expr,
  type Variable,
} from "../../ir/expr.js";
import { magnitude } from "../../ir/host.js";
import type { Model } from "../../ir/simulation.js";
import { confined } from "../../ir/stencil.js";
import {
  dense,
  scaleDeposit,
  settle,
  stencilOf,
  sumDeposits,
  within,
  type Deposit,
} from "../../ir/step.js";
import { bilinear } from "../bilinear.js";
import type { StepBuilder } from "../step-builder.js";
import type { Mean, Medium } from "./medium.js";
import { averaged, harmonicFactor, type Sampler } from "./moduli.js";
import type { StaggeredSpace, ZonedLayer } from "./space.js";
import { across, siteKey, type Site } from "./stagger.js";

/** Where and when a form is evaluated. */
export interface Setting {
  readonly site: Site;
  /** In steps past the start of the step. */
  readonly time: number;
  /** Time derivatives still to be taken of the leaves. */
  readonly rate: number;
  /** The argument of a derivative, whose coefficients are all moduli. */
  readonly inFlux: boolean;
  /** What a source here is tested against; it decides how the source spreads next to a side. */
  readonly dual?: Form;
  readonly name: string;
  readonly origin: string;
}

/** scale * value: kernels hold values near 1, and the set-up program keeps the scalar `scale`. */
export interface Scaled {
  readonly value: Expr;
  readonly scale: Expr;
}

export type FieldReader = (
  field: Variable,
  when: Pick<Setting, "rate" | "time" | "inFlux">,
) => Scaled;

export interface Discretization {
  readonly model: Model;
  readonly system: System;
  readonly space: StaggeredSpace;
  readonly medium: Medium;
  readonly builder: StepBuilder;
}

/** ratio * scale * deposit */
interface AtomValue {
  readonly deposit: Deposit;
  readonly scale: Expr;
  readonly ratio: number;
}

type SourceUse = Term & { readonly atom: { readonly kind: "leaf" } };

const isSource = (term: Term): term is SourceUse =>
  term.atom.kind === "leaf" && term.atom.variable.role === "source";

export const meanFor = (term: Term, inFlux: boolean): Mean =>
  inFlux || term.atom.kind === "derivative" || isSource(term) ? "harmonic" : "arithmetic";

export const networkAt = (medium: Medium, filter: Transfer, position: number): Network =>
  mapCoefficients(networkOf(filter), (value) => medium.at(value, position, "arithmetic"));

const hasDerivative = (form: Form): boolean =>
  form.terms.some(({ atom }) => atom.kind === "derivative");

/** Turns forms into values of the step. */
export class FormLowering {
  readonly injections: Injection[] = [];
  private readonly done = new Map<string, Scaled>();
  private readonly filtered = new Map<string, Expr>();
  /** The number inside each coefficient array; other multiples of it share the array. */
  private readonly numbers = new Map<Expr, number>();
  private readonly spacing: number;
  private readonly fluxScale: Expr;

  constructor(
    private readonly parts: Discretization,
    private readonly readField: FieldReader,
  ) {
    this.spacing = parts.space.grid.axes[0].spacing;
    const moduli = parts.system.equations
      .flatMap(({ form }) => derivativesOf(form))
      .flatMap(({ of }) => of.terms.filter(({ atom }) => atom.kind === "derivative"))
      .map(({ coefficient }) => magnitude(parts.medium.onNodes(toExpr(coefficient))));
    const largest = [...new Set(moduli)].reduce(
      (a, b) => call("max", a, b),
      moduli[0] ?? constant(1),
    );
    this.fluxScale = div(largest, this.spacing);
  }

  /** `factor`, a value of the set-up program, times the sum of `terms`. */
  terms(terms: readonly Term[], setting: Setting, factor: Expr): Deposit {
    const groups = new Map<
      string,
      { term: Term; scale: Expr; share?: Expr; items: [number, Deposit][] }
    >();
    // A signal can be held at any scale. At that of a field's term, the two share their coefficient.
    let signalScale: Expr | undefined;
    for (const term of [...terms.filter((one) => !isSource(one)), ...terms.filter(isSource)]) {
      const { number, shape } = splitNumber(term.coefficient);
      const { deposit, scale, ratio } = isSource(term)
        ? this.inject(term, setting, factor, signalScale ?? constant(1))
        : this.atom(term, setting);
      signalScale ??= scale;
      const filter = term.filter && transferKey(term.filter);
      const share = harmonicFactor(term, terms, this.sampler(setting));
      const key = [keyOf(shape), meanFor(term, setting.inFlux), scale.id, filter, share?.id].join();
      const group = groups.get(key) ?? { term, scale, share, items: [] };
      groups.set(key, group);
      group.items.push([number * ratio, deposit]);
    }
    return sumDeposits(
      [...groups.values()].map(({ term, scale, share, items }) => {
        const [lead] = items[0];
        const inner = sumDeposits(items.map(([n, item]) => scaleDeposit(constant(n / lead), item)));
        const { shape } = splitNumber(term.coefficient);
        const unit = mul(this.placed(toExpr(shape), term, setting, share), mul(factor, scale));
        const held = this.numbers.get(unit) ?? Math.abs(lead);
        this.numbers.set(unit, held);
        const coefficient = this.parts.builder.coefficient(
          mul(held, unit),
          `${setting.name} factor`,
        );
        const value = term.filter ? dense(this.filter(term.filter, settle(inner), setting)) : inner;
        if (value.sparse.length === 0) this.label(value.dense, `${setting.name} term`);
        return scaleDeposit(coefficient, scaleDeposit(constant(lead / held), value));
      }),
    );
  }

  /** A whole form, as the argument of a stencil or the value of a channel. */
  form(form: Form, setting: Setting): Scaled {
    return this.once(`form ${form.key} ${setting.inFlux}`, setting, () => {
      const name = this.parts.system.nameOf(form) ?? setting.name;
      const scale = hasDerivative(form) ? this.fluxScale : this.scaleOfLeaves(form, setting);
      const value = settle(this.terms(form.terms, { ...setting, name }, div(1, scale)));
      this.label(value, name);
      return { value, scale };
    });
  }

  placed(value: Expr, term: Term, setting: Setting, share?: Expr): Expr {
    return averaged(value, meanFor(term, setting.inFlux), this.sampler(setting), share);
  }

  private sampler({ site }: Setting): Sampler {
    return (value, mean) => this.parts.medium.at(value, site.position, mean);
  }

  /** A lone field needs no arithmetic, whatever scale it is held at. */
  private scaleOfLeaves({ terms }: Form, setting: Setting): Expr {
    const field = terms.find((term) => !isSource(term));
    return field ? this.atom(field, setting).scale : constant(1);
  }

  private label(value: Expr, name: string): void {
    if (!this.parts.builder.labels.has(value)) this.parts.builder.labels.set(value, name);
  }

  private once(what: string, { site, time, rate }: Setting, work: () => Scaled): Scaled {
    const key = `${siteKey(site)} ${time} ${rate} ${what}`;
    const result = this.done.get(key) ?? work();
    this.done.set(key, result);
    return result;
  }

  private atom(term: Term, outer: Setting): AtomValue {
    const { atom } = term;
    const setting = { ...outer, rate: outer.rate + term.rate };
    if (atom.kind === "leaf") {
      const { value, scale } = this.readField(atom.variable, setting);
      return { deposit: dense(value), scale, ratio: 1 };
    }
    const { axis, of } = atom;
    const { value, scale } = this.once(atomKey(atom), setting, () =>
      this.derivative(axis, of, setting),
    );
    const differences = this.parts.space.secondDerivative(axis, of, setting.site) ? 2 : 1;
    const ratio = (this.spacing / this.parts.space.grid.axes[axis].spacing) ** differences;
    return { deposit: dense(value), scale, ratio };
  }

  /**
   * Layers add corrections to the plain difference, and take their own confined copy of it as
   * input. The copy costs nothing here, and keeps the transposed corrections inside the layers.
   */
  private derivative(axis: number, of: Form, setting: Setting): Scaled {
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

  private filter(transfer: Transfer, input: Expr, { site, name, origin }: Setting): Expr {
    const key = `${transferKey(transfer)} ${site.position} ${input.id}`;
    const known = this.filtered.get(key);
    if (known) return known;
    const network = networkAt(this.parts.medium, transfer, site.position);
    const filter = bilinear(network, this.parts.builder, { name, origin });
    filter.drive(constant(1), input);
    const gain = this.parts.builder.coefficient(filter.gain, `${name} gain`);
    const output = add(mul(gain, input), filter.rest);
    this.filtered.set(key, output);
    return output;
  }

  private inject(term: SourceUse, setting: Setting, factor: Expr, scale: Expr): AtomValue {
    const component = term.atom.variable;
    const { builder, model, space } = this.parts;
    const source = model.sources.find((one) =>
      one.components.some((c) => c.variable === component),
    );
    if (!source) throw new Error(`${component.name} belongs to no source`);
    const name = builder.freshName(`${component.name} signal`);
    const points = builder.pointSet();
    const placement = space
      .placementOf(setting.dual ?? leafForm(component), setting.site)
      .map(({ half, edges }) => ({
        half,
        edges: edges.map((edge) => (edge === "pinned" && !setting.dual ? "plain" : edge)),
      }));
    this.injections.push({
      source: source.name,
      component: source.components.findIndex(({ variable: own }) => own === component),
      offset: setting.time,
      derivative: setting.rate + term.rate,
      placement,
      points,
      name,
    });
    const strength = mul(factor, this.placed(toExpr(term.coefficient), term, setting));
    builder.scales.set(`${name} unit`, scale);
    builder.scales.set(`${name} gain`, mul(magnitude(strength), scale));
    const signal = apply({ kind: "fanOut", points }, variable("series", name));
    const value = mul(variable("weight", String(points)), signal);
    return { deposit: { dense: constant(0), sparse: [{ points, value }] }, scale, ratio: 1 };
  }
}
