/**
 * Kernels over point sets. Each grid point or channel has one invocation, which goes through its
 * entries in order, so sums need no atomics and repeat exactly. The tables are filled by
 * runtime/backends/webgpu-points.ts.
 */
import type { KernelLayout } from "../../runtime/kernels.js";
import { assignmentOf, type InjectKernel, type SampleKernel } from "../ir/kernel.js";
import type { EntryPoint } from "./wgsl-grid.js";
import { block, Body, indexName } from "./wgsl-values.js";

const workgroupSize = 64;

export function pointDeclarations({ shape, series }: KernelLayout): string[] {
  const indices = shape.map((_, axis) => `${indexName(axis)}: i32`).join(", ");
  return [
    `struct Entry { ${indices}, channel: u32, weight: f32 }`,
    "@group(0) @binding(4) var<storage, read> entries: array<Entry>;",
    `// The first ${series.length} words say where each series starts. Two words per point set follow: the`,
    "// positions of its lists by grid point and by channel. A list holds the number of groups, then",
    "// their bounds, then the entry numbers within those bounds.",
    "@group(0) @binding(5) var<storage, read> directory: array<u32>;",
  ];
}

export function injectEntry(kernel: InjectKernel, layout: KernelLayout): EntryPoint {
  const loop = overEntries(
    kernel,
    layout,
    (body, value) => `${body.element(kernel.target)} ${assignmentOf(kernel)} ${value};`,
  );
  return overGroups(kernel.points, "gridPoint", layout, loop);
}

export function sampleEntry(kernel: SampleKernel, layout: KernelLayout): EntryPoint {
  return overGroups(kernel.points, "channel", layout, [
    "var sum = 0f;",
    ...overEntries(kernel, layout, (_, value) => `sum += ${value};`),
    `series[directory[${kernel.series}] + group] = sum;`,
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
  return block("for (var n = directory[list + group + 1]; n < directory[list + group + 2]; n++)", [
    "let entry = entries[directory[n]];",
    ...shape.map((_, axis) => `let ${indexName(axis)} = entry.${indexName(axis)};`),
    ...body.lines,
  ]);
}

function overGroups(
  points: number,
  per: "gridPoint" | "channel",
  { series }: KernelLayout,
  lines: readonly string[],
): EntryPoint {
  const next = `group += ${workgroupSize} * workgroups.x`;
  return {
    workgroupSize: [workgroupSize],
    parameters:
      "@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) workgroups: vec3u",
    body: [
      `let list = directory[${series.length + 2 * points + (per === "channel" ? 1 : 0)}];`,
      ...block(`for (var group = id.x; group < directory[list]; ${next})`, lines),
    ],
    launches: [{ points, per }],
  };
}
