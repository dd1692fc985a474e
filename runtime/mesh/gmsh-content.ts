/** What a Gmsh file holds, whatever its format. */
import { UndulaError } from "../errors.js";
import type { Cursor } from "./gmsh-cursor.js";
import { elementTypes, type ElementType } from "./gmsh-elements.js";

/** Elements of one type, in one geometric entity and the same physical groups. */
export interface Block {
  readonly type: ElementType;
  readonly entity: number;
  readonly groups: readonly number[];
  readonly tags: number[];
  /** Where each element starts in the file. */
  readonly offsets: number[];
  /** Indices of nodes, in Gmsh's order, and then room for more. */
  nodes: Int32Array;
}

/** Entities and physical groups are numbered within each rank. */
export const rankedKey = (rank: number, tag: number): string => `${rank} ${tag}`;

export class Content {
  /** x, y and z of each node. */
  readonly positions: number[] = [];
  readonly blocks: Block[] = [];
  /** Of physical groups, by `rankedKey`. */
  readonly names = new Map<string, string>();
  private nodeCount = 0;
  /** One more than the index of each tag. Tags beyond what the file's size explains go in the map. */
  private readonly denseTags: Int32Array;
  private readonly sparseTags = new Map<number, number>();

  constructor(readonly cursor: Cursor) {
    this.denseTags = new Int32Array(Math.floor(cursor.bytes.length / 8));
  }

  readNodeTag(): void {
    const tag = this.cursor.size();
    if (this.indexOf(tag) >= 0) throw this.cursor.damaged(`node ${tag} is listed twice`);
    if (tag < this.denseTags.length) this.denseTags[tag] = ++this.nodeCount;
    else this.sparseTags.set(tag, this.nodeCount++);
  }

  readPosition(): void {
    this.positions.push(this.cursor.real(), this.cursor.real(), this.cursor.real());
  }

  readType(): ElementType {
    const { cursor } = this;
    const number = cursor.integer();
    const type = elementTypes.get(number);
    if (type) return type;
    const subject = cursor.element === undefined ? "a block" : `element ${cursor.element}`;
    throw cursor.fault(
      "unsupported-element",
      `${subject} has type ${number}, which is no line, quadrilateral or hexahedron`,
      "mesh with those alone",
    );
  }

  addBlock(type: ElementType, entity: number, groups: readonly number[]): Block {
    // A negative number only turns the entity over within its group.
    const unsigned = [...new Set(groups.map(Math.abs))];
    const block = {
      type,
      entity,
      groups: unsigned,
      tags: [],
      offsets: [],
      nodes: new Int32Array(),
    };
    this.blocks.push(block);
    return block;
  }

  /** Reads the rest of an element's row. */
  readElementNodes(block: Block, tag: number, offset: number): void {
    const { cursor } = this;
    const start = block.tags.length * block.type.nodes;
    if (start === block.nodes.length) {
      const larger = new Int32Array(2 * start + block.type.nodes);
      larger.set(block.nodes);
      block.nodes = larger;
    }
    for (let at = 0; at < block.type.nodes; at++) {
      const node = cursor.size();
      const index = this.indexOf(node);
      if (index < 0) {
        const message = `element ${tag} has node ${node}, which $Nodes does not list`;
        throw cursor.fault("missing-node", message, "write the mesh again with Gmsh", offset);
      }
      block.nodes[start + at] = index;
    }
    cursor.endRow();
    block.tags.push(tag);
    block.offsets.push(offset);
  }

  /** Read as a whole mesh, such a file would end at the cuts between the partitions. */
  onePartition(): UndulaError {
    return new UndulaError(
      "mesh-format",
      `${this.cursor.path} holds only one partition of a mesh`,
      "save the mesh as one file, without -part_split or Mesh.PartitionSplitMeshFiles",
    );
  }

  private indexOf(tag: number): number {
    return tag < this.denseTags.length ? this.denseTags[tag] - 1 : (this.sparseTags.get(tag) ?? -1);
  }
}

/** Readers by the name of their section. Each stops before the section's end. */
export type SectionReaders = ReadonlyMap<string, () => void>;
