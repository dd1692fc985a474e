/** Which fields are continuous, on the nodes, and which belong to each element's own points. */
import { fieldLeavesOf, leavesOf, type Form, type Term } from "../../continuous/form.js";
import type { FieldEquation, System } from "../../continuous/system.js";
import { Refusal } from "../../errors.js";
import type { Variable } from "../../ir/expr.js";
import { LeapfrogPlan } from "../leapfrog-plan.js";

/** Division by the radius is written as a derivative, but needs no continuity. */
export const depthOf = ({ axes }: { axes: readonly number[] }, rank: number): number =>
  axes.filter((axis) => axis < rank).length;

/** The derivatives that stand at the top of some terms. */
export function derivativesIn(
  terms: readonly Term[],
  rank: number,
): { term: Term; axis: number; of: Form }[] {
  return terms.flatMap((term) => {
    const { atom } = term;
    return atom.kind === "derivative" && atom.axis < rank ? [{ term, ...atom }] : [];
  });
}

const unsupported = ({ span }: FieldEquation, message: string, help: string): Refusal =>
  new Refusal("unsupported-equation", message, help, span);

/** A source is not continuous, so only a weak derivative can take it. */
function needsWeakForm(equation: FieldEquation, rank: number): boolean {
  const leaves = leavesOf(equation.form.terms);
  const isDeep = (leaf: (typeof leaves)[number], depth: number): boolean =>
    depthOf(leaf, rank) + Number(leaf.variable.role === "source") > depth;
  const deep = leaves.find((leaf) => isDeep(leaf, 2));
  if (!deep) return leaves.some((leaf) => isDeep(leaf, 1));
  throw unsupported(
    equation,
    `spectral elements cannot take ${depthOf(deep, rank)} derivatives in space of ${deep.variable.name}`,
    "they take two of a field and one of a source; use `fd`",
  );
}

/**
 * Of two fields that drive each other through single derivatives, one is continuous and takes its
 * derivative weakly. The smaller group is chosen, which makes the scheme that of the second-order form.
 */
export function continuousFields(system: System, rank: number): Set<Variable> {
  const { equations } = system;
  const isNodal = new Map<Variable, boolean>();
  const partners = new Map(equations.map(({ field }) => [field, new Set<Variable>()]));
  for (const equation of equations) {
    if (needsWeakForm(equation, rank)) isNodal.set(equation.field, true);
    for (const leaf of fieldLeavesOf(equation.form.terms)) {
      if (depthOf(leaf, rank) === 2) isNodal.set(leaf.variable, true);
      if (depthOf(leaf, rank) !== 1) continue;
      partners.get(equation.field)?.add(leaf.variable);
      partners.get(leaf.variable)?.add(equation.field);
    }
  }
  const alternate = (seeds: Iterable<Variable>): Variable[] => {
    const reached = [...seeds];
    for (const field of reached) {
      for (const partner of [...(partners.get(field) ?? [])].filter((each) => !isNodal.has(each))) {
        isNodal.set(partner, !isNodal.get(field));
        reached.push(partner);
      }
    }
    return reached;
  };
  alternate(isNodal.keys());
  for (const [field, own] of partners) {
    if (isNodal.has(field) || own.size === 0) continue;
    isNodal.set(field, true);
    const group = alternate([field]);
    if (2 * group.filter((each) => isNodal.get(each)).length > group.length)
      for (const each of group) isNodal.set(each, !isNodal.get(each));
  }

  const plan = new LeapfrogPlan(system);
  const fallback = isNodal.size === 0;
  for (const unknown of plan.unknowns.filter(({ kind }) => kind !== "value")) {
    const { equation } = unknown;
    const others = plan
      .blockOf(unknown)
      .rows.flatMap((row) => isNodal.get(row.unknown.equation.field) ?? []);
    const own = isNodal.get(equation.field) ?? others.at(0) ?? fallback;
    isNodal.set(equation.field, own);
    const loose = [...(partners.get(equation.field) ?? [])].find(
      (partner) => !own && isNodal.get(partner) === false,
    );
    if (loose || others.includes(!own)) {
      throw unsupported(
        equation,
        `${equation.field.name} would have to be both continuous and free to jump between elements`,
        "write a system in which two groups of fields drive each other through their derivatives, or use `fd`",
      );
    }
  }
  return new Set([...isNodal].flatMap(([field, nodal]) => (nodal ? [field] : [])));
}

/** A field under an odd derivative in its own equation is carried along, which leapfrog cannot step on its own. */
export function refuseAdvection({ equations }: System, rank: number): void {
  for (const equation of equations) {
    const isOwn = (leaf: ReturnType<typeof leavesOf>[number]): boolean =>
      leaf.variable === equation.field && leaf.axes.length === 1 && depthOf(leaf, rank) === 1;
    if (!fieldLeavesOf(equation.form.terms).some(isOwn)) continue;
    throw unsupported(
      equation,
      `the equation for ${equation.field.name} holds a single derivative of it, as in advection, and such waves can grow under leapfrog`,
      "write derivatives in pairs, as in div(a * grad(p)); for a radius, use `coordinates cylindrical`",
    );
  }
}
