import { placeOf } from "../../grammar/source.js";
import { blaming, Refusal } from "../errors.js";
import { add, call, constant, div, mul, sum, type Expr, type Variable } from "../ir/expr.js";
import { dense, scaleDeposit, settle, sumDeposits } from "../ir/step.js";
import type { Block, LeapfrogPlan, Unknown } from "./leapfrog-plan.js";
import type { FieldReader, Home, Spatial } from "./spatial.js";
import { timeStep, type StateSlot, type StepBuilder } from "./step-builder.js";
import type { Scaled } from "./terms.js";

export interface Held {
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
export const scaleOf = (unknown: Unknown): Expr =>
  unknown.kind === "rate" ? div(1, timeStep) : constant(1);

/** Gives each unknown its state and its update. A scheme says when values are read, and what an update is. */
export abstract class Stepping<Method extends Spatial = Spatial> {
  readonly spatial: Method;
  /** The last moment in a step at which a field can be read. */
  abstract readonly latest: number;
  /** The share of an unknown's change that the terms coupled to it see. */
  protected abstract readonly implicitness: number;
  private readonly arrays = new Map<Unknown, readonly Held[]>();

  constructor(
    readonly builder: StepBuilder,
    readonly plan: LeapfrogPlan,
    method: (read: FieldReader) => Method,
  ) {
    this.spatial = method((field, when, home) => this.read(field, when, home));
  }

  lower(): this {
    for (const unknown of this.plan.unknowns) {
      const origin = placeOf(unknown.equation.span);
      const arrays = this.spatial.homesOf(unknown).map((home) => ({
        unknown,
        home,
        slot: this.builder.state(unknown.name, origin, { space: home }),
      }));
      this.arrays.set(unknown, arrays);
    }
    for (const held of [...this.arrays.values()].flat()) held.slot.advance(this.next(held));
    return this;
  }

  protected abstract read(...wanted: Parameters<FieldReader>): Scaled;
  /** The moment of an unknown's equation, which may be refused. */
  protected abstract timeOf(unknown: Unknown): number;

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

  protected heldAt(unknown: Unknown, home: Home): Held {
    return this.arrays.get(unknown)?.find((held) => held.home === home) as Held;
  }

  protected refuseRate(field: Variable): never {
    throw new Refusal(
      "cannot-leapfrog",
      `this time derivative of ${field.name} is not known at the moment when it is needed`,
      "replace it by the right side of that field's equation",
    );
  }

  protected next(held: Held): Expr {
    if (held.next) return held.next;
    const { unknown, home, slot } = held;
    if (unknown.kind === "value") {
      const rate = this.read(unknown.equation.field, { rate: 1, time: 0.5, inFlux: false }, home);
      return (held.next = add(slot.start, rate.value));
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

  /** Solves matrix * change + residual = 0 for the changes of a block's unknowns over one step. */
  private solve(block: Block, home: Home): void {
    const { builder, spatial } = this;
    const members = block.rows.map(({ unknown }) => this.heldAt(unknown, home));
    for (const held of members) held.solving = true;
    const equations = block.rows.map((row) => {
      const { field, span } = row.unknown.equation;
      const time = this.timeOf(row.unknown);
      const moment = { time, rate: 0, inFlux: false, name: field.name, origin: placeOf(span) };
      const lowered = spatial.row(row, moment, home);
      const couplings = row.implicit.map(({ term, column, derivative }) => {
        const { unknown, slot } = members[column];
        const unit = derivative === 1 ? div(scaleOf(unknown), timeStep) : scaleOf(unknown);
        // The term's input is start + share * change.
        const [start, share] =
          derivative === 1 ? [constant(0), 1] : [slot.value, this.implicitness];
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
      held.next = settle(sumDeposits([dense(held.slot.start), change]));
      held.mobility = () =>
        call("abs", equations[row].lowered.mobility?.(factors[row]) ?? factors[row]);
    });
  }
}
