/** Gmsh's physical groups, as regions and sides. */
import { UndulaError } from "../errors.js";
import type { MeshFile } from "./file.js";
import { rankedKey, type Block, type Content } from "./gmsh-content.js";
import { cornersOf, latticeIndex } from "./lattice.js";
import { TupleIndex } from "./gmsh-tuples.js";

export const entityWords = ["Point", "Curve", "Surface", "Volume"];

/** Blocks, and for each of their elements its number among the distinct ones. */
export interface Distinct {
  readonly blocks: readonly Block[];
  readonly numbers: readonly Int32Array[];
  /** Holds the sorted corners of each. */
  readonly index: TupleIndex;
}

/** Format 2.2 repeats an element for each of its groups, with a new tag and perhaps turned over. */
export function distinctElements(blocks: readonly Block[], rank: number): Distinct {
  const index = new TupleIndex(2 ** rank);
  const numbers = blocks.map(({ tags, nodes, type }) =>
    new Int32Array(tags.length).map((_, element) => {
      for (let at = 0; at < index.key.length; at++)
        index.key[at] = nodes[element * type.nodes + at];
      index.sortKey();
      return index.add();
    }),
  );
  return { blocks, numbers, index };
}

function groupName({ names }: Content, rank: number, group: number): string {
  return names.get(rankedKey(rank, group)) ?? String(group);
}

/** In the order of their numbers. Groups that have one name are one, as they are to a reader. */
function membersOfGroups(content: Content, rank: number, distinct: Distinct): [string, number[]][] {
  const memberships = distinct.blocks
    .flatMap(({ groups }, block) => groups.map((group) => ({ group, block })))
    .sort((a, b) => a.group - b.group);
  const groups = new Map<string, { named: boolean; lists: Int32Array[] }>();
  for (const { group, block } of memberships) {
    const [name, named] = [
      groupName(content, rank, group),
      content.names.has(rankedKey(rank, group)),
    ];
    const entry = groups.get(name) ?? { named, lists: [] };
    if (entry.named !== named) {
      const message = `${content.cursor.path} has a Physical ${entityWords[rank]} named "${name}", and another with that number and no name`;
      throw new UndulaError("bad-mesh", message, "give both a name");
    }
    entry.lists.push(distinct.numbers[block]);
    groups.set(name, entry);
  }
  const lastGroup = new Int32Array(distinct.index.size).fill(-1);
  return [...groups].map(([name, { lists }], group) => {
    const members: number[] = [];
    for (const list of lists)
      for (const member of list) {
        if (lastGroup[member] !== group) members.push(member);
        lastGroup[member] = group;
      }
    return [name, members.sort((a, b) => a - b)];
  });
}

export const regionsOf = (content: Content, rank: number, cells: Distinct): MeshFile["regions"] =>
  membersOfGroups(content, rank, cells).map(([name, elements]) => ({ name, elements }));

/** For each of the faces, its corners as an element of the mesh has them, if one does. */
function findFaces(
  { blocks, index }: Distinct,
  { elements, rank, order }: Cells,
  nodeCount: number,
): (number[] | undefined)[] {
  const onSide = new Uint8Array(nodeCount);
  for (const { nodes, tags, type } of blocks)
    for (const node of nodes.subarray(0, tags.length * type.nodes)) onSide[node] = 1;
  const corners = cornersOf(rank, order);
  const faces = corners[0].flatMap((_, axis) =>
    [0, order].map((end) =>
      corners.filter((corner) => corner[axis] === end).map((corner) => latticeIndex(corner, order)),
    ),
  );
  const found = new Array<number[] | undefined>(index.size).fill(undefined);
  const points = (order + 1) ** rank;
  for (let start = 0; start < elements.length; start += points)
    for (const face of faces) {
      if (!onSide[elements[start + face[0]]]) continue;
      const nodes = face.map((corner) => elements[start + corner]);
      index.key.set(nodes);
      index.sortKey();
      const number = index.find();
      if (number >= 0) found[number] ??= nodes;
    }
  return found;
}

interface Cells {
  readonly elements: Int32Array;
  readonly rank: number;
  readonly order: number;
}

/** With the file's indices of nodes. */
export function sidesOf(
  content: Content,
  blocks: readonly Block[],
  cells: Cells,
): MeshFile["sides"] {
  const { rank } = cells;
  const faces = distinctElements(blocks, rank - 1);
  const corners = findFaces(faces, cells, content.positions.length / 3);
  blocks.forEach(({ tags, offsets, groups }, block) => {
    const stray = faces.numbers[block].findIndex((face) => !corners[face]);
    if (stray < 0) return;
    const [side, region] = entityWords.slice(rank - 1);
    throw content.cursor.fault(
      "stray-side",
      `element ${tags[stray]} of the side "${groupName(content, rank - 1, groups[0])}" borders no element of the mesh`,
      `put every ${region.toLowerCase()} in a Physical ${region}, and only what bounds them, or is embedded in them, in a Physical ${side}`,
      offsets[stray],
    );
  });
  return membersOfGroups(content, rank - 1, faces).map(([name, members]) => ({
    name,
    corners: members.flatMap((face) => corners[face] as number[]),
  }));
}
