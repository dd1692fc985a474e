/** The equations of each medium, made ready to be joined to those of the others. */
import type { Mesh } from "../../../runtime/mesh/mesh.js";
import {
  coefficientReader,
  isNumber,
  keyOf,
  numeric,
  splitNumber,
  times,
  toExpr,
} from "../../continuous/coefficient.js";
import { fieldLeavesOf, makeForm, type Term } from "../../continuous/form.js";
import { buildSystem, type FieldEquation, type System } from "../../continuous/system.js";
import { Refusal, type Reporter } from "../../errors.js";
import { div, variable, type Expr, type Variable } from "../../ir/expr.js";
import type { MeshSimulation, PlacedMedium } from "../../ir/mesh.js";
import type { Model } from "../../ir/simulation.js";
import { rewriter } from "../../ir/walk.js";
import { continuousFields, derivativesIn, refuseAdvection } from "./continuity.js";

export interface MediumSystem {
  readonly declared: PlacedMedium;
  readonly system: System;
  readonly nodal: ReadonlySet<Variable>;
  /** Equal for media that can be welded. */
  readonly signature: string;
  /** From the model's own fields to those of `system`, which no other body has. */
  readonly rename: (value: Expr) => Expr;
}

const outerKey = ({ coefficient }: Term): string => keyOf(splitNumber(coefficient).shape);

/**
 * What stands inside the derivatives is what flows between media. So a factor before them all is
 * divided out, and the time derivative gets a plus sign.
 */
function normalized(
  equation: FieldEquation,
  rank: number,
): { equation: FieldEquation; divided: boolean } {
  const { field, order, form } = equation;
  const derivatives = form.terms.filter(({ atom }) => atom.kind === "derivative");
  const [first] = derivativesIn(derivatives, rank);
  const divided =
    first !== undefined &&
    !isNumber(first.term.coefficient) &&
    derivatives.every((term) => outerKey(term) === outerKey(first.term));
  const inverse = divided
    ? coefficientReader()(div(1, toExpr(splitNumber(first.term.coefficient).shape)))
    : numeric(1);
  const lead = form.terms.find(
    ({ atom, rate }) => atom.kind === "leaf" && atom.variable === field && rate === order,
  );
  const sign = Math.sign(lead?.coefficient[0].scale ?? 1);
  const terms = form.terms.map((term) => ({
    ...term,
    coefficient:
      divided && derivatives.includes(term)
        ? numeric(sign * splitNumber(term.coefficient).number)
        : times(numeric(sign), times(inverse, term.coefficient)),
  }));
  return { equation: { ...equation, form: makeForm(terms) }, divided };
}

export function mediumSystem(
  simulation: MeshSimulation,
  declared: PlacedMedium,
  names: ReadonlyMap<Expr, Variable>,
  reporter: Reporter,
): MediumSystem | undefined {
  const rank = simulation.axes.length;
  const rename = rewriter((node) => names.get(node));
  const model: Model = {
    ...declared.model,
    params: simulation.model.params,
    fields: declared.model.fields.map((field) => ({
      ...field,
      components: field.components.map((each) => ({
        ...each,
        variable: rename(each.variable) as Variable,
      })),
    })),
    equations: declared.model.equations.map((each) => ({
      ...each,
      residual: rename(each.residual),
    })),
    aliases: declared.model.aliases.map((each) => ({ ...each, value: rename(each.value) })),
  };
  const written = buildSystem(model, reporter);
  const nodal =
    written &&
    reporter.attempt(model.span, () => {
      refuseAdvection(written, rank);
      return continuousFields(written, rank);
    });
  if (!written || !nodal) return undefined;
  const results = written.equations.map((equation) =>
    nodal.has(equation.field) ? normalized(equation, rank) : { equation, divided: false },
  );
  const signature = results
    .filter(({ equation }) => nodal.has(equation.field))
    .map(({ equation: { field, order, span }, divided }) => {
      const unit = divided ? model.name : model.equations.find((each) => each.span === span)?.unit;
      return [field.name, order, unit].join();
    });
  const system = { ...written, equations: results.map(({ equation }) => equation) };
  return { declared, system, nodal, rename, signature: signature.sort().join(";") };
}

/** A field keeps its name in the first body that has it, or if it is not continuous, in the first medium. */
export function withOwnNames(
  simulation: MeshSimulation,
  media: readonly MediumSystem[],
  { bodies }: Mesh,
  reporter: Reporter,
): (MediumSystem | undefined)[] {
  const owners = new Map<Variable, string>();
  return media.map((medium, index) => {
    const names = new Map<Expr, Variable>();
    for (const { field } of medium.system.equations) {
      const isNodal = medium.nodal.has(field);
      const { name } = media[isNodal ? bodies.indexOf(bodies[index]) : index].declared;
      const owner = `${isNodal} ${name}`;
      if (!owners.has(field)) owners.set(field, owner);
      if (owners.get(field) !== owner) names.set(field, variable("field", `${name} ${field.name}`));
    }
    return names.size > 0 ? mediumSystem(simulation, medium.declared, names, reporter) : medium;
  });
}

/** A factor outside a derivative is applied node by node, so it may not jump from one element to the next. */
export function requireWholeFluxes({ system, nodal, declared }: MediumSystem, rank: number): void {
  for (const { field, form, span } of system.equations) {
    const outside = derivativesIn(form.terms, rank).some(
      ({ term }) =>
        fieldLeavesOf([term]).length > 0 && (!isNumber(term.coefficient) || term.filter),
    );
    if (!nodal.has(field) || !outside) continue;
    throw new Refusal(
      "unsupported-equation",
      `\`${declared.name}\` is welded to another medium, but this equation does not say what flows between them`,
      "write it as the divergence of one flux, with each param and filter inside it or on the time derivative",
      span,
    );
  }
}
