/** Absorbing layers are the faces of a flat side, drawn outwards; later axes make the corners. */
import { integersFrom } from "../arrays/differences.js";
import { controlSize, describeElement, elementOfFace, facePoints, vertexKey } from "./cells.js";
import { extentOf } from "./shape.js";
import { wallSide, type Assigned } from "./sides.js";
import { elementsIn, endName, MeshFault, requireFits, type MeshSpec } from "./spec.js";
import { endFinder } from "./unstructured.js";

export interface Layer {
  /** 2 * axis, plus 1 for its high side. */
  readonly end: number;
  readonly boundary: number;
  readonly id: number;
  readonly width: number;
  readonly elements: number;
  /** The coordinate of its inner edge. */
  readonly edge: number;
}

export interface Layered extends Assigned {
  /** One bit for each end whose layer an element lies in. The domain's elements come first. */
  readonly inLayers: Uint8Array;
  readonly layers: readonly Layer[];
}

/** Whole elements that cover a width, as thick as most of those behind the faces. */
function paddingOf(
  cells: Assigned,
  faces: readonly number[],
  axis: number,
  width: number,
): Pick<Layer, "width" | "elements"> {
  const thicknesses = Float64Array.from(faces, (face) => {
    const first = elementOfFace(cells, face) * controlSize(cells);
    const control = cells.control.subarray(first, first + controlSize(cells));
    const { low, high } = extentOf(control, cells.rank);
    return high[axis] - low[axis];
  });
  const thickness = thicknesses.sort()[faces.length >> 1];
  const elements = elementsIn(width, thickness);
  return { width: elements * thickness, elements };
}

/** The layers that the boundaries ask for, each with the sides that make it up. */
function findLayers(
  spec: MeshSpec,
  cells: Assigned,
  sizes: readonly number[],
): [Layer, Set<number>][] {
  const { low, high } = extentOf(cells.control, cells.rank);
  const endOf = endFinder(cells);
  const facesAt = (end: number): number[] =>
    [...cells.sides.keys()].filter((face) => cells.sides[face] >= 0 && endOf(face) === end);
  const found = new Map<number, [Layer, Set<number>]>();
  const others = new Map<number, number>();
  const refuse = (index: number, message: string, help: string): MeshFault =>
    new MeshFault("unsupported-layer", message, help, { list: "boundaries", index });
  cells.sides.forEach((side, face) => {
    const boundary = side < 0 ? undefined : cells.sideList[side].boundary;
    if (boundary === undefined) return;
    const [{ layer }, end] = [spec.boundaries[boundary], endOf(face)];
    if (layer && end < 0) {
      throw refuse(
        boundary,
        `a layer needs a flat side across an axis, with nothing of the domain beyond it, but a face of ${describeElement(cells, elementOfFace(cells, face))} is not on one`,
        "give that side a condition, such as `free` or `paraxial`",
      );
    }
    if (layer && !found.has(end)) {
      const [edge, elements] = [
        (end & 1 ? high : low)[end >> 1],
        elementsIn(layer.width, sizes[end >> 1]),
      ];
      const plain =
        layer.padding &&
        paddingOf(cells, facesAt(end), end >> 1, layer.padding[end] ?? layer.width);
      found.set(end, [{ ...layer, end, boundary, edge, elements, ...plain }, new Set()]);
    }
    if (layer && found.get(end)?.[0].id === layer.id) found.get(end)?.[1].add(side);
    else others.set(end, face);
  });
  for (const [end, [{ boundary }]] of found) {
    const [name, face] = [endName(cells.axes, end), others.get(end)];
    if (face !== undefined) {
      const message = `a layer covers only a part of ${name}: ${describeElement(cells, elementOfFace(cells, face))} has another boundary there`;
      throw refuse(boundary, message, "give the whole side one layer");
    }
    // Inwards the stretched radius is x - d / iw, whose inverse grows without bound in time.
    if (spec.cylindrical && end === 0) {
      const help = "start the domain at x = 0, or give that side a condition such as `paraxial`";
      throw refuse(boundary, `a layer at ${name}, which faces the axis, would be unstable`, help);
    }
  }
  return [...found.values()].sort(([a], [b]) => a.end - b.end);
}

function longer<Items extends Int32Array | Float64Array | Uint8Array>(
  items: Items,
  by: number,
): Items {
  const copy = new (items.constructor as new (length: number) => Items)(items.length + by);
  copy.set(items);
  return copy;
}

