import type { Grid, Placement } from "../../../runtime/simulation.js";
import { isNumber } from "../../continuous/coefficient.js";
import { makeForm, withoutSources, type Form } from "../../continuous/form.js";
import { mapCoefficients, type Network } from "../../continuous/network.js";
import {
  depth,
  fastestSpeed,
  isTuned,
  readLayer,
  speed,
  type ZonedLayer,
} from "../../continuous/stretch.js";
import { blaming, type Reporter } from "../../errors.js";
import { stretchKey, type OwnStretch } from "../../ir/coupling.js";
import { call, constant, type Expr } from "../../ir/expr.js";
import { allAxes, hostSpace, linspace, spread } from "../../ir/host.js";
import type { GridSimulation } from "../../ir/simulation.js";
import type { Stencil } from "../../ir/stencil.js";
import { rewriter } from "../../ir/walk.js";
import { diagonalDifferences, diagonalMeans } from "./diagonals.js";
import { sideName } from "./grid.js";
import type { EdgeRule } from "./sides.js";
import { across, isHalf, type Site } from "./sites.js";
import {
  firstDifference,
  midpointValue,
  hasCompactStencil,
  secondDifference,
  type Line,
} from "./stencils.js";

export function readLayers(
  simulation: GridSimulation,
  axes: Grid["axes"],
  reporter: Reporter,
): ZonedLayer[] {
  return axes.flatMap((grid, axis) =>
    ([0, 1] as const).flatMap((end) => {
      const side = simulation.sides[axis][end];
      if (side.kind !== "layer") return [];
      const layer = reporter.attempt(side.stretchSpan, () =>
        readLayer(side, sideName(grid, end), grid.layers[end] - (side.overlap ?? 0), grid.spacing),
      );
      return layer ? [{ ...layer, zone: { axis, end } }] : [];
    }),
  );
}

/** d/dx d/dx of `of`, with nothing between the two. */
export interface SecondDerivative {
  readonly of: Form;
  readonly inner: Stencil;
  readonly outer: Stencil;
  readonly compact: Stencil;
}

/** Means along other axes, and then a difference. A derivative is a sum of these. */
export interface Product {
  readonly means: readonly Stencil[];
  readonly difference: Stencil;
}

/** The operators of a staggered grid with its sides. */
export class StaggeredSpace {
  private readonly stencils = new Map<string, Stencil[]>();

  constructor(
    private readonly simulation: GridSimulation,
    readonly grid: Grid,
    readonly layers: readonly ZonedLayer[],
    private readonly rules: readonly (readonly EdgeRule[])[],
  ) {}

  placementOf(form: Form, site: Site): Placement {
    return this.rules.map((ends, axis) => ({
      half: isHalf(site.position, axis),
      edges: ends.map((rule) => rule(form, site)),
    }));
  }

  /** For what obeys no condition on the sides. */
  plainPlacement(site: Site): Placement {
    return this.placementOf(makeForm([]), site).map(({ half, edges }) => ({
      half,
      edges: edges.map((edge) => (edge === "pinned" ? "plain" : edge === "odd" ? "even" : edge)),
    }));
  }

  /** The derivative of `of`, which lies on `from`. */
  derivative(axis: number, of: Form, from: Site): Product[] {
    if (!this.grid.rotated) return [{ means: [], difference: this.difference(axis, of, from) }];
    const means = this.grid.axes.flatMap((_, other) =>
      other === axis ? [] : [this.cached("means", this.lineOf(other, of, from), diagonalMeans)],
    );
    return this.cached("differences", this.lineOf(axis, of, from), diagonalDifferences).map(
      (difference, pair) => ({ means: means.map((own) => own[pair]), difference }),
    );
  }

  /** The interpolations that take `of` from a site to another position, one axis after another. */
  path(from: Site, position: number, of: Form = makeForm([])): Stencil[] {
    return this.grid.axes.flatMap((_, axis) => {
      if (!isHalf(from.position ^ position, axis)) return [];
      return this.cached("value", this.lineOf(axis, of, from), (line) => [midpointValue(line)]);
    });
  }

  /** Whether the derivative of `of` is a second derivative that has a compact stencil. */
  secondDerivative(
    axis: number,
    of: Form,
    site: Site,
    stretch?: OwnStretch,
  ): SecondDerivative | undefined {
    const [{ atom, coefficient, rate, filter }] = of.terms;
    const bare = of.terms.length === 1 && isNumber(coefficient) && rate === 0 && !filter;
    if (this.grid.rotated) return undefined;
    if (!bare || atom.kind !== "derivative" || atom.axis !== axis) return undefined;
    if (stretchKey(atom.stretch) !== stretchKey(stretch)) return undefined;
    const line = this.lineOf(axis, atom.of, site);
    if (!hasCompactStencil(line) || withoutSources(atom.of).terms.length === 0) return undefined;
    const inner = this.difference(axis, atom.of, site);
    const outer = this.difference(axis, of, across(site, axis));
    const [compact] = this.cached("second", line, () => [secondDifference(line, inner, outer)]);
    return { of: atom.of, inner, outer, compact };
  }

  layersAlong(axis: number): ZonedLayer[] {
    return this.layers.filter((layer) => layer.zone.axis === axis);
  }

  /** A filter of a layer at a position, by default its 1/s; and a mask that is 1 inside the layer. */
  stretchAt(
    layer: ZonedLayer,
    position: number,
    network = layer.network,
  ): { network: Network; mask: Expr } {
    const { axis, end } = layer.zone;
    const { size } = this.grid.axes[axis];
    const depthOf = (index: number): number => {
      const coordinate = index + (isHalf(position, axis) ? 0.5 : 0);
      return 1 - (end === 0 ? coordinate : size - 1 - coordinate) / layer.cells;
    };
    const profile = linspace(axis, depthOf(0), depthOf(size - 1), size);
    // Outside the layer the mask decides, so any depth that keeps the coefficients finite will do.
    const inside = call("min", 1, call("max", profile, 0.5 / layer.cells));
    const layerSpeed = layer.speed === undefined ? fastestSpeed : constant(layer.speed);
    const sample = rewriter((node) => {
      if (isTuned(node)) return this.everywhere(node);
      return node === depth ? inside : node === speed ? layerSpeed : undefined;
    });
    return {
      network: mapCoefficients(network, sample),
      mask: call("less", 0.25 / layer.cells, profile),
    };
  }

  /** The adjoint sums a coefficient's cotangent point by point, so a varied one must fill the grid. */
  private everywhere(number: Expr): Expr {
    const { axes } = this.grid;
    const space = hostSpace(axes.length, () => 0);
    return spread(space, number, allAxes(axes.length), (axis) => axes[axis].size);
  }

  private difference(axis: number, of: Form, from: Site): Stencil {
    return this.cached("first", this.lineOf(axis, of, from), (line) => [firstDifference(line)])[0];
  }

  private lineOf(axis: number, form: Form, site: Site): Line {
    const { axes, order, weights } = this.grid;
    return { axis, grid: axes[axis], order, weights, ...this.placementOf(form, site)[axis] };
  }

  private cached(kind: string, line: Line, build: (line: Line) => Stencil[]): Stencil[] {
    const key = [kind, line.axis, line.half, ...line.edges].join();
    const built = this.stencils.get(key) ?? blaming(this.simulation.method.span, () => build(line));
    this.stencils.set(key, built);
    return built;
  }
}
