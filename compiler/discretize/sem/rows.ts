import type { Block } from "../../../runtime/mesh/mesh.js";
import { toExpr } from "../../continuous/coefficient.js";
import type { Term } from "../../continuous/form.js";
import { add, constant, div, mul, sum, type Expr } from "../../ir/expr.js";
import { magnitude } from "../../ir/host.js";
import {
  assemble,
  dense,
  localize,
  scaleDeposit,
  settle,
  sumDeposits,
  type Deposit,
} from "../../ir/step.js";
import type { Block as Together, Row, Unknown } from "../leapfrog-plan.js";
import {
  pointwiseRow,
  solvePointwise,
  type Home,
  type Spatial,
  type SpatialRow,
} from "../spatial.js";
import type { Moment } from "../terms.js";
import { Constraints } from "./constraints.js";
import type { JoinedEquations } from "./equations.js";
import { CellLowering, type MeshParts, type Timekeeping } from "./lower.js";
import { weakResidual, weakTerms } from "./weak.js";

/** The equations on a mesh: assembled at the nodes, or point by point for a field that may jump. */
export class MeshRows implements Spatial {
  readonly lowering: CellLowering;
  private readonly constraints: Constraints;

  constructor(
    private readonly parts: MeshParts,
    private readonly equations: JoinedEquations,
    time: Timekeeping,
  ) {
    this.lowering = new CellLowering(parts, time);
    this.constraints = new Constraints(parts.geometry, equations.laws);
  }

  homesOf({ equation: { field, form } }: Unknown): readonly Home[] {
    const body = this.parts.bodyOf.get(field);
    return body === undefined ? this.blocksOf(form.terms[0]).map(({ space }) => space) : [body];
  }

  row(row: Row, moment: Moment, home: Home): SpatialRow {
    const { lowering, parts } = this;
    if (parts.bodyOf.has(row.unknown.equation.field))
      return this.assembledRow(row, moment, home as number);
    const setting = { ...moment, block: parts.mesh.blockAt(home as number) };
    return pointwiseRow(lowering.time.builder, moment, {
      placed: (term) => parts.geometry.onPoints(setting.block, toExpr(term.coefficient)),
      realize: (filter) => lowering.realize(filter, setting),
      others: (factor) => lowering.equation(row.explicit, setting, factor),
    });
  }

  solve({ rows }: Together, matrix: readonly (readonly Expr[])[]): ReturnType<Spatial["solve"]> {
    const fields = rows.map(({ unknown }) => unknown.equation.field);
    return this.parts.bodyOf.has(fields[0])
      ? this.constraints.solve(fields, matrix)
      : solvePointwise(matrix);
  }

  private blocksOf(term: Term): readonly Block[] {
    return this.equations.blocksOf.get(term) as readonly Block[];
  }

  private assembledRow({ unknown, explicit }: Row, moment: Moment, body: number): SpatialRow {
    const { lowering } = this;
    const { geometry, mesh, simulation, stretches } = this.parts;
    const { builder } = lowering.time;
    const { field, order } = unknown.equation;
    const sideOf = (block: Block): number =>
      block.media.findIndex((medium) => mesh.bodies[medium] === body);
    const hasSeveralWaves =
      [...this.parts.bodyOf.values()].filter((own) => own === body).length > 1;
    const memories: { block: Block; weight: Expr; rest: Expr }[] = [];
    let mass: Expr = constant(0);

    const couple: SpatialRow["couple"] = (term, unit) => {
      const parts = this.blocksOf(term).map((block) => {
        const weight = mul(geometry.onPoints(block, toExpr(term.coefficient)), unit);
        const filter = term.filter && lowering.realize(term.filter, { ...moment, block });
        if (filter) memories.push({ block, weight, rest: filter.rest });
        return {
          block,
          filter,
          direct: geometry.integrated(block, mul(weight, filter?.gain ?? 1), sideOf(block)),
        };
      });
      const direct = sum(parts.map((part) => part.direct));
      const isMass =
        term.atom.kind === "leaf" && term.atom.variable === field && term.rate === order;
      if (isMass && parts[0].block.tangents) mass = add(mass, direct);
      const drive = (input: Expr): void =>
        parts.forEach(({ block, filter }) =>
          filter?.drive(constant(1), localize(block.links[sideOf(block)], input)),
        );
      return { direct, drive: term.filter && drive };
    };

    const residual = (factor: Expr): Deposit => {
      // The elements add up values of the size of the field's own change.
      const scale = magnitude(mass);
      const lists = new Set(
        [...explicit, ...unknown.equation.form.terms].map((term) => this.blocksOf(term)),
      );
      const parts = [...lists].flatMap((blocks) => {
        const own = explicit.filter((term) => this.blocksOf(term) === blocks);
        const terms = blocks[0].tangents
          ? weakTerms(own, mesh.cells.rank, simulation.cylindrical)
          : { fluxes: [], pointwise: own, sources: [] };
        const assembled = blocks.map((block) => {
          const remembered = memories
            .filter((memory) => memory.block === block)
            .map(({ weight, rest }) => {
              const size = div(mul(weight, geometry.metric(block).measure), scale);
              return mul(builder.coefficient(size, `${moment.name} damping`), rest);
            });
          const local = weakResidual(
            lowering,
            terms,
            sum(remembered),
            { ...moment, block },
            div(1, scale),
          );
          const weakened = (block.tangents ? [] : stretches.ofFace(block)).reduce(
            (value, stretch) => lowering.stretched(stretch, value, block, moment.name),
            local,
          );
          const loss = stretches.loss(block, hasSeveralWaves);
          const lossy = lowering.stretched(loss, weakened, block, moment.name);
          return dense(assemble(block.links[sideOf(block)], lossy));
        });
        const heldOn = this.constraints.holding(field).map(({ space }) => space);
        const sources = terms.sources.map(({ term, number, slope }) => {
          const way = { slope, heldOn: slope === undefined ? heldOn : undefined };
          const signal = lowering.nodalSource(term, { ...moment, block: blocks[0] }, way, {
            scale,
            strength: factor,
          });
          return scaleDeposit(constant(number), signal);
        });
        return [...assembled, ...sources];
      });
      const inverseMass = builder.coefficient(mul(factor, scale), `${moment.name} inverse mass`);
      return dense(mul(inverseMass, settle(sumDeposits(parts))));
    };
    return { couple, residual };
  }
}
