/** Spells arithmetic for C and JavaScript, and decides which values get a name. */
import { isKernelFunction, type KernelFunction, type Operation } from "../ir/kernel.js";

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

export interface Naming<Leaf> {
  leaf(value: Leaf): string;
  /** Absent where only arithmetic can occur. */
  call?(fn: KernelFunction, args: readonly string[], varies: boolean): string;
  /** Asked of every leaf but a constant. */
  varies(value: Leaf): boolean;
  /** For a leaf that gets a name. */
  stem(value: Leaf): string | undefined;
  resultStem(result: number): string;
  fresh(stem: string): string;
}

const isOperation = (value: object): value is Operation => "args" in value;

/** Every result gets a name, so that all its loads may come before a store. */
export function defineValues<Leaf extends { readonly op: string }>(
  values: readonly (Leaf | Operation)[],
  results: readonly number[],
  naming: Naming<Exclude<Leaf, Operation>>,
): { definitions: Definition[]; results: Definition[] } {
  const asLeaf = (value: Leaf): Exclude<Leaf, Operation> => value as Exclude<Leaf, Operation>;
  const varies: boolean[] = [];
  const uses = values.map(() => 0);
  const hoisted = values.map(() => false);
  for (const [index, value] of values.entries()) {
    if (!isOperation(value)) varies.push(value.op !== "constant" && naming.varies(asLeaf(value)));
    else {
      varies.push(value.args.some((arg) => varies[arg]));
      for (const arg of value.args) {
        uses[arg]++;
        hoisted[arg] ||= varies[index] && !varies[arg];
      }
    }
  }
  const named = new Map<number, Definition>();
  const expressions: Expression[] = [];
  for (const [index, value] of values.entries()) {
    const { text, precedence } = isOperation(value)
      ? operation(value, expressions, (fn, args) => naming.call?.(fn, args, varies[index]))
      : leaf(naming.leaf(asLeaf(value)));
    const result = results.indexOf(index);
    const label = isOperation(value) ? value.label : undefined;
    const worthNaming =
      uses[index] > 1 || hoisted[index] || text.length > longestOperand || label !== undefined;
    if (result < 0 && (value.op === "constant" || value.op === "weight" || !worthNaming)) {
      expressions.push({ text, precedence });
      continue;
    }
    const own = isOperation(value) ? label : naming.stem(asLeaf(value));
    const name = naming.fresh(result >= 0 ? naming.resultStem(result) : (own ?? `t${named.size}`));
    named.set(index, { name, text, varies: varies[index] });
    expressions.push({ text: name, precedence: atomPrecedence });
  }
  return {
    definitions: [...named.values()],
    results: results.flatMap((r) => named.get(r) ?? []),
  };
}

function leaf(text: string): Expression {
  return { text, precedence: text.startsWith("-") ? unaryPrecedence : atomPrecedence };
}

/** Brackets keep the association exactly as given. */
function operation(
  { op, args }: Operation,
  earlier: readonly Expression[],
  call: (fn: KernelFunction, args: readonly string[]) => string | undefined,
): Expression {
  const operand = (index: number, least: number): string =>
    earlier[index].precedence < least ? `(${earlier[index].text})` : earlier[index].text;
  if (isKernelFunction(op)) {
    const text = call(
      op,
      args.map((arg) => earlier[arg].text),
    );
    if (text === undefined) throw new Error(`${op} cannot run in this kernel`);
    return leaf(text);
  }
  if (op === "neg") return leaf(`-${operand(args[0], atomPrecedence)}`);
  const { symbol, precedence } = operators[op];
  const operands = args.map((arg, n) => operand(arg, precedence + Math.min(n, 1)));
  return { text: operands.join(` ${symbol} `), precedence };
}
