/** Kernels with one invocation per point of a box. */
import { sizeOf } from "../../runtime/arrays/ndarray.js";
import type { Box, WgslLaunch } from "../../runtime/kernels.js";
import type { Case, GridKernel, WrapKernel } from "../ir/kernel.js";
import { boundsOf, isEmpty } from "./wgsl-accesses.js";
import { Tiles } from "./wgsl-tiles.js";
import { address, block, Body, indexName, plus } from "./wgsl-values.js";

/** A kernel as a function with the `taskParameters` of runtime/wgsl.ts. */
export interface Task {
  readonly invocations: number;
  /** Elements of workgroup memory. */
  readonly shared: number;
  readonly hasBarriers: boolean;
  readonly launches: readonly WgslLaunch[];
  /** `memory` names the workgroup memory, which the tasks of a dispatch have in common. */
  body(memory: string): string[];
}

/** Undefined when the kernel has nothing to do. */
export function gridTask(kernel: GridKernel): Task | undefined {
  const cases = kernel.cases.filter(({ box, stores }) => stores.length > 0 && !isEmpty(box));
  if (cases.length === 0) return undefined;
  const bounds = boundsOf(cases.map(({ box }) => box));
  const tiledSize = tiledSizes[bounds.low.length - 1];
  const tiles = new Tiles(cases, tiledSize);
  // Separate `if`s, because each `else if` counts towards a limit on nesting.
  const branches = (memory: string): string[] =>
    cases.flatMap((one) => {
      const tests = bounds.low.flatMap((low, axis) => [
        ...(one.box.low[axis] > low ? [`i${axis} >= ${one.box.low[axis]}`] : []),
        ...(one.box.high[axis] < bounds.high[axis] ? [`i${axis} < ${one.box.high[axis]}`] : []),
      ]);
      const lines = caseLines(one, tiles, memory);
      return tests.length === 0
        ? lines
        : block(`if (${tests.join(" && ")})`, [...lines, "return;"]);
    });
  return overBox(bounds, tiles.elements > 0 ? tiledSize : workgroupSize(bounds), branches, tiles);
}

function caseLines({ values, stores }: Case, tiles: Tiles, memory: string): string[] {
  const body = new Body((array, shift) => {
    const index = tiles.indexOf(array, shift);
    return index && `${memory}[${index}]`;
  });
  const results = body.compute(
    values,
    stores.map(({ value }) => value),
  );
  stores.forEach(({ array }, index) => body.add(`${body.element(array)} = ${results[index]};`));
  return body.lines;
}

export function wrapTask(
  { array, axis, reach }: WrapKernel,
  shape: readonly number[],
): Task | undefined {
  const size = shape[axis];
  const box = { low: array.box.low.with(axis, -reach), high: array.box.high.with(axis, reach) };
  if (isEmpty(box)) return undefined;
  const element = (name: string): string =>
    `${array.pool}[${address(array, (other) => (other === axis ? name : indexName(other)))}]`;
  const index = indexName(axis);
  return overBox(box, workgroupSize(box), () => [
    `let halo = select(${index} + ${size}, ${index}, ${index} < 0);`,
    `let image = (halo + ${Math.ceil(reach / size) * size}) % ${size};`,
    `${element("halo")} = ${element("image")};`,
  ]);
}

/** The last axis is fastest, so that neighbouring invocations touch neighbouring addresses. */
function overBox(box: Box, size: readonly number[], lines: Task["body"], tiles?: Tiles): Task {
  const counts = size.map((length, axis) => Math.ceil((box.high[axis] - box.low[axis]) / length));
  const digit = (name: string, radices: readonly number[], axis: number): string => {
    const below = sizeOf(radices.slice(axis + 1));
    return `${name}${below > 1 ? ` / ${below}` : ""}${axis > 0 ? ` % ${radices[axis]}` : ""}`;
  };
  const shared = tiles?.elements ?? 0;
  return {
    invocations: sizeOf(size),
    shared,
    hasBarriers: shared > 0,
    launches: [{ workgroups: sizeOf(counts) }],
    body: (memory) => [
      ...box.low.flatMap((low, axis) => [
        `let corner${axis} = ${plus(`${digit("group", counts, axis)} * ${size[axis]}`, low)};`,
        `let l${axis} = ${digit("local", size, axis)};`,
        `let ${indexName(axis)} = corner${axis} + l${axis};`,
      ]),
      ...(tiles?.fill(memory) ?? []),
      `if (${box.high.map((high, axis) => `i${axis} >= ${high}`).join(" || ")}) { return; }`,
      ...lines(memory),
    ],
  };
}

/** By rank. Each has the most invocations that every adapter allows, so no dispatch has spare ones. */
const tiledSizes = [[256], [8, 32], [2, 8, 16]];

const plainInvocations = 128;

/** Rows of 32, so that a workgroup shares its stencils; other shapes where the box is thin. */
function workgroupSize({ low, high }: Box): number[] {
  const size = low.map(() => 1);
  const grow = (axis: number, most: number): void => {
    const limit = Math.min(most, high[axis] - low[axis]);
    while (size[axis] < limit && sizeOf(size) < plainInvocations) size[axis] *= 2;
  };
  const last = size.length - 1;
  for (let axis = last; axis >= 0; axis--) grow(axis, axis === last ? 32 : plainInvocations);
  grow(last, plainInvocations);
  return size;
}
