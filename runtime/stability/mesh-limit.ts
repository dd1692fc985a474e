/**
 * The step limit on a mesh. One pass of the operator's absolute values finds the stiffest places;
 * the spectral radius is then measured on a patch of cells around them.
 */
import { transposeOf } from "../arrays/mesh.js";
import { freshNumbers } from "../arrays/ndarray.js";
import { addMultiple, type Value, type Values } from "../arrays/values.js";
import { lanes } from "../kernels.js";
import type { MeshArrays } from "../mesh/inputs.js";
import { pointsPerCell, spaceSize, type CellSpace, type MeshOperator } from "../mesh/layout.js";
import { firstPoint, type Block } from "../mesh/mesh.js";
import { tensorProduct } from "../mesh/rules.js";
import { alongAxis } from "../mesh/shape.js";
import { seededRandom } from "../random.js";
import type { DiscreteOperator } from "../simulation.js";
import { limitFor } from "./step.js";
import { topMode, type Vectors } from "./top-mode.js";

/** Some cells of a mesh with their nodes. `places` gives each value's index in the whole mesh, or -1. */
interface Patch {
  readonly sizes: readonly number[];
  readonly links: readonly Int32Array[];
  readonly places?: readonly Int32Array[];
}

/** Arrays that are done with are used again, since fresh memory costs more than the arithmetic. */
class Spares {
  private readonly byLength = new Map<number, Float64Array[]>();

  readonly zeros = (length: number): Float64Array =>
    this.byLength.get(length)?.pop()?.fill(0) ?? freshNumbers(length);

  add(array: Float64Array): void {
    this.byLength.set(array.length, [...(this.byLength.get(array.length) ?? []), array]);
  }
}

function applyStage(
  arrays: MeshArrays,
  patch: Patch,
  stage: MeshOperator,
  from: Float64Array,
  absolute: boolean,
  { zeros }: Spares,
): Float64Array {
  const { spaces, links } = arrays.mesh.layout;
  if ("link" in stage) {
    const table = patch.links[stage.link];
    const to = zeros(
      stage.kind === "localize" ? table.length : patch.sizes[links[stage.link].nodes],
    );
    for (let at = 0; at < table.length; at++) {
      if (table[at] < 0) continue;
      if (stage.kind === "localize") to[at] = from[table[at]];
      else to[table[at]] += from[at];
    }
    return to;
  }
  const { rules } = spaces[stage.space] as CellSpace;
  if (stage.kind === "weigh") {
    const weights = tensorProduct([
      ...rules.map((rule) => rule.weights),
      new Array<number>(lanes).fill(1),
    ]);
    const to = zeros(from.length);
    for (let start = 0; start < to.length; start += weights.length)
      for (let at = 0; at < weights.length; at++) to[start + at] = weights[at] * from[start + at];
    return to;
  }
  const matrix = rules[stage.axis].derivative.map((row) => row.map(absolute ? Math.abs : Number));
  const stride = lanes * matrix.length ** (rules.length - 1 - stage.axis);
  return alongAxis(from, stage.transposed ? transposeOf(matrix) : matrix, stride, zeros);
}

function mapOn(
  arrays: MeshArrays,
  { stages, spaces = [], unknowns, results }: DiscreteOperator,
  factors: Values,
  patch: Patch,
  absolute: boolean,
): (inputs: Vectors) => Vectors {
  const cropped = new Map<string, number | Float64Array>();
  const lastUse = new Map<number, number>();
  stages.forEach((stage, index) => {
    for (const { input } of "terms" in stage ? stage.terms : [stage]) lastUse.set(input, index);
    for (const { factor } of "terms" in stage ? stage.terms : []) {
      const [value, places] = [
        factors.get(factor) as Value,
        patch.places?.[spaces[unknowns + index]],
      ];
      const crop = (data: Float64Array): Float64Array =>
        places ? new Float64Array(places).map((place) => data[place] ?? 0) : data;
      if (!cropped.has(factor))
        cropped.set(factor, typeof value === "number" ? value : crop(value.data));
    }
  });
  for (const result of results) lastUse.delete(result);

  const spares = new Spares();
  return (inputs) => {
    const values: (Float64Array | undefined)[] = [...inputs];
    stages.forEach((stage, index) => {
      const valueOf = (input: number): Float64Array => values[input] as Float64Array;
      const total =
        "mesh" in stage
          ? applyStage(arrays, patch, stage.mesh, valueOf(stage.input), absolute, spares)
          : spares.zeros(patch.sizes[spaces[unknowns + index]]);
      for (const { factor, input } of "terms" in stage ? stage.terms : []) {
        const [weight, from] = [cropped.get(factor) as number | Float64Array, valueOf(input)];
        if (typeof weight === "number")
          addMultiple(total, 0, from, 0, total.length, absolute ? Math.abs(weight) : weight);
        else if (absolute)
          for (let at = 0; at < total.length; at++) total[at] += Math.abs(weight[at]) * from[at];
        else for (let at = 0; at < total.length; at++) total[at] += weight[at] * from[at];
      }
      values.push(total);
      for (const { input } of "terms" in stage ? stage.terms : [stage]) {
        const done = lastUse.get(input) === index && values[input];
        if (!done) continue;
        if (input >= unknowns) spares.add(done);
        values[input] = undefined;
      }
    });
    return results.map((result) => values[result] as Float64Array);
  };
}

