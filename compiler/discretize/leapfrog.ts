import { placeOf } from "../../grammar/source.js";
import { keyOf, splitNumber, toExpr } from "../continuous/coefficient.js";
import { fieldLeavesOf, leafForm, type Form } from "../continuous/form.js";
import { blaming, Refusal } from "../errors.js";
import { add, constant, div, mul, sub, sum, type Expr, type Variable } from "../ir/expr.js";
import { dense, scaleDeposit, settle, sumDeposits } from "../ir/step.js";
import { bilinear } from "./bilinear.js";
import {
  FormLowering,
  networkAt,
  type Discretization,
  type FieldReader,
  type Scaled,
  type Setting,
} from "./fd/lower.js";
import type { Staggering } from "./fd/stagger.js";
import { invertNormalized, type Block, type LeapfrogPlan, type Unknown } from "./leapfrog-plan.js";
import { timeStep, type StateSlot } from "./step-builder.js";

/** A rate is held as the change over one step, which keeps it near the size of its field. */
const scaleOf = (unknown: Unknown): Expr =>
  unknown.kind === "rate" ? div(1, timeStep) : constant(1);

/** With one coefficient on all its derivatives, an equation's sources act on its own field alone. */
function dualOf({ equation }: Unknown): Form | undefined {
  const shapes = equation.form.terms
    .filter(({ atom }) => atom.kind === "derivative")
    .map(({ coefficient }) => keyOf(splitNumber(coefficient).shape));
  return new Set(shapes).size <= 1 ? leafForm(equation.field) : undefined;
}

/**
 * Step n takes the half-step unknowns from n - 1/2 to n + 1/2, with their equations at time n,
 * and then the others from n to n + 1. Terms without a derivative in space between unknowns of
 * the same kind follow the trapezoidal rule, so damping never limits the step.
 */
export class Leapfrog {
  readonly lowering: FormLowering;
  private readonly slots = new Map<Unknown, StateSlot>();
  private readonly advanced = new Map<Unknown, Expr>();
  private readonly histories = new Map<Variable, StateSlot>();
  private readonly started = new Set<Block>();

  constructor(
    private readonly parts: Discretization,
    private readonly staggering: Staggering,
    readonly plan: LeapfrogPlan,
  ) {
    this.lowering = new FormLowering(parts, (field, when) => this.read(field, when));
    for (const unknown of plan.unknowns) {
      this.slots.set(unknown, parts.builder.state(unknown.name, placeOf(unknown.equation.span)));
    }
    for (const [unknown, slot] of this.slots) slot.advance(this.next(unknown));
  }

  /** The states that hold the model's own fields. */
  get fields(): Variable[] {
    return this.plan.unknowns.filter(({ kind }) => kind !== "rate").map((one) => this.before(one));
  }

  private before(unknown: Unknown): Variable {
    return (this.slots.get(unknown) as StateSlot).value;
  }

  /** The value that `state` had one step earlier. */
  private earlier(state: Variable, unknown: Unknown): Variable {
    let slot = this.histories.get(state);
    if (!slot) {
      slot = this.parts.builder.state(`${state.name} before`, placeOf(unknown.equation.span));
      slot.advance(state);
      this.histories.set(state, slot);
    }
    return slot.value;
  }

  /**
   * A time derivative at a field's own time, as in a viscous stress, would need the value that it
   * helps to find. The backward difference over three values stands in for it: it is of second order
   * and dissipates at every frequency, but lowers the stable step.
   */
  private read(field: Variable, { rate, time, inFlux }: Parameters<FieldReader>[1]): Scaled {
    const { unknown, derivative } = this.plan.reference({ variable: field, rate });
    const scale = scaleOf(unknown);
    const before = this.before(unknown);
    const progress = time + (this.plan.isHalf(unknown) ? 0.5 : 0);
    if (derivative === 0 && progress === 0) return { value: before, scale };
    if (derivative === 0 && progress === 1) return { value: this.next(unknown), scale };
    const extrapolated = (latest: Expr, previous: Expr): Expr =>
      sub(mul(1.5, latest), mul(0.5, previous));
    if (derivative === 0 && progress === 0.5 && unknown.kind === "rate" && inFlux) {
      return { value: extrapolated(before, this.earlier(before, unknown)), scale };
    }
    if (derivative === 1 && unknown.kind === "first" && (progress === 0 || progress === 1)) {
      const [now, then] =
        progress === 0 ? [before, this.earlier(before, unknown)] : [this.next(unknown), before];
      return {
        value: extrapolated(sub(now, then), sub(then, this.earlier(then, unknown))),
        scale: div(scale, timeStep),
      };
    }
    if (derivative > 1 || progress !== 0.5) {
      throw new Refusal(
        "cannot-leapfrog",
        `this time derivative of ${field.name} is not known at the moment when it is needed`,
        "replace it by the right side of that field's equation",
      );
    }
    return derivative === 0
      ? { value: mul(0.5, add(before, this.next(unknown))), scale }
      : { value: sub(this.next(unknown), before), scale: div(scale, timeStep) };
  }

