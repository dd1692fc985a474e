import { keyOf, splitNumber } from "../../continuous/coefficient.js";
import { leafForm, type Form } from "../../continuous/form.js";
import type { Expr } from "../../ir/expr.js";
import type { Block, Row, Unknown } from "../leapfrog-plan.js";
import { pointwiseRow, solvePointwise } from "../spatial.js";
import type { FieldReader, Home, Spatial, SpatialRow } from "../spatial.js";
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
    return pointwiseRow(parts.builder, moment, {
      placed: (term) => lowering.placed(term, setting),
      realize: (filter) => lowering.realize(filter, setting),
      others: (factor) => lowering.terms(explicit, setting, factor),
    });
  }

  solve(_: Block, matrix: readonly (readonly Expr[])[]): ReturnType<Spatial["solve"]> {
    return solvePointwise(matrix);
  }
}
