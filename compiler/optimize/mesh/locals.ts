/** Finds room for the small arrays in which a cell kernel holds values from one loop to another. */
import { lanes } from "../../../runtime/kernels.js";
import { pointsPerCell } from "../../../runtime/mesh/layout.js";
import type { CellKernel } from "../../ir/kernel.js";

/** The locals that one step of a kernel writes, and those that must be intact until it starts. */
export interface LocalUse {
  readonly reads: readonly number[];
  readonly writes: readonly number[];
}

/** Each local's place, which is another's once it is read no more, and the number of places. */
export function placeLocals(uses: readonly LocalUse[]): { places: number[]; count: number } {
  const lastRead: number[] = [];
  uses.forEach(({ reads }, at) => reads.forEach((local) => (lastRead[local] = at)));
  const places: number[] = [];
  const freeFrom: number[] = [];
  uses.forEach(({ writes }, at) => {
    for (const local of writes) {
      const free = freeFrom.findIndex((from) => from <= at);
      places[local] = free < 0 ? freeFrom.length : free;
      freeFrom[places[local]] = lastRead[local] ?? at + 1;
    }
  });
  return { places, count: freeFrom.length };
}

/** Limits that every WebGPU adapter meets: 16 KiB of f32, and invocations. */
const workgroupElements = 4096;
const mostInvocations = 256;
/** What all the workgroups of a dispatch may take of `scratch`. */
const mostSpilled = 2 ** 22;

export interface Workgroup {
  readonly cells: number;
  /** Each cell has so many invocations, which loop over its points. */
  readonly invocations: number;
  readonly places: readonly number[];
  /** Places from this one on do not fit in workgroup memory, and lie in `scratch`. */
  readonly shared: number;
  /** Elements of `scratch` per workgroup, and how many workgroups have them. */
  readonly spill?: { readonly elements: number; readonly workgroups: number };
}

export function planWorkgroup(kernel: CellKernel): Workgroup {
  const points = pointsPerCell(kernel);
  // Other invocations may still be reading while one writes, so reads last to the phase's end.
  const { places, count } = placeLocals(
    kernel.phases.flatMap(({ values, keeps }) => [
      { reads: [], writes: keeps.map(({ local }) => local) },
      { reads: values.flatMap((value) => ("local" in value ? [value.local] : [])), writes: [] },
    ]),
  );
  let cells = lanes;
  while (2 * cells * points <= mostInvocations / 2) cells *= 2;
  while (cells > 1 && cells * points * count > workgroupElements) cells /= 2;
  const turns = Math.ceil(points / (mostInvocations / cells));
  const shared = Math.min(count, Math.floor(workgroupElements / (cells * points)));
  const plan = { cells, invocations: Math.ceil(points / turns), places, shared };
  if (shared === count) return plan;
  const elements = (count - shared) * points;
  const most = lanes * Math.max(...kernel.launches.map(({ first, end }) => end - first));
  const workgroups = Math.min(most, Math.ceil(mostSpilled / elements));
  return { ...plan, spill: { elements, workgroups } };
}
