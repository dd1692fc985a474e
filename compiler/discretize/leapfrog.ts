import { placeOf } from "../../grammar/source.js";
import { fieldLeavesOf } from "../continuous/form.js";
import { blaming, Refusal } from "../errors.js";
import { add, call, constant, div, mul, sub, sum, type Expr, type Variable } from "../ir/expr.js";
import { dense, scaleDeposit, settle, sumDeposits } from "../ir/step.js";
import type { Block, LeapfrogPlan, Unknown } from "./leapfrog-plan.js";
import type { FieldReader, Home, Spatial } from "./spatial.js";
import { timeStep, type StateSlot, type StepBuilder } from "./step-builder.js";
import type { Scaled } from "./terms.js";

interface Held {
  readonly unknown: Unknown;
  readonly home: Home;
  readonly slot: StateSlot;
  next?: Expr;
  solving?: boolean;
  mobility?: () => Expr;
}

/** The two states of a field of second order in time. */
export interface Oscillator {
  readonly value: Variable;
  readonly rate: Variable;
  /** In the set-up program: the inverse of its mass, up to a factor that all fields share. */
  mobility(): Expr;
}

/** A rate is held as the change over one step, which keeps it near the size of its field. */
const scaleOf = (unknown: Unknown): Expr =>
  unknown.kind === "rate" ? div(1, timeStep) : constant(1);

/**
 * Step n takes the half-step unknowns from n - 1/2 to n + 1/2, with their equations at time n,
 * and then the others from n to n + 1. Terms without a derivative in space between unknowns of
 * the same kind follow the trapezoidal rule, so damping never limits the step.
 */
export class Leapfrog<Method extends Spatial = Spatial> {
  readonly spatial: Method;
  private readonly arrays = new Map<Unknown, readonly Held[]>();
  private readonly histories = new Map<Variable, StateSlot>();

  constructor(
    private readonly builder: StepBuilder,
    readonly plan: LeapfrogPlan,
    method: (read: FieldReader) => Method,
  ) {
    this.spatial = method((field, when, home) => this.read(field, when, home));
    for (const unknown of plan.unknowns) {
      const origin = placeOf(unknown.equation.span);
      const arrays = this.spatial.homesOf(unknown).map((home) => ({
        unknown,
        home,
        slot: builder.state(unknown.name, origin, { space: home }),
      }));
      this.arrays.set(unknown, arrays);
    }
    for (const held of [...this.arrays.values()].flat()) held.slot.advance(this.next(held));
  }

  /** The states that hold the model's own fields. */
  get fields(): { field: Variable; state: Variable; home: Home }[] {
    return [...this.arrays.values()]
      .flat()
      .filter(({ unknown }) => unknown.kind !== "rate")
      .map(({ unknown, slot, home }) => ({
        field: unknown.equation.field,
        state: slot.value,
        home,
      }));
  }

  get atHalfSteps(): Map<Variable, boolean> {
    const all = [...this.arrays.values()].flat();
    return new Map(all.map(({ unknown, slot }) => [slot.value, this.plan.isHalf(unknown)]));
  }

  get oscillators(): Oscillator[] {
    const all = [...this.arrays.values()].flat();
    return all
      .filter(({ unknown }) => unknown.kind === "rate")
      .map(({ unknown, home, slot, mobility }) => {
        const own = this.plan.reference({ variable: unknown.equation.field, rate: 0 }).unknown;
        const value = this.heldAt(own, home).slot.value;
        return { value, rate: slot.value, mobility: mobility as () => Expr };
      });
  }

  private heldAt(unknown: Unknown, home: Home): Held {
    return this.arrays.get(unknown)?.find((held) => held.home === home) as Held;
  }

