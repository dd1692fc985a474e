import { count } from "../../../runtime/format.js";
import type { Edge } from "../../../runtime/simulation.js";
import {
  atomKey,
  derivativesOf,
  fieldLeavesOf,
  leavesOf,
  makeForm,
  proportional,
  withoutSources,
  type Form,
  type Term,
} from "../../continuous/form.js";
import type { FieldEquation, System } from "../../continuous/system.js";
import { blaming, Refusal, type Reporter } from "../../errors.js";
import type { Equation, Side } from "../../ir/simulation.js";
import { isHalf, type Site } from "./sites.js";
import type { Staggering } from "./stagger.js";

/** How a form at a site continues past one side. */
export type EdgeRule = (form: Form, site: Site) => Edge;

interface Sited {
  /** Without its sources. */
  readonly form: Form;
  readonly site: Site;
}

interface Condition extends Sited {
  readonly equation: Equation;
}

const distinct = <Item extends Sited>(items: readonly Item[]): Item[] =>
  items.filter((item, at) => !items.slice(0, at).some(({ form }) => proportional(form, item.form)));

const isAmong = (form: Form, items: readonly Sited[]): boolean =>
  items.some((item) => proportional(item.form, form));

/** Whether a form is zero because the conditions are, under at most `depth` derivatives along the side. */
function isImplied(form: Form, conditions: readonly Sited[], axis: number, depth: number): boolean {
  const follows = ({ atom }: Term): boolean =>
    atom.kind === "derivative" &&
    atom.axis !== axis &&
    isImplied(withoutSources(atom.of), conditions, axis, depth - 1);
  return isAmong(form, conditions) || (depth > 0 && form.terms.every(follows));
}

function readCondition(
  equation: Equation,
  form: Form,
  fluxes: readonly Form[],
  staggering: Staggering,
): Condition {
  const refuse = (message: string, help: string): Refusal =>
    new Refusal("unsupported-condition", message, help, equation.span);
  const fields = withoutSources(form);
  const hasSource = leavesOf(form.terms).some((leaf) => leaf.variable.role === "source");
  if (hasSource && !fluxes.some((flux) => proportional(flux, form))) {
    throw refuse(
      "a boundary condition cannot prescribe values through a source",
      "set a field or its flux to zero, and put the source in an equation, on or near the side",
    );
  }
  const rates = new Set(fieldLeavesOf(form.terms).map((leaf) => leaf.rate));
  const flux = fluxes.find((each) => proportional(withoutSources(each), fields));
  const sites = staggering.sitesOf((flux ?? form).terms);
  if (sites.length !== 1 || (rates.size > 1 && !flux)) {
    throw refuse(
      "this condition mixes a field with its derivatives",
      "set a field, or the flux that stands inside a derivative in the equations, to zero; to absorb waves, use pml(...)",
    );
  }
  return { form: fields, site: sites[0], equation };
}

/**
 * Conditions say which quantities vanish on a side. If these all lie on nodes, or all between
 * them, the solution is its own mirror image and keeps the full order of accuracy. Otherwise
 * derivatives become one-sided, and those of the vanishing quantities impose the conditions weakly.
 * A medium that couples values across the side's axis is `oblique`, and has no mirror image.
 */
function familyRule(
  conditions: readonly Condition[],
  fluxes: readonly Sited[],
  { axis, oblique, rotated }: { axis: number; oblique: boolean; rotated: boolean },
  refuseCount: (needed: number, given: number) => Refusal,
  warnOfSplit: () => void,
): EdgeRule {
  const bits = new Set(conditions.map(({ site }) => isHalf(site.position, axis)));
  const mirrored = bits.size <= 1 && !oblique;
  if (!mirrored) {
    const stray = conditions.find(({ form }) => !isAmong(form, fluxes));
    if (stray) {
      const names = [...new Set(fieldLeavesOf(stray.form.terms).map((leaf) => leaf.variable.name))];
      throw new Refusal(
        "unsupported-condition",
        `the equations take no derivative across this side of what this sets to zero (it holds ${names.join(", ")})`,
        "constrain only what flows through the side, for example with dot(v, normal) or cross(E, normal)",
        stray.equation.span,
      );
    }
  }

  // Quantities that differ only along the normal form pairs, and each pair needs one condition.
  const line = ({ site }: Sited): number => (rotated ? 0 : site.position & ~(1 << axis));
  const impliedWithin = (depth: number): Sited[] =>
    fluxes.filter(
      ({ form }) => !isAmong(form, conditions) && isImplied(form, conditions, axis, depth),
    );
  // One-sided derivatives would lose their symmetry if a curvature along the side were pinned.
  const implied = impliedWithin(mirrored ? Infinity : 1);
  const tallies = [...new Set(fluxes.map(line))].map((each) => {
    const onLine = fluxes.filter((flux) => line(flux) === each);
    const halves = onLine.filter(({ site }) => isHalf(site.position, axis)).length;
    const needed = Math.min(halves, onLine.length - halves);
    const stated = conditions.filter((condition) => line(condition) === each);
    // Where a plate is held, so is its slope along the edge, which pairs with the twisting moment.
    const further = stated.length < needed ? implied.filter((flux) => line(flux) === each) : [];
    return { needed, given: stated.length + further.length, further };
  });
  if (tallies.some(({ needed, given }) => given < needed || (given > needed && !mirrored))) {
    const needed = tallies.reduce((total, tally) => total + tally.needed, 0);
    throw refuseCount(needed, conditions.length);
  }

  if (mirrored) {
    const oddOnHalves = !bits.has(false);
    return (_, site) => (isHalf(site.position, axis) === oddOnHalves ? "odd" : "even");
  }
  const further = tallies.flatMap((tally) => tally.further);
  if (impliedWithin(Infinity).length > further.length) warnOfSplit();
  const vanishes = (form: Form): boolean => isAmong(form, [...conditions, ...further]);
  const isPinned = (fields: Form): boolean =>
    vanishes(fields) || fields.terms.every((term) => vanishes(makeForm([term])));
  const edges = new Map<string, Edge>();
  return (form) => {
    const edge = edges.get(form.key) ?? (isPinned(withoutSources(form)) ? "pinned" : "plain");
    edges.set(form.key, edge);
    return edge;
  };
}

