import { Refusal } from "../errors.js";
import { ownStretchOf, stretchKey, type OwnStretch } from "../ir/coupling.js";
import { call, constant, dependsOn, isZero, type Expr, type Variable } from "../ir/expr.js";
import { fold, postOrder } from "../ir/walk.js";
import {
  coefficientReader,
  dividedBy,
  isNumber,
  keyOf,
  numeric,
  plus,
  sameProduct,
  times,
  type Coefficient,
} from "./coefficient.js";
import {
  gainOf,
  isGain,
  multiply,
  reciprocal,
  splitDerivatives,
  transferKey,
  transferOf,
  type Transfer,
} from "./transfer.js";

export interface Derivative {
  readonly kind: "derivative";
  readonly axis: number;
  readonly of: Form;
  readonly stretch?: OwnStretch;
}

export type Atom = { readonly kind: "leaf"; readonly variable: Variable } | Derivative;

/** coefficient * filter(iw) * (d/dt)^rate * atom */
export interface Term {
  readonly atom: Atom;
  readonly coefficient: Coefficient;
  readonly rate: number;
  /** Bounded at high frequency, with gain 1. */
  readonly filter?: Transfer;
}

/** A scalar expression that is linear in fields and sources, with like terms collected. */
export interface Form {
  /** Equal for equal forms. */
  readonly key: string;
  readonly terms: readonly Term[];
}

/** How deeply derivatives in space may nest. */
export const deepestDerivative = 4;

export const atomKey = (atom: Atom): string =>
  atom.kind === "leaf"
    ? `${atom.variable.role} ${atom.variable.name}`
    : `d${atom.axis}(${atom.of.key})${stretchKey(atom.stretch)}`;

export const termKey = ({ atom, rate, filter }: Term): string =>
  `${atomKey(atom)} t${rate} ${filter ? transferKey(filter) : ""}`;

export function makeForm(terms: readonly Term[]): Form {
  const collected = new Map<string, Term>();
  for (const term of terms) {
    const key = termKey(term);
    const coefficient = plus(collected.get(key)?.coefficient ?? [], term.coefficient);
    collected.set(key, { ...term, coefficient });
  }
  const sorted = [...collected]
    .filter(([, term]) => term.coefficient.length > 0)
    .sort(([a], [b]) => (a < b ? -1 : 1));
  const key = sorted.map(([name, term]) => `${keyOf(term.coefficient)} ${name}`).join(" + ");
  if (key.length > 200_000) {
    throw new Refusal(
      "limit-exceeded",
      "this expression expands to too many terms",
      "introduce fields for its parts, or nest fewer derivatives and filters",
    );
  }
  return { key, terms: sorted.map(([, term]) => term) };
}

export const leafForm = (variable: Variable): Form =>
  makeForm([{ atom: { kind: "leaf", variable }, coefficient: numeric(1), rate: 0 }]);

export const scaleForm = (factor: Coefficient, form: Form): Form =>
  makeForm(form.terms.map((term) => ({ ...term, coefficient: times(factor, term.coefficient) })));

export interface Leaf {
  readonly variable: Variable;
  /** Time derivatives taken of it, in all. */
  readonly rate: number;
  /** The axes of the derivatives in space that stand above it. */
  readonly axes: readonly number[];
}

export function leavesOf(terms: readonly Term[]): Leaf[] {
  return terms.flatMap(({ atom, rate }) =>
    atom.kind === "leaf"
      ? [{ variable: atom.variable, rate, axes: [] }]
      : leavesOf(atom.of.terms).map((leaf) => ({
          ...leaf,
          rate: leaf.rate + rate,
          axes: [atom.axis, ...leaf.axes],
        })),
  );
}

export const fieldLeavesOf = (terms: readonly Term[]): Leaf[] =>
  leavesOf(terms).filter((leaf) => leaf.variable.role === "field");

export const withoutSources = (form: Form): Form =>
  makeForm(form.terms.filter((term) => fieldLeavesOf([term]).length > 0));

/** Every derivative in `form`, nested ones included. */
export function derivativesOf(form: Form): Derivative[] {
  return form.terms.flatMap(({ atom }) =>
    atom.kind === "derivative" ? [atom, ...derivativesOf(atom.of)] : [],
  );
}

/** Whether one form is the other times a function of space, so that they vanish together. */
export function proportional(a: Form, b: Form): boolean {
  if (a.terms.length === 0 || a.terms.length !== b.terms.length) return false;
  if (a.terms.length === 1) return atomKey(a.terms[0].atom) === atomKey(b.terms[0].atom);
  if (a.terms.some((term, at) => termKey(term) !== termKey(b.terms[at]))) return false;
  const shapeOf = ({ terms }: Form, at: number): Coefficient =>
    dividedBy(terms[0].coefficient[0].scale, terms[at].coefficient);
  const [first, second] = [shapeOf(a, 0), shapeOf(b, 0)];
  return a.terms.every((_, at) => sameProduct([second, shapeOf(a, at)], [first, shapeOf(b, at)]));
}

