import type { Span } from "../../grammar/source.js";
import type { BinaryOperator, Name } from "../../grammar/syntax.js";
import { constant, type Expr } from "../ir/expr.js";
import { combine } from "./arithmetic.js";
import type { Context } from "./context.js";
import { expectScalar, expectTensor, wrongKind } from "./expect.js";
import { fail } from "./problems.js";
import { isLiteralZero, scalarShape, tabulate } from "./values.js";
import type { Operand, Stiffness, Tensor } from "./values.js";

/** The pair of tensor indices that each Voigt index stands for: xx, yy, zz, yz, xz, xy. */
export const voigtPairs = [
  [0, 0],
  [1, 1],
  [2, 2],
  [1, 2],
  [0, 2],
  [0, 1],
] as const;

/** The row and the column of each item of a stiffness. */
export const upperTriangle = voigtPairs.flatMap((_, row) =>
  voigtPairs.slice(row).map((_, step) => [row, row + step] as const),
);

export const entryNames = upperTriangle.map(([row, column]) => `c${row + 1}${column + 1}`);

/** Voigt indices count from 0 here. */
export function voigtEntry({ items }: Stiffness, row: number, column: number): Expr {
  const [low, high] = row < column ? [row, column] : [column, row];
  return items[(low * (11 - low)) / 2 + high];
}

export function pickEntry(stiffness: Stiffness, { text, span }: Name): Tensor {
  if (!/^c[1-6]{2}$/.test(text)) {
    const help = "its components are .c11 to .c66, with 1 to 6 for xx, yy, zz, yz, xz and xy";
    fail("unknown-component", span, `a stiffness has no component \`${text}\``, help);
  }
  const item = voigtEntry(stiffness, Number(text[1]) - 1, Number(text[2]) - 1);
  return tabulate(scalarShape, stiffness.unit, () => item);
}

/** A literal 0 serves too. */
export function expectStiffness(context: Context, operand: Operand): Stiffness {
  const { value } = operand;
  if (value.kind === "stiffness") return value;
  if (value.kind === "tensor" && isLiteralZero(value)) {
    return { kind: "stiffness", items: entryNames.map(() => constant(0)), unit: undefined };
  }
  return wrongKind(
    context,
    operand,
    "a stiffness",
    "make one with `voigt`, `isotropic` or `thomsen`",
  );
}

export function entriesOf(context: Context, operand: Operand): Operand[] {
  const { items, unit } = expectStiffness(context, operand);
  context.spend(2 * items.length, operand.span);
  return items.map((item) => ({
    value: tabulate(scalarShape, unit, () => item),
    span: operand.span,
  }));
}

/** The rules for scalars then judge the units. */
export function entryByEntry(
  left: readonly Operand[],
  right: readonly Operand[],
  join: (a: Operand, b: Operand) => Tensor,
): Stiffness {
  const joined = left.map((entry, index) => join(entry, right[index]));
  return { kind: "stiffness", items: joined.map(({ items }) => items[0]), unit: joined[0].unit };
}

export function combineStiffness(
  context: Context,
  operator: BinaryOperator,
  left: Operand,
  right: Operand,
  span: Span,
): Stiffness {
  const isSum = operator === "+" || operator === "-";
  const [first, second] = [left, right].map(({ value }) => value.kind === "stiffness");
  if (!isSum && !(operator === "*" && first !== second) && !(operator === "/" && !second)) {
    const help = "a stiffness can be added to another, scaled, or applied to a strain with `inner`";
    fail("type-mismatch", span, `\`${operator}\` cannot be used with a stiffness like this`, help);
  }
  const [a, b] = [left, right].map((operand) => {
    if (isSum || operand.value.kind === "stiffness") return entriesOf(context, operand);
    if (expectTensor(context, operand).rank === 2) {
      const message = `\`${operator}\` needs a scalar beside a stiffness, not a tensor`;
      fail("rank-mismatch", span, message, "for the stress, write inner(stiffness, strain)");
    }
    expectScalar(context, operand, "a factor of a stiffness");
    return entryNames.map(() => operand);
  });
  return entryByEntry(a, b, (one, other) =>
    expectTensor(context, { value: combine(context, operator, one, other, span), span }),
  );
}
