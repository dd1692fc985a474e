/** The arithmetic of one grid point or entry, whose indices are `i0`, `i1` and `i2`. */
import type { GridArray, Pool } from "../../runtime/kernels.js";
import { isKernelFunction, type CellValue, type KernelFunction, type Value } from "../ir/kernel.js";
import { NameScope } from "./names.js";

export const indent = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);

export const block = (head: string, lines: readonly string[]): string[] => [
  `${head} {`,
  ...indent(lines),
  "}",
];

export const plus = (term: string, offset: number): string =>
  offset === 0 ? term : `${term} ${offset < 0 ? "-" : "+"} ${Math.abs(offset)}`;

export const indexName = (axis: number): string => `i${axis}`;

/** The index of an element of the present shot. */
export const inShot = (pool: Pool, index: string): string =>
  pool === "coefficients" ? index : `${index} + ${pool}_size * shot`;

export const seriesElement = (series: number, channel: string): string =>
  `series[directory[${plus("header", series)}] + ${channel}]`;

export function address(array: GridArray, index: (axis: number) => string = indexName): string {
  const terms = array.strides.flatMap((stride, axis) => {
    if (stride === 0) return [];
    return stride === 1 ? index(axis) : `${stride} * ${index(axis)}`;
  });
  if (array.channels) terms.push("channel");
  return inShot(
    array.pool,
    terms.length === 0 ? `${array.origin}` : plus(terms.join(" + "), array.origin),
  );
}

/** For infinity and NaN, which WGSL rejects in a constant expression but not at run time. */
export const fromBitsFunction = block("fn from_bits(bits: u32) -> f32", [
  "return bitcast<f32>(bits);",
]);

const largestF32 = 2 ** 128 - 2 ** 104;

/** The shortest literal that rounds to the same f32. */
export function literal(value: number): string {
  const single = Math.fround(value);
  if (Number.isNaN(single)) return "from_bits(0x7fc00000u)";
  const sign = single < 0 || Object.is(single, -0) ? "-" : "";
  const size = Math.abs(single);
  if (size === Infinity) return `${sign}from_bits(0x7f800000u)`;
  for (let digits = 1; ; digits++) {
    const short = Number(size.toPrecision(digits));
    if (Math.fround(short) !== size || short > largestF32) continue;
    return `${sign}${short < 1e9 ? short : short.toExponential()}f`;
  }
}

interface Term {
  readonly text: string;
  /** How tightly the text holds together: 1 for a sum, 2 for a product, 3 for a sign, else 4. */
  readonly binding: number;
  readonly isLiteral?: boolean;
}

const operators = {
  add: { symbol: "+", binding: 1 },
  sub: { symbol: "-", binding: 1 },
  mul: { symbol: "*", binding: 2 },
  div: { symbol: "/", binding: 2 },
} as const;

const atom = (text: string): Term => ({ text, binding: 4 });

const bracket = (term: Term, least: number): string =>
  term.binding < least ? `(${term.text})` : term.text;

function spellCall(fn: KernelFunction, args: readonly Term[]): string {
  const [a, b, c] = args.map(({ text }) => text);
  // A `<` could be read as the start of a template list.
  if (fn === "less" || fn === "lessEqual") return `f32(${b} ${fn === "less" ? ">" : ">="} ${a})`;
  if (fn === "select") return `select(${c}, ${b}, ${a} != 0f)`;
  return `${fn === "ln" ? "log" : fn}(${args.map(({ text }) => text).join(", ")})`;
}

/** Longer expressions get a name, which also keeps nesting within WGSL's limits. */
const longestInline = 56;

/** Collects the statements of one body. */
export class Body {
  private readonly names = new NameScope();
  private readonly positions = new Map<string, string>();
  private readonly declarations: string[] = [];
  private readonly statements: string[] = [];

  /** `tiled` spells the loads that have an index of their own, as in workgroup memory. */
  constructor(
    private readonly tiled?: (array: GridArray, shift: readonly number[]) => string | undefined,
  ) {}

  get lines(): string[] {
    return [...this.declarations, ...this.statements];
  }

  add(statement: string): void {
    this.statements.push(statement);
  }

  /** Names a value before the statements, unless that has been done. */
  declare(name: string, text: string): string {
    const line = `let ${name} = ${text};`;
    if (!this.declarations.includes(line)) this.declarations.push(line);
    return name;
  }

  element(array: GridArray, shift: readonly number[] = []): string {
    const key = JSON.stringify([array.name, array.pool, address(array)]);
    let position = this.positions.get(key);
    if (position === undefined) {
      position = `${this.names.fresh(array.name)}_at`;
      this.positions.set(key, position);
      this.declarations.push(`let ${position} = ${address(array)};`);
    }
    const offset = shift.reduce((sum, by, axis) => sum + by * array.strides[axis], 0);
    return `${array.pool}[${plus(position, offset)}]`;
  }

  /**
   * Returns a name or a literal for each of `results`, so that no load is left until after a store.
   * `inCell` spells the values that only a cell kernel has.
   */
  compute(
    values: readonly (Value | CellValue)[],
    results: readonly number[],
    inCell?: (value: CellValue) => string,
  ): string[] {
    const uses = values.map(() => 0);
    for (const value of values) if ("args" in value) for (const arg of value.args) uses[arg]++;
    const terms: Term[] = [];
    values.forEach((value, index) => {
      const term = this.term(value, terms, inCell);
      const label = "args" in value ? value.label : undefined;
      const named = results.includes(index) || uses[index] > 1 || term.text.length > longestInline;
      terms.push((named || label) && !term.isLiteral ? this.name(term, label) : term);
    });
    return results.map((index) => terms[index].text);
  }

  private name(term: Term, label?: string): Term {
    const name = label ? `${this.names.fresh(label)}_value` : `v${this.statements.length}`;
    this.add(`let ${name} = ${term.text};`);
    return atom(name);
  }

  private term(
    value: Value | CellValue,
    terms: readonly Term[],
    inCell?: (value: CellValue) => string,
  ): Term {
    switch (value.op) {
      case "constant":
        return { text: literal(value.value), binding: 3, isLiteral: true };
      case "load":
        return atom(
          this.tiled?.(value.array, value.shift) ?? this.element(value.array, value.shift),
        );
      case "weight":
        return atom("weight");
      case "series":
        return atom(seriesElement(value.series, "channel"));
    }
    if (!("args" in value)) {
      if (!inCell) throw new Error(`only a kernel over cells has a ${value.op}`);
      return atom(inCell(value));
    }
    const [head, ...rest] = value.args.map((arg) => terms[arg]);
    // Arithmetic on literals alone happens at compile time, where an overflow rejects the module.
    const first = [head, ...rest].every((term) => term.isLiteral) ? this.name(head) : head;
    if (isKernelFunction(value.op)) return atom(spellCall(value.op, [first, ...rest]));
    if (value.op === "neg") return { text: `-${bracket(first, 4)}`, binding: 3 };
    const { symbol, binding } = operators[value.op];
    const operands = [bracket(first, binding), ...rest.map((term) => bracket(term, binding + 1))];
    return { text: operands.join(` ${symbol} `), binding };
  }
}
