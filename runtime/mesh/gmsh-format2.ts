/** The sections of Gmsh's format 2.2. */
import type { Block, Content, SectionReaders } from "./gmsh-content.js";
import type { ElementType } from "./gmsh-elements.js";

function readNodes(content: Content, parametric: boolean): void {
  const { cursor } = content;
  const count = cursor.size();
  cursor.startData();
  for (let node = 0; node < count; node++) {
    cursor.startRow();
    content.readNodeTag();
    content.readPosition();
    if (parametric) {
      const [rank] = [cursor.size(), cursor.integer()];
      cursor.skipReals(rank < 3 ? rank : 0);
    }
    cursor.endRow();
  }
}

function readElements(content: Content): void {
  const { cursor } = content;
  const blocks = new Map<string, Block>();
  const partitions = new Set<number>();
  let last: Block | undefined;

  const blockOf = (type: ElementType, group: number, entity: number): Block => {
    if (last?.type === type && last.entity === entity && (last.groups[0] ?? 0) === group)
      return last;
    const key = `${type.shape.name} ${type.nodes} ${type.order} ${group} ${entity}`;
    last = blocks.get(key) ?? content.addBlock(type, entity, group === 0 ? [] : [group]);
    blocks.set(key, last);
    return last;
  };
  /** Text gives the type and the number of labels in each row, and binary once for a run of rows. */
  const readElement = (runType?: ElementType, runLabels?: number): void => {
    const offset = cursor.startRow();
    const tag = (cursor.element = cursor.size());
    const type = runType ?? content.readType();
    const labels = cursor.list(runLabels ?? cursor.size(), () => cursor.integer());
    const [group = 0, entity = 0, partitionCount = 0, partition = 0] = labels;
    partitions.add(partitionCount > 0 ? partition : 0);
    content.readElementNodes(blockOf(type, group, entity), tag, offset);
  };

  let left = cursor.size();
  cursor.startData();
  if (!cursor.layout) for (; left > 0; left--) readElement();
  while (left > 0) {
    const [type, run, labels] = [content.readType(), cursor.size(), cursor.size()];
    if (run > left) throw cursor.damaged("$Elements holds more than its counts say");
    for (let at = 0; at < run; at++, left--) readElement(type, labels);
  }
  if (partitions.size === 1 && !partitions.has(0)) throw content.onePartition();
}

export const format2Readers = (content: Content): SectionReaders =>
  new Map([
    ["Nodes", () => readNodes(content, false)],
    ["ParametricNodes", () => readNodes(content, true)],
    ["Elements", () => readElements(content)],
  ]);
