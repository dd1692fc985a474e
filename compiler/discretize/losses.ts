/** The terms of the equations that do not survive a reversal of time. */
import { placeOf } from "../../grammar/source.js";
import { toExpr } from "../continuous/coefficient.js";
import { fieldLeavesOf, leavesOf, type Term } from "../continuous/form.js";
import type { Expr } from "../ir/expr.js";
import type { LeapfrogPlan } from "./leapfrog-plan.js";

export interface LossyTerm {
  /** In words. */
  readonly term: string;
  readonly coefficient: Expr;
  /** The equation's own term that it is, or stands inside. */
  readonly outermost: Term;
}

/**
 * Under a reversal, what lives at half steps changes sign against the rest, and so does each time
 * derivative. A term is lossy if it ends with another sign than its equation, or holds a filter.
 */
export function lossyTerms(plan: LeapfrogPlan): LossyTerm[] {
  const solved = plan.unknowns.filter(({ kind }) => kind !== "value");
  return solved.flatMap((unknown) => {
    const { form, field, span } = unknown.equation;
    const visit = (term: Term, outerRate: number, outermost: Term): LossyTerm[] => {
      const { atom, filter } = term;
      const rate = outerRate + term.rate;
      const found = (what: string): LossyTerm[] => {
        const words = `${what} in the equation for ${field.name} (${placeOf(span)})`;
        return [{ term: words, coefficient: toExpr(term.coefficient), outermost }];
      };
      if (filter) {
        const [leaf] = [...fieldLeavesOf([term]), ...leavesOf([term])];
        return found(`the filter on ${leaf.variable.name}`);
      }
      if (atom.kind === "derivative")
        return atom.of.terms.flatMap((each) => visit(each, rate, outermost));
      if (atom.variable.role !== "field") return [];
      const read = plan.reference({ variable: atom.variable, rate });
      const flips = Number(plan.isHalf(read.unknown)) + read.derivative;
      if (flips % 2 !== Number(plan.isHalf(unknown))) return [];
      return found(`the term in ${"dt(".repeat(rate)}${atom.variable.name}${")".repeat(rate)}`);
    };
    const withFields = (term: Term): number => Math.sign(fieldLeavesOf([term]).length);
    return form.terms
      .toSorted((a, b) => withFields(b) - withFields(a))
      .flatMap((term) => visit(term, 0, term));
  });
}
