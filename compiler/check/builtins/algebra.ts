import { add, call, div, mul, pow, sub, sum, type Expr } from "../../ir/expr.js";
import { productUnit } from "../arithmetic.js";
import type { Context } from "../context.js";
import { expectShape, expectTensor } from "../expect.js";
import { fail, textOf } from "../problems.js";
import { commonShape, narrowed, reshape, shapeHelp } from "../tensors.js";
import { entry, isLiteralZero, literalZero, scalarShape, tabulate } from "../values.js";
import type { Operand, Tensor } from "../values.js";
import { define, type Builtin, type CallSite } from "./define.js";
import { stressOf } from "./stiffness.js";

const indices = (size: number): number[] => Array.from({ length: size }, (_, index) => index);

/** A literal 0 passes too, and comes back as it is. */
export function expectRank(
  context: Context,
  operand: Operand,
  ranks: readonly number[],
  name: string,
  help: string,
): Tensor {
  const tensor = expectTensor(context, operand);
  if (ranks.includes(tensor.rank) || isLiteralZero(tensor)) return tensor;
  const wanted = ranks.map((rank) => ["a scalar", "a vector", "a tensor"][rank]).join(" or ");
  const found = context.describe(tensor);
  const message = `\`${name}\` needs ${wanted}, not ${found}`;
  return fail("rank-mismatch", operand.span, message, help, `${textOf(operand.span)} is ${found}`);
}

export function expectVector3(context: Context, operand: Operand, name: string): Tensor {
  const vector = expectRank(context, operand, [1], name, "pass a vector");
  const wide = reshape(context, vector, { rank: 1, size: 3 });
  if (wide) return wide;
  return fail(
    "rank-mismatch",
    operand.span,
    `in ${context.dim}-D, \`${name}\` needs a vector3, not a vector`,
    "declare it as `vector3`, which keeps three components in any dimension",
    `${textOf(operand.span)} has only the components ${context.axes.join(", ")}`,
  );
}

/** A product of two vectors or tensors whose indices run over the same axes. */
function bilinear(
  name: string,
  ranks: readonly number[],
  doc: string,
  multiply: (a: Tensor, b: Tensor) => { rank: number; at(row: number, column: number): Expr },
): Builtin {
  return define(`${name}(a, b)`, doc, ({ context, span }, left, right) => {
    const help = "use `*` to multiply by a scalar, and `dot` to contract";
    const given = [left, right].map((operand) => expectRank(context, operand, ranks, name, help));
    if (given.some(isLiteralZero)) return literalZero();
    const size = Math.max(given[0].size, given[1].size);
    const [a, b] = given.map((tensor) => reshape(context, tensor, { rank: tensor.rank, size }));
    if (!a || !b) {
      const [first, second] = given.map((tensor) => context.describe(tensor));
      const help = shapeHelp(context, { rank: 1, size }, { rank: 1, size });
      fail("rank-mismatch", span, `\`${name}\` cannot join ${first} and ${second}`, help);
    }
    const { rank, at } = multiply(a, b);
    context.spend(6 * size ** (rank + 1), span);
    const widens = Boolean(a.widens && b.widens);
    return narrowed(context, tabulate({ rank, size }, productUnit(a.unit, b.unit), at, widens));
  });
}

function ofMatrix(
  name: string,
  doc: string,
  compute: (matrix: Tensor, site: CallSite, operand: Operand) => Tensor,
): Builtin {
  return define(`${name}(a)`, doc, (site, operand) => {
    const help = "make a tensor with `grad`, `outer` or ((a, b), (c, d))";
    const matrix = expectRank(site.context, operand, [2], name, help);
    site.context.spend(3 * matrix.items.length, site.span);
    return isLiteralZero(matrix) ? matrix : compute(matrix, site, operand);
  });
}

const trace = (matrix: Tensor): Expr => sum(indices(matrix.size).map((i) => entry(matrix, i, i)));

export const algebra: readonly Builtin[] = [
  bilinear("dot", [1, 2], "Contracts the last index of `a` with the first of `b`.", (a, b) => ({
    rank: a.rank + b.rank - 2,
    at(row, column) {
      const left = (k: number): Expr => (a.rank === 1 ? a.items[k] : entry(a, row, k));
      const right = (k: number): Expr => entry(b, k, a.rank === 1 ? row : column);
      return sum(indices(a.size).map((k) => mul(left(k), right(k))));
    },
  })),
  bilinear("outer", [1], "The tensor whose component ij is a.i * b.j.", (a, b) => ({
    rank: 2,
    at: (row, column) => mul(a.items[row], b.items[column]),
  })),
  define("inner(a, b)", "The sum of the products of matching components.", (site, left, right) => {
    const { context, span } = site;
    if (left.value.kind === "stiffness") return stressOf(site, left.value, right);
    if (right.value.kind === "stiffness") return stressOf(site, right.value, left);
    const shape = commonShape([expectTensor(context, left), expectTensor(context, right)]);
    const [a, b] = [left, right].map((operand) =>
      expectShape(context, operand, shape, "like the other one, this argument of `inner`"),
    );
    context.spend(10 * a.items.length, span);
    const products = a.items.map((item, index) => mul(item, b.items[index]));
    return tabulate(scalarShape, productUnit(a.unit, b.unit), () => sum(products));
  }),
  define("cross(a, b)", "The cross product.", ({ context, span }, left, right) => {
    const [a, b] = [left, right].map((operand) => expectVector3(context, operand, "cross"));
    context.spend(30, span);
    return tabulate(a, productUnit(a.unit, b.unit), (i) => {
      const [j, k] = [(i + 1) % 3, (i + 2) % 3];
      return sub(mul(a.items[j], b.items[k]), mul(a.items[k], b.items[j]));
    });
  }),
  define("norm(a)", "The square root of the sum of the squared components.", (site, operand) => {
    const { items, unit } = expectTensor(site.context, operand);
    site.context.spend(10 * items.length, site.span);
    return tabulate(scalarShape, unit, () =>
      items.length === 1
        ? call("abs", items[0])
        : call("sqrt", sum(items.map((item) => pow(item, 2)))),
    );
  }),
  ofMatrix("tr", "The sum of the diagonal.", (a) => tabulate(scalarShape, a.unit, () => trace(a))),
  ofMatrix("transpose", "Swaps rows and columns.", (a) =>
    tabulate(a, a.unit, (row, column) => entry(a, column, row), a.widens),
  ),
  ofMatrix("sym", "The symmetric part, (a + transpose(a)) / 2.", (a) => {
    const mean = (row: number, column: number): Expr => {
      const [one, other] = [entry(a, row, column), entry(a, column, row)];
      return one === other ? one : div(add(one, other), 2);
    };
    return tabulate(a, a.unit, mean, a.widens);
  }),
  ofMatrix("dev", "The deviator, a - tr(a) * I / dim.", (_, { context }, operand) => {
    const size = context.spaceDim;
    const a = expectShape(context, operand, { rank: 2, size }, "the argument of `dev`");
    const mean = div(trace(a), size);
    return tabulate(a, a.unit, (i, j) => (i === j ? sub(entry(a, i, i), mean) : entry(a, i, j)));
  }),
];
