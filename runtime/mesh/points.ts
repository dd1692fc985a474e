/** Sources, receivers and integrals on a mesh, as point sets. */
import { transposeOf } from "../arrays/mesh.js";
import { lanes, type PointSet } from "../kernels.js";
import { Entries } from "../points/entries.js";
import type { MeshPlacement, Point, SourceTerm } from "../simulation.js";
import { pointAmounts, spreadAmounts, volumesOf, type Amounts } from "./amounts.js";
import type { MeshArrays } from "./inputs.js";
import { entryRow } from "./layout.js";
import type { Locator } from "./locate.js";
import { firstPoint } from "./mesh.js";
import { alongAxis, solveRows, tangentsAt, tangentsOf, unitVector } from "./shape.js";

export const isPoint = (at: SourceTerm["at"]): at is Point =>
  at !== undefined && !at.includes(null);

export class MeshPoints {
  constructor(
    private readonly arrays: MeshArrays,
    private readonly locator: Locator,
  ) {}

  receivers(placement: MeshPlacement, points: readonly Point[]): PointSet {
    const amounts = points.map((point) => pointAmounts(this.locator.find(point, placement.among)));
    return this.toSet(placement, amounts);
  }

  integral(placement: MeshPlacement): PointSet {
    const { mesh } = this.arrays;
    const region =
      placement.region === undefined ? undefined : new Set(mesh.regions.get(placement.region));
    const amounts = placement.spaces.flatMap((space) => {
      const block = mesh.blockAt(space);
      return [...block.slots.entries()]
        .filter(([, element]) => element >= 0 && (region?.has(element) ?? true))
        .map(([slot]) => ({ block, slot, values: volumesOf(this.arrays, block, slot) }));
    });
    return this.toSet(placement, [amounts]);
  }

  /** Nodes take a source's integrals as they are; the cells' own points take them per volume. */
  sources(placement: MeshPlacement, terms: readonly SourceTerm[]): PointSet {
    const { arrays } = this;
    const blocks = placement.spaces.map((space) => arrays.mesh.blockAt(space));
    const amounts = terms.map((term) => {
      const { at, profile } = term;
      const own =
        isPoint(at) && blocks[0].tangents
          ? pointAmounts(this.locator.find(at, placement.among), profile?.(...at))
          : blocks.flatMap((block) => [...spreadAmounts(arrays, block, term)]);
      if (placement.onto === "nodes") return own;
      return own.map(({ block, slot, values }) => {
        const volumes = volumesOf(arrays, block, slot);
        return { block, slot, values: values.map((value, point) => value / volumes[point]) };
      });
    });
    return this.toSet(placement, amounts);
  }

  /** Turns weights for the derivative at a cell's points into weights for the values there. */
  private throughSlope({ block, slot, values }: Amounts, axis: number): Float64Array {
    const { rank } = this.arrays.mesh.cells;
    const points = this.arrays.pointsOf(block, slot);
    if (axis === rank) return values.map((value, at) => value / points[at * rank]);
    const tangents = tangentsOf(points, block.rules, rank);
    const slopes = [...values].map((_, at) =>
      solveRows(tangentsAt(tangents, at, rank), unitVector(rank, axis)),
    );
    const parts = block.rules.map(({ derivative }, own) =>
      alongAxis(
        values.map((value, at) => value * slopes[at][own]),
        transposeOf(derivative),
        derivative.length ** (rank - 1 - own),
      ),
    );
    return values.map((_, at) => parts.reduce((total, part) => total + part[at], 0));
  }

  private toSet(
    { spaces, onto, slope }: MeshPlacement,
    channels: readonly (readonly Amounts[])[],
  ): PointSet {
    const entries = new Entries();
    channels.forEach((all, channel) => {
      for (const amounts of all.filter(({ block }) => spaces.includes(block.space))) {
        const { block, slot } = amounts;
        const [first, link] = [firstPoint(block, slot), this.arrays.links[block.links[0]]];
        const weights = slope === undefined ? amounts.values : this.throughSlope(amounts, slope);
        weights.forEach((weight, point) => {
          const index = first + point * lanes;
          entries.add(onto === "nodes" ? link[index] : index, channel, weight);
        });
      }
    });
    return entries.toSet(channels.length, [2 ** 31 / entryRow, entryRow]);
  }
}
