/** Finds the functions that the C and JavaScript printers write for the kernels of a mesh. */
import type { GridArray } from "../../runtime/kernels.js";
import type { TableLayout } from "../../runtime/mesh/tables.js";
import { arraysOf, isMeshKernel, type KernelProgram, type MeshKernel } from "../ir/kernel.js";
import { placeOf } from "../optimize/accesses.js";

/** One body, shared by all kernels that differ only in their addresses. */
export interface MeshRoutine {
  /** The first of the kernels that use it. */
  readonly kernel: MeshKernel;
  readonly arrays: readonly GridArray[];
  /** The keys of the addresses that differ between calls. */
  readonly parameters: readonly string[];
  /** The first kernel's, by key. */
  readonly addresses: ReadonlyMap<string, number>;
}

export interface MeshCall {
  readonly routine: MeshRoutine;
  readonly args: readonly number[];
}

export const linkKey = (link: number): string => `link ${link}`;

/** The start of every array and table that a kernel uses, in an order that its body fixes. */
function addressesOf(kernel: MeshKernel, { spaces, links }: TableLayout): Map<string, number> {
  const addresses = new Map(arraysOf(kernel).map((array) => [placeOf(array), array.origin]));
  if (kernel.kind === "collect") {
    const { lists } = links[kernel.link];
    if (!lists) throw new Error(`link ${kernel.link} has no lists`);
    return addresses.set("nodes", lists.nodes).set("bounds", lists.bounds);
  }
  for (const part of kernel.phases.flatMap(({ values, scatters }) => [...values, ...scatters])) {
    if ("link" in part) addresses.set(linkKey(part.link), links[part.link].start);
  }
  return addresses.set("counts", spaces[kernel.space].counts);
}

function bodyKey(kernel: MeshKernel, addresses: ReadonlyMap<string, number>): string {
  const slots = new Map([...addresses.keys()].map((key, slot) => [key, slot]));
  const body = kernel.kind === "cells" ? [kernel.rules, kernel.phases] : kernel.sums;
  return JSON.stringify(body, (key, value: unknown) => {
    if (key === "label") return undefined;
    if (key === "link") return slots.get(linkKey(value as number));
    // JSON has no infinity or NaN.
    if (key === "value") return String(value);
    if (key !== "array" && key !== "from" && key !== "to") return value;
    const array = value as GridArray;
    return [slots.get(placeOf(array)), array.pool, array.strides, array.cellPoints];
  });
}

export function findMeshRoutines({ sweeps, layout }: KernelProgram): Map<MeshKernel, MeshCall> {
  const groups = new Map<string, { kernel: MeshKernel; addresses: Map<string, number> }[]>();
  for (const kernel of sweeps.flatMap(({ kernels }) => kernels).filter(isMeshKernel)) {
    const addresses = addressesOf(kernel, layout.mesh as TableLayout);
    const key = bodyKey(kernel, addresses);
    groups.set(key, [...(groups.get(key) ?? []), { kernel, addresses }]);
  }
  const calls = new Map<MeshKernel, MeshCall>();
  for (const group of groups.values()) {
    const [first] = group;
    const numbers = group.map(({ addresses }) => [...addresses.values()]);
    const differs = (_: unknown, at: number): boolean =>
      numbers.some((own) => own[at] !== numbers[0][at]);
    const parameters = [...first.addresses.keys()].filter(differs);
    const routine = { ...first, arrays: arraysOf(first.kernel), parameters };
    group.forEach(({ kernel }, n) =>
      calls.set(kernel, { routine, args: numbers[n].filter(differs) }),
    );
  }
  return calls;
}
