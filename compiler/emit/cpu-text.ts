/** The text that C and JavaScript have in common: names, index sums and arithmetic. */
import { pools } from "../../runtime/kernels.js";
import type { GridArray, KernelLayout } from "../../runtime/kernels.js";
import { titleOf, type Kernel, type WrapKernel } from "../ir/kernel.js";
import { placeOf } from "../optimize/accesses.js";
import type { Routine } from "./cpu-routines.js";
import { defineValues, type Definition, type Naming } from "./cpu-values.js";
import { commentText, NameScope } from "./names.js";

/** A declaration is left out when nothing after it uses its name. */
export type Line = string | { readonly declares: string; readonly text: string };

export function withoutUnused(lines: readonly Line[]): string[] {
  const used = new Set<string>();
  const kept: string[] = [];
  for (const line of lines.toReversed()) {
    if (typeof line !== "string" && !used.has(line.declares)) continue;
    const text = typeof line === "string" ? line : line.text;
    for (const [name] of text.matchAll(/(?<![\w.]|->)[A-Za-z]\w*/g)) used.add(name);
    kept.push(text);
  }
  return kept.reverse();
}

function indent(lines: readonly Line[]): Line[] {
  return lines.map((line) =>
    typeof line === "string" ? `  ${line}` : { ...line, text: `  ${line.text}` },
  );
}

export function block(head: string, body: readonly Line[]): Line[] {
  return [`${head} {`, ...indent(body), "}"];
}

export function commentLines(text: string): string[] {
  const lines = text.split("\n").map(commentText).filter(Boolean);
  return lines.map((line) => `// ${line}`);
}

export function routineName(scope: NameScope, kernel: Kernel): string {
  return scope.fresh(titleOf(kernel));
}

/** The last is `k` in any dimension. */
function indexNames(rank: number): string[] {
  return [...["i", "j"].slice(0, rank - 1), "k"];
}

type Factor = number | string;

/** A sum of products, with zeros and ones left out and the plain numbers added up. */
function sum(products: readonly (readonly Factor[])[]): string {
  let constant = 0;
  let text = "";
  const append = (number: number, names: readonly Factor[]): void => {
    if (number === 0) return;
    const factors =
      Math.abs(number) === 1 && names.length > 0 ? names : [Math.abs(number), ...names];
    text += `${number < 0 ? " - " : " + "}${factors.join(" * ")}`;
  };
  for (const factors of products) {
    const names = factors.filter((factor) => typeof factor === "string");
    const number = factors.filter((f) => typeof f === "number").reduce((a, b) => a * b, 1);
    if (names.length === 0) constant += number;
    else append(number, names);
  }
  append(constant, []);
  return text.replace(/^ \+ /, "").replace(/^ - /, "-") || "0";
}

/** How a language writes the leaves of an expression. */
export interface Leaves {
  readonly call: Naming<unknown>["call"];
  constant(value: number): string;
  load(array: GridArray, shift: readonly number[]): string;
  /** Absent on the grid. */
  series?(series: number): string;
}

export const commonNames = [...pools, ..."i j k box memory points entry channel weight".split(" ")];

/** The local names and the expressions of one routine. */
export class RoutineText {
  readonly indices: readonly string[];
  readonly parameters: readonly string[];
  /** Those that the routine reads or writes. */
  readonly series: readonly number[];
  private readonly seriesNames: readonly string[];
  private readonly scope: NameScope;
  private readonly arrays = new Map<string, { name: string; origin: Factor; strides: Factor[] }>();

  constructor(
    readonly routine: Routine,
    readonly layout: KernelLayout,
    reserved: readonly string[],
  ) {
    this.scope = new NameScope([...commonNames, ...reserved]);
    this.indices = indexNames(layout.shape.length);
    const placed = routine.arrays.map((array) => {
      const origin = array.origin as Factor;
      const strides: Factor[] = [...array.strides];
      const placement = { name: this.scope.fresh(array.name), origin, strides };
      this.arrays.set(placeOf(array), placement);
      return placement;
    });
    this.parameters = routine.parameters.map(({ array, field }) => {
      const role = field === "origin" ? field : `stride ${this.indices[field]}`;
      const name = this.scope.fresh(`${placed[array].name} ${role}`);
      if (field === "origin") placed[array].origin = name;
      else placed[array].strides[field] = name;
      return name;
    });
    const { kernel, values } = routine;
    const read = values.flatMap((value) => (value.op === "series" ? [value.series] : []));
    this.series = [...new Set(kernel.kind === "sample" ? [kernel.series, ...read] : read)];
    this.seriesNames = this.series.map((series) => this.scope.fresh(layout.series[series].name));
  }

  name(array: GridArray): string {
    return this.placement(array).name;
  }

  seriesName(series: number): string {
    return this.seriesNames[this.series.indexOf(series)];
  }

  /** The place in its pool of the array's current row. */
  rowStart(array: GridArray): string {
    const { origin, strides } = this.placement(array);
    return sum([...strides.slice(0, -1).map((s, axis) => [s, this.indices[axis]]), [origin]]);
  }

  /** The place of a neighbour from the start of the current row, after `base` if given. */
  offset(array: GridArray, shift: readonly number[] = [], base: Factor = 0): string {
    const { strides } = this.placement(array);
    const shifts = shift.map((by, axis) => [by, strides[axis]]);
    const own = array.channels ? ["channel"] : [strides[strides.length - 1], "k"];
    return sum([[base], own, ...shifts]);
  }

  /** The places in the pool that a wrap copies to and from, at both ends of its axis. */
  wrapCopies({ array, axis }: WrapKernel): string[] {
    const { origin, strides } = this.placement(array);
    const [depth, size] = [this.indices[axis], this.layout.shape[axis]];
    const place = (index: string): string =>
      sum([...this.indices.with(axis, `(${index})`).map((i, a) => [strides[a], i]), [origin]]);
    return [
      { to: place(`-1 - ${depth}`), from: place(`${size - 1} - ${depth} % ${size}`) },
      { to: place(`${size} + ${depth}`), from: place(`${depth} % ${size}`) },
    ].map(({ to, from }) => `${array.pool}[${to}] = ${array.pool}[${from}];`);
  }

  define(leaves: Leaves): { definitions: Definition[]; results: Definition[] } {
    const { values, results, targets, kernel } = this.routine;
    const onGrid = kernel.kind === "grid";
    return defineValues(values, results, {
      call: leaves.call,
      leaf(value) {
        if (value.op === "constant") return leaves.constant(value.value);
        if (value.op === "load") return leaves.load(value.array, value.shift);
        if (value.op === "weight") return "weight";
        if (leaves.series === undefined) throw new Error("a grid kernel cannot read a series");
        return leaves.series(value.series);
      },
      varies: (value) => value.op !== "load" || !onGrid || value.array.strides.at(-1) !== 0,
      stem: (value) => (value.op === "load" ? `${this.name(value.array)} value` : undefined),
      resultStem: (result) => (onGrid ? `${this.name(targets[result])} new` : "term"),
      fresh: (stem) => this.scope.fresh(stem),
    });
  }

  private placement(array: GridArray): { name: string; origin: Factor; strides: Factor[] } {
    const placement = this.arrays.get(placeOf(array));
    if (placement === undefined) throw new Error(`${array.name} is not an array of this routine`);
    return placement;
  }
}
