import type { Injection } from "../../runtime/simulation.js";
import { keyOf, splitNumber, toExpr } from "../continuous/coefficient.js";
import type { Form, Term } from "../continuous/form.js";
import type { Realization } from "../continuous/realize.js";
import { transferKey, type Transfer } from "../continuous/transfer.js";
import type { OwnStretch } from "../ir/coupling.js";
import { add, apply, constant, div, mul, variable, type Expr, type Variable } from "../ir/expr.js";
import { magnitude } from "../ir/host.js";
import type { Model } from "../ir/simulation.js";
import { dense, scaleDeposit, settle, sumDeposits, type Deposit } from "../ir/step.js";
import type { StepBuilder } from "./step-builder.js";

/** When a form is evaluated, and what for. Each method adds where. */
export interface Moment {
  /** In steps past the start of the step. */
  readonly time: number;
  /** Time derivatives still to be taken of the leaves. */
  readonly rate: number;
  /** The argument of a derivative, whose coefficients are all moduli. */
  readonly inFlux: boolean;
  readonly name: string;
  readonly origin: string;
}

/** scale * value: kernels hold values near 1, and the set-up program keeps the scalar `scale`. */
export interface Scaled {
  readonly value: Expr;
  readonly scale: Expr;
}

/** ratio * scale * deposit */
export interface AtomValue {
  readonly deposit: Deposit;
  readonly scale: Expr;
  readonly ratio: number;
}

/** How a term's coefficient gets to where it is needed. Terms with one key can share an array. */
export interface Placing {
  readonly key: string;
  place(value: Expr): Expr;
}

export type SourceUse = Term & { readonly atom: { readonly kind: "leaf" } };

export const isSource = (term: Term): term is SourceUse =>
  term.atom.kind === "leaf" && term.atom.variable.role === "source";

/** Turns forms into values of the step. A method says what leaves and derivatives are. */
export abstract class TermLowering<Setting extends Moment> {
  private readonly done = new Map<string, Scaled>();
  private readonly filtered = new Map<string, Expr>();
  /** The number inside each coefficient array; other multiples of it share the array. */
  private readonly numbers = new Map<Expr, number>();

  constructor(
    protected readonly builder: StepBuilder,
    private readonly model: Model,
  ) {}

  protected abstract placeKey(setting: Setting): string;
  protected abstract placing(term: Term, terms: readonly Term[], setting: Setting): Placing;
  protected abstract leaf(field: Variable, setting: Setting): Scaled;
  protected abstract derivative(
    axis: number,
    of: Form,
    setting: Setting,
    stretch?: OwnStretch,
  ): AtomValue;
  /** The signal of a source, on the entries of a new point set. */
  protected abstract source(term: SourceUse, setting: Setting, factor: Expr, scale: Expr): Deposit;
  protected abstract realize(filter: Transfer, setting: Setting): Realization;
  protected abstract nameOf(form: Form, setting: Setting): string | undefined;
  /** The size of the forms that hold derivatives. */
  protected abstract fluxScale(setting: Setting): Expr;

  /** `factor`, a value of the set-up program, times the sum of `terms`. */
  terms(terms: readonly Term[], setting: Setting, factor: Expr): Deposit {
    const groups = new Map<
      string,
      { term: Term; scale: Expr; placing: Placing; items: [number, Deposit][] }
    >();
    // A signal can be held at any scale. At that of a field's term, the two share their coefficient.
    let signalScale: Expr | undefined;
    for (const term of [...terms.filter((one) => !isSource(one)), ...terms.filter(isSource)]) {
      const { number, shape } = splitNumber(term.coefficient);
      const own = signalScale ?? constant(1);
      const { deposit, scale, ratio } = isSource(term)
        ? { deposit: this.source(term, setting, factor, own), scale: own, ratio: 1 }
        : this.atom(term, setting);
      signalScale ??= scale;
      const filter = term.filter && transferKey(term.filter);
      const placing = this.placing(term, terms, setting);
      const key = [keyOf(shape), placing.key, scale.id, filter].join();
      const group = groups.get(key) ?? { term, scale, placing, items: [] };
      groups.set(key, group);
      group.items.push([number * ratio, deposit]);
    }
    return sumDeposits(
      [...groups.values()].map(({ term, scale, placing, items }) => {
        const [lead] = items[0];
        const inner = sumDeposits(items.map(([n, item]) => scaleDeposit(constant(n / lead), item)));
        const { shape } = splitNumber(term.coefficient);
        const unit = mul(placing.place(toExpr(shape)), mul(factor, scale));
        const held = this.numbers.get(unit) ?? Math.abs(lead);
        this.numbers.set(unit, held);
        const coefficient = this.builder.coefficient(mul(held, unit), `${setting.name} factor`);
        const value = term.filter ? dense(this.filter(term.filter, settle(inner), setting)) : inner;
        if (value.sparse.length === 0) this.builder.label(value.dense, `${setting.name} term`);
        return scaleDeposit(coefficient, scaleDeposit(constant(lead / held), value));
      }),
    );
  }

