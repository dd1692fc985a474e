import { keyOf, numeric, splitNumber, times } from "../../continuous/coefficient.js";
import { coefficientReader, toExpr, type Coefficient } from "../../continuous/coefficient.js";
import { fieldLeavesOf, makeForm, scaleForm, type Form, type Term } from "../../continuous/form.js";
import type { System } from "../../continuous/system.js";
import { transferKey } from "../../continuous/transfer.js";
import { dependsOn, div, product, pow, type Expr } from "../../ir/expr.js";
import type { Param } from "../../ir/simulation.js";
import { variablesOf } from "../../ir/walk.js";
import { isSpatial } from "./medium.js";

/**
 * The same equations with one flux along each axis, as far as constants can move through the
 * derivatives. A mixed derivative is shared evenly between its two orders, which makes the matrix of
 * moduli symmetric.
 */
export function withWholeFluxes(system: System, params: readonly Param[]): System {
  const spatial = new Set<Expr>(
    params
      .filter(isSpatial)
      .flatMap(({ components }) => components.map(({ variable }) => variable)),
  );
  const varies = (value: Expr): boolean =>
    dependsOn(value, "coordinate") || variablesOf([value]).some((input) => spatial.has(input));
  const read = coefficientReader();

  /** As what must stay outside a derivative, times a constant. */
  function factorize(coefficient: Coefficient): Coefficient[] {
    const factors = coefficient[0].factors.filter(([base]) => varies(base));
    const outer = product(factors.map(([base, power]) => pow(base, power)));
    const rest = read(div(toExpr(coefficient), outer));
    if (!varies(toExpr(rest))) return [read(outer), rest];
    const { number, shape } = splitNumber(coefficient);
    return [shape, numeric(number)];
  }

  function eitherOrder(axis: number, term: Term): { axis: number; term: Term }[] {
    const { atom, coefficient, filter } = term;
    if (atom.kind === "leaf" || filter || varies(toExpr(coefficient))) return [{ axis, term }];
    const half = { ...term, coefficient: times(numeric(0.5), coefficient) };
    return [
      { axis, term: half },
      { axis: atom.axis, term: { ...half, atom: { ...atom, axis } } },
    ];
  }

  function gathered(form: Form): Form {
    const others: Term[] = [];
    const fluxes = new Map<string, { outer: Term; axis: number; terms: Term[] }>();
    for (const term of form.terms) {
      const { atom, rate, filter } = term;
      if (atom.kind === "leaf" || fieldLeavesOf([term]).length === 0) {
        others.push(term);
        continue;
      }
      const [coefficient, inner] = factorize(term.coefficient);
      const parts = scaleForm(inner, atom.of).terms.flatMap((each) => eitherOrder(atom.axis, each));
      for (const { axis, term: part } of parts) {
        const key = [axis, keyOf(coefficient), rate, filter && transferKey(filter)].join();
        const terms = [...(fluxes.get(key)?.terms ?? []), part];
        fluxes.set(key, { outer: { ...term, coefficient }, axis, terms });
      }
    }
    const derivatives = [...fluxes.values()].flatMap(({ outer, axis, terms }): Term[] => {
      const of = makeForm(terms);
      return of.terms.length > 0 ? [{ ...outer, atom: { kind: "derivative", axis, of } }] : [];
    });
    return makeForm([...others, ...derivatives]);
  }

  const equations = system.equations.map((each) => ({ ...each, form: gathered(each.form) }));
  return { ...system, equations };
}
