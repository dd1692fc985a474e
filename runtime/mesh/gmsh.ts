/** Reads the meshes that Gmsh writes, in its formats 2.2 and 4.1. */
import { UndulaError } from "../errors.js";
import type { MeshFile } from "./file.js";
import type { Block, Content } from "./gmsh-content.js";
import { isTensorProduct } from "./gmsh-elements.js";
import { coordinatesOf, extentsOf, isFlat } from "./gmsh-geometry.js";
import { distinctElements, entityWords, regionsOf, sidesOf, type Distinct } from "./gmsh-groups.js";
import { raiseElements, type Selection } from "./gmsh-raise.js";
import { readSections } from "./gmsh-sections.js";
import { handednessOf, mirror } from "./lattice.js";

/** Of all elements together. JavaScript's plain arrays end not far beyond. */
const mostElementNodes = 100_000_000;

/** `rank` is that of the domain, and `scale` turns the file's lengths into metres. */
export function readGmsh(bytes: Uint8Array, path: string, rank: number, scale: number): MeshFile {
  const content = readSections(bytes, path);
  const { cellBlocks, faceBlocks } = chooseBlocks(content, rank);
  const cells = distinctElements(cellBlocks, rank);
  const selections = firstListings(cells);
  const order = selections.reduce((most, { block }) => Math.max(most, block.type.order), 1);
  const size = cells.index.size * (order + 1) ** rank;
  if (size > mostElementNodes) {
    const message = `${path} has ${cells.index.size} elements of order ${order}, which list more than ${mostElementNodes} nodes`;
    throw new UndulaError("too-large", message, "use fewer elements, or a lower Mesh.ElementOrder");
  }
  const elements = new Int32Array(size);
  raiseElements(selections, order, elements, content.positions);

  const numbers = numberUsedNodes(elements, content.positions.length / 3);
  const coordinates = coordinatesOf(content.positions, numbers, { path, rank, scale });
  const sides = sidesOf(content, faceBlocks, { elements, rank, order });
  for (let at = 0; at < size; at++) elements[at] = numbers[elements[at]];
  const handedness = handednessOf(elements, coordinates, rank, order);
  requireOneHandEach(content, selections, handedness);
  handedness.forEach((sign, element) => sign < 0 && mirror(elements, element, rank, order));

  return {
    path,
    rank,
    order,
    coordinates,
    elements: plainArray(elements),
    tags: selections.flatMap(({ block, members }) => members.map((member) => block.tags[member])),
    regions: regionsOf(content, rank, cells),
    sides: sides.map(({ name, corners }) => ({ name, corners: corners.map((n) => numbers[n]) })),
  };
}

/** Several times faster than `Array.from`, which grows its result step by step. */
function plainArray(values: Int32Array): number[] {
  const array = new Array<number>(values.length);
  for (let at = 0; at < values.length; at++) array[at] = values[at];
  return array;
}

function chooseBlocks(
  content: Content,
  rank: number,
): Record<"cellBlocks" | "faceBlocks", Block[]> {
  const { cursor } = content;
  const blocks = content.blocks.filter(({ tags }) => tags.length > 0);
  const ofRank = (wanted: number): Block[] =>
    blocks.filter(({ type }) => type.shape.rank === wanted);
  const firstOf = ({ tags, type }: Block): string => `element ${tags[0]} is a ${type.shape.name}`;

  const beyond = blocks.findLast(({ type }) => type.shape.rank > rank);
  if (beyond) {
    const message = `${firstOf(beyond)}, but the domain is ${rank}-D`;
    const help = `use a ${rank}-D mesh, or give the domain ${beyond.type.shape.rank} axes`;
    throw cursor.fault("mesh-rank", message, help, beyond.offsets[0]);
  }
  const cellBlocks = ofRank(rank);
  if (cellBlocks.length === 0) throw noCells(content, blocks, rank);
  const faceBlocks = ofRank(rank - 1).filter(({ groups }) => groups.length > 0);
  const other = [...cellBlocks, ...faceBlocks].find(({ type }) => !isTensorProduct(type.shape));
  if (other) {
    throw cursor.fault(
      "unsupported-element",
      `${firstOf(other)}, but spectral elements are ${rank === 2 ? "quadrilaterals" : "hexahedra"}`,
      rank === 2
        ? "add `Recombine Surface{:};` to the .geo file, and `Mesh.SubdivisionAlgorithm = 1;` if triangles remain"
        : "add `Mesh.SubdivisionAlgorithm = 2;` to the .geo file, or extrude quadrilaterals with `Layers` and `Recombine`",
      other.offsets[0],
    );
  }
  if (content.names.size > 0 && blocks.every(({ groups }) => groups.length === 0)) {
    throw new UndulaError(
      "mesh-format",
      `${cursor.path} names physical groups, but no element belongs to one`,
      "format 2.2 loses them with -save_all or Mesh.SaveAll; save it without, or in format 4.1",
    );
  }
  return { cellBlocks, faceBlocks };
}