  /** A whole form, as the argument of a derivative or the value of a channel. */
  form(form: Form, setting: Setting): Scaled {
    return this.once(`form ${form.key} ${setting.inFlux}`, setting, () => {
      const name = this.nameOf(form, setting) ?? setting.name;
      const scale = form.terms.some(({ atom }) => atom.kind === "derivative")
        ? this.fluxScale(setting)
        : this.scaleOfLeaves(form, setting);
      const value = settle(this.terms(form.terms, { ...setting, name }, div(1, scale)));
      this.builder.label(value, name);
      return { value, scale };
    });
  }

  protected once(what: string, setting: Setting, work: () => Scaled): Scaled {
    const key = `${this.placeKey(setting)} ${setting.time} ${setting.rate} ${what}`;
    const result = this.done.get(key) ?? work();
    this.done.set(key, result);
    return result;
  }

  protected filter(transfer: Transfer, input: Expr, setting: Setting): Expr {
    const key = `${transferKey(transfer)} ${this.placeKey(setting)} ${input.id}`;
    const known = this.filtered.get(key);
    if (known) return known;
    const filter = this.realize(transfer, setting);
    filter.drive(constant(1), input);
    const gain = this.builder.coefficient(filter.gain, `${setting.name} gain`);
    const output = add(mul(gain, input), filter.rest);
    this.filtered.set(key, output);
    return output;
  }

  /**
   * Opens a way in for a source, whose signal is held in multiples of `scale`. One of these changes
   * the fields by about `strength`.
   */
  protected signal(
    { atom: { variable: component }, rate }: SourceUse,
    setting: Setting,
    way: Pick<Injection, "placement" | "points">,
    { scale, strength }: { scale: Expr; strength: Expr },
  ): Deposit {
    const { builder } = this;
    const source = this.model.sources.find((one) =>
      one.components.some((c) => c.variable === component),
    );
    if (!source) throw new Error(`${component.name} belongs to no source`);
    const name = builder.freshName(`${component.name} signal`);
    const { points } = way;
    builder.injections.push({
      source: source.name,
      component: source.components.findIndex(({ variable: own }) => own === component),
      offset: setting.time,
      derivative: setting.rate + rate,
      ...way,
      name,
    });
    builder.scales.set(`${name} unit`, scale);
    builder.scales.set(`${name} gain`, mul(magnitude(strength), scale));
    const signal = apply({ kind: "fanOut", points }, variable("series", name));
    const value = mul(variable("weight", String(points)), signal);
    return { dense: constant(0), sparse: [{ points, value }] };
  }

  /** A lone field needs no arithmetic, whatever scale it is held at. */
  private scaleOfLeaves({ terms }: Form, setting: Setting): Expr {
    const field = terms.find((term) => !isSource(term));
    return field ? this.atom(field, setting).scale : constant(1);
  }

  protected atom({ atom, rate }: Term, outer: Setting): AtomValue {
    const setting = { ...outer, rate: outer.rate + rate };
    if (atom.kind === "derivative")
      return this.derivative(atom.axis, atom.of, setting, atom.stretch);
    const { value, scale } = this.leaf(atom.variable, setting);
    return { deposit: dense(value), scale, ratio: 1 };
  }
}
