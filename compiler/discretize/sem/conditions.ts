/**
 * Reads the conditions on one kind of face. Moving a derivative onto the polynomials leaves each
 * equation's flux through the face. A condition either gives such fluxes in terms of the fields'
 * own values, or holds those values at zero.
 */
import { pseudoInverse } from "ml-matrix";
import { count } from "../../../runtime/format.js";
import { coefficientReader, toExpr } from "../../continuous/coefficient.js";
import { termKey, type Form, type Term } from "../../continuous/form.js";
import { Refusal } from "../../errors.js";
import {
  add,
  call,
  constant,
  div,
  isZero,
  mul,
  sub,
  sum,
  type Expr,
  type Variable,
} from "../../ir/expr.js";
import type { Span } from "../../../grammar/source.js";
import { isSource } from "../terms.js";
import { dotOf, negligible, rowSpace, withUnitRows, type Numbers, type Probe } from "./probe.js";

export interface Condition {
  readonly form: Form;
  readonly span: Span;
}

export interface FaceProblem {
  /** In words: the condition, and the side. */
  readonly name: string;
  readonly place: string;
  readonly span: Span;
  /** Outwards, for each continuous field on the face. */
  readonly fluxes: ReadonlyMap<Variable, Form>;
  readonly conditions: readonly Condition[];
  readonly probes: readonly Probe[];
}

export interface FaceLaw {
  /** What each field's flux equals. */
  readonly values: ReadonlyMap<Variable, readonly Term[]>;
  /** Fields that are zero. */
  readonly held: readonly Variable[];
  /** Sums of fields that are zero, where those are not single fields. */
  readonly tied: readonly ReadonlyMap<Variable, Expr>[];
}

type Row = readonly Expr[];

/** The terms of several forms as columns, so that each form is a row of coefficients. */
class Columns {
  private readonly terms: Map<string, Term>;

  constructor(forms: readonly Form[], belongs: (term: Term) => boolean) {
    this.terms = new Map(
      forms.flatMap(({ terms }) =>
        terms.filter(belongs).map((term) => [termKey(term), term] as const),
      ),
    );
  }

  get all(): Term[] {
    return [...this.terms.values()];
  }

  rowOf({ terms }: Form): Row {
    const own = new Map(terms.map((term) => [termKey(term), toExpr(term.coefficient)]));
    return [...this.terms.keys()].map((key) => own.get(key) ?? constant(0));
  }
}

const dot = (a: Row, b: Row): Expr => sum(a.map((value, at) => mul(value, b[at])));

/**
 * Gram and Schmidt's process on the first `width` entries. A row that nearly vanishes, next to its
 * `sizes`, is dropped. Gives a function that takes the rows' span out of another row.
 */
export function projector(
  rows: readonly Row[],
  width: number,
  sizes: readonly Expr[],
): (row: Row) => Row {
  const basis: { row: Row; inverse: Expr }[] = [];
  const reduce = (start: Row): Row =>
    basis.reduce((rest, { row, inverse }) => {
      const share = mul(inverse, dot(rest.slice(0, width), row));
      return rest.map((value, at) => sub(value, mul(share, row[at])));
    }, start);
  rows.forEach((given, at) => {
    const row = reduce(given);
    const square = dot(row.slice(0, width), row);
    const counts = call("less", mul(1e-10, sizes[at]), square);
    basis.push({
      row,
      inverse: call("select", counts, div(1, call("select", counts, square, 1)), 0),
    });
  });
  return reduce;
}

/** For each flux, how much of each condition it is; nothing unless that is the same at all probes. */
function fixedShares(
  samples: readonly { fluxes: Numbers; natural: Numbers }[],
): number[][] | undefined {
  const [first, ...others] = samples.map(({ fluxes, natural }) => {
    const inverse = pseudoInverse(withUnitRows(natural), 1e-9);
    return fluxes.map((row) =>
      natural.map((own, at) => {
        const share = dotOf(row, inverse.getColumn(at));
        return Math.abs(share) <= negligible * Math.hypot(...row) ? 0 : share / Math.hypot(...own);
      }),
    );
  });
  const agree = others.every((other) =>
    other.every((row, k) =>
      row.every((share, j) => Math.abs(share - first[k][j]) <= negligible * Math.abs(share)),
    ),
  );
  return agree ? first.map((row) => row.map((share) => Number(share.toPrecision(12)))) : undefined;
}

