import type { Expr } from "../ir/expr.js";
import type { Primitive } from "../../runtime/arrays/primitives.js";
import { postOrder } from "../ir/walk.js";

export const literal = (value: number): string => (value < 0 ? `(${value})` : String(value));

const math =
  (name: string) =>
  (...args: string[]): string =>
    `Math.${name}(${args.join(", ")})`;

const spellings: Record<Primitive, (...args: string[]) => string> = {
  add: (a, b) => `(${a} + ${b})`,
  sub: (a, b) => `(${a} - ${b})`,
  mul: (a, b) => `(${a} * ${b})`,
  div: (a, b) => `(${a} / ${b})`,
  neg: (a) => `(-${a})`,
  pow: (a, b) => `(${a} ** ${b})`,
  sqrt: math("sqrt"),
  exp: math("exp"),
  ln: math("log"),
  sin: math("sin"),
  cos: math("cos"),
  tan: math("tan"),
  asin: math("asin"),
  acos: math("acos"),
  atan: math("atan"),
  atan2: math("atan2"),
  sinh: math("sinh"),
  cosh: math("cosh"),
  tanh: math("tanh"),
  abs: math("abs"),
  sign: math("sign"),
  floor: math("floor"),
  min: math("min"),
  max: math("max"),
  less: (a, b) => `(${a} < ${b} ? 1 : 0)`,
  lessEqual: (a, b) => `(${a} <= ${b} ? 1 : 0)`,
  select: (condition, a, b) => `(${condition} !== 0 ? ${a} : ${b})`,
};

/** Of a kernel's values, whose texts may be sums. A comparison keeps the type `number`. */
export function spellCall(fn: Primitive, args: readonly string[]): string {
  const spell: (...args: string[]) => string = fn === "pow" ? math(fn) : spellings[fn];
  return fn === "less" || fn === "lessEqual" ? `Number${spell(...args)}` : spell(...args);
}

/** Engines call a general routine for `**`, many times slower than these. */
const quickPowers = new Map<number, (base: string) => string>([
  [2, (a) => `(${a} * ${a})`],
  [3, (a) => `(${a} * ${a} * ${a})`],
  [-1, (a) => `(1 / ${a})`],
  [-2, (a) => `(1 / (${a} * ${a}))`],
  [-3, (a) => `(1 / (${a} * ${a} * ${a}))`],
  [0.5, (a) => `Math.sqrt(${a})`],
  [-0.5, (a) => `(1 / Math.sqrt(${a}))`],
]);

function quickPower(node: Expr): ((base: string) => string) | undefined {
  const exponent = node.kind === "call" && node.fn === "pow" ? node.args[1] : undefined;
  return exponent?.kind === "constant" ? quickPowers.get(exponent.value) : undefined;
}

/** How calls are written, and the parts that get a name. */
export interface Notation {
  call(node: Expr & { kind: "call" }, args: string[]): string;
  /** The arguments, as often as they are written. */
  written(node: Expr): readonly Expr[];
  declare(name: string, text: string): string;
}

const asNumbers: Notation = {
  call(node, args) {
    const spell: (...args: string[]) => string = quickPower(node) ?? spellings[node.fn];
    return spell(...args);
  },
  written: (node) => (quickPower(node) ? [node.args[0], ...node.args] : node.args),
  // Without the type, a comparison would be narrowed to 0 or 1, and a second test of it refused.
  declare: (name, text) => `const ${name}: number = ${text};`,
};

/** For the runtime's `host.loop`. */
export const asFormulas: Notation = {
  call: ({ fn }, args) => `f.${fn}(${args.join(", ")})`,
  written: ({ args }) => args,
  declare: (name, text) => `const ${name} = ${text};`,
};

/** Longer texts get a name, so that no line nests too deeply for a reader or a parser. */
const longest = 160;

/**
 * TypeScript for pointwise arithmetic: statements for the shared parts, then one expression per
 * root. `leaf` spells the nodes at which to stop.
 */
export function printScalars(
  roots: readonly Expr[],
  leaf: (node: Expr) => string | undefined,
  fresh: () => string,
  notation = asNumbers,
): { statements: string[]; results: string[] } {
  const nodes = postOrder(roots, (node) => leaf(node) !== undefined);
  const uses = new Map<Expr, number>();
  for (const used of [
    ...roots,
    ...nodes.flatMap((node) => (leaf(node) ? [] : notation.written(node))),
  ]) {
    uses.set(used, (uses.get(used) ?? 0) + 1);
  }
  const statements: string[] = [];
  const texts = new Map<Expr, string>();
  for (const node of nodes) {
    let text = node.kind === "constant" ? literal(node.value) : leaf(node);
    if (text === undefined) {
      if (node.kind !== "call")
        throw new Error("only pointwise calls can be printed as arithmetic");
      text = notation.call(
        node,
        node.args.map((arg) => texts.get(arg) as string),
      );
      if ((uses.get(node) as number) > 1 || text.length > longest) {
        const name = fresh();
        statements.push(notation.declare(name, text));
        text = name;
      }
    }
    texts.set(node, text);
  }
  return { statements, results: roots.map((root) => texts.get(root) as string) };
}

/** An arrow function that returns rows of numbers. */
export function printRows(
  parameters: ReadonlyMap<Expr, string>,
  rows: readonly (readonly Expr[])[],
): string {
  const inRows = (results: string[]): string =>
    `[${rows.map((row) => `[${results.splice(0, row.length).join(", ")}]`).join(", ")}]`;
  return printArrow(parameters, rows.flat(), inRows);
}

/** An arrow function of numbers. `wrap` arranges the results as its value. */
export function printArrow(
  parameters: ReadonlyMap<Expr, string>,
  roots: readonly Expr[],
  wrap: (results: string[]) => string = ([only]) => only,
): string {
  let count = 0;
  const { statements, results } = printScalars(
    roots,
    (node) => parameters.get(node),
    () => `v${count++}`,
  );
  // The underscore keeps `noUnusedParameters` quiet.
  const used = new Set(postOrder(roots));
  const list = [...parameters].map(([node, name]) => `${used.has(node) ? "" : "_"}${name}: number`);
  const head = `(${list.join(", ")})`;
  if (statements.length === 0) return `${head} => ${wrap(results)}`;
  return `${head} => {\n${statements.join("\n")}\nreturn ${wrap(results)};\n}`;
}
