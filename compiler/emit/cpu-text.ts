/** The text that C and JavaScript have in common: names, index sums and arithmetic. */
import { pools } from "../../runtime/kernels.js";
import type { GridArray, KernelLayout } from "../../runtime/kernels.js";
import type { Kernel, Value, WrapKernel } from "../ir/kernel.js";
import { placeOf } from "../optimize/wavefront.js";
import type { Routine } from "./cpu-routines.js";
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

export function routineName(scope: NameScope, { kind, name }: Kernel): string {
  return scope.fresh(`${kind === "grid" ? "update" : kind} ${name}`);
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
  constant(value: number): string;
  load(array: GridArray, shift: readonly number[]): string;
  /** Absent on the grid. */
  series?(series: number): string;
}

export interface Definition {
  readonly name: string;
  readonly text: string;
  /** False for what is the same all along a row, and so is computed before its loop. */
  readonly varies: boolean;
}

interface Expression {
  readonly text: string;
  readonly precedence: number;
}

const operators = {
  add: { symbol: "+", precedence: 1 },
  sub: { symbol: "-", precedence: 1 },
  mul: { symbol: "*", precedence: 2 },
  div: { symbol: "/", precedence: 2 },
};
const unaryPrecedence = 3;
const atomPrecedence = 4;
const longestOperand = 48;

const commonNames = [...pools, ..."i j k box memory points entry channel weight".split(" ")];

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
    return sum([[base], [strides[strides.length - 1], "k"], ...shifts]);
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

  /** Every result gets a name, so that all loads come before the first store. */
  define(leaves: Leaves): { definitions: Definition[]; results: Definition[] } {
    const { values, results, targets, kernel } = this.routine;
    const varies = variation(values, kernel.kind !== "grid");
    const uses = values.map(() => 0);
    const hoisted = values.map(() => false);
    for (const [index, value] of values.entries()) {
      for (const arg of "args" in value ? value.args : []) {
        uses[arg]++;
        hoisted[arg] ||= varies[index] && !varies[arg];
      }
    }
    const named = new Map<number, Definition>();
    const expressions: Expression[] = [];
    for (const [index, value] of values.entries()) {
      const { text, precedence } = expression(value, expressions, leaves);
      const result = results.indexOf(index);
      const worthNaming = uses[index] > 1 || hoisted[index] || text.length > longestOperand;
      if (result < 0 && (value.op === "constant" || value.op === "weight" || !worthNaming)) {
        expressions.push({ text, precedence });
        continue;
      }
      let stem = value.op === "load" ? `${this.name(value.array)} value` : `t${named.size}`;
      if (result >= 0) stem = kernel.kind === "grid" ? `${this.name(targets[result])} new` : "term";
      const name = this.scope.fresh(stem);
      named.set(index, { name, text, varies: varies[index] });
      expressions.push({ text: name, precedence: atomPrecedence });
    }
    return {
      definitions: [...named.values()],
      results: results.flatMap((r) => named.get(r) ?? []),
    };
  }

  private placement(array: GridArray): { name: string; origin: Factor; strides: Factor[] } {
    const placement = this.arrays.get(placeOf(array));
    if (placement === undefined) throw new Error(`${array.name} is not an array of this routine`);
    return placement;
  }
}

function variation(values: readonly Value[], perEntry: boolean): boolean[] {
  const varies: boolean[] = [];
  for (const value of values) {
    if (value.op === "load") varies.push(perEntry || value.array.strides.at(-1) !== 0);
    else if ("args" in value) varies.push(value.args.some((arg) => varies[arg]));
    else varies.push(value.op !== "constant");
  }
  return varies;
}

/** Brackets keep the association exactly as given. */
function expression(value: Value, earlier: readonly Expression[], leaves: Leaves): Expression {
  const leaf = (text: string): Expression => ({
    text,
    precedence: text.startsWith("-") ? unaryPrecedence : atomPrecedence,
  });
  const operand = (index: number, least: number): string =>
    earlier[index].precedence < least ? `(${earlier[index].text})` : earlier[index].text;
  switch (value.op) {
    case "constant":
      return leaf(leaves.constant(value.value));
    case "load":
      return leaf(leaves.load(value.array, value.shift));
    case "weight":
      return leaf("weight");
    case "series":
      if (leaves.series === undefined) throw new Error("a grid kernel cannot read a series");
      return leaf(leaves.series(value.series));
    case "neg":
      return leaf(`-${operand(value.args[0], atomPrecedence)}`);
    default: {
      const { symbol, precedence } = operators[value.op];
      const operands = value.args.map((arg, n) => operand(arg, precedence + Math.min(n, 1)));
      return { text: operands.join(` ${symbol} `), precedence };
    }
  }
}
