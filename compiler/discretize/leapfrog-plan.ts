import { fieldLeavesOf, type Leaf, type Term } from "../continuous/form.js";
import type { FieldEquation, System } from "../continuous/system.js";
import { Refusal } from "../errors.js";
import { constant, div, isZero, mul, sub, type Expr, type Variable } from "../ir/expr.js";

/** A field of first order, or either half of a second-order one: its value, or its rate. */
export interface Unknown {
  readonly name: string;
  readonly equation: FieldEquation;
  readonly kind: "first" | "value" | "rate";
}

/** An unknown, or with `derivative` 1 its time derivative. */
export interface Reference {
  readonly unknown: Unknown;
  readonly derivative: number;
}

/** An equation, with its terms on the unknowns of its own block set apart. */
export interface Row {
  readonly unknown: Unknown;
  readonly implicit: readonly { term: Term; column: number; derivative: number }[];
  readonly explicit: readonly Term[];
}

/** Unknowns that live at the same times and are coupled point by point, so are solved together. */
export interface Block {
  readonly rows: readonly Row[];
}

/** What the sides of a mesh add to the equations' own couplings. */
export interface Ties {
  /** Terms that reach across an interface, which count as derivatives in space do. */
  readonly remote: ReadonlySet<Term>;
  /** Fields that a condition constrains together. */
  readonly joined: readonly (readonly Variable[])[];
}

/** Which unknowns live at half steps, and which must be advanced together. */
export class LeapfrogPlan {
  readonly unknowns: readonly Unknown[];
  private readonly byField = new Map<Variable, readonly Unknown[]>();
  private readonly halves = new Map<Unknown, boolean>();
  private readonly blocks = new Map<Unknown, Block>();

  constructor(
    private readonly system: Pick<System, "equations">,
    private readonly ties: Ties = { remote: new Set(), joined: [] },
    private readonly isStaggered = true,
  ) {
    for (const equation of system.equations) {
      const { name } = equation.field;
      const parts: Unknown[] =
        equation.order === 1
          ? [{ name, equation, kind: "first" }]
          : [
              { name, equation, kind: "value" },
              { name: `${name} rate`, equation, kind: "rate" },
            ];
      this.byField.set(equation.field, parts);
      if (equation.order === 2) parts.forEach((part, at) => this.halves.set(part, at === 1));
    }
    this.unknowns = [...this.byField.values()].flat();
    const solved = this.unknowns.filter((unknown) => unknown.kind !== "value");
    this.alternate(solved);
    this.group(solved);
  }

  isHalf(unknown: Unknown): boolean {
    return this.isStaggered && this.halves.get(unknown) === true;
  }

  /** For an explicit scheme: all unknowns at whole steps, and only masses join them. */
  atWholeSteps(): LeapfrogPlan {
    return new LeapfrogPlan(this.system, this.ties, false);
  }

  blockOf(unknown: Unknown): Block {
    return this.blocks.get(unknown) as Block;
  }

  reference({ variable, rate }: Pick<Leaf, "variable" | "rate">): Reference {
    const parts = this.byField.get(variable) as readonly Unknown[];
    const index = Math.min(rate, parts.length - 1);
    return { unknown: parts[index], derivative: rate - index };
  }

  /**
   * A derivative in space wants its argument half a step away; a derivative in time, or failing
   * both a plain coupling, wants it at the same times.
   */
  private alternate(solved: readonly Unknown[]): void {
    const links = solved
      .flatMap((from) =>
        from.equation.form.terms.flatMap((term) =>
          fieldLeavesOf([term]).map((leaf) => {
            const { unknown: to, derivative } = this.reference(leaf);
            const apart = leaf.axes.length > 0 || this.ties.remote.has(term);
            return { from, to, priority: apart ? 1 : derivative > 0 ? 0 : 2, opposite: apart };
          }),
        ),
      )
      .sort((a, b) => a.priority - b.priority);
    for (const seed of solved) {
      while (!this.halves.has(seed)) {
        const link = links.find(({ from, to }) => this.halves.has(from) !== this.halves.has(to));
        if (!link) this.halves.set(seed, false);
        else {
          const [known, next] = this.halves.has(link.from)
            ? [link.from, link.to]
            : [link.to, link.from];
          this.halves.set(next, this.isHalf(known) !== link.opposite);
        }
      }
    }
  }

  private pointwiseReference(term: Term): Reference | undefined {
    const { atom, rate } = term;
    if (this.ties.remote.has(term)) return undefined;
    const isField = atom.kind === "leaf" && atom.variable.role === "field";
    return isField ? this.reference({ variable: atom.variable, rate }) : undefined;
  }

  private group(solved: readonly Unknown[]): void {
    const reaches = new Map(solved.map((unknown) => [unknown, new Set([unknown])]));
    for (const [from, reached] of reaches) {
      for (const term of from.equation.form.terms) {
        const to = this.pointwiseReference(term);
        if (!to || !reaches.has(to.unknown) || this.isHalf(to.unknown) !== this.isHalf(from))
          continue;
        if (this.isStaggered || to.derivative > 0) reached.add(to.unknown);
        if (to.derivative > 0) reaches.get(to.unknown)?.add(from);
      }
    }
    for (const fields of this.ties.joined) {
      const members = solved.filter(({ equation }) => fields.includes(equation.field));
      for (const member of members) members.forEach((other) => reaches.get(member)?.add(other));
    }
    for (const reached of reaches.values()) {
      for (const via of reached) reaches.get(via)?.forEach((further) => reached.add(further));
    }
    for (const [unknown, reached] of reaches) {
      if (this.blocks.has(unknown)) continue;
      const members = solved.filter(
        (other) => reached.has(other) && reaches.get(other)?.has(unknown),
      );
      const rows = members.map((member) => {
        const { terms } = member.equation.form;
        const implicit = terms.flatMap((term) => {
          const to = this.pointwiseReference(term);
          const column = to ? members.indexOf(to.unknown) : -1;
          return to && column >= 0 ? [{ term, column, derivative: to.derivative }] : [];
        });
        const explicit = terms.filter((term) => !implicit.some((one) => one.term === term));
        return { unknown: member, implicit, explicit };
      });
      for (const member of members) this.blocks.set(member, { rows });
    }
  }
}

/** The inverse of a small matrix with its rows divided by their diagonal entries. */
export function invertNormalized(matrix: readonly (readonly Expr[])[]): Expr[][] {
  const size = matrix.length;
  const unit = (row: number, column: number): Expr => constant(row === column ? 1 : 0);
  const rows = matrix.map((entries, row) => [
    ...entries.map((entry, column) => (row === column ? constant(1) : div(entry, entries[row]))),
    ...entries.map((_, column) => unit(row, column)),
  ]);
  for (let pivot = 0; pivot < size; pivot++) {
    const divisor = rows[pivot][pivot];
    if (isZero(divisor)) {
      throw new Refusal(
        "singular-mass",
        "the equations cannot be solved for the time derivatives of their fields",
        "check that the equations are independent",
      );
    }
    const scaled = rows[pivot].map((entry) => div(entry, divisor));
    rows.forEach((entries, row) => {
      rows[row] =
        row === pivot
          ? scaled
          : entries.map((entry, at) => sub(entry, mul(entries[pivot], scaled[at])));
    });
  }
  return rows.map((entries) => entries.slice(size));
}
