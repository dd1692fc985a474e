import { keyOf, splitNumber } from "../../continuous/coefficient.js";
import { leafForm, type Form } from "../../continuous/form.js";
import { constant, div, mul, type Expr } from "../../ir/expr.js";
import { dense, sumDeposits } from "../../ir/step.js";
import { invertNormalized, type Block, type Row, type Unknown } from "../leapfrog-plan.js";
import type { FieldReader, Home, Spatial, SpatialRow } from "../leapfrog.js";
import type { Moment } from "../terms.js";
import { FormLowering, type Discretization } from "./lower.js";
import type { Staggering } from "./stagger.js";

/** With one coefficient on all its derivatives, an equation's sources act on its own field alone. */
function dualOf({ equation }: Unknown): Form | undefined {
  const shapes = equation.form.terms
    .filter(({ atom }) => atom.kind === "derivative")
    .map(({ coefficient }) => keyOf(splitNumber(coefficient).shape));
  return new Set(shapes).size <= 1 ? leafForm(equation.field) : undefined;
}

/** The equations on a staggered grid, each at the site of its field. */
export class GridRows implements Spatial {
  readonly lowering: FormLowering;

  constructor(
    private readonly parts: Discretization,
    private readonly staggering: Staggering,
    read: FieldReader,
  ) {
    this.lowering = new FormLowering(parts, read);
  }

  homesOf(): readonly Home[] {
    return [undefined];
  }

  row({ unknown, explicit }: Row, moment: Moment): SpatialRow {
    const { lowering, parts } = this;
    const site = this.staggering.siteOf(unknown.equation.field);
    const setting = { ...moment, site, dual: dualOf(unknown) };
    const memories: { weight: Expr; rest: Expr }[] = [];
    return {
      couple(term, unit) {
        const weight = mul(lowering.placed(term, setting), unit);
        if (!term.filter) return { direct: weight };
        const filter = lowering.realize(term.filter, setting);
        memories.push({ weight, rest: filter.rest });
        return {
          direct: mul(weight, filter.gain),
          drive: (input) => filter.drive(constant(1), input),
        };
      },
      residual: (factor) =>
        sumDeposits([
          lowering.terms(explicit, setting, factor),
          ...memories.map(({ weight, rest }) =>
            dense(
              mul(parts.builder.coefficient(mul(factor, weight), `${moment.name} damping`), rest),
            ),
          ),
        ]),
    };
  }

  solve(_: Block, matrix: readonly (readonly Expr[])[]): ReturnType<Spatial["solve"]> {
    return { factors: matrix.map((row, at) => div(-1, row[at])), mix: invertNormalized(matrix) };
  }
}
