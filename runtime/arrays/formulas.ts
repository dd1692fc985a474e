/** The pointwise arithmetic of a host program, as a graph that is worked out a row at a time. */
import { primitives, type Primitive } from "./primitives.js";
import type { Value } from "./values.js";

export interface Formula {
  readonly fn: Primitive;
  readonly args: readonly Operand[];
}

export type Operand = Value | Formula;

export const isFormula = (operand: Operand): operand is Formula =>
  typeof operand === "object" && "fn" in operand;

export type Formulas = Readonly<Record<Primitive, (...args: Operand[]) => Formula>>;

const names = Object.keys(primitives) as Primitive[];
const plain = Object.fromEntries(
  names.map((fn) => [fn, (...args: Operand[]): Formula => ({ fn, args })]),
) as Formulas;

const { mul, div, sqrt } = plain;

/** The general routine for a power is many times slower than these. */
const quickPowers = new Map<Operand, (base: Operand) => Formula>([
  [2, (a) => mul(a, a)],
  [3, (a) => mul(mul(a, a), a)],
  [-1, (a) => div(1, a)],
  [-2, (a) => div(1, mul(a, a))],
  [-3, (a) => div(1, mul(mul(a, a), a))],
  [0.5, (a) => sqrt(a)],
  [-0.5, (a) => div(1, sqrt(a))],
]);

export const formulas: Formulas = {
  ...plain,
  pow: (base, exponent) => quickPowers.get(exponent)?.(base) ?? plain.pow(base, exponent),
};

/** The formulas under `roots` that are not `known`, arguments first. A chain may be very long. */
export function formulasUnder(
  roots: readonly Operand[],
  known: (formula: Formula) => boolean = () => false,
): Formula[] {
  const order = new Set<Formula>();
  const isOpen = (operand: Operand): operand is Formula =>
    isFormula(operand) && !order.has(operand) && !known(operand);
  const stack = roots.filter(isOpen).reverse();
  while (stack.length > 0) {
    const next = stack[stack.length - 1].args.find(isOpen);
    if (next) stack.push(next);
    else order.add(stack.pop() as Formula);
  }
  return [...order];
}
