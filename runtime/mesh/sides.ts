/** Gives each element its medium, and each outer face its boundary. */
import { describePosition } from "../format.js";
import {
  centreOf,
  describeElement,
  elementOfFace,
  faceShape,
  faceVertices,
  vertexKey,
} from "./cells.js";
import type { Cells, NamedCells } from "./cells.js";
import { extentOf } from "./shape.js";
import { endName, MeshFault, type MeshSpec } from "./spec.js";

/** Outer faces with one boundary and one name. The axis and the outer walls of layers have no boundary. */
export interface Side {
  readonly name: string;
  readonly boundary?: number;
}

export const [axisSide, wallSide] = [0, 1];

export interface Assigned extends Cells {
  readonly medium: Int32Array;
  /** For each face an index into `sideList`, or -1. */
  readonly sides: Int32Array;
  readonly sideList: readonly Side[];
}

function assignMedia(spec: MeshSpec, cells: NamedCells): Int32Array {
  const medium = new Int32Array(cells.count).fill(-1);
  spec.media.forEach(({ regions }, index) => {
    if (!regions) medium.fill(index);
    for (const region of regions ?? [])
      for (const element of cells.regions.get(region) ?? []) medium[element] = index;
  });
  const bare = medium.indexOf(-1);
  if (bare >= 0) {
    const [region] = [...cells.regions].find(([, members]) => members.includes(bare)) ?? [];
    const element = describeElement(cells, bare);
    throw new MeshFault(
      "missing-medium",
      `${region === undefined ? element : `the region \`${region}\`, with ${element},`} has no medium`,
      "add `medium Model(...) in` its region, or put a `medium` line with no `in` first",
    );
  }
  spec.media.forEach(({ name }, index) => {
    if (medium.includes(index)) return;
    const help = "its regions lie outside the domain, or later `medium` lines cover them";
    const subject = { list: "media", index } as const;
    throw new MeshFault("empty-region", `the medium \`${name}\` fills no element`, help, subject);
  });
  return medium;
}

function axisFaces(cells: NamedCells, outer: readonly number[]): number[] {
  const { low, high } = extentOf(cells.control, cells.rank);
  const slack = 1e-9 * high[0];
  if (low[0] < -slack) {
    const message = `the mesh reaches x = ${low[0]} m, but a radius cannot be negative`;
    throw new MeshFault("invalid-mesh", message, "mesh the half plane from the axis outwards");
  }
  return outer.filter(
    (face) => extentOf(faceShape(cells, face).control, cells.rank).high[0] <= slack,
  );
}

function refuseBareFace(spec: MeshSpec, cells: NamedCells, face: number): never {
  const key = vertexKey(faceVertices(cells, face));
  const size = 1 << (cells.rank - 1);
  const group = (spec.shape.kind === "file" ? spec.shape.mesh.sides : []).find(({ corners }) =>
    corners.some((_, at) => at % size === 0 && vertexKey(corners.slice(at, at + size)) === key),
  );
  const end = cells.ends.findIndex((faces) => faces.includes(face));
  const name = group
    ? `the side \`${group.name}\``
    : end >= 0
      ? endName(cells.axes, end)
      : "the outside";
  throw new MeshFault(
    "missing-boundary",
    `no boundary on ${name}, at a face of ${describeElement(cells, elementOfFace(cells, face))}`,
    "every outer face needs one; `boundary all = ...` covers them, and later lines override",
  );
}

/** Parts that were meshed apart only look joined; `all` would put a crack between them. */
function refuseCracks(cells: Cells, faces: readonly number[]): void {
  const { low, high } = extentOf(cells.control, cells.rank);
  const seen = new Set<string>();
  for (const face of faces) {
    const centre = centreOf(faceShape(cells, face));
    const key = centre.map((at, axis) =>
      Math.round((1e7 * (at - low[axis])) / (high[axis] - low[axis]) + 0.318),
    );
    if (!seen.has(key.join())) seen.add(key.join());
    else {
      throw new MeshFault(
        "invalid-mesh",
        `two elements meet at ${describePosition(cells.axes, centre)} but share no nodes there, so a crack would part them`,
        "join the parts with `Coherence` or `BooleanFragments`; for a real crack, give its faces a group and a `boundary`",
      );
    }
  }
}

export function assign(spec: MeshSpec, cells: NamedCells, neighbours: Int32Array): Assigned {
  const medium = assignMedia(spec, cells);
  const outer: number[] = [];
  neighbours.forEach((beyond, face) => beyond < 0 && outer.push(face));
  const endOf = new Map(
    cells.ends.flatMap((faces, end) => faces.map((face) => [face, end] as const)),
  );
  const boundaryOf = new Map<number, number>();
  spec.boundaries.forEach(({ side }, index) => {
    const end = cells.ends.findIndex((_, at) => endName(cells.axes, at) === side.name);
    const faces = { all: outer, end: cells.ends[end], group: cells.groups.get(side.name) }[
      side.kind
    ];
    if (!faces?.length) {
      const help = "name a group of the mesh file's faces";
      const subject = { list: "boundaries", index } as const;
      throw new MeshFault(
        "unknown-side",
        `no face of the mesh lies flat on ${side.name}`,
        help,
        subject,
      );
    }
    for (const face of faces) boundaryOf.set(face, index);
  });

  const sideList: Side[] = [{ name: "axis" }, { name: "wall" }];
  const sides = new Int32Array(neighbours.length).fill(-1);
  for (const face of spec.cylindrical ? axisFaces(cells, outer) : []) sides[face] = axisSide;
  const rest = outer.filter((face) => sides[face] < 0);
  for (const face of rest) {
    const boundary = boundaryOf.get(face) ?? refuseBareFace(spec, cells, face);
    const end = endOf.get(face);
    const name = end === undefined ? spec.boundaries[boundary].side.name : endName(cells.axes, end);
    const known = sideList.findIndex((side) => side.boundary === boundary && side.name === name);
    sides[face] = known >= 0 ? known : sideList.push({ name, boundary }) - 1;
  }
  if (cells.origin)
    refuseCracks(
      cells,
      rest.filter((face) => sideList[sides[face]].name === "all"),
    );
  return { ...cells, medium, sides, sideList };
}
