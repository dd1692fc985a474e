/** What must hold around a mirror, where it is recorded and where it is played. */
import { integersFrom } from "../arrays/differences.js";
import { broadcast } from "../arrays/host.js";
import type { Value, Values } from "../arrays/values.js";
import type { Domain } from "../domain/domain.js";
import { UndulaError } from "../errors.js";
import { describePosition, short } from "../format.js";
import { periodicAxes } from "../mesh/mesh.js";
import { endName } from "../mesh/spec.js";
import type { CompiledSimulation } from "../simulation.js";
import type { ArraySite, MirrorInfo } from "./info.js";
import { latticeOf, slack, type Lattice } from "./lattice.js";
import type { Bounds, Recording } from "./recording.js";

/** A window is taken to be 0 or 1 where only rounding says otherwise. */
const flat = 1e-14;

export class Surroundings {
  readonly lattice: Lattice;
  readonly axes: readonly string[];
  readonly bounds: Bounds;
  readonly periodic: readonly boolean[];

  constructor(
    readonly simulation: CompiledSimulation,
    readonly info: MirrorInfo,
    readonly domain: Domain,
  ) {
    const { axes } = simulation.grid;
    this.lattice = latticeOf(simulation, domain);
    this.axes = axes.map(({ name }) => name);
    this.bounds = { low: axes.map(({ min }) => min), high: axes.map(({ max }) => max) };
    this.periodic = simulation.mesh
      ? periodicAxes(simulation.mesh.spec)
      : axes.map(({ periodic }) => periodic);
  }

  /** Like the medium, a window is continued into the layers by its edge values. */
  windowOf({
    name,
    window,
    place,
  }: MirrorInfo["recorded"][number]): (position: readonly number[]) => number {
    const { low, high } = this.bounds;
    const inside = [0, 0, 0];
    return (position) => {
      for (let axis = 0; axis < low.length; axis++)
        inside[axis] = Math.min(high[axis], Math.max(low[axis], position[axis]));
      const value = window(inside[0], inside[1], inside[2]);
      if (Number.isFinite(value))
        return Math.abs(value) < flat ? 0 : Math.abs(value - 1) < flat ? 1 : value;
      const message = `the window of ${name} is ${value} at ${describePosition(this.axes, inside)}`;
      throw new UndulaError("mirror-window", message, "keep it finite on the whole domain", place);
    };
  }

  /**
   * Layers are left out of a mirror, so none may read a point where its window is not zero. On a mesh
   * they also change the masses of their first nodes, where a direct mirror may have no source.
   */
  requireClearOfLayers(
    extent: Pick<Recording, "window" | "reach">,
    isDirect: boolean,
    name: string,
    place: string,
  ): void {
    const { layers, shape } = this.lattice;
    const byElements = isDirect && shape.method === "sem";
    const box = byElements ? extent.reach : extent.window;
    const what = byElements ? `an element on the surface of ${name}` : `the window of ${name}`;
    for (const { axis, end, edge } of layers) {
      const margin = isDirect ? this.info.reach[axis] * shape.spacing[axis] : 0;
      const nearest = (end ? box.high : box.low)[axis];
      if ((end ? edge - nearest : nearest - edge) > margin + slack * shape.spacing[axis]) continue;
      const along = this.axes[axis];
      throw new UndulaError(
        "mirror-window",
        `${what} reaches ${along} = ${short(nearest, 6)} m, which is within reach of the layer at ${along}.${end ? "max" : "min"}`,
        `keep it ${end ? "below" : "above"} ${along} = ${short(end ? edge - margin : edge + margin, 6)} m, or enlarge the domain; a window must be exactly zero there`,
        place,
      );
    }
  }

  /** The sides, other than layers, that shape the step within some bounds. Each is in words. */
  sidesWithin(box: Bounds): string[] {
    const { info, axes, bounds, lattice, periodic } = this;
    const mesh = this.domain.arrays?.mesh;
    const edgeOf = (own: Bounds, end: number): number => (end & 1 ? own.high : own.low)[end >> 1];
    const ends = integersFrom(0, 2 * axes.length);
    const isNear = (end: number, cells: number): boolean =>
      Math.abs(edgeOf(box, end) - edgeOf(bounds, end)) <
      (cells + slack) * lattice.shape.spacing[end >> 1];
    const describe = (name: string, condition: string): string => {
      const end = ends.find((each) => endName(axes, each) === name);
      const edge = end === undefined ? "" : ` at ${short(edgeOf(bounds, end), 8)} m`;
      return `${name} = ${condition}${edge}`;
    };
    const ofEnds = ends.flatMap((end) => {
      const { condition, rows } = mesh ? { condition: undefined, rows: 0 } : info.sides[end];
      if (periodic[end >> 1]) {
        const joins = isNear(end, 0) || isNear(end ^ 1, 0);
        return joins ? [describe(endName(axes, end), "periodic")] : [];
      }
      return condition && isNear(end, rows) ? [describe(endName(axes, end), condition)] : [];
    });
    const ofFaces = (mesh?.faces ?? []).flatMap(({ side, space }) => {
      const condition = side?.boundary !== undefined && info.sides[side.boundary].condition;
      return condition && this.holdsAny(box, { space }, 1) ? [describe(side.name, condition)] : [];
    });
    return [...new Set([...ofEnds, ...ofFaces])];
  }

  /** A term that cannot be reversed, if any acts within some bounds. */
  lossWithin(box: Bounds, inputs: Values): string | undefined {
    return this.info.losses.find((loss) =>
      this.holdsAny(box, loss, loss.values(inputs).get("coefficient") as Value),
    )?.term;
  }

  /** Whether an array is other than zero at some point within the bounds. */
  private holdsAny({ low, high }: Bounds, site: ArraySite, values: Value): boolean {
    const { lattice } = this;
    const [place, position] = [lattice.placer(site), low.map(() => 0)];
    const isInside = (value: number, axis: number): boolean => {
      const margin = slack * lattice.shape.spacing[axis];
      return value > low[axis] - margin && value < high[axis] + margin;
    };
    return broadcast(values, lattice.shapeOf(site)).data.some(
      (value, index) => value !== 0 && place(index, position) && position.every(isInside),
    );
  }
}
