/** One equation for each field of the whole mesh, whose terms come from media and from faces. */
import type { Block } from "../../../runtime/mesh/mesh.js";
import type { Term } from "../../continuous/form.js";
import type { FieldEquation } from "../../continuous/system.js";
import { Refusal } from "../../errors.js";
import type { Variable } from "../../ir/expr.js";
import { LeapfrogPlan } from "../leapfrog-plan.js";
import type { FaceLaw } from "./conditions.js";
import type { MeshParts } from "./lower.js";

export interface JoinedEquations {
  readonly plan: LeapfrogPlan;
  /** The cells on which each term acts. Terms of one medium have the very same list. */
  readonly blocksOf: ReadonlyMap<Term, readonly Block[]>;
  readonly laws: ReadonlyMap<Block, FaceLaw>;
}

export function joinEquations(
  { mesh, media, bodyOf }: MeshParts,
  laws: ReadonlyMap<Block, FaceLaw>,
): JoinedEquations {
  const equations = new Map<Variable, FieldEquation>();
  const blocksOf = new Map<Term, readonly Block[]>();
  const remote = new Set<Term>();
  const include = (
    equation: FieldEquation,
    terms: readonly Term[],
    blocks: readonly Block[],
  ): void => {
    const copies = terms.map((term) => ({ ...term }));
    for (const term of copies) {
      blocksOf.set(term, blocks);
      const from = term.atom.kind === "leaf" ? bodyOf.get(term.atom.variable) : undefined;
      if (blocks[0].links.length > 1 && from !== undefined && from !== bodyOf.get(equation.field))
        remote.add(term);
    }
    const earlier = equations.get(equation.field)?.form.terms ?? [];
    equations.set(equation.field, {
      ...equation,
      form: { key: equation.field.name, terms: [...earlier, ...copies] },
    });
  };
  media.forEach(({ system }, medium) => {
    const blocks = mesh.elements.filter((block) => block.media[0] === medium);
    for (const equation of system.equations) include(equation, equation.form.terms, blocks);
  });
  for (const [block, { values }] of laws) {
    const blocks = [block];
    for (const [field, terms] of values)
      include(equations.get(field) as FieldEquation, terms, blocks);
  }

  const joined = [...laws.values()].flatMap(({ tied }) => tied.map((tie) => [...tie.keys()]));
  const plan = new LeapfrogPlan({ equations: [...equations.values()] }, { remote, joined });
  for (const fields of joined) {
    const own = plan.unknowns.filter(
      ({ kind, equation }) => kind !== "value" && fields.includes(equation.field),
    );
    if (
      own.every(
        (unknown) => unknown.kind === own[0].kind && plan.isHalf(unknown) === plan.isHalf(own[0]),
      )
    )
      continue;
    throw new Refusal(
      "unsupported-condition",
      `a condition ties ${fields.map(({ name }) => name).join(" to ")}, which leapfrog does not advance together`,
      "tie only the components of one field",
    );
  }
  return { plan, blocksOf, laws };
}
