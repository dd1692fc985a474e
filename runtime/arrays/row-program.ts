/**
 * Turns recipes into straight-line code over rows. A matrix across the rows only changes which rows of
 * the arrays in memory are loaded, so every row of the results is worked out by itself.
 */
import type { RealArray } from "../kernels.js";
import { formulasUnder, isFormula, type Formula, type Operand } from "./formulas.js";
import { stridesOf, type NdArray } from "./ndarray.js";
import type { Primitive } from "./primitives.js";
import { recipes, rowAxisOf, type Run } from "./recipes.js";
import type { Summary } from "./summary.js";

/** A number for each index of the results, along each of the two axes across the rows. */
export type ByRow = readonly [Float64Array, Float64Array];

/** Element `k` of row (i, j) is at `origin + strides[0] * rows[0][i] + strides[1] * rows[1][j] + step * k`. */
export interface Access {
  readonly data: RealArray;
  readonly origin: number;
  readonly rows: ByRow;
  readonly strides: readonly number[];
  readonly step: number;
}

type Action =
  | { readonly op: Primitive }
  | { readonly op: "constant"; readonly value: number }
  | { readonly op: "load"; readonly access: Access }
  /** The first argument times the row's weight, plus any second. A weight of zero hides a NaN. */
  | { readonly op: "weigh"; readonly weights: Float64Array; readonly axis: number }
  | { readonly op: "runs"; readonly runs: readonly Run[] }
  | { readonly op: "store"; readonly access: Access; readonly scale: number }
  | { readonly op: "summarize"; readonly summary: Summary };

export type Instruction = Action & {
  /** Registers. No instruction writes one that it reads. */
  readonly to: number;
  readonly args: readonly number[];
  /** The length of the whole row. */
  readonly width: number;
};

/** Runs once for each piece: up to `chunk` elements of one row. Constants keep their registers. */
export interface RowProgram {
  readonly instructions: readonly Instruction[];
  readonly registers: number;
  readonly rows: readonly [number, number];
  readonly width: number;
  readonly chunk: number;
  readonly piecesPerRow: number;
}

export interface Target {
  readonly data: RealArray;
  readonly origin: number;
  readonly strides: readonly number[];
  readonly scale: number;
}

/** What is wanted of an array. */
export interface Demand {
  readonly array: NdArray;
  readonly target?: Target;
  readonly summary?: Summary;
}

/** So that the registers stay in the first cache. */
const shortChunk = 512;

/** For each index of the result, the indices that it sums and their weights. */
function termsOf(runs: readonly Run[], to: number): { read: number; weight: number }[][] {
  const terms = Array.from({ length: to }, (): { read: number; weight: number }[] => []);
  for (const { read, write, length, weight } of runs)
    for (let at = 0; at < length; at++) terms[write + at].push({ read: read + at, weight });
  return terms;
}

/** The rows at which values are wanted, with the instruction that gives each value there. */
interface Place {
  readonly rows: ByRow;
  readonly done: Map<Operand, number>;
}

class Lowering {
  /** Until registers are given out, each value is named by the index of its instruction. */
  readonly instructions: Instruction[] = [];
  readonly home: Place;
  private readonly rowAxis: number;
  private readonly places: Place[] = [];
  private readonly constants = new Map<number | string, number>();

  constructor(shape: readonly number[]) {
    this.rowAxis = rowAxisOf(shape);
    if (this.rowAxis > 2) throw new Error("a host program has at most three axes");
    const own = (axis: number): Float64Array =>
      new Float64Array(axis < this.rowAxis ? shape[axis] : 1).map((_, index) => index);
    this.home = this.placeOf([own(0), own(1)]);
  }

  push(action: Action, args: readonly number[], width: number): number {
    const to = this.instructions.length;
    this.instructions.push({ ...action, to, args, width });
    return to;
  }

  access({ data, origin, strides }: Omit<Target, "scale">, { rows }: Place): Access {
    const across = [0, 1].map((axis) => (axis < this.rowAxis ? strides[axis] : 0));
    return { data, origin, rows, strides: across, step: strides[this.rowAxis] ?? 0 };
  }

  array(array: NdArray, place: Place, width: number): number {
    const value = place.done.get(array) ?? this.lower(array, place, width);
    place.done.set(array, value);
    return value;
  }