export function readConditions({
  name,
  place,
  span,
  fluxes,
  conditions,
  probes,
}: FaceProblem): FaceLaw {
  const fields = [...fluxes.keys()];
  const fluxForms = [...fluxes.values()];
  const forms = [...fluxForms, ...conditions.map(({ form }) => form)];
  const inFluxes = new Set(fluxForms.flatMap(({ terms }) => terms.map(termKey)));
  const isValue = ({ atom }: Term): boolean => atom.kind === "leaf" && fluxes.has(atom.variable);
  // A source that the flux holds is left to the elements, whether the condition repeats it or not.
  const unknown = new Columns(forms, (term) => !isValue(term) && !isSource(term));
  const known = new Columns(
    forms,
    (term) => isValue(term) || (isSource(term) && !inFluxes.has(termKey(term))),
  );
  const isPresent = (row: Row): boolean =>
    row.some((value) => probes.some((probe) => Math.abs(probe(value)) > 0));
  const natural = conditions.filter(({ form }) => isPresent(unknown.rowOf(form)));
  const essential = conditions.filter(
    (each) => !natural.includes(each) && isPresent(known.rowOf(each.form)),
  );

  const ties = essential.map(({ form, span: own }) => {
    const terms = form.terms.filter((term) => isPresent([toExpr(term.coefficient)]));
    const kinds = new Set(terms.map(({ rate, filter }) => termKey({ ...terms[0], rate, filter })));
    if (terms.every(isValue) && kinds.size === 1) {
      const weights = new Map(
        terms.map(({ atom, coefficient }) => [
          atom.kind === "leaf" && atom.variable,
          toExpr(coefficient),
        ]),
      );
      return fields.map((field) => weights.get(field) ?? constant(0));
    }
    const message = terms.some(isSource)
      ? "a condition cannot prescribe the values of a field through a source"
      : "this condition relates a field to its own rate, and to no flux";
    throw new Refusal(
      "unsupported-condition",
      message,
      "set the field to zero, or give its flux through the side",
      own,
    );
  });

  const samples = probes.map((probe) => {
    const numbers = (rows: readonly Row[]): number[][] => rows.map((row) => row.map(probe));
    const own = numbers(fluxForms.map((form) => unknown.rowOf(form)));
    // Columns differ in unit, so each is measured by the fluxes.
    const sizes = unknown.all.map((_, at) => Math.max(...own.map((row) => Math.abs(row[at]))) || 1);
    const scaled = (rows: Numbers): number[][] =>
      rows.map((row) => row.map((value, at) => value / sizes[at]));
    return {
      fluxes: scaled(own),
      natural: scaled(numbers(natural.map(({ form }) => unknown.rowOf(form)))),
      ties: numbers(ties),
    };
  });
  for (const sample of samples) {
    const rank = rowSpace(sample.fluxes).length;
    const stray = sample.natural.findIndex(
      (row) => rowSpace([...sample.fluxes, row]).length > rank,
    );
    if (stray >= 0) {
      throw new Refusal(
        "unsupported-condition",
        `this condition holds more than the fields and their fluxes through ${place}`,
        "use what stands inside the divergence in the equations, as in dot(stress, normal)",
        natural[stray].span,
      );
    }
    // The fluxes of what is free to move must all be given, and no others.
    const held = rowSpace(sample.ties);
    const free = fields.map((_, k) =>
      fields.map(
        (__, l) => Number(k === l) - held.reduce((total, own) => total + own[k] * own[l], 0),
      ),
    );
    const needed = rowSpace(free.filter((row) => Math.hypot(...row) > 1e-7)).map((weights) =>
      unknown.all.map((_, at) =>
        dotOf(
          weights,
          sample.fluxes.map((row) => row[at]),
        ),
      ),
    );
    const [wanted, given, both] = [needed, sample.natural, [...needed, ...sample.natural]].map(
      (rows) => rowSpace(rows).length,
    );
    if (wanted === both && given === both) continue;
    const message =
      given + held.length === rank
        ? `\`${name}\` constrains one wave twice at ${place}, and leaves another free`
        : `the equations need ${count(rank, "scalar condition")} at ${place}, but \`${name}\` gives ${given + held.length}`;
    throw new Refusal(
      "ill-posed-boundary",
      message,
      "for each component, give either the field or its flux through the side",
      span,
    );
  }

  const whole = (form: Form): Row => [...unknown.rowOf(form), ...known.rowOf(form)];
  const width = unknown.all.length;
  const shares = natural.length > 0 ? fixedShares(samples) : fields.map(() => []);
  const sizeOf = ({ span: own }: Condition): Expr =>
    natural
      .filter((each) => each.span === own)
      .reduce<Expr>(
        (total, { form }) => add(total, dot(unknown.rowOf(form), unknown.rowOf(form))),
        constant(0),
      );
  const reduce = shares
    ? undefined
    : projector(
        natural.map(({ form }) => whole(form)),
        width,
        natural.map(sizeOf),
      );
  const simplify = coefficientReader();
  const values = fluxForms.map((flux, k) => {
    const parts = natural.map(({ form }, j) =>
      known.rowOf(form).map((value) => mul(shares?.[k][j] ?? 0, value)),
    );
    const own = known.rowOf(flux);
    const row =
      reduce?.(whole(flux)).slice(width) ??
      own.map((value, at) => sub(value, sum(parts.map((part) => part[at]))));
    const counts = (value: Expr, at: number): boolean =>
      !isZero(value) &&
      probes.some((probe) => Math.abs(probe(value)) > negligible * Math.abs(probe(own[at])));
    return known.all.flatMap((term, at) =>
      counts(row[at], at) ? [{ ...term, coefficient: simplify(row[at]) }] : [],
    );
  });

  const alone = fields.filter((_, k) =>
    samples.every(
      ({ ties: rows }) =>
        rowSpace(rows).reduce((total, own) => total + own[k] ** 2, 0) > 1 - negligible,
    ),
  );
  const isMasked = samples.every(({ ties: rows }) => rowSpace(rows).length === alone.length);
  return {
    values: new Map(fields.map((field, k) => [field, alone.includes(field) ? [] : values[k]])),
    held: alone,
    tied: isMasked
      ? []
      : ties.map(
          (row) =>
            new Map(
              fields.flatMap((field, k) => (isZero(row[k]) ? [] : [[field, row[k]] as const])),
            ),
        ),
  };
}
