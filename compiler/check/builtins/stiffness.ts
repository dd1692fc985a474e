import { coefficientReader } from "../../continuous/coefficient.js";
import { add, constant, mul, sum, type Expr } from "../../ir/expr.js";
import { postOrder } from "../../ir/walk.js";
import { productUnit } from "../arithmetic.js";
import type { Context } from "../context.js";
import { expectScalar, expectShape, expectTensor, expectUnit, invalidValue } from "../expect.js";
import {
  entryNames,
  expectStiffness,
  upperTriangle,
  voigtEntry,
  voigtPairs,
} from "../stiffness.js";
import { breaksSymmetry, suffixesOf } from "../tensors.js";
import { dimensionless } from "../units.js";
import { allAxes, entry, isLiteralZero, tabulate } from "../values.js";
import type { Operand, Stiffness, Tensor } from "../values.js";
import { define, type Builtin, type CallSite } from "./define.js";

const rounding = 1e-14;

function voigt({ context }: CallSite, ...given: (Operand | undefined)[]): Stiffness {
  let unit: Stiffness["unit"];
  const items = given.map((operand, index) => {
    if (!operand) return constant(0);
    const what = `like the other entries, \`${entryNames[index]}\``;
    const value = expectScalar(context, operand, what, unit);
    unit ??= value.unit;
    return value.items[0];
  });
  return { kind: "stiffness", items, unit };
}

const voigtIndex = (i: number, j: number): number => (i === j ? i : 6 - i - j);

/** The direction, from 0 to 2, that each index of a tensor of this size stands for. */
const directionsOf = (context: Context, size: number): number[] =>
  context.labels(size).map((axis) => allAxes.indexOf(axis));

/** A body of revolution is held to its symmetry, as one in plane strain is held to its plane. */
function held(context: Context, tensor: Tensor): Tensor {
  const suffixes = suffixesOf(context, tensor);
  const items = tensor.items.map((item, at) =>
    breaksSymmetry(context, suffixes[at]) ? constant(0) : item,
  );
  return { ...tensor, items };
}

export function stressOf(
  { context, span }: CallSite,
  stiffness: Stiffness,
  operand: Operand,
): Tensor {
  const given = expectTensor(context, operand);
  if (isLiteralZero(given)) return given;
  const size = given.rank === 2 && given.size === 3 ? 3 : context.spaceDim;
  const strain = expectShape(
    context,
    operand,
    { rank: 2, size },
    "beside a stiffness, this argument",
  );
  const along = directionsOf(context, size);
  context.spend(6 * size ** 4, span);
  const parts = along.flatMap((_, k) =>
    along.slice(0, k + 1).map((_, l) => {
      const [one, other] = [entry(strain, k, l), entry(strain, l, k)];
      const value = k === l ? one : one === other ? mul(2, one) : add(one, other);
      return { column: voigtIndex(along[k], along[l]), value };
    }),
  );
  const stress = tabulate(strain, productUnit(stiffness.unit, strain.unit), (i, j) => {
    const row = voigtIndex(along[i], along[j]);
    return sum(parts.map(({ column, value }) => mul(voigtEntry(stiffness, row, column), value)));
  });
  const isHeld = held(context, strain).items.every((item, at) => item === strain.items[at]);
  return isHeld ? held(context, stress) : stress;
}

function christoffel({ context, span }: CallSite, operand: Operand, direction: Operand): Tensor {
  const stiffness = expectStiffness(context, operand);
  const isWide = expectTensor(context, direction).size === 3;
  const shape = { rank: 1, size: isWide ? 3 : context.spaceDim };
  const { items: n, unit, size } = expectShape(context, direction, shape, "the direction");
  const along = directionsOf(context, size);
  context.spend(6 * size ** 4, span);
  const contracted = (i: number, k: number): Expr =>
    sum(
      along.flatMap((j, first) =>
        along.map((l, second) =>
          mul(voigtEntry(stiffness, voigtIndex(i, j), voigtIndex(k, l)), mul(n[first], n[second])),
        ),
      ),
    );
  const matrix = tabulate(
    { rank: 2, size },
    productUnit(productUnit(stiffness.unit, unit), unit),
    (i, k) => contracted(along[Math.min(i, k)], along[Math.max(i, k)]),
  );
  return isWide ? matrix : held(context, matrix);
}

