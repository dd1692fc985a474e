import type { Expr } from "../ir/expr.js";
import type { Kernel, KernelProgram, Value } from "../ir/kernel.js";
import type { StepProgram } from "../ir/step.js";
import { postOrder } from "../ir/walk.js";
import { formula, plainText } from "./notation.js";

/** Every few levels a value gets a line of its own, to keep lines readable. */
const deepestLine = 5;

/** Assignments that print each shared value once. */
export function listValues(
  results: readonly (readonly [string, Expr])[],
  axes: readonly string[],
  labels: ReadonlyMap<Expr, string> = new Map(),
): string[] {
  const order = postOrder(results.map(([, value]) => value));
  const uses = new Map<Expr, number>();
  for (const used of [
    ...results.map(([, value]) => value),
    ...order.flatMap((node) => node.args),
  ]) {
    uses.set(used, (uses.get(used) ?? 0) + 1);
  }
  const names = new Map<Expr, string>();
  const heights = new Map<Expr, number>();
  const context = { notation: plainText, axes, aliasOf: (node: Expr) => names.get(node) };
  const lines: string[] = [];
  for (const node of order.filter(({ args }) => args.length > 0)) {
    const height = 1 + Math.max(...node.args.map((arg) => heights.get(arg) ?? 0));
    if (uses.get(node) === 1 && height < deepestLine) heights.set(node, height);
    else {
      names.set(node, `${labels.get(node) ?? "v"} ${names.size + 1}`);
      lines.push(`${plainText.name(names.get(node) as string)} = ${formula(node, context)}`);
    }
  }
  const spell = (value: Expr): string =>
    names.has(value) ? plainText.name(names.get(value) as string) : formula(value, context);
  return [...lines, ...results.map(([name, value]) => `${name} <- ${spell(value)}`)];
}

export function listStep(step: StepProgram): string[] {
  const tagged = (tag: string, values: StepProgram["samples"]): (readonly [string, Expr])[] =>
    values.map(({ name, value }) => [`${tag} ${plainText.name(name)}`, value]);
  const results = [
    ...step.states.map(({ variable, next }) => [plainText.name(variable.name), next] as const),
    ...tagged("sample", step.samples),
    ...tagged("observe", step.observations),
    ...tagged("tape", step.tape),
  ];
  return listValues(results, step.grid.names, step.labels);
}

function listBody(values: readonly Value[]): string[] {
  return values.map((value, index) => {
    if (value.op === "constant") return `%${index} = ${value.value}`;
    if (value.op === "load")
      return `%${index} = ${plainText.name(value.array.name)}[${value.shift.join(", ")}]`;
    if (value.op === "series") return `%${index} = series ${value.series}`;
    return `%${index} = ${[value.op, ...("args" in value ? value.args.map((arg) => `%${arg}`) : [])].join(" ")}`;
  });
}

export const indent = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);

function listKernel(kernel: Kernel): string[] {
  if (kernel.kind === "wrap") return [`${kernel.name}: axis ${kernel.axis}, ${kernel.reach} cells`];
  if (kernel.kind !== "grid")
    return [`${kernel.name}: point set ${kernel.points}`, ...indent(listBody(kernel.values))];
  const cases = kernel.cases.flatMap(({ box, values, stores }) => [
    `for ${box.low.map((low, axis) => `${low}..${box.high[axis] - 1}`).join(" x ")}`,
    ...indent([
      ...listBody(values),
      ...stores.map(({ array, value }) => `${plainText.name(array.name)} <- %${value}`),
    ]),
  ]);
  return [kernel.name, ...indent(cases)];
}

export const listKernels = (program: KernelProgram): string[] =>
  program.sweeps.flatMap(({ name, kernels }) => [
    `sweep ${name}`,
    ...indent(kernels.flatMap(listKernel)),
  ]);
