/**
 * Kernels over point sets. Each grid point or channel has one invocation, which goes through its
 * entries in order, so sums need no atomics and repeat exactly. The lists are laid out by
 * runtime/backends/webgpu-points.ts.
 */
import type { KernelLayout } from "../../runtime/kernels.js";
import { pointInvocations } from "../../runtime/wgsl.js";
import { assignmentOf, type InjectKernel, type SampleKernel } from "../ir/kernel.js";
import type { Task } from "./wgsl-grid.js";
import { block, Body, indexName, plus, seriesElement } from "./wgsl-values.js";

export function injectTask(kernel: InjectKernel, layout: KernelLayout): Task {
  const loop = overEntries(
    kernel,
    layout,
    (body, value) => `${body.element(kernel.target)} ${assignmentOf(kernel)} ${value};`,
  );
  return overRows(kernel.points, "gridPoint", layout, loop);
}

export function sampleTask(kernel: SampleKernel, layout: KernelLayout): Task {
  return overRows(kernel.points, "channel", layout, [
    "var sum = 0f;",
    ...overEntries(kernel, layout, (_, value) => `sum += ${value};`),
    `${seriesElement(kernel.series, "directory[list + 2 + rows + row]")} = sum;`,
  ]);
}

function overEntries(
  { values }: InjectKernel | SampleKernel,
  { shape }: KernelLayout,
  accumulate: (body: Body, value: string) => string,
): string[] {
  const body = new Body();
  const [value] = body.compute(values, [values.length - 1]);
  body.add(accumulate(body, value));
  return block("for (var n = 0; n < directory[list + 2 + row]; n++)", [
    "let entry = directory[list + 2 + 2 * rows + n] + row;",
    "let weight = bitcast<f32>(directory[entry]);",
    "let channel = directory[entry + entries];",
    ...shape.map((_, axis) => `let ${indexName(axis)} = directory[entry + ${2 + axis} * entries];`),
    ...body.lines,
  ]);
}

function overRows(
  points: number,
  per: "gridPoint" | "channel",
  { series, pointSets, mesh }: KernelLayout,
  lines: readonly string[],
): Task {
  const rows = `var row = ${pointInvocations} * group + local; row < rows; row += ${pointInvocations} * launch.workgroups`;
  return {
    invocations: pointInvocations,
    shared: 0,
    hasBarriers: false,
    launches: [{ points, per }],
    body: () => [
      `let header = ${plus(`${series.length + 2 * pointSets} * shot`, mesh?.size ?? 0)};`,
      `let list = directory[header + ${series.length + 2 * points + (per === "channel" ? 1 : 0)}];`,
      "let rows = directory[list];",
      "let entries = directory[list + 1];",
      ...block(`for (${rows})`, lines),
    ],
  };
}