  private lower(array: NdArray, place: Place, width: number): number {
    const recipe = recipes.get(array);
    if (recipe?.kind === "formula") return this.formula(recipe.formula, place, width);
    if (recipe?.kind !== "matrix") {
      const strides = stridesOf(array.shape).map((one, axis) => (array.shape[axis] > 1 ? one : 0));
      const access = this.access({ data: (recipe ?? array).data, origin: 0, strides }, place);
      // A value that is spread along the row may be wanted at several widths.
      return this.push({ op: "load", access }, [], access.step === 0 ? Infinity : width);
    }
    const { source, axis, runs } = recipe;
    if (axis === this.rowAxis)
      return this.push(
        { op: "runs", runs },
        [this.array(source, place, source.shape[axis])],
        width,
      );
    const terms = termsOf(runs, array.shape[axis]);
    const copies = terms.every((own) => own.length === 1 && own[0].weight === 1);
    const count = terms.reduce((most, own) => Math.max(most, own.length), 1);
    let total: number[] = [];
    for (let n = 0; n < count; n++) {
      const reads = place.rows[axis].map((row) => (terms[row][n] ?? terms[row][0])?.read ?? 0);
      const from = this.placeOf(axis === 0 ? [reads, place.rows[1]] : [place.rows[0], reads]);
      const value = this.array(source, from, width);
      if (copies) return value;
      const weights = place.rows[axis].map((row) => terms[row][n]?.weight ?? 0);
      total = [this.push({ op: "weigh", weights, axis }, [value, ...total], width)];
    }
    return total[0];
  }

  private formula(root: Formula, place: Place, width: number): number {
    const { done } = place;
    const operand = (arg: Operand): number => {
      if (typeof arg === "number") return this.constant(arg);
      return isFormula(arg) ? (done.get(arg) as number) : this.array(arg, place, width);
    };
    for (const each of formulasUnder([root], (formula) => done.has(formula)))
      done.set(each, this.push({ op: each.fn }, each.args.map(operand), width));
    return operand(root);
  }

  private constant(value: number): number {
    const key = Object.is(value, -0) ? "-0" : value;
    const known = this.constants.get(key) ?? this.push({ op: "constant", value }, [], Infinity);
    this.constants.set(key, known);
    return known;
  }

  private placeOf(rows: ByRow): Place {
    const same = (place: Place): boolean =>
      place.rows.every((own, axis) => own.every((row, at) => row === rows[axis][at]));
    return this.places.find(same) ?? this.places[this.places.push({ rows, done: new Map() }) - 1];
  }
}

/** A register is used again once its value has been read for the last time. */
function withRegisters(
  values: readonly Instruction[],
): Pick<RowProgram, "instructions" | "registers"> {
  const lastUse = values.map((_, at) => at);
  values.forEach(({ args }, at) => args.forEach((arg) => (lastUse[arg] = at)));
  const [held, free]: number[][] = [[], []];
  let registers = 0;
  const instructions = values.map((value, at) => {
    held[at] = (value.op === "constant" ? undefined : free.pop()) ?? registers++;
    for (const done of new Set([...value.args, at]))
      if (lastUse[done] === at && values[done].op !== "constant") free.push(held[done]);
    return { ...value, to: held[at], args: value.args.map((arg) => held[arg]) };
  });
  return { instructions, registers };
}

/** All the arrays have one shape. What they share is computed once. */
export function rowProgram(demands: readonly Demand[]): RowProgram {
  const { shape } = demands[0].array;
  const width = shape[rowAxisOf(shape)] ?? 1;
  const lowering = new Lowering(shape);
  const { home, instructions } = lowering;
  for (const { array, target, summary } of demands) {
    const value = [lowering.array(array, home, width)];
    if (summary) lowering.push({ op: "summarize", summary }, value, width);
    if (!target) continue;
    const access = lowering.access(target, home);
    lowering.push({ op: "store", access, scale: target.scale }, value, width);
  }
  const wholeRows = instructions.some(({ op }) => op === "runs");
  const chunk = wholeRows
    ? instructions.reduce(
        (most, one) => (one.width < Infinity ? Math.max(most, one.width) : most),
        1,
      )
    : Math.max(1, Math.min(width, shortChunk));
  return {
    ...withRegisters(instructions),
    rows: [home.rows[0].length, home.rows[1].length],
    ...{ width, chunk, piecesPerRow: Math.ceil(width / chunk) },
  };
}

export const piecesOf = ({ rows, piecesPerRow }: RowProgram): number =>
  rows[0] * rows[1] * piecesPerRow;