  private next(unknown: Unknown): Expr {
    const known = this.advanced.get(unknown);
    if (known) return known;
    if (unknown.kind === "value") {
      const rate = this.read(unknown.equation.field, { rate: 1, time: 0.5, inFlux: false });
      this.advanced.set(unknown, add(this.before(unknown), rate.value));
      return this.next(unknown);
    }
    const block = this.plan.blockOf(unknown);
    if (this.started.has(block)) {
      throw new Refusal(
        "cannot-leapfrog",
        `the new value of ${unknown.name} depends on its own derivatives in space, as in diffusion`,
        "leapfrog needs a wave system, in which two groups of fields drive each other through their derivatives",
      );
    }
    this.started.add(block);
    blaming(unknown.equation.span, () => this.solve(block));
    return this.next(unknown);
  }

  /** Under one derivative a rate exchanges energy rather than loses it, and its extrapolation grows. */
  private refuseSkewRates({ kind, equation }: Unknown): void {
    const skew = fieldLeavesOf(equation.form.terms).find(
      (leaf) =>
        kind === "rate" &&
        leaf.axes.length % 2 === 1 &&
        this.plan.reference(leaf).unknown.kind === "rate",
    );
    if (!skew) return;
    throw new Refusal(
      "cannot-leapfrog",
      `a single derivative in space of dt(${skew.variable.name}) is not a viscous term, and leapfrog has no stable way to step it`,
      "write the system in first-order form, with fields that drive each other through their derivatives",
      equation.span,
    );
  }

  /** Solves matrix * change + residual = 0 for the changes of a block's unknowns over one step. */
  private solve({ rows }: Block): void {
    const { builder, medium } = this.parts;
    rows.forEach(({ unknown }) => this.refuseSkewRates(unknown));
    const equations = rows.map(({ unknown, implicit, explicit }, row) => {
      const setting: Setting = {
        site: this.staggering.siteOf(unknown.equation.field),
        time: this.plan.isHalf(unknown) ? 0 : 0.5,
        rate: 0,
        inFlux: false,
        dual: dualOf(unknown),
        name: unknown.equation.field.name,
        origin: placeOf(unknown.equation.span),
      };
      const couplings = implicit.map(({ term, column, derivative }) => {
        const network = term.filter && networkAt(medium, term.filter, setting.site.position);
        const filter = network && bilinear(network, builder, setting);
        const other = rows[column].unknown;
        const weight = mul(
          this.lowering.placed(toExpr(term.coefficient), term, setting),
          derivative === 1 ? div(scaleOf(other), timeStep) : scaleOf(other),
        );
        // The term's input is start + share * change.
        const [start, share] = derivative === 1 ? [constant(0), 1] : [this.before(other), 0.5];
        return { column, filter, weight, start, share, direct: mul(weight, filter?.gain ?? 1) };
      });
      const entries = rows.map((_, column) =>
        sum(
          couplings.filter((one) => one.column === column).map((one) => mul(one.share, one.direct)),
        ),
      );

      const factor = div(-1, entries[row]);
      const times = (weight: Expr, value: Expr): Expr =>
        mul(builder.coefficient(mul(factor, weight), `${setting.name} damping`), value);
      const known = couplings.map(({ direct, weight, start, filter }) =>
        dense(add(times(direct, start), filter ? times(weight, filter.rest) : 0)),
      );
      const driving = blaming(unknown.equation.span, () =>
        this.lowering.terms(explicit, setting, factor),
      );
      return { entries, couplings, residual: sumDeposits([driving, ...known]) };
    });

    const inverse = invertNormalized(equations.map(({ entries }) => entries));
    const changes = rows.map(({ unknown }, row) =>
      sumDeposits(
        equations.map(({ residual }, column) =>
          scaleDeposit(builder.coefficient(inverse[row][column], `${unknown.name} mix`), residual),
        ),
      ),
    );
    const filtered = equations.flatMap(({ couplings }) => couplings.filter((one) => one.filter));
    for (const { filter, start, share, column } of filtered) {
      filter?.drive(constant(1), add(start, mul(share, settle(changes[column]))));
    }
    rows.forEach(({ unknown }, row) => {
      // Sources go straight into the new value, unless a filter needs the change by itself.
      const needed = filtered.some(({ column }) => column === row);
      const change = needed ? dense(settle(changes[row])) : changes[row];
      this.advanced.set(unknown, settle(sumDeposits([dense(this.before(unknown)), change])));
    });
  }
}
