/** Kernels with one invocation per point of a box. */
import { sizeOf } from "../../runtime/arrays/ndarray.js";
import type { Box } from "../../runtime/kernels.js";
import type { Case, GridKernel, WrapKernel } from "../ir/kernel.js";
import { address, block, Body, indexName, plus } from "./wgsl-values.js";

type Triple = readonly [number, number, number];

export interface EntryPoint {
  readonly workgroupSize: readonly number[];
  readonly parameters: string;
  readonly body: readonly string[];
  readonly launches: readonly (
    | { readonly workgroups: Triple; readonly cells?: readonly [number, number] }
    | { readonly points: number; readonly per: "gridPoint" | "channel" }
  )[];
}

/** Limits that every adapter meets. */
const workgroupInvocations = 128;
export const mostWorkgroups = 65535;

const isEmpty = ({ low, high }: Box): boolean => low.some((from, axis) => from >= high[axis]);

/** Undefined when the kernel has nothing to do. */
export function gridEntry(kernel: GridKernel): EntryPoint | undefined {
  const cases = kernel.cases.filter(({ box, stores }) => stores.length > 0 && !isEmpty(box));
  if (cases.length === 0) return undefined;
  const axes = [...cases[0].box.low.keys()];
  const bounds = {
    low: axes.map((axis) => Math.min(...cases.map(({ box }) => box.low[axis]))),
    high: axes.map((axis) => Math.max(...cases.map(({ box }) => box.high[axis]))),
  };
  // Separate `if`s, because each `else if` counts towards a limit on nesting.
  const branches = cases.flatMap((one) => {
    const tests = axes.flatMap((axis) => [
      ...(one.box.low[axis] > bounds.low[axis] ? [`i${axis} >= ${one.box.low[axis]}`] : []),
      ...(one.box.high[axis] < bounds.high[axis] ? [`i${axis} < ${one.box.high[axis]}`] : []),
    ]);
    if (tests.length === 0) return caseLines(one);
    return block(`if (${tests.join(" && ")})`, [...caseLines(one), "return;"]);
  });
  return overBox(bounds, branches);
}

function caseLines({ values, stores }: Case): string[] {
  const body = new Body();
  const results = body.compute(
    values,
    stores.map(({ value }) => value),
  );
  stores.forEach(({ array }, index) => body.add(`${body.element(array)} = ${results[index]};`));
  return body.lines;
}

export function wrapEntry(
  { array, axis, reach }: WrapKernel,
  shape: readonly number[],
): EntryPoint | undefined {
  const size = shape[axis];
  const box = { low: array.box.low.with(axis, -reach), high: array.box.high.with(axis, reach) };
  if (isEmpty(box)) return undefined;
  const element = (name: string): string =>
    `${array.pool}[${address(array, (other) => (other === axis ? name : indexName(other)))}]`;
  const index = indexName(axis);
  return overBox(box, [
    `let halo = select(${index} + ${size}, ${index}, ${index} < 0);`,
    `let image = (halo + ${Math.ceil(reach / size) * size}) % ${size};`,
    `${element("halo")} = ${element("image")};`,
  ]);
}

/** The last axis runs along x, so that neighbouring invocations touch neighbouring addresses. */
function overBox(box: Box, lines: readonly string[]): EntryPoint {
  const rank = box.low.length;
  const extents = [1, 2, 3].map((back) => (box.high.at(-back) ?? 1) - (box.low.at(-back) ?? 0));
  const size = workgroupSize(extents);
  const [x, y, z] = extents.map((extent, direction) => Math.ceil(extent / size[direction]));
  const body = [
    ...box.low.map((low, axis) => {
      return `let ${indexName(axis)} = ${plus(`i32(id.${"xyz"[rank - 1 - axis]})`, low)};`;
    }),
    `if (${box.high.map((high, axis) => `i${axis} >= ${high}`).join(" || ")}) { return; }`,
    ...lines,
  ];
  if (Math.max(x, y, z) <= mostWorkgroups) {
    const parameters = "@builtin(global_invocation_id) id: vec3u";
    return { workgroupSize: size, parameters, body, launches: [{ workgroups: [x, y, z] }] };
  }
  const tiles = x * y * z;
  const rows = Math.ceil(tiles / mostWorkgroups);
  const columns = Math.ceil(tiles / rows);
  return {
    workgroupSize: size,
    parameters: "@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_id) local: vec3u",
    body: [
      "// An axis has more tiles than a dispatch may have, so they are numbered in rows.",
      `let tile = group.y * ${columns} + group.x;`,
      `if (tile >= ${tiles}) { return; }`,
      `let id = vec3u(tile % ${x}, tile / ${x} % ${y}, tile / ${x * y}) * vec3u(${size.join(", ")}) + local;`,
      ...body,
    ],
    launches: [{ workgroups: [columns, rows, 1] }],
  };
}

/** Rows of 32, so that a workgroup shares its stencils; other shapes where the box is thin. */
function workgroupSize(extents: readonly number[]): number[] {
  const size = [1, 1, 1];
  const grow = (direction: number, most: number): void => {
    const limit = Math.min(most, extents[direction]);
    while (size[direction] < limit && sizeOf(size) < workgroupInvocations) size[direction] *= 2;
  };
  grow(0, 32);
  grow(1, workgroupInvocations);
  grow(2, 64);
  grow(0, workgroupInvocations);
  return size;
}
