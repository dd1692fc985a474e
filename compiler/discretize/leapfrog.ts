import { placeOf } from "../../grammar/source.js";
import { fieldLeavesOf } from "../continuous/form.js";
import { Refusal } from "../errors.js";
import { add, div, mul, sub, type Expr, type Variable } from "../ir/expr.js";
import type { Unknown } from "./leapfrog-plan.js";
import type { FieldReader, Home, Spatial } from "./spatial.js";
import { timeStep, type StateSlot } from "./step-builder.js";
import { scaleOf, Stepping, type Held } from "./stepping.js";
import type { Scaled } from "./terms.js";

/**
 * Step n takes the half-step unknowns from n - 1/2 to n + 1/2, with their equations at time n,
 * and then the others from n to n + 1. Terms without a derivative in space between unknowns of
 * the same kind follow the trapezoidal rule, so damping never limits the step.
 */
export class Leapfrog<Method extends Spatial = Spatial> extends Stepping<Method> {
  readonly latest = 1;
  protected readonly implicitness = 0.5;
  private readonly histories = new Map<Variable, StateSlot>();

  protected timeOf(unknown: Unknown): number {
    this.refuseSkewRates(unknown);
    return this.plan.isHalf(unknown) ? 0 : 0.5;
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
  protected read(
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
    if (derivative > 1 || progress !== 0.5) this.refuseRate(field);
    return derivative === 0
      ? { value: mul(0.5, add(before, this.next(held))), scale }
      : { value: sub(this.next(held), before), scale: div(scale, timeStep) };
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
}
