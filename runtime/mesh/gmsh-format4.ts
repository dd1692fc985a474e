/** The sections of Gmsh's format 4.1. */
import { rankedKey, type Content, type SectionReaders } from "./gmsh-content.js";
import type { Cursor } from "./gmsh-cursor.js";

interface Entity {
  /** Its own tag, or that of the entity of which it is a partition. */
  readonly whole: number;
  readonly groups: readonly number[];
}

type Entities = Map<string, Entity>;

const readIntegers = (cursor: Cursor): number[] =>
  cursor.list(cursor.size(), () => cursor.integer());

function forEachEntity(cursor: Cursor, read: (rank: number, tag: number) => void): void {
  cursor
    .list(4, () => cursor.size())
    .forEach((count, rank) => {
      for (let at = 0; at < count; at++) read(rank, cursor.integer());
    });
}

/** They lie between the entity's bounding box and its boundary. */
function readGroups(cursor: Cursor, rank: number): number[] {
  cursor.skipReals(rank === 0 ? 3 : 6);
  const groups = readIntegers(cursor);
  if (rank > 0) readIntegers(cursor);
  return groups;
}

function readEntities({ cursor }: Content, entities: Entities): void {
  cursor.startData();
  forEachEntity(cursor, (rank, tag) =>
    entities.set(rankedKey(rank, tag), { whole: tag, groups: readGroups(cursor, rank) }),
  );
}

function readPartitionedEntities(content: Content, entities: Entities): void {
  const { cursor } = content;
  cursor.startData();
  const partitionCount = cursor.size();
  const ghostCount = cursor.size();
  cursor.list(2 * ghostCount, () => cursor.integer());
  const present = new Set<number>();
  forEachEntity(cursor, (rank, tag) => {
    const [parentRank, whole, partitions] = [
      cursor.integer(),
      cursor.integer(),
      readIntegers(cursor),
    ];
    const groups = readGroups(cursor, rank);
    // A cut between partitions carries the groups of the entity that it cuts, which has another rank.
    entities.set(rankedKey(rank, tag), { whole, groups: parentRank === rank ? groups : [] });
    if (partitions.length === 1) present.add(partitions[0]);
  });
  if (partitionCount > 1 && present.size === 1) throw content.onePartition();
}

/** `readBlock` gives the number of its items. */
function readBlocks(cursor: Cursor, items: string, readBlock: () => number): void {
  cursor.startData();
  const [blocks, declared] = cursor.list(4, () => cursor.size());
  let found = 0;
  for (let block = 0; block < blocks; block++) found += readBlock();
  if (found !== declared)
    throw cursor.damaged(`$${cursor.section} counts ${declared} ${items}, but holds ${found}`);
}

function readNodeBlock(content: Content): number {
  const { cursor } = content;
  const [rank, , parametric] = cursor.list(3, () => cursor.integer());
  const count = cursor.size();
  if (rank < 0 || rank > 3) throw cursor.damaged(`a block of nodes has ${rank} dimensions`);
  for (let node = 0; node < count; node++) content.readNodeTag();
  for (let node = 0; node < count; node++) {
    cursor.startRow();
    content.readPosition();
    if (parametric) cursor.skipReals(rank);
    cursor.endRow();
  }
  return count;
}

function readElementBlock(content: Content, entities: Entities): number {
  const { cursor } = content;
  const [rank, tag, type] = [cursor.integer(), cursor.integer(), content.readType()];
  const count = cursor.size();
  if (rank !== type.shape.rank)
    throw cursor.damaged(`an entity of ${rank} dimensions holds a ${type.shape.name}`);
  // Other programs may leave out $Entities, and with it all groups.
  const entity =
    entities.size > 0 ? entities.get(rankedKey(rank, tag)) : { whole: tag, groups: [] };
  if (!entity) throw cursor.damaged(`a block lies in entity ${tag}, which $Entities does not list`);
  const block = content.addBlock(type, entity.whole, entity.groups);
  for (let at = 0; at < count; at++) {
    const offset = cursor.startRow();
    content.readElementNodes(block, (cursor.element = cursor.size()), offset);
  }
  return count;
}

export function format4Readers(content: Content): SectionReaders {
  const { cursor } = content;
  const entities: Entities = new Map();
  return new Map([
    ["Entities", () => readEntities(content, entities)],
    ["PartitionedEntities", () => readPartitionedEntities(content, entities)],
    ["Nodes", () => readBlocks(cursor, "nodes", () => readNodeBlock(content))],
    ["Elements", () => readBlocks(cursor, "elements", () => readElementBlock(content, entities))],
  ]);
}