function differentiate(axis: number, form: Form, stretch?: OwnStretch): Form {
  if (form.terms.length === 0) return form;
  if (leavesOf(form.terms).some((leaf) => leaf.axes.length >= deepestDerivative)) {
    throw new Refusal(
      "limit-exceeded",
      `derivatives in space may nest at most ${deepestDerivative} deep`,
      "introduce a field for an inner derivative",
    );
  }
  // Numbers move out of a lone term, so that d(2 p) and d(p) share their stencil.
  const [first] = form.terms;
  const lone = form.terms.length === 1 && isNumber(first.coefficient);
  const of = lone ? makeForm([{ ...first, coefficient: numeric(1) }]) : form;
  const coefficient = lone ? first.coefficient : numeric(1);
  return makeForm([{ atom: { kind: "derivative", axis, of, stretch }, coefficient, rate: 0 }]);
}

export const isDynamic = (expr: Expr): boolean => dependsOn(expr, "field", "source");

/** Turns expressions into forms; keep one for a whole model, since it remembers its work. */
export class FormReader {
  private readonly coefficientOf: (expr: Expr) => Coefficient;

  constructor(zeros: readonly Variable[]) {
    this.coefficientOf = coefficientReader(zeros);
  }

  /** The form of `expr`, or why it has none. */
  readonly tryRead = fold<Form | Refusal | undefined>((node, args) => {
    if (!isDynamic(node)) return undefined;
    if (node.kind === "variable") return leafForm(node);
    const refusal = args.find((arg) => arg instanceof Refusal);
    return refusal ?? this.combine(node, args as (Form | undefined)[]);
  });

  read(expr: Expr): Form {
    const form = isZero(expr) ? makeForm([]) : (this.tryRead(expr) ?? forcing());
    if (form instanceof Refusal) throw form;
    return form;
  }

  private combine(node: Expr, [a, b, c]: (Form | undefined)[]): Form | Refusal {
    if (node.kind === "apply" && a) {
      if (node.operator.kind === "diff")
        return differentiate(node.operator.axis, a, ownStretchOf(node));
      if (node.operator.kind === "dt") return this.filtered(gainOf(constant(1), 1), a);
    }
    if (node.kind !== "call") return nonlinear();
    const minus = (form: Form): Form => scaleForm(numeric(-1), form);
    switch (node.fn) {
      case "add":
      case "sub":
        if (!a || !b) return forcing();
        return makeForm([...a.terms, ...(node.fn === "add" ? b : minus(b)).terms]);
      case "neg":
        return minus(a as Form);
      case "mul":
        if (a && b) return nonlinear();
        return this.filtered(factorOf(node.args[a ? 1 : 0]), (a ?? b) as Form);
      case "div":
        return a && !b ? this.filtered(reciprocal(factorOf(node.args[1])), a) : nonlinear();
      case "select": {
        if (a) return nonlinear();
        if (![b, c].every((form, at) => form || isZero(node.args[at + 1]))) return forcing();
        const branches = [b, c].flatMap((form, at) => {
          const mask = factorOf(call("select", node.args[0], 1 - at, at));
          return form ? this.filtered(mask, form).terms : [];
        });
        return makeForm(branches);
      }
      default:
        return nonlinear();
    }
  }

  filtered(factor: Transfer, form: Form): Form {
    const terms = form.terms.flatMap((term) => {
      const own = multiply(gainOf(constant(1), term.rate), term.filter ?? gainOf(constant(1)));
      return splitDerivatives(multiply(factor, own)).map(({ derivatives, proper }): Term => {
        const filter = { ...proper, gain: constant(1) };
        return {
          atom: term.atom,
          coefficient: times(this.coefficientOf(proper.gain), term.coefficient),
          rate: derivatives,
          filter: isGain(filter) ? undefined : filter,
        };
      });
    });
    return makeForm(terms);
  }
}

/** Refuses derivatives of a value that does not change in time. */
export function requirePointwise(value: Expr): Expr {
  if (postOrder([value]).every((node) => node.kind !== "apply")) return value;
  throw new Refusal(
    "unsupported",
    "a derivative of a parameter or a coordinate alone has no place on the grid",
    "keep the parameter inside the derivative of a field, as in div(grad(p) / rho)",
  );
}

function factorOf(factor: Expr): Transfer {
  if (!dependsOn(factor, "site") || !dependsOn(factor, "iw"))
    return transferOf(requirePointwise(factor));
  throw new Refusal(
    "unsupported",
    "a filter cannot depend on `site` or `beyond`",
    "put the mask around the whole term, as in where(mask, law * value, 0)",
  );
}

const nonlinear = (): Refusal =>
  new Refusal(
    "nonlinear",
    "this is not linear in the fields and sources",
    "a field may be multiplied by parameters and filters, but not by a field, nor stand in a function",
  );

const forcing = (): Refusal =>
  new Refusal(
    "constant-forcing",
    "a term here holds neither a field nor a source",
    "declare a `source` for it, and set that in a `shot`",
  );
