/** Lays out arrays and writes kernels by hand, with no help from the compiler. */
import type { Case, Kernel, KernelProgram, Value } from "../../compiler/ir/kernel.js";
import { lanes, pools } from "../../runtime/kernels.js";
import type { Box, GridArray, KernelLayout, Pool } from "../../runtime/kernels.js";

export type Term =
  | number
  | Exclude<Value, { args: unknown }>
  | { readonly op: "add" | "sub" | "mul" | "div" | "neg"; readonly terms: readonly Term[] };

export const add = (...terms: Term[]): Term =>
  terms.reduce((sum, term) => ({ op: "add", terms: [sum, term] }));
export const mul = (...terms: Term[]): Term =>
  terms.reduce((product, term) => ({ op: "mul", terms: [product, term] }));
export const sub = (a: Term, b: Term): Term => ({ op: "sub", terms: [a, b] });
export const div = (a: Term, b: Term): Term => ({ op: "div", terms: [a, b] });
export const neg = (a: Term): Term => ({ op: "neg", terms: [a] });
export const weight: Term = { op: "weight" };
export const series = (index: number): Term => ({ op: "series", series: index });

/** The array at the current point, or `by` cells along `axis` from it. */
export function at(array: GridArray, axis = 0, by = 0): Term {
  return { op: "load", array, shift: array.strides.map((_, a) => (a === axis ? by : 0)) };
}

function flatten(term: Term, values: Value[], seen: Map<Term, number>): number {
  const known = seen.get(term);
  if (known !== undefined) return known;
  if (typeof term === "number") values.push({ op: "constant", value: term });
  else if (!("terms" in term)) values.push(term);
  else values.push({ op: term.op, args: term.terms.map((arg) => flatten(arg, values, seen)) });
  seen.set(term, values.length - 1);
  return values.length - 1;
}

function valuesOf(term: Term): Value[] {
  const values: Value[] = [];
  flatten(term, values, new Map());
  return values;
}

export function gridCase(box: Box, stores: readonly (readonly [GridArray, Term])[]): Case {
  const values: Value[] = [];
  const seen = new Map<Term, number>();
  return {
    box,
    values,
    stores: stores.map(([array, term]) => ({ array, value: flatten(term, values, seen) })),
  };
}

export function grid(name: string, cases: readonly Case[]): Kernel {
  return { kind: "grid", name, comment: `updates ${name}`, cases };
}

export function wrap(array: GridArray, axis: number, reach: number): Kernel {
  return { kind: "wrap", name: array.name, comment: `wraps ${array.name}`, array, axis, reach };
}

export function inject(points: number, target: GridArray, term: Term): Kernel {
  const { name } = target;
  return {
    kind: "inject",
    name,
    comment: `drives ${name}`,
    points,
    target,
    values: valuesOf(term),
  };
}

export function sample(points: number, into: number, term: Term, name = "traces"): Kernel {
  const values = valuesOf(term);
  return { kind: "sample", name, comment: `records ${name}`, points, series: into, values };
}

export function* pointsOf(box: Box, prefix: readonly number[] = []): Generator<readonly number[]> {
  const axis = prefix.length;
  if (axis === box.low.length) yield prefix;
  else for (let i = box.low[axis]; i < box.high[axis]; i++) yield* pointsOf(box, [...prefix, i]);
}

export function addressOf(array: GridArray, point: readonly number[]): number {
  let address = array.origin;
  for (let axis = 0; axis < point.length; axis++) address += point[axis] * array.strides[axis];
  return address;
}

/** Uniform in [0, 1), by Marsaglia's (2003) xorshift. */
export function seededRandom(seed: number): () => number {
  let state = Math.imul(seed + 1, 0x9e3779b1) | 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

export interface Example {
  readonly name: string;
  readonly program: KernelProgram;
  readonly arrays: readonly GridArray[];
  /** The whole pool: between 0.5 and 1 inside the arrays' boxes, and zero in the padding. */
  readonly coefficients: Float64Array;
}

const roundUp = (value: number, unit: number) => Math.ceil(value / unit) * unit;

/** Cells of padding around every array, and so the longest shift. */
export const halo = 4;

export class ExampleBuilder {
  readonly whole: Box;
  private readonly arrays: GridArray[] = [];
  private readonly sizes = { state: 0, scratch: 0, adjoint: 0, coefficients: 0, tape: 0 };

  constructor(readonly shape: readonly number[]) {
    this.whole = { low: shape.map(() => 0), high: shape };
  }

  /** The array varies along `axes` only: none for a scalar, one for a profile. */
  array(name: string, pool: Pool, box = this.whole, axes = [...this.shape.keys()]): GridArray {
    const strides = this.shape.map(() => 0);
    let origin = this.sizes[pool];
    let size = 1;
    for (const axis of axes.toSorted((a, b) => b - a)) {
      const margin = axis === this.shape.length - 1 ? lanes : halo;
      strides[axis] = size;
      origin += (margin - box.low[axis]) * size;
      size *= roundUp(box.high[axis] - box.low[axis], margin) + 2 * margin;
    }
    this.sizes[pool] += roundUp(size, 64);
    this.arrays.push({ name, pool, origin, strides, box });
    return this.arrays[this.arrays.length - 1];
  }

  /** Point set 0 has series 0 and 3; point set 1 has series 1 and 2. */
  finish(
    name: string,
    sweeps: readonly { name: string; backward: boolean; kernels: readonly Kernel[] }[],
  ): Example {
    const layout: KernelLayout = {
      shape: this.shape,
      poolSizes: Object.fromEntries(pools.map((pool) => [pool, this.sizes[pool]])) as never,
      pointSets: 2,
      series: [
        { name: "wavelets", points: 0 },
        { name: "traces", points: 1 },
        { name: "residuals", points: 1 },
        { name: "wavelets adjoint", points: 0 },
      ],
      sweeps: sweeps.map(({ name, backward }) => ({ name, backward })),
    };
    const random = seededRandom(1);
    const coefficients = new Float64Array(this.sizes.coefficients);
    for (const array of this.arrays.filter(({ pool }) => pool === "coefficients")) {
      for (const point of pointsOf(array.box)) {
        coefficients[addressOf(array, point)] = Math.fround(0.5 + random() / 2);
      }
    }
    return { name, program: { layout, sweeps }, arrays: this.arrays, coefficients };
  }
}
