import type { GridArray } from "../../runtime/kernels.js";
import type { Expr } from "../ir/expr.js";
import { isMeshKernel, titleOf } from "../ir/kernel.js";
import type { Case, CellValue, Kernel, KernelProgram, MeshKernel, Value } from "../ir/kernel.js";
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

const nameOf = ({ name }: GridArray): string => plainText.name(name);

function valueText(value: Value | CellValue): string {
  switch (value.op) {
    case "constant":
      return String(value.value);
    case "load":
      return `${nameOf(value.array)}[${value.shift.join(", ")}]`;
    case "series":
      return `series ${value.series}`;
    case "localize":
      return `${nameOf(value.array)}[link ${value.link}]`;
    case "local":
      return `local ${value.local}`;
    case "contract":
      return `contract${value.transposed ? "^T" : ""}[${value.axis}] local ${value.local}`;
    default:
      return [value.op, ...("args" in value ? value.args.map((arg) => `%${arg}`) : [])].join(" ");
  }
}

const listBody = (values: readonly (Value | CellValue)[]): string[] =>
  values.map((value, index) => `%${index} = ${valueText(value)}`);

const listStores = (stores: Case["stores"]): string[] =>
  stores.map(({ array, value }) => `${nameOf(array)} <- %${value}`);

export const indent = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);

function listMeshKernel(kernel: MeshKernel): string[] {
  const ranges = kernel.launches.map(({ first, end }) => `${first}..${end - 1}`).join(", ");
  if (kernel.kind === "collect") {
    const sums = kernel.sums.map(({ from, to }) => `${nameOf(to)} += sum of ${nameOf(from)}`);
    return [`${titleOf(kernel)}: link ${kernel.link}, rows ${ranges}`, ...indent(sums)];
  }
  const points = kernel.rules.map((rule) => rule.points.length).join(" x ");
  const phases = kernel.phases.flatMap(({ values, keeps, stores, scatters }) => [
    points ? `for ${points} points` : "for one point",
    ...indent([
      ...listBody(values),
      ...keeps.map(
        ({ local, value }) =>
          `local ${local} (${plainText.name(kernel.locals[local])}) <- %${value}`,
      ),
      ...listStores(stores),
      ...scatters.map(({ array, link, value }) => `${nameOf(array)}[link ${link}] += %${value}`),
    ]),
  ]);
  return [`${titleOf(kernel)}: batches ${ranges}`, ...indent(phases)];
}

function listKernel(kernel: Kernel): string[] {
  if (isMeshKernel(kernel)) return listMeshKernel(kernel);
  if (kernel.kind === "wrap")
    return [`${titleOf(kernel)}: axis ${kernel.axis}, ${kernel.reach} cells`];
  if (kernel.kind !== "grid")
    return [`${titleOf(kernel)}: point set ${kernel.points}`, ...indent(listBody(kernel.values))];
  const cases = kernel.cases.flatMap(({ box, values, stores }) => [
    `for ${box.low.map((low, axis) => `${low}..${box.high[axis] - 1}`).join(" x ")}`,
    ...indent([...listBody(values), ...listStores(stores)]),
  ]);
  return [titleOf(kernel), ...indent(cases)];
}

export const listKernels = (program: KernelProgram): string[] =>
  program.sweeps.flatMap(({ name, kernels }) => [
    `sweep ${name}`,
    ...indent(kernels.flatMap(listKernel)),
  ]);