/** Points that a patch takes from the largest kind of element, and at least from any other. */
const [patchPoints, leastPoints] = [8000, 1500];

/** The stiffest cells of each kind, with all elements that touch their stiffest nodes. */
function chooseSlots(arrays: MeshArrays, stiffness: Vectors): number[][] {
  const { elements, faces, layout } = arrays.mesh;
  const largest = Math.max(...elements.map(({ slots }) => slots.length));
  const marked = stiffness.map((own) => new Uint8Array(own.length));
  const nodesOf = (
    block: Block,
    slot: number,
    visit: (body: number, node: number) => void,
  ): void => {
    const [first, points] = [firstPoint(block, slot), pointsPerCell(block)];
    for (const link of block.links)
      for (let point = 0; point < points; point++)
        visit(layout.links[link].nodes, arrays.links[link][first + point * lanes]);
  };
  const realSlots = (block: Block): number[] =>
    [...block.slots.keys()].filter((slot) => block.slots[slot] >= 0);
  for (const block of [...elements, ...faces]) {
    const scored = realSlots(block).map((slot) => {
      let score = 0;
      nodesOf(block, slot, (body, node) => (score = Math.max(score, stiffness[body][node])));
      // Equal cells are taken in the order of the mesh, which keeps the patch together.
      return { slot, score: Math.fround(score) };
    });
    scored.sort((a, b) => b.score - a.score || block.slots[a.slot] - block.slots[b.slot]);
    const points = block.tangents
      ? Math.max(leastPoints, (patchPoints * block.slots.length) / largest)
      : leastPoints;
    const count = Math.ceil(points / (3 * (arrays.mesh.spec.degree + 1) ** arrays.mesh.cells.rank));
    for (const { slot } of scored.slice(0, count))
      nodesOf(block, slot, (body, node) => (marked[body][node] = 1));
  }
  return [...elements, ...faces].map((block) =>
    realSlots(block).filter((slot) => {
      let touches = 0;
      nodesOf(block, slot, (body, node) => (touches |= marked[body][node]));
      return touches;
    }),
  );
}

/** Its nodes keep their whole mass, so that it is never stiffer than the mesh. */
function patchOf(
  { mesh, links: tables }: MeshArrays,
  chosen: readonly (readonly number[])[],
): Required<Patch> {
  const nodes = mesh.layout.spaces
    .filter(({ kind }) => kind === "nodes")
    .map(() => new Map<number, number>());
  const links: Int32Array[] = [];
  const cells = [...mesh.elements, ...mesh.faces].map((block, index) => {
    const points = pointsPerCell(block);
    const places = new Int32Array(Math.ceil(chosen[index].length / lanes) * lanes * points).fill(
      -1,
    );
    chosen[index].forEach((slot, at) => {
      for (let point = 0; point < points; point++)
        places[firstPoint(block, at) + point * lanes] = firstPoint(block, slot) + point * lanes;
    });
    for (const link of block.links) {
      const own = nodes[mesh.layout.links[link].nodes];
      links[link] = places.map((place) => {
        if (place < 0) return -1;
        if (!own.has(tables[link][place])) own.set(tables[link][place], own.size);
        return own.get(tables[link][place]) as number;
      });
    }
    return places;
  });
  const places = [...nodes.map((own) => Int32Array.from(own.keys())), ...cells];
  return { sizes: places.map((own) => own.length), links, places };
}

/** The longest stable step, to about a percent, and the value that sets it. */
export function measureLimit(
  arrays: MeshArrays,
  operator: DiscreteOperator,
  factors: Values,
): { limit: number; space: number; index: number } {
  const { layout, elements } = arrays.mesh;
  const spaces = (operator.spaces ?? []).slice(0, operator.unknowns);
  const sizes = layout.spaces.map(spaceSize);
  // Across an interface the unknowns differ in unit, so their sizes there would say nothing.
  const links = arrays.links.map((table, link) =>
    arrays.mesh.blockAt(layout.links[link].cells).links.length > 1 ? table.map(() => -1) : table,
  );
  const sums = mapOn(
    arrays,
    operator,
    factors,
    { sizes, links },
    true,
  )(spaces.map((space) => freshNumbers(sizes[space]).fill(1)));
  const stiffness = layout.spaces.flatMap((space) =>
    space.kind === "nodes" ? [freshNumbers(space.size)] : [],
  );
  sums.forEach((values, unknown) => {
    const link = elements.find(({ space }) => space === spaces[unknown])?.links[0];
    const own = stiffness[link === undefined ? spaces[unknown] : layout.links[link].nodes];
    for (let at = 0; at < values.length; at++) {
      const node = link === undefined ? at : links[link][at];
      if (values[at] > own[node]) own[node] = values[at];
    }
  });

  const patch = patchOf(arrays, chooseSlots(arrays, stiffness));
  const random = seededRandom(1);
  const start = spaces.map((space) =>
    new Float64Array(patch.places[space]).map((place) => (place < 0 ? 0 : random() - 0.5)),
  );
  const { radius, mode } = topMode(mapOn(arrays, operator, factors, patch, false), start);
  let peak = { size: -1, space: 0, index: 0 };
  mode.forEach((values, unknown) =>
    values.forEach((value, at) => {
      const space = spaces[unknown];
      if (Math.abs(value) > peak.size)
        peak = { size: Math.abs(value), space, index: patch.places[space][at] };
    }),
  );
  return { ...peak, limit: limitFor(radius) };
}
