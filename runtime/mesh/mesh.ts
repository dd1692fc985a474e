/** From a description to elements in kinds, colours and batches. */
import { lanes } from "../kernels.js";
import { boxCells } from "./box.js";
import {
  elementOfFace,
  elementShape,
  facePoints,
  faceShape,
  type Cells,
  type NamedCells,
} from "./cells.js";
import { agreedOrders, neighboursOf, orientationOf } from "./entities.js";
import { bodiesOf, colour, kindsOf, type Kind, type Members } from "./kinds.js";
import { addLayers, type Layered } from "./layers.js";
import {
  pointsPerCell,
  spaceSize,
  type Link,
  type MeshLayout,
  type Rule,
  type Space,
} from "./layout.js";
import {
  elementTangents,
  faceNormals,
  noiseOf,
  requireMatchingEnds,
  type Pattern,
} from "./metrics.js";
import { Numbering } from "./numbering.js";
import { orient, requireWholeFacesOnAxis } from "./orient.js";
import { lobatto, radau } from "./rules.js";
import { extentOf, type Shape } from "./shape.js";
import { assign } from "./sides.js";
import { endName, MeshFault, type MeshSpec } from "./spec.js";
import { fileCells } from "./unstructured.js";

/** The elements or the faces of one kind. */
export interface Block extends Kind {
  readonly space: number;
  /** To the nodes of each of its media. */
  readonly links: readonly number[];
  readonly rules: readonly Rule[];
  /** The element or the face in each lane of each batch, or -1. */
  readonly slots: Int32Array;
  /** Elements have these, one for each own axis. */
  readonly tangents?: readonly Pattern[];
  readonly affine?: boolean;
  /** Faces have this. */
  readonly normal?: Pattern;
}

export const isInDomain = ({ layers, tangents }: Block): boolean =>
  tangents !== undefined && layers.every((id) => id < 0);

/** Where a cell's first point lies in an array over its space; the others follow `lanes` apart. */
export const firstPoint = (block: Pick<Block, "rules">, slot: number): number =>
  (slot - (slot % lanes)) * pointsPerCell(block) + (slot % lanes);

export function periodicAxes({ axes, boundaries, shape }: MeshSpec): boolean[] {
  const index = boundaries.findIndex(({ kind }) => kind === "periodic");
  if (shape.kind === "file" && index >= 0) {
    const help = "use a box, with a `map` if it is curved";
    const subject = { list: "boundaries", index } as const;
    throw new MeshFault(
      "unsupported",
      "the sides of a mesh file cannot be periodic",
      help,
      subject,
    );
  }
  return axes.map((_, axis) => {
    const holds = boundaries.findLast(
      ({ side }) => side.kind === "all" || side.name === endName(axes, 2 * axis),
    );
    return holds?.kind === "periodic";
  });
}

/** The median extent of the elements along each axis. */
function medianSizes(cells: Cells): number[] {
  const extents = Array.from({ length: cells.count }, (_, element) =>
    extentOf(elementShape(cells, element).control, cells.rank),
  );
  return cells.axes.map((_, axis) => {
    const sizes = Float64Array.from(extents, ({ low, high }) => high[axis] - low[axis]);
    return Number(sizes.sort()[cells.count >> 1].toPrecision(8));
  });
}

export class Mesh {
  readonly cells: Layered;
  readonly regions: NamedCells["regions"];
  readonly neighbours: Int32Array;
  /** Of the domain, without its layers. */
  readonly bounds: { readonly low: readonly number[]; readonly high: readonly number[] };
  /** Of a usual element, along each axis. */
  readonly sizes: readonly number[];
  /** The node space of each medium. */
  readonly bodies: readonly number[];
  readonly elements: readonly Block[];
  readonly faces: readonly Block[];
  readonly layout: MeshLayout;
  private readonly numbering: Numbering;