/** The boundary of each edge at which outer faces other than `drawn` end. */
function rimSides(cells: Layered, drawn: ReadonlySet<number>): Map<string, number> {
  const { rank, vertices } = cells;
  const rims = new Map<string, number>();
  cells.sides.forEach((side, face) => {
    if (side < 0 || drawn.has(side)) return;
    const [first, corners] = [
      elementOfFace(cells, face) << rank,
      facePoints(rank, 2)[face % (2 * rank)],
    ];
    for (const edge of facePoints(rank - 1, 2))
      rims.set(vertexKey(edge.map((at) => vertices[first + corners[at]])), side);
  });
  return rims;
}

function extrude(
  spec: MeshSpec,
  cells: Layered,
  layer: Layer,
  drawn: ReadonlySet<number>,
): Layered {
  const { rank, positions } = cells;
  const faces: number[] = [];
  cells.sides.forEach((side, face) => drawn.has(side) && faces.push(face));
  const added = faces.length * layer.elements;
  requireFits(cells.count + added, spec);
  const size = controlSize(cells);
  const vertices = longer(cells.vertices, added << rank);
  const control = longer(cells.control, added * size);
  const [medium, inLayers] = [longer(cells.medium, added), longer(cells.inLayers, added)];
  const sides = longer(cells.sides, added * 2 * rank).fill(-1, cells.sides.length);
  const rims = rimSides(cells, drawn);
  const columns = new Map<number, number>();
  const vertexAt = (base: number, level: number): number => {
    if (level === 0) return base;
    if (!columns.has(base)) columns.set(base, cells.vertexCount + columns.size * layer.elements);
    return (columns.get(base) as number) + level - 1;
  };
  const outward = ((layer.end & 1 ? 1 : -1) * layer.width) / layer.elements;

  let element = cells.count;
  for (const face of faces) {
    // The new elements keep their parent's own axes, and so its handedness.
    const [parent, own] = [elementOfFace(cells, face), face % (2 * rank)];
    const [near, far] = [own ^ 1, own].map((each) => facePoints(rank, 2)[each]);
    const base = far.map((corner) => vertices[(parent << rank) + corner]);
    const stride = positions.length ** (rank - 1 - (own >> 1));
    const beside = integersFrom(0, 2 * rank).filter((other) => other >> 1 !== own >> 1);
    const rimOf = facePoints(rank - 1, 2).map((edge) =>
      rims.get(vertexKey(edge.map((at) => base[at]))),
    );
    sides[face] = -1;
    for (let level = 0; level < layer.elements; level++, element++) {
      base.forEach((vertex, at) => {
        vertices[(element << rank) + near[at]] = vertexAt(vertex, level);
        vertices[(element << rank) + far[at]] = vertexAt(vertex, level + 1);
      });
      for (let point = 0; point < size / rank; point++) {
        const index = Math.floor(point / stride) % positions.length;
        const onFace = point + ((own & 1 ? positions.length - 1 : 0) - index) * stride;
        const from = parent * size + onFace * rank;
        control.copyWithin(element * size + point * rank, from, from + rank);
        const share = (1 + (own & 1 ? 1 : -1) * positions[index]) / 2;
        control[element * size + point * rank + (layer.end >> 1)] =
          layer.edge + outward * (level + share);
      }
      medium[element] = medium[parent];
      inLayers[element] = inLayers[parent] | (1 << layer.end);
      beside.forEach((other, at) => (sides[2 * rank * element + other] = rimOf[at] ?? -1));
      if (level === layer.elements - 1) sides[2 * rank * element + own] = wallSide;
    }
  }
  return {
    ...{ ...cells, count: element, vertices, control, medium, inLayers, sides },
    vertexCount: cells.vertexCount + columns.size * layer.elements,
    layers: [...cells.layers, layer],
  };
}

/** `sizes` are the largest that the new elements may be along each axis. */
export function addLayers(spec: MeshSpec, cells: Assigned, sizes: readonly number[]): Layered {
  return findLayers(spec, cells, sizes).reduce<Layered>(
    (sofar, [layer, drawn]) => extrude(spec, sofar, layer, drawn),
    { ...cells, inLayers: new Uint8Array(cells.count), layers: [] },
  );
}
