/** Carries flags through the operators of a step: from the points that are read to the rows, and back. */
import { sizeOf } from "../arrays/ndarray.js";
import { lanes } from "../kernels.js";
import type { MeshArrays } from "../mesh/inputs.js";
import { spaceSize, type MeshOperator } from "../mesh/layout.js";
import type { Grid } from "../simulation.js";
import type { Footprint, StencilFootprint } from "./info.js";

/** Eight for each element of an array; absent if none is set. */
export type Flags = Uint8Array | undefined;

function either(a: Flags, b: Flags): Flags {
  if (!a || !b) return a ?? b;
  const both = new Uint8Array(a.length);
  for (let at = 0; at < both.length; at++) both[at] = a[at] | b[at];
  return both;
}

function throughStencil(
  { axes }: Grid,
  stencil: StencilFootprint,
  flags: Uint8Array,
  back: boolean,
): Uint8Array {
  const { size, periodic } = axes[stencil.axis];
  const inner = sizeOf(axes.slice(stencil.axis + 1).map((axis) => axis.size));
  const special = new Map(stencil.rows.map(({ row, offsets }) => [row, offsets]));
  const pairs: number[] = [];
  for (let row = 0; row < size; row++) {
    for (const offset of special.get(row) ?? stencil.interior) {
      const column = periodic ? (((row + offset) % size) + size) % size : row + offset;
      if (column >= 0 && column < size)
        pairs.push(...(back ? [column, row] : [row, column]).map((at) => at * inner));
    }
  }
  const result = new Uint8Array(flags.length);
  for (let start = 0; start < flags.length; start += size * inner) {
    for (let pair = 0; pair < pairs.length; pair += 2) {
      const [to, from] = [start + pairs[pair], start + pairs[pair + 1]];
      for (let at = 0; at < inner; at++) result[to + at] |= flags[from + at];
    }
  }
  return result;
}

function throughMesh(
  { mesh, links }: MeshArrays,
  operator: MeshOperator,
  flags: Uint8Array,
  back: boolean,
): Uint8Array {
  if (operator.kind === "weigh") return flags;
  if (operator.kind === "contract") {
    const { rules } = mesh.blockAt(operator.space);
    const points = rules[operator.axis].points.length;
    const stride = lanes * points ** (rules.length - 1 - operator.axis);
    const startOf = (at: number): number => at - stride * (Math.floor(at / stride) % points);
    const lines = new Uint8Array(flags.length);
    flags.forEach((own, at) => (lines[startOf(at)] |= own));
    return lines.map((_, at) => lines[startOf(at)]);
  }
  const link = links[operator.link];
  if ((operator.kind === "localize") !== back)
    return new Uint8Array(link.length).map((_, at) => (link[at] < 0 ? 0 : flags[link[at]]));
  const nodes = new Uint8Array(
    spaceSize(mesh.layout.spaces[mesh.layout.links[operator.link].nodes]),
  );
  link.forEach((node, at) => node >= 0 && (nodes[node] |= flags[at]));
  return nodes;
}

type Leaf = Extract<Footprint, { input: number } | { pointSet: number }>;

export class Footprints {
  constructor(
    private readonly all: readonly Footprint[],
    private readonly grid: Grid,
    private readonly arrays?: MeshArrays,
  ) {}

  /** For each footprint, all the flags that each of its rows reads. */
  forwards(flagsOf: (leaf: Leaf) => Flags): Flags[] {
    const results: Flags[] = [];
    for (const footprint of this.all) {
      if ("join" in footprint) results.push(footprint.join.map((at) => results[at]).reduce(either));
      else if ("of" in footprint)
        results.push(this.through(footprint, results[footprint.of], false));
      else results.push(flagsOf(footprint));
    }
    return results;
  }

  /** By input, the points that some flagged rows read. */
  backwards(rows: readonly { readonly footprint: number; readonly flags: Flags }[]): Flags[] {
    const [wanted, inputs]: Flags[][] = [[], []];
    const want = (at: number, flags: Flags): void => void (wanted[at] = either(wanted[at], flags));
    for (const { footprint, flags } of rows) want(footprint, flags);
    for (const [at, footprint] of [...this.all.entries()].reverse()) {
      if ("join" in footprint) footprint.join.forEach((part) => want(part, wanted[at]));
      else if ("of" in footprint) want(footprint.of, this.through(footprint, wanted[at], true));
      else if ("input" in footprint) inputs[footprint.input] = wanted[at];
      wanted[at] = undefined;
    }
    return inputs;
  }

  private through(
    footprint: Extract<Footprint, { of: number }>,
    flags: Flags,
    back: boolean,
  ): Flags {
    if (!flags) return undefined;
    return "stencil" in footprint
      ? throughStencil(this.grid, footprint.stencil, flags, back)
      : throughMesh(this.arrays as MeshArrays, footprint.mesh, flags, back);
  }
}

export function indicesWhere(length: number, holds: (index: number) => unknown): Int32Array {
  const indices: number[] = [];
  for (let index = 0; index < length; index++) if (holds(index)) indices.push(index);
  return Int32Array.from(indices);
}