  constructor(readonly spec: MeshSpec) {
    const { shape, degree } = spec;
    const periodic = periodicAxes(spec);
    const named =
      shape.kind === "box" ? boxCells(spec, shape, periodic) : fileCells(spec, shape.mesh);
    const [inner, noise] = [neighboursOf(named), noiseOf(named)];
    periodic.forEach(
      (wraps, axis) => wraps && requireMatchingEnds(named, named.ends[2 * axis], inner, noise),
    );
    this.regions = named.regions;
    this.bounds = extentOf(named.control, named.rank);
    this.sizes = spec.element ?? medianSizes(named);

    const cells = (this.cells = addLayers(spec, assign(spec, named, inner), this.sizes));
    if (!cells.plain) orient(cells);
    if (spec.cylindrical) requireWholeFacesOnAxis(cells);
    this.neighbours = neighboursOf(cells);
    const bodies = (this.bodies = bodiesOf(spec, cells, this.neighbours));
    this.numbering = new Numbering(
      cells,
      degree,
      new Set(bodies).size,
      (element) => bodies[cells.medium[element]],
    );

    const spaces = this.numbering.sizes.map((size, body): Space => {
      const { name } = spec.media[bodies.indexOf(body)];
      return { kind: "nodes", name: `${name} nodes`, size };
    });
    const links: Link[] = [];
    const [usual, axial] = [lobatto(degree), radau(degree)];
    const blockOf = (members: Members, own: number): Block => {
      const [kind, ids] = members;
      const rules = Array.from({ length: own }, (_, axis) =>
        kind.axial && axis === 0 ? axial : usual,
      );
      const { colours, slots } = colour(cells, members);
      const space = spaces.push({ kind: "cells", name: this.nameOf(kind), rules, colours }) - 1;
      return {
        ...{ ...kind, space, rules, slots },
        links: kind.media.map((medium) => links.push({ nodes: bodies[medium], cells: space }) - 1),
        ...(own === cells.rank
          ? elementTangents(cells, ids, rules, noise)
          : { normal: faceNormals(cells, ids, rules) }),
      };
    };
    const kinds = kindsOf(spec, cells, this.neighbours, this.sizes);
    this.elements = kinds.elements.map((members) => blockOf(members, cells.rank));
    this.faces = kinds.faces.map((members) => blockOf(members, cells.rank - 1));
    this.layout = { spaces, links, assembly: spec.assembly };
  }

  get nodeCount(): number {
    return this.numbering.sizes.reduce((a, b) => a + b, 0);
  }

  blockAt(space: number): Block {
    const index = space - this.numbering.sizes.length;
    return this.elements.at(index) ?? this.faces[index - this.elements.length];
  }

  shapeOf(block: Block, member: number): Shape {
    return (block.tangents ? elementShape : faceShape)(this.cells, member);
  }

  /** The tables of `layout.links`. Nodes are numbered as the kernels first meet them, so reads are nearly in order. */
  linkTables(): Int32Array[] {
    const tables = [...this.elements, ...this.faces].flatMap((block) =>
      block.links.map((_, side) => this.linkOf(block, side)),
    );
    const renumbered = this.numbering.sizes.map((size) => ({
      met: 0,
      numbers: new Int32Array(size).fill(-1),
    }));
    tables.forEach((table, link) => {
      const body = renumbered[this.layout.links[link].nodes];
      const { numbers } = body;
      for (let at = 0; at < table.length; at++) {
        const node = table[at];
        if (node >= 0)
          table[at] = numbers[node] >= 0 ? numbers[node] : (numbers[node] = body.met++);
      }
    });
    return tables;
  }

  private linkOf(block: Block, side: number): Int32Array {
    const { cells, numbering } = this;
    const { rank } = cells;
    const points = this.spec.degree + 1;
    const table = new Int32Array(spaceSize(this.layout.spaces[block.space])).fill(-1);
    const orders = agreedOrders(rank - 1, points);
    const orderOf = (face: number): readonly number[] =>
      orders[
        orientationOf(cells, elementOfFace(cells, face), facePoints(rank, 2)[face % (2 * rank)])
      ];
    const [nodes, agreed] = [rank, rank - 1].map((own) => new Int32Array(points ** own));
    block.slots.forEach((member, slot) => {
      if (member < 0) return;
      const first = firstPoint(block, slot);
      if (block.tangents) return numbering.write(member, table, first, lanes);
      const face = side === 0 ? member : this.neighbours[member];
      numbering.write(elementOfFace(cells, face), nodes);
      const own = facePoints(rank, points)[face % (2 * rank)];
      orderOf(face).forEach((place, at) => (agreed[place] = nodes[own[at]]));
      orderOf(member).forEach((place, at) => (table[first + at * lanes] = agreed[place]));
    });
    return table;
  }

  private nameOf({ media, axial, layers, fixed, side }: Kind): string {
    const { axes, media: all } = this.spec;
    const stretched = axes.filter((_, axis) => layers[axis] >= 0).join("");
    const parts = [
      ...media.map((medium) => all[medium].name),
      side?.name,
      stretched && `${stretched} layer`,
      side && fixed && "along a layer",
    ];
    return [...parts, axial && "on axis"].filter(Boolean).join(" ");
  }
}