function noCells(
  { cursor, positions }: Content,
  blocks: readonly Block[],
  rank: number,
): UndulaError {
  const highest = blocks.reduce((most, { type }) => Math.max(most, type.shape.rank), 0);
  const group = `Physical ${entityWords[rank]}`;
  const help = `mesh with gmsh -${rank}; once there is any physical group, Gmsh saves only what is in one, so add a ${group}`;
  if (highest > 0 && isFlat(extentsOf(positions), highest)) {
    const message = `${cursor.path} is a ${highest}-D mesh, but the domain is ${rank}-D`;
    return new UndulaError("mesh-rank", message, `make the two agree, or ${help}`);
  }
  const only = `${rank}-D elements, only those of ${entityWords[highest].toLowerCase()}s`;
  return new UndulaError(
    "empty-mesh",
    `${cursor.path} has no ${blocks.length > 0 ? only : "elements"}`,
    help,
  );
}

/** The elements that repeat no earlier one. */
function firstListings({ blocks, numbers }: Distinct): Selection[] {
  let next = 0;
  const selections = blocks.map((block, at) => {
    const [first, members] = [next, new Array<number>()];
    numbers[at].forEach((number, member) => {
      if (number === next) next = first + members.push(member);
    });
    return { block, members, first };
  });
  return selections.filter(({ members }) => members.length > 0);
}

/** New numbers in the file's order, and -1 for a node that no element has. */
function numberUsedNodes(elements: Int32Array, nodeCount: number): Int32Array {
  const used = new Int32Array(nodeCount);
  for (let at = 0; at < elements.length; at++) used[elements[at]] = 1;
  let next = 0;
  return used.map((isUsed) => (isUsed ? next++ : -1));
}

/** A whole entity may be left-handed, as a clockwise surface is. A few of its elements may not. */
function requireOneHandEach(
  { cursor }: Content,
  selections: readonly Selection[],
  handedness: Int8Array,
): void {
  const signsOf = ({ first, members }: Selection): Int8Array =>
    handedness.subarray(first, first + members.length);
  const votes = new Map<number, number>();
  for (const selection of selections) {
    const { entity } = selection.block;
    votes.set(
      entity,
      signsOf(selection).reduce((a, b) => a + b, votes.get(entity) ?? 0),
    );
  }
  for (const selection of selections) {
    const { block, members } = selection;
    const majority = (votes.get(block.entity) as number) < 0 ? -1 : 1;
    const at = signsOf(selection).findIndex((sign) => sign !== majority);
    if (at < 0) continue;
    const entity = `${entityWords[block.type.shape.rank].toLowerCase()} ${block.entity}`;
    const cause =
      signsOf(selection)[at] === 0
        ? "its Jacobian is not positive at every corner"
        : `it is turned over against the other elements of ${entity}`;
    throw cursor.fault(
      "inverted-element",
      `element ${block.tags[members[at]]} is inverted: ${cause}`,
      "refine or smooth the mesh there; for curved elements, try Mesh.HighOrderOptimize = 2",
      block.offsets[members[at]],
    );
  }
}