  /** The value that `state` had one step earlier. */
  private earlier(state: Variable, { unknown, home }: Held): Variable {
    let slot = this.histories.get(state);
    if (!slot) {
      slot = this.builder.state(`${state.name} before`, placeOf(unknown.equation.span), {
        space: home,
      });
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
  private read(
    field: Variable,
    { rate, time, inFlux }: Parameters<FieldReader>[1],
    home: Home,
  ): Scaled {
    const { unknown, derivative } = this.plan.reference({ variable: field, rate });
    const scale = scaleOf(unknown);
    const held = this.heldAt(unknown, home);
    const before = held.slot.value;
    const progress = time + (this.plan.isHalf(unknown) ? 0.5 : 0);
    if (derivative === 0 && progress === 0) return { value: before, scale };
    if (derivative === 0 && progress === 1) return { value: this.next(held), scale };
    const extrapolated = (latest: Expr, previous: Expr): Expr =>
      sub(mul(1.5, latest), mul(0.5, previous));
    if (derivative === 0 && progress === 0.5 && unknown.kind === "rate" && inFlux) {
      return { value: extrapolated(before, this.earlier(before, held)), scale };
    }
    if (derivative === 1 && unknown.kind === "first" && (progress === 0 || progress === 1)) {
      const [now, then] =
        progress === 0 ? [before, this.earlier(before, held)] : [this.next(held), before];
      return {
        value: extrapolated(sub(now, then), sub(then, this.earlier(then, held))),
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
      ? { value: mul(0.5, add(before, this.next(held))), scale }
      : { value: sub(this.next(held), before), scale: div(scale, timeStep) };
  }

  private next(held: Held): Expr {
    if (held.next) return held.next;
    const { unknown, home, slot } = held;
    if (unknown.kind === "value") {
      const rate = this.read(unknown.equation.field, { rate: 1, time: 0.5, inFlux: false }, home);
      return (held.next = add(slot.value, rate.value));
    }
    if (held.solving) {
      throw new Refusal(
        "cannot-leapfrog",
        `the new value of ${unknown.name} depends on its own derivatives in space, as in diffusion`,
        "leapfrog needs a wave system, in which two groups of fields drive each other through their derivatives",
      );
    }
    blaming(unknown.equation.span, () => this.solve(this.plan.blockOf(unknown), home));
    return this.next(held);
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
  private solve(block: Block, home: Home): void {
    const { builder, spatial } = this;
    const members = block.rows.map(({ unknown }) => this.heldAt(unknown, home));
    for (const held of members) {
      held.solving = true;
      this.refuseSkewRates(held.unknown);
    }
    const equations = block.rows.map((row) => {
      const { field, span } = row.unknown.equation;
      const time = this.plan.isHalf(row.unknown) ? 0 : 0.5;
      const moment = { time, rate: 0, inFlux: false, name: field.name, origin: placeOf(span) };
      const lowered = spatial.row(row, moment, home);
      const couplings = row.implicit.map(({ term, column, derivative }) => {
        const { unknown, slot } = members[column];
        const unit = derivative === 1 ? div(scaleOf(unknown), timeStep) : scaleOf(unknown);
        // The term's input is start + share * change.
        const [start, share] = derivative === 1 ? [constant(0), 1] : [slot.value, 0.5];
        return { ...lowered.couple(term, unit), column, start, share };
      });
      return { lowered, couplings, field, span };
    });
    const matrix = equations.map(({ couplings }) =>
      members.map((_, column) =>
        sum(
          couplings.filter((one) => one.column === column).map((one) => mul(one.share, one.direct)),
        ),
      ),
    );

    const { factors, mix } = spatial.solve(block, matrix);
    const residuals = equations.map(({ lowered, couplings, field, span }, row) => {
      const known = members.map(({ slot }, column) => {
        const own = couplings.filter((one) => one.column === column && one.start === slot.value);
        const weight = mul(factors[row], sum(own.map(({ direct }) => direct)));
        return dense(mul(builder.coefficient(weight, `${field.name} damping`), slot.value));
      });
      return sumDeposits([blaming(span, () => lowered.residual(factors[row])), ...known]);
    });
    const changes = members.map(({ unknown }, row) =>
      sumDeposits(
        residuals.map((residual, column) =>
          scaleDeposit(builder.coefficient(mix[row][column], `${unknown.name} mix`), residual),
        ),
      ),
    );
    const filtered = equations.flatMap(({ couplings }) => couplings.filter((one) => one.drive));
    for (const { drive, start, share, column } of filtered) {
      drive?.(add(start, mul(share, settle(changes[column]))));
    }
    members.forEach((held, row) => {
      // Sources go straight into the new value, unless a filter needs the change by itself.
      const needed = filtered.some(({ column }) => column === row);
      const change = needed ? dense(settle(changes[row])) : changes[row];
      held.next = settle(sumDeposits([dense(held.slot.value), change]));
      held.mobility = () =>
        call("abs", equations[row].lowered.mobility?.(factors[row]) ?? factors[row]);
    });
  }
}
