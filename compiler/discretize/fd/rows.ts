import { integersFrom } from "../../../runtime/arrays/differences.js";
import { cellShare } from "../../../runtime/points/sets.js";
import { keyOf, splitNumber } from "../../continuous/coefficient.js";
import { leafForm, type Form } from "../../continuous/form.js";
import { call, constant, mul, product, sub, type Expr } from "../../ir/expr.js";
import { linspace } from "../../ir/host.js";
import { sumDeposits } from "../../ir/step.js";
import type { Block, Row, Unknown } from "../leapfrog-plan.js";
import { pointwiseRow, solvePointwise } from "../spatial.js";
import type { FieldReader, Home, Spatial, SpatialRow } from "../spatial.js";
import type { Moment } from "../terms.js";
import { FormLowering, type Discretization, type Setting } from "./lower.js";
import { standsAlone } from "./sides.js";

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
    read: FieldReader,
  ) {
    this.lowering = new FormLowering(parts, read);
  }

  homesOf(): readonly Home[] {
    return [undefined];
  }

  row(row: Row, moment: Moment): SpatialRow {
    const { lowering, parts } = this;
    const { unknown, explicit } = row;
    const { staggering } = parts;
    const site = staggering.siteOf(unknown.equation.field);
    const mixed = staggering.mixedEquation(unknown.equation);
    const setting = { ...moment, site, dual: mixed ? undefined : dualOf(unknown) };
    const lowered = pointwiseRow(parts.builder, moment, {
      placed: (term) => lowering.placed(term, setting),
      realize: (filter) => lowering.realize(filter, setting),
      others: (factor) =>
        sumDeposits([
          lowering.equation(
            staggering.landingOn(site, explicit),
            setting,
            mul(factor, this.held(row)),
          ),
          ...(mixed ? [lowering.carried(mixed, setting, factor)] : []),
        ]),
    });
    return { ...lowered, mobility: (factor) => mul(factor, this.perMass(row, setting)) };
  }

  /** What stands before all the derivatives, over the share of its cell that a point has. */
  private perMass(row: Row, setting: Setting): Expr {
    const { space } = this.parts;
    const term = row.explicit.find(({ atom }) => atom.kind === "derivative");
    const outer = term && { ...term, coefficient: splitNumber(term.coefficient).shape };
    const placement = space.placementOf(leafForm(row.unknown.equation.field), setting.site);
    const inverseShares = space.grid.axes.map(({ size }, axis) => {
      const indices = linspace(axis, 0, size - 1, size);
      return integersFrom(0, size).reduce<Expr>((inverse, index) => {
        const share = cellShare(space.grid, axis, placement[axis], index);
        if (share === 1) return inverse;
        const isHere = call("less", call("abs", sub(indices, index)), 0.5);
        return call("select", isHere, share === 0 ? 0 : 1 / share, inverse);
      }, constant(1));
    });
    return product([
      outer ? this.lowering.placed(outer, setting) : constant(1),
      this.held(row),
      ...inverseShares,
    ]);
  }

  /**
   * Zero on the nodes of a side that pins the field. Imposed weakly alone, such a condition leaves a
   * mode along the side, which sources near it and carried terms would feed.
   */
  private held({ unknown: { equation } }: Row): Expr {
    const { system, staggering, space } = this.parts;
    if (!standsAlone(equation, system)) return constant(1);
    const placement = space.placementOf(
      leafForm(equation.field),
      staggering.siteOf(equation.field),
    );
    return product(
      placement.flatMap(({ half, edges }, axis) => {
        const { size } = space.grid.axes[axis];
        const distances = [linspace(axis, 0, size - 1, size), linspace(axis, size - 1, 0, size)];
        return distances
          .filter((_, end) => !half && edges[end] === "pinned")
          .map((distance) => call("less", 0.5, distance));
      }),
    );
  }

  solve(_: Block, matrix: readonly (readonly Expr[])[]): ReturnType<Spatial["solve"]> {
    return solvePointwise(matrix);
  }
}