const numberOf = (item: Expr): number => (item.kind === "constant" ? item.value : NaN);

function expectRotation(context: Context, operand: Operand): Tensor {
  const what = "a rotation";
  const shaped = expectShape(context, operand, { rank: 2, size: 3 }, what);
  const rotation = expectUnit(shaped, operand, dimensionless, what);
  const rows = [0, 3, 6].map((start) => rotation.items.slice(start, start + 3).map(numberOf));
  const defects = rows.flatMap((one, i) =>
    rows.map((other, j) => one.reduce((dot, each, k) => dot + each * other[k], i === j ? -1 : 0)),
  );
  if (!defects.some((defect) => Math.abs(defect) > 1e-6)) return rotation;
  const help = "make it with rotation(axis, angle), or give its entries to seven digits";
  return invalidValue(operand, "the rows of a rotation must be orthogonal unit vectors", help);
}

/** With constant weights, so that what cancels can be told from what is merely small. */
function weightedSum(weights: readonly (readonly [Expr, number])[], largest: number): Expr {
  const totals = new Map<Expr, number>();
  for (const [item, weight] of weights) totals.set(item, (totals.get(item) ?? 0) + weight);
  const total = sum(
    [...totals].map(([item, weight]) => (Math.abs(weight) < rounding ? 0 : mul(weight, item))),
  );
  const cancels =
    total.kind === "constant"
      ? Math.abs(total.value) < rounding * largest
      : coefficientReader()(total).length === 0;
  return cancels ? constant(0) : total;
}

function rotateStiffness({ context, span }: CallSite, operand: Operand, turn: Operand): Stiffness {
  const stiffness = expectStiffness(context, operand);
  const rotation = expectRotation(context, turn);
  context.spend(3000 + 30 * postOrder(stiffness.items).length, span);
  // Bond's matrix, which turns a stress in Voigt form.
  const bond = voigtPairs.map(([i, j]) =>
    voigtPairs.map(([p, q]) => {
      const direct = mul(entry(rotation, i, p), entry(rotation, j, q));
      return p === q ? direct : add(direct, mul(entry(rotation, i, q), entry(rotation, j, p)));
    }),
  );
  const isFixed = rotation.items.every(({ kind }) => kind === "constant");
  const largest = Math.max(...stiffness.items.map((item) => Math.abs(numberOf(item)) || 0));
  const items = upperTriangle.map(([row, column]) => {
    if (!isFixed) {
      const half = (p: number): Expr =>
        sum(bond[column].map((right, q) => mul(voigtEntry(stiffness, p, q), right)));
      return sum(bond[row].map((left, p) => mul(left, half(p))));
    }
    const weights = bond[row].flatMap((left, p) =>
      bond[column].map(
        (right, q) => [voigtEntry(stiffness, p, q), numberOf(left) * numberOf(right)] as const,
      ),
    );
    return weightedSum(weights, largest);
  });
  return { ...stiffness, items };
}

export const stiffnesses: readonly Builtin[] = [
  define(
    `voigt(${entryNames.map((name) => `${name}?`).join(", ")})`,
    "A stiffness from the upper triangle of its Voigt matrix; absent entries are 0.",
    voigt,
  ),
  define(
    "rotate_stiffness(stiffness, rotation)",
    "The stiffness of the material once it is turned by a 3 by 3 rotation.",
    rotateStiffness,
  ),
  define(
    "christoffel(stiffness, direction)",
    "The tensor whose component ik is the sum of C.ijkl * n.j * n.l.",
    christoffel,
  ),
];
