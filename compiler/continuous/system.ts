import type { Span } from "../../grammar/source.js";
import { unlessRefused, type Reporter } from "../errors.js";
import { isZero, type Variable } from "../ir/expr.js";
import type { Model, Param } from "../ir/simulation.js";
import { numeric } from "./coefficient.js";
import { fieldLeavesOf, FormReader, scaleForm, withoutSources, type Form } from "./form.js";

/** `form` = 0, the equation that advances `field`. */
export interface FieldEquation {
  readonly field: Variable;
  /** In time. */
  readonly order: number;
  readonly form: Form;
  readonly span: Span;
}

/** A model as one scalar equation per field component, in the order of the fields. */
export interface System {
  readonly equations: readonly FieldEquation[];
  readonly forms: FormReader;
  /** The user's name for a form, if it has one. */
  readonly nameOf: (form: Form) => string | undefined;
}

interface ScalarEquation {
  readonly form: Form;
  readonly span: Span;
}

/** Their terms are left out, so that a diagonal tensor staggers as its scalars would. */
export const zeroComponents = ({ components, values, varied }: Param): Variable[] =>
  varied || components.length === 1
    ? []
    : components.filter((_, at) => isZero(values[at])).map(({ variable }) => variable);

/**
 * A viscous modulus under the time derivative, as in dtt(p) / (1 + iw tau), lowers the equation's
 * order in time. Multiplying through puts it where it can be stepped, on the other terms.
 */
function withoutViscousDivisor(form: Form, forms: FormReader): Form {
  const pointwise = form.terms.filter(
    ({ atom }) => atom.kind === "leaf" && atom.variable.role === "field",
  );
  const filter = pointwise.length === 1 ? pointwise[0].filter : undefined;
  if (!filter || filter.power <= 0 || pointwise[0].rate + filter.power > 2) return form;
  return forms.filtered({ ...filter, power: 0, above: filter.below, below: filter.above }, form);
}

function distinctEquations(model: Model, forms: FormReader, reporter: Reporter): ScalarEquation[] {
  const distinct = new Map<string, ScalarEquation>();
  for (const { residual, span } of model.equations) {
    const form = reporter.attempt(span, () => withoutViscousDivisor(forms.read(residual), forms));
    if (!form || form.terms.length === 0) continue;
    const { key } = scaleForm(numeric(1 / form.terms[0].coefficient[0].scale), form);
    if (!distinct.has(key)) distinct.set(key, { form, span });
  }
  return [...distinct.values()];
}

/** Gives each equation a field of its own, moving earlier ones aside where needed. */
function match(candidates: readonly Variable[][]): Map<Variable, number> {
  const equationOf = new Map<Variable, number>();
  const assign = (equation: number, tried: Set<Variable>): boolean => {
    const free = candidates[equation].filter((field) => !equationOf.has(field));
    return [...free, ...candidates[equation]].some((field) => {
      if (tried.has(field)) return false;
      tried.add(field);
      const holder = equationOf.get(field);
      if (holder !== undefined && !assign(holder, tried)) return false;
      equationOf.set(field, equation);
      return true;
    });
  };
  candidates.forEach((_, equation) => assign(equation, new Set()));
  return equationOf;
}

function namesOfForms(model: Model, forms: FormReader): System["nameOf"] {
  const names = new Map<string, string>();
  for (const { name, value } of model.aliases) {
    const form = unlessRefused(() => forms.read(value));
    if (form && !names.has(form.key)) names.set(form.key, name);
  }
  return (form) => {
    const fields = withoutSources(form);
    const [only] = fields.terms;
    const bare = fields.terms.length === 1 && only.atom.kind === "leaf";
    return bare ? only.atom.variable.name : (names.get(form.key) ?? names.get(fields.key));
  };
}

export function buildSystem(model: Model, reporter: Reporter): System | undefined {
  const forms = new FormReader(model.params.flatMap(zeroComponents));
  const scalars = distinctEquations(model, forms, reporter);
  if (reporter.failed) return undefined;

  const pointwise = scalars.map(({ form }) =>
    fieldLeavesOf(form.terms).filter((leaf) => leaf.axes.length === 0),
  );
  const orders = new Map<Variable, number>();
  for (const { variable, rate } of pointwise.flat()) {
    orders.set(variable, Math.max(rate, orders.get(variable) ?? 0));
  }
  const candidates = pointwise.map((leaves) =>
    leaves
      .filter((leaf) => leaf.rate > 0 && leaf.rate === orders.get(leaf.variable))
      .map((leaf) => leaf.variable),
  );
  const equationOf = match(candidates);

  const matched = new Set(equationOf.values());
  scalars.forEach(({ span }, index) => {
    if (matched.has(index)) return;
    const [field] = candidates[index];
    if (field) {
      const help = "give each component one equation; a symmetric field needs a symmetric one";
      reporter.error("extra-equation", `${field.name} already has another equation`, help, span);
    } else {
      const message = "this equation does not hold the highest time derivative of any field";
      const help = "write dt(field) or dtt(field) in it, or define the quantity with `let`";
      reporter.error("no-time-derivative", message, help, span);
    }
  });
  const equations = model.fields.flatMap(({ components, span }) =>
    components.flatMap(({ variable: field }) => {
      const index = equationOf.get(field);
      const order = orders.get(field) ?? 0;
      if (index === undefined) {
        const help = `add an equation for dt(${field.name}) or dtt(${field.name}), or use \`let\``;
        reporter.error("missing-equation", `no equation advances ${field.name}`, help, span);
        return [];
      }
      if (order > 2) {
        const message = `this equation is of order ${order} in time for ${field.name}`;
        const help = "introduce a field for a derivative, so that the order is 1 or 2";
        reporter.error("time-order", message, help, scalars[index].span);
      }
      return [{ field, order, ...scalars[index] }];
    }),
  );
  if (reporter.failed) return undefined;
  return { equations, forms, nameOf: namesOfForms(model, forms) };
}