/** Whether a field can be held at zero by itself. A stress cannot: it shares its strains with others. */
export function standsAlone({ field, form, order }: FieldEquation, system: System): boolean {
  const derivatives = ({ terms }: Form): string[] =>
    terms.flatMap(({ atom }) => (atom.kind === "derivative" ? atomKey(atom) : []));
  const own = derivatives(form);
  const joined = fieldLeavesOf(form.terms).some(
    ({ variable, axes, rate }) => axes.length === 0 && variable !== field && rate >= order - 1,
  );
  const shared = system.equations.some(
    (other) => other.field !== field && derivatives(other.form).some((key) => own.includes(key)),
  );
  return !joined && !shared;
}

/** A quantity on the nodes that is pinned only weakly has a mode, which derivatives along the side move. */
function guidesMode({ form, site }: Sited, axis: number, system: System): boolean {
  const [{ atom }] = form.terms;
  const isHeld = (equation: FieldEquation): boolean =>
    form.terms.length === 1 &&
    atom.kind === "leaf" &&
    atom.variable === equation.field &&
    standsAlone(equation, system);
  if (isHalf(site.position, axis) || system.equations.some(isHeld)) return false;
  // A field that is itself differenced across the side cannot take the mode's shape slowly.
  const stiff = system.equations
    .flatMap((equation) => derivativesOf(equation.form))
    .flatMap((own) => (own.axis === axis ? own.of.terms : []))
    .flatMap(({ atom: own }) => (own.kind === "leaf" ? [own.variable] : []));
  return system.equations
    .filter(({ field }) => !stiff.includes(field))
    .flatMap((equation) => derivativesOf(equation.form))
    .some((along) => along.axis !== axis && proportional(withoutSources(along.of), form));
}

export function edgeRule(
  side: Side,
  name: string,
  axis: number,
  system: System,
  staggering: Staggering,
  reporter: Reporter,
): EdgeRule {
  if (side.kind !== "condition") return () => "open";
  const fluxForms = system.equations
    .flatMap(({ form }) => derivativesOf(form))
    .filter((derivative) => derivative.axis === axis)
    .map((derivative) => derivative.of);
  const fluxes = distinct(
    fluxForms
      .map(withoutSources)
      .flatMap((form) => staggering.sitesOf(form.terms).map((site) => ({ form, site }))),
  );
  const conditions = distinct(
    side.equations.flatMap((equation) => {
      const form = blaming(equation.span, () => system.forms.read(equation.residual));
      return form.terms.length > 0 ? [readCondition(equation, form, fluxForms, staggering)] : [];
    }),
  );
  const refuseCount = (needed: number, given: number): Refusal =>
    new Refusal(
      "ill-posed-boundary",
      needed === given
        ? `\`${side.name}\` constrains one wave twice at ${name}, and leaves another free`
        : `the equations need ${count(needed, "scalar condition")} at ${name}, but \`${side.name}\` gives ${given}`,
      "for each component, set either the field or its flux through the side to zero",
      side.span,
    );

  const warnOfSplit = (): void =>
    reporter.warn(
      "split-flux",
      `a mixed derivative stands apart from the rest of its flux, which can make \`${side.name}\` unstable`,
      "write the equation as the divergence of a whole flux, as in diff(a * diff(u, z) + b * diff(w, x), z)",
      side.span,
    );

  const across = { axis, oblique: staggering.interpolatesAlong(axis), rotated: staggering.rotated };
  if (across.oblique && conditions.some((condition) => guidesMode(condition, axis, system))) {
    reporter.warn(
      "side-mode",
      `${across.rotated ? "on the rotated grid" : "in this tilted medium"} \`${side.name}\` lets a spurious wave run along the side`,
      "keep sources, receivers and contrasts six cells from it, or use a layer there",
      side.span,
    );
  }
  const families = new Set(system.equations.map(({ field }) => staggering.siteOf(field).family));
  const rules = new Map(
    [...families].map((family) => {
      const own = ({ site }: Sited): boolean => site.family === family;
      return [
        family,
        familyRule(conditions.filter(own), fluxes.filter(own), across, refuseCount, warnOfSplit),
      ];
    }),
  );
  return (form, site) => (rules.get(site.family) as EdgeRule)(form, site);
}
