import { placeOf, type Span } from "../../grammar/source.js";
import { unravel } from "../../runtime/arrays/ndarray.js";
import { short } from "../../runtime/format.js";
import {
  fitOf,
  poorFitWarning,
  rheologyFault,
  type Fit,
  type Sample,
} from "../../runtime/passivity.js";
import { derivativesOf } from "../continuous/form.js";
import { responseAt } from "../continuous/response.js";
import { buildSystem, type System } from "../continuous/system.js";
import { toRatio, transferKey, transferOf, type Transfer } from "../continuous/transfer.js";
import { linearize } from "../differentiate/linearize.js";
import { Reporter, unlessRefused } from "../errors.js";
import { constant, lastingVariable, sum, variable, type Expr, type Variable } from "../ir/expr.js";
import type { Model, Simulation } from "../ir/simulation.js";
import { evaluator, rewriter, variablesOf } from "../ir/walk.js";
import { LeapfrogPlan } from "./leapfrog-plan.js";
import { christoffelTerms } from "./fd/stiffness.js";

export const omega = lastingVariable("choice", "omega");

/** A law to be judged against the medium; see `RheologyInfo`. */
export interface JudgedLaw {
  readonly name: string;
  readonly span: Span;
  readonly inputs: readonly Variable[];
  readonly rational: readonly (readonly Expr[])[];
  readonly fit?: { readonly band: readonly number[]; readonly law: readonly Expr[] };
}

/**
 * How the squared wave speeds change with each rheology, taken as a real factor. They rise with one
 * that scales a modulus, and fall with one on a density or a permittivity, wherever it is written.
 */
function effectsOnSpeed(model: Model): Expr[] {
  const standIns = model.rheologies.map((_, index) => variable("param", `rheology ${index}`));
  const byValue = new Map(model.rheologies.map(({ value }, index) => [value, standIns[index]]));
  const replace = rewriter((node) => byValue.get(node));
  const equations = model.equations.map(({ residual, span }) => ({
    residual: replace(residual),
    span,
  }));
  const system = buildSystem({ ...model, equations, aliases: [] }, new Reporter());
  const terms = system && unlessRefused(() => christoffelTerms(new LeapfrogPlan(system)).terms);
  const diagonal = (terms ?? []).filter(
    ({ row, column, axes }) => row === column && axes.length === 2 && axes[0] === axes[1],
  );
  const trace = sum(diagonal.map(({ value }) => value));
  const atOne = rewriter((node) =>
    standIns.some((standIn) => standIn === node) ? constant(1) : undefined,
  );
  return standIns.map((standIn) =>
    atOne(linearize((input) => (input === standIn ? constant(1) : undefined))(trace)),
  );
}

function judged(
  name: string,
  span: Span,
  transfer: Transfer,
  effect: Expr,
  fit?: JudgedLaw["fit"],
): JudgedLaw {
  const { numerator, denominator } = toRatio(transfer);
  const rational = [[effect], numerator, denominator];
  const inputs = variablesOf([...rational.flat(), ...(fit?.law ?? [])]).filter(
    (input) => input !== omega,
  );
  return { name, span, inputs, rational, fit };
}

export function declaredLaws(model: Model, reporter: Reporter): JudgedLaw[] {
  const effects = model.rheologies.length > 0 ? effectsOnSpeed(model) : [];
  return model.rheologies.flatMap(({ name, value, span, fit }, index) => {
    const transfer = reporter.attempt(span, () => transferOf(value));
    const exact = fit && { band: fit.band, law: responseAt(fit.law, omega) };
    return transfer ? [judged(`\`${name}\``, span, transfer, effects[index], exact)] : [];
  });
}

/** Every filter as the equations use it. Dividing by a law makes poles of its zeros. */
export function filterLaws(system: Pick<System, "equations">): JudgedLaw[] {
  const filters = new Map<string, JudgedLaw>();
  for (const { form, span } of system.equations) {
    for (const { filter } of [form, ...derivativesOf(form).map(({ of }) => of)].flatMap(
      ({ terms }) => terms,
    )) {
      if (!filter || filters.has(transferKey(filter))) continue;
      filters.set(
        transferKey(filter),
        judged("a filter in this equation", span, filter, constant(0)),
      );
    }
  }
  return [...filters.values()];
}

/** A few points at which the file itself gives a law's inputs; arrays are left to the run. */
function knownSamples(
  { inputs }: JudgedLaw,
  { axes, model }: Pick<Simulation, "axes" | "model">,
): Sample[] {
  const declared = new Map(
    model.params.flatMap(({ components, values }) =>
      components.map((each, at) => [each.variable as Expr, values[at]] as const),
    ),
  );
  const evaluate = evaluator(inputs.map((input) => declared.get(input) ?? input));
  const side = 3;
  const samples = Array.from({ length: side ** axes.length }, (_, index) => {
    const point = unravel(
      index,
      axes.map(() => side),
    ).map((at, axis) => axes[axis].min + (at / (side - 1)) * (axes[axis].max - axes[axis].min));
    const values = evaluate(({ role, name }) =>
      role === "coordinate" ? point[axes.findIndex((axis) => axis.name === name)] : NaN,
    );
    return {
      values,
      where: ` (at ${axes.map(({ name }, axis) => `${name} = ${short(point[axis])} m`).join(", ")})`,
    };
  });
  const distinct = [...new Map(samples.map((sample) => [sample.values.join(), sample])).values()];
  const known = distinct.filter(({ values }) => !values.some(Number.isNaN));
  return distinct.length === 1 ? known.map(({ values }) => ({ values, where: "" })) : known;
}

/** Reports what can be told without the data, and gives the errors of the fits that can be. */
export function judgeLaws(
  laws: readonly JudgedLaw[],
  simulation: Pick<Simulation, "axes" | "model">,
  reporter: Reporter,
): Fit[] {
  return laws.flatMap((law) => {
    const at = (roots: readonly Expr[], inputs: readonly Variable[]) => {
      const evaluate = evaluator(roots);
      return (...values: number[]): number[] => evaluate((input) => values[inputs.indexOf(input)]);
    };
    const flat = at(law.rational.flat(), law.inputs);
    const rational = (...values: number[]): number[][] => {
      const all = flat(...values);
      return law.rational.map((row) => all.splice(0, row.length));
    };
    const fit = law.fit && { band: law.fit.band, law: at(law.fit.law, [omega, ...law.inputs]) };
    const numeric = { name: law.name, place: placeOf(law.span), rational, fit };
    const samples = knownSamples(law, simulation);
    for (const sample of samples) {
      const fault = rheologyFault(numeric, sample);
      if (fault) reporter.error(fault.code, fault.message, fault.help, law.span);
    }
    const measured = samples.length > 0 ? fitOf(numeric, samples) : undefined;
    const warning = measured && poorFitWarning(measured);
    if (warning) reporter.warn(warning.code, warning.message, warning.help, law.span);
    return measured ?? [];
  });
}
