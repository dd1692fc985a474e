/** What leapfrog needs of a method in space. */
import type { Term } from "../continuous/form.js";
import type { Realization } from "../continuous/realize.js";
import type { Transfer } from "../continuous/transfer.js";
import { constant, div, mul, type Expr, type Variable } from "../ir/expr.js";
import { dense, sumDeposits, type Deposit } from "../ir/step.js";
import { invertNormalized, type Block, type Row, type Unknown } from "./leapfrog-plan.js";
import type { StepBuilder } from "./step-builder.js";
import type { Moment, Scaled } from "./terms.js";

/** The space of a mesh that an array lies on. A grid has no need of one. */
export type Home = number | undefined;

export type FieldReader = (
  field: Variable,
  when: Pick<Moment, "rate" | "time" | "inFlux">,
  home?: Home,
) => Scaled;

/** A term without a derivative in space, on an unknown that is being solved for. */
export interface Coupling {
  /** What it multiplies its input by at once. */
  readonly direct: Expr;
  /** Feeds its filter, if it has one. */
  readonly drive?: (input: Expr) => void;
}

/** One equation, discrete in space. */
export interface SpatialRow {
  /** The term's input is held in multiples of `unit`. */
  couple(term: Term, unit: Expr): Coupling;
  /** `factor` times the other terms, and what the filters of the couplings remember. */
  residual(factor: Expr): Deposit;
  /** The inverse of the mass under which the row may be symmetric, if that is not just `factor`. */
  mobility?(factor: Expr): Expr;
}

export interface Spatial {
  /** An unknown has an array on each. */
  homesOf(unknown: Unknown): readonly Home[];
  row(row: Row, moment: Moment, home: Home): SpatialRow;
  /** Each row is multiplied by its factor; `mix` then gives the changes from the rows. */
  solve(block: Block, matrix: readonly (readonly Expr[])[]): { factors: Expr[]; mix: Expr[][] };
}

/** An equation that holds point by point. `others` lowers the terms that are not coupled. */
export function pointwiseRow(
  builder: StepBuilder,
  { name }: Moment,
  at: {
    placed(term: Term): Expr;
    realize(filter: Transfer): Realization;
    others(factor: Expr): Deposit;
  },
): SpatialRow {
  const memories: { weight: Expr; rest: Expr }[] = [];
  return {
    couple(term, unit) {
      const weight = mul(at.placed(term), unit);
      if (!term.filter) return { direct: weight };
      const filter = at.realize(term.filter);
      memories.push({ weight, rest: filter.rest });
      return {
        direct: mul(weight, filter.gain),
        drive: (input) => filter.drive(constant(1), input),
      };
    },
    residual: (factor) =>
      sumDeposits([
        at.others(factor),
        ...memories.map(({ weight, rest }) =>
          dense(mul(builder.coefficient(mul(factor, weight), `${name} damping`), rest)),
        ),
      ]),
  };
}

export const solvePointwise = (
  matrix: readonly (readonly Expr[])[],
): ReturnType<Spatial["solve"]> => ({
  factors: matrix.map((row, at) => div(-1, row[at])),
  mix: invertNormalized(matrix),
});
