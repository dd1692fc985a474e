/** Conditions on the values of fields, as a projection of each node's change. */
import type { Block } from "../../../runtime/mesh/mesh.js";
import { call, constant, div, mul, sub, sum, type Expr, type Variable } from "../../ir/expr.js";
import { normalComponent } from "../../ir/mesh.js";
import { guardedInverse } from "../../ir/traces.js";
import { substitute } from "../../ir/walk.js";
import { invertNormalized } from "../leapfrog-plan.js";
import { projector, type FaceLaw } from "./conditions.js";
import type { Geometry } from "./geometry.js";

type Matrix = readonly (readonly Expr[])[];

export class Constraints {
  constructor(
    private readonly geometry: Geometry,
    private readonly laws: ReadonlyMap<Block, FaceLaw>,
  ) {}

  holding(field: Variable): Block[] {
    return [...this.laws].filter(([, { held }]) => held.includes(field)).map(([block]) => block);
  }

  /** As `Spatial.solve` gives them, for continuous fields. */
  solve(fields: readonly Variable[], matrix: Matrix): { factors: Expr[]; mix: Expr[][] } {
    const free = fields.map((field) => sub(1, this.touches(this.holding(field))));
    const factors = matrix.map((row, at) => div(mul(-1, free[at]), row[at]));
    const masked = matrix.map((row, k) =>
      row.map((entry, l) => (k === l ? entry : mul(mul(free[k], free[l]), entry))),
    );
    const ties = this.tiesOf(fields).map((row) => row.map((weight, k) => mul(free[k], weight)));
    if (ties.length === 0) return { factors, mix: invertNormalized(masked) };

    const unit = fields.map((_, k) => fields.map((__, l) => constant(Number(k === l))));
    const projection = unit.map(
      projector(
        ties,
        fields.length,
        ties.map(() => constant(1)),
      ),
    );
    const times = (a: Matrix, b: Matrix): Expr[][] =>
      a.map((row) => row.map((_, l) => sum(row.map((entry, m) => mul(entry, b[m][l])))));
    // Along what is tied any mass will do, since nothing pushes there.
    const whole = times(projection, times(masked, projection)).map((row, k) =>
      row.map((entry, l) => sum([entry, mul(matrix[0][0], sub(unit[k][l], projection[k][l]))])),
    );
    const inverse = invertNormalized(whole).map((row) =>
      row.map((entry, l) => div(entry, whole[l][l])),
    );
    return {
      factors,
      mix: times(inverse, projection).map((row) => row.map((entry, l) => mul(entry, matrix[l][l]))),
    };
  }

  /** 1 at the nodes of some faces. */
  private touches(blocks: readonly Block[]): Expr {
    return call("less", 0, sum(blocks.map((block) => this.geometry.integrated(block, 1))));
  }

  /** A node has one normal for each side, the mean of its faces'; those of single faces would lock it. */
  private tiesOf(fields: readonly Variable[]): Expr[][] {
    const { geometry } = this;
    const tied = [...this.laws].filter(([, law]) =>
      law.tied.some((tie) => fields.some((field) => tie.has(field))),
    );
    return [...new Set(tied.map(([{ side }]) => side))].flatMap((side) => {
      const own = tied.filter(([block]) => block.side === side);
      const blocks = own.map(([block]) => block);
      const { axes } = geometry.mesh.spec;
      const sums = axes.map((_, axis) =>
        sum(blocks.map((block) => geometry.integrated(block, geometry.metric(block).normal[axis]))),
      );
      const inverse = guardedInverse(call("sqrt", sum(sums.map((part) => mul(part, part)))));
      const normal = new Map(
        axes.map((name, axis) => [normalComponent(name), mul(inverse, sums[axis])]),
      );
      return [...new Set(own.map(([, law]) => law))].flatMap((law) => {
        const on = this.touches(own.filter(([, each]) => each === law).map(([block]) => block));
        return law.tied.map((tie) =>
          fields.map((field) => mul(on, substitute(tie.get(field) ?? constant(0), normal))),
        );
      });
    });
  }
}
