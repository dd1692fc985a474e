/** Sorts elements and faces into kinds, each of which gets kernels of its own, and colours them. */
import { integersFrom } from "../arrays/differences.js";
import { lanes } from "../kernels.js";
import { centreOf, describeElement, elementOfFace, elementShape, faceVertices } from "./cells.js";
import type { Layered } from "./layers.js";
import { axisSide, type Side } from "./sides.js";
import { MeshFault, type MeshSpec } from "./spec.js";

export interface Kind {
  /** One, or on an interface the two in its order. */
  readonly media: readonly number[];
  /** Its first own axis starts on the axis of symmetry. */
  readonly axial: boolean;
  /** For each axis, the id of the layer that it lies in, or -1. */
  readonly layers: readonly number[];
  /** It lies in or along a layer whose medium is fixed. */
  readonly fixed: boolean;
  /** For faces. */
  readonly side?: Side;
  readonly interface?: number;
}

/** Elements, or faces. */
export type Members = readonly [Kind, readonly number[]];

/** Media that touch are welded, unless an interface parts them. Gives each its body, from 0. */
export function bodiesOf(spec: MeshSpec, cells: Layered, neighbours: Int32Array): number[] {
  const { media, interfaces } = spec;
  const contacts = new Map<number, number>();
  neighbours.forEach((beyond, face) => {
    if (beyond < 0) return;
    const element = elementOfFace(cells, face);
    const [own, other] = [cells.medium[element], cells.medium[elementOfFace(cells, beyond)]];
    if (own !== other && !contacts.has(own * media.length + other))
      contacts.set(own * media.length + other, element);
  });
  let roots = media.map((_, index) => index);
  for (const [pair, element] of contacts) {
    const [a, b] = [Math.floor(pair / media.length), pair % media.length];
    if (interfaces.some((both) => both.includes(a) && both.includes(b))) continue;
    if (media[a].family !== media[b].family) {
      throw new MeshFault(
        "missing-interface",
        `\`${media[a].name}\` touches \`${media[b].name}\` at ${describeElement(cells, element)}, and their equations cannot be welded`,
        "declare how they meet, as in `interface fluid_solid(water, rock)`; only equations of one unit for the same fields weld by themselves",
        { list: "media", index: Math.max(a, b) },
      );
    }
    const [kept, joined] = [roots[a], roots[b]];
    roots = roots.map((root) => (root === joined ? kept : root));
  }
  interfaces.forEach(([a, b], index) => {
    const names = `\`${media[a].name}\` and \`${media[b].name}\``;
    const subject = { list: "interfaces", index } as const;
    if (!contacts.has(a * media.length + b))
      throw new MeshFault(
        "unused-interface",
        `${names} do not touch`,
        "remove this line, or check the regions",
        subject,
      );
    if (roots[a] !== roots[b]) return;
    const help =
      "an interface must part its two sides wholly; give the other contacts interfaces too";
    throw new MeshFault(
      "unsupported-condition",
      `${names} are welded together through other media`,
      help,
      subject,
    );
  });
  const distinct = [...new Set(roots)];
  return roots.map((root) => distinct.indexOf(root));
}

/** An order in which neighbours in space are near in memory. A box is made in one. */
function elementOrder(cells: Layered, sizes: readonly number[]): number[] {
  const order = integersFrom(0, cells.count);
  if (!cells.origin) return order;
  const centres = order.map((element) =>
    centreOf(elementShape(cells, element)).map((at, axis) =>
      axis === cells.rank - 1 ? at : Math.floor(at / sizes[axis]),
    ),
  );
  const gap = (a: number, b: number, axis: number): number =>
    (centres[a][axis] ?? 0) - (centres[b][axis] ?? 0);
  return order.sort((a, b) => gap(a, b, 0) || gap(a, b, 1) || gap(a, b, 2));
}

export function kindsOf(
  spec: MeshSpec,
  cells: Layered,
  neighbours: Int32Array,
  sizes: readonly number[],
): { elements: Members[]; faces: Members[] } {
  const { rank, medium, sides, inLayers } = cells;
  const layersOf = integersFrom(0, 1 << (2 * rank)).map((bits) =>
    cells.axes.map(
      (_, axis) => cells.layers.find(({ end }) => end >> 1 === axis && (bits >> end) & 1)?.id ?? -1,
    ),
  );
  const layerKeys = layersOf.map((own) => own.join());
  const areFixed = layersOf.map((own) => own.some((id) => spec.boundaries[id]?.layer?.fixed));
  const [elements, faces] = [0, 1].map(() => new Map<string, [Kind, number[]]>());
  const file = (kinds: typeof faces, key: string, member: number, kind: () => Kind): void => {
    if (!kinds.has(key)) kinds.set(key, [kind(), []]);
    kinds.get(key)?.[1].push(member);
  };
  for (const element of elementOrder(cells, sizes)) {
    const [own, layers] = [medium[element], layersOf[inLayers[element]]];
    const onAxis = sides[2 * rank * element] === axisSide;
    const fixed = areFixed[inLayers[element]];
    const key = `${layerKeys[inLayers[element]]} ${own} ${onAxis}`;
    file(elements, key, element, () => ({ media: [own], axial: onAxis, layers, fixed }));
    for (let face = 2 * rank * element; face < 2 * rank * (element + 1); face++) {
      const axial = onAxis && face % (2 * rank) >= 2;
      const other = neighbours[face] < 0 ? -1 : medium[elementOfFace(cells, neighbours[face])];
      if (other === own || sides[face] === axisSide) continue;
      if (other < 0) {
        const kind = (): Kind => ({
          media: [own],
          axial,
          layers: layersOf[0],
          fixed,
          side: cells.sideList[sides[face]],
        });
        file(faces, `side ${sides[face]} ${own} ${axial} ${fixed}`, face, kind);
        continue;
      }
      const index = spec.interfaces.findIndex(([a, b]) => a === own && b === other);
      const kind = (): Kind => ({ media: [own, other], axial, layers, fixed, interface: index });
      if (index >= 0) file(faces, `interface ${index} ${layers.join()} ${axial}`, face, kind);
    }
  }
  const sorted = (kinds: typeof faces): Members[] =>
    [...kinds].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, members]) => members);
  return { elements: sorted(elements), faces: sorted(faces) };
}

/** Greedy colours, and the members in their batches with -1 in the lanes left over. */
export function colour(
  cells: Layered,
  [kind, members]: Members,
): { colours: number[]; slots: Int32Array } {
  const { rank, vertices } = cells;
  const isFace = kind.side !== undefined || kind.interface !== undefined;
  const taken = new Int32Array(cells.vertexCount);
  const classes: number[][] = [];
  // One word holds 32 colours; what fits none of them waits for the next round.
  for (let left = members; left.length > 0; taken.fill(0)) {
    const first = classes.length;
    left = left.filter((member) => {
      const own = isFace
        ? faceVertices(cells, member)
        : vertices.subarray(member << rank, (member + 1) << rank);
      let used = 0;
      for (const vertex of own) used |= taken[vertex];
      if (used === -1) return true;
      const bit = ~used & (used + 1);
      for (const vertex of own) taken[vertex] |= bit;
      (classes[first + 31 - Math.clz32(bit)] ??= []).push(member);
      return false;
    });
  }
  const padded = (own: readonly number[]): number => Math.ceil(own.length / lanes) * lanes;
  const slots = new Int32Array(classes.reduce((total, own) => total + padded(own), 0)).fill(-1);
  classes.reduce((start, own) => (slots.set(own, start), start + padded(own)), 0);
  return { colours: classes.map((own) => own.length), slots };
}
