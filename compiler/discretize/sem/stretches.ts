/** The filters of absorbing layers, at the points of cells. */
import type { Block, Mesh } from "../../../runtime/mesh/mesh.js";
import { lobatto } from "../../../runtime/mesh/rules.js";
import { endName } from "../../../runtime/mesh/spec.js";
import { mapCoefficients, networkOf, type Network } from "../../continuous/network.js";
import {
  depth,
  fastestSpeed,
  isSplit,
  isTuned,
  readLayer,
  shareAlong,
  slopeOf,
  speed,
  stretching,
  type ZonedLayer,
} from "../../continuous/stretch.js";
import { reciprocal, toRatio, transferOf, type Polynomial } from "../../continuous/transfer.js";
import { Refusal, type Reporter } from "../../errors.js";
import {
  add,
  call,
  constant,
  div,
  lastingVariable,
  mul,
  pow,
  sub,
  sum,
  variable,
  type Expr,
} from "../../ir/expr.js";
import type { MeshSimulation } from "../../ir/mesh.js";
import { rewriter, substitute, variablesOf } from "../../ir/walk.js";
import { ruleOf, type Rule } from "../filters.js";
import type { Geometry } from "./geometry.js";
import { defaultLoss, lossNetwork, type LossyLayer } from "./loss.js";
import type { LayerBoundary } from "./spec.js";

function requireOnMesh(layer: LayerBoundary, cylindrical: boolean): void {
  const refuse = (message: string): never => {
    throw new Refusal("unsupported-layer", message, "leave that argument out", layer.span);
  };
  if (layer.formulation === "correction")
    refuse("a layer's elements have kernels of their own, so there is no plain pass to correct");
  if (cylindrical && (isSplit(layer) || layer.multiaxial > 0))
    refuse("a split or multiaxial layer cannot stretch the radius of cylindrical coordinates");
}

export function readLayers(
  { boundaries }: MeshSimulation,
  { cells, spec }: Mesh,
  reporter: Reporter,
): ZonedLayer[] {
  return cells.layers.flatMap(({ end, boundary, elements, width }) => {
    const declared = boundaries[boundary].value as LayerBoundary;
    const gaps = elements * spec.degree;
    const layer = reporter.attempt(declared.stretchSpan, () => {
      requireOnMesh(declared, spec.cylindrical);
      return readLayer(declared, endName(spec.axes, end), gaps, width / gaps);
    });
    return layer ? [{ ...layer, zone: { axis: end >> 1, end: end & 1 ? 1 : 0 } as const }] : [];
  });
}

/** A filter that acts where `mask` is 1, and passes its input unchanged on the layer's inner edge. */
export interface Stretch {
  readonly name: string;
  readonly origin: string;
  readonly network: Network;
  readonly mask: Expr;
  readonly rule?: Rule;
}

interface Profile extends Omit<LossyLayer, "loss"> {
  readonly share: Expr;
  /** 1 or -1, as the depth grows or falls along the axis. */
  readonly outward: Expr;
  readonly origin: string;
}

/** The share of the radius that lies in the layer. */
const radialShare = lastingVariable("layer", "share");

/** Gauss's three points on 0 .. 1, with their weights. */
const gauss = [
  [0.5 - Math.sqrt(0.15), 5 / 18],
  [0.5, 8 / 18],
  [0.5 + Math.sqrt(0.15), 5 / 18],
];

/** The mean of s from the inner edge to `depth`. Poles that move with the depth leave only quadrature. */
function meanStretch(stretch: Expr): Expr {
  const meanOf = (value: Expr, rule: readonly (readonly number[])[]): Expr =>
    sum(
      rule.map(([at, weight]) =>
        mul(weight, substitute(value, new Map([[depth, mul(at, depth)]]))),
      ),
    );
  const { numerator, denominator } = toRatio(transferOf(stretch));
  if (variablesOf(denominator).includes(depth)) return meanOf(stretch, gauss);
  const { points, weights } = lobatto(6);
  const fine = points.map((at, index) => [(at + 1) / 2, weights[index] / 2]);
  const inIw = (polynomial: Polynomial): Expr =>
    sum(polynomial.map((own, power) => mul(own, pow(variable("iw"), power))));
  return div(inIw(numerator.map((own) => meanOf(own, fine))), inIw(denominator));
}

export class Stretches {
  constructor(
    private readonly simulation: MeshSimulation,
    private readonly geometry: Geometry,
    private readonly layers: readonly ZonedLayer[],
  ) {}

  declared(block: Block, axis: number): LayerBoundary | undefined {
    const id = block.layers[axis] ?? -1;
    return id < 0 ? undefined : (this.simulation.boundaries[id].value as LayerBoundary);
  }

  /** Those that the cells lie in. Two that face each other may share their cells, and the first stands for both. */
  layersOf(block: Block): ZonedLayer[] {
    return block.layers.flatMap((id, axis) => {
      const index = this.geometry.mesh.cells.layers.findIndex(
        (layer) => layer.end >> 1 === axis && layer.id === id,
      );
      return index < 0 ? [] : [this.layers[index]];
    });
  }

  /** 1/s along an axis, of the layers that are `wanted`. Where several meet, their s - 1 add up. */
  along(block: Block, axis: number, wanted: (layer: ZonedLayer) => boolean): Stretch | undefined {
    const layers = stretching(this.layersOf(block), axis).filter(wanted);
    const [first] = layers;
    if (!first) return undefined;
    const [name, rule] = [`${this.simulation.axes[axis].name} layer`, ruleOf(first)];
    if (layers.every(({ zone }) => zone.axis === axis))
      return { ...this.placed(block, axis, first.network, name), rule };
    const excesses = layers.map((layer) => {
      const { mask, place } = this.placing(block, layer.zone.axis);
      return mul(mul(shareAlong(layer, axis), mask), sub(place(layer.stretch), 1));
    });
    const network = networkOf(reciprocal(transferOf(add(1, sum(excesses)))));
    return { name, origin: first.place, mask: constant(1), network, rule };
  }

  /** The filters on the terms of an interface. It runs along the axes of its layers, so it faces another. */
  ofFace(block: Block): Stretch[] {
    const bare = block.layers.flatMap((_, axis) =>
      this.declared(block, axis)?.unstretched === "interfaces"
        ? (this.along(block, axis, ({ zone }) => zone.axis === axis) ?? [])
        : [],
    );
    const facing = block.layers.indexOf(-1);
    const across = facing < 0 ? undefined : this.along(block, facing, () => true);
    return across ? [...bare, across] : bare;
  }

  /** s' / s, with the slope along the axis, if a split layer lies across it. */
  slope(block: Block, axis: number): Stretch | undefined {
    const layer = this.layersOf(block).find((one) => one.zone.axis === axis && isSplit(one));
    if (!layer) return undefined;
    const { mask, ...stretch } = this.placed(block, axis, slopeOf(layer), "slope");
    return {
      ...stretch,
      mask: mul(mask, div(this.profile(block, axis).outward, layer.width)),
      rule: ruleOf(layer),
    };
  }

  /** The stretched radius over the true one, or its inverse. */
  radial(block: Block, inverse: boolean): Stretch | undefined {
    const declared = this.declared(block, 0);
    if (!declared || !this.simulation.cylindrical || declared.unstretched === "radius")
      return undefined;
    const stretch = substitute(
      declared.stretch,
      new Map([[variable("layer", "width"), constant(declared.width)]]),
    );
    const ratio = transferOf(add(sub(1, radialShare), mul(radialShare, meanStretch(stretch))));
    return this.placed(
      block,
      0,
      networkOf(inverse ? reciprocal(ratio) : ratio),
      inverse ? "over radius" : "radius",
    );
  }

  /** One wave alone has no branches to cross, so it gets no loss unless the file asks for one. */
  loss(block: Block, hasSeveralWaves: boolean): Stretch | undefined {
    const layers = block.layers.flatMap((_, axis) => {
      const declared = this.declared(block, axis);
      const loss = declared && (declared.loss ?? (hasSeveralWaves ? defaultLoss : 0));
      return loss ? [{ ...this.profile(block, axis), loss }] : [];
    });
    if (layers.length === 0) return undefined;
    const { origin } = layers[0];
    return { name: "loss", origin, mask: constant(1), network: lossNetwork(layers) };
  }

  /** Where the cells' points lie in the layer across an axis, and what is the same for all of them. */
  private profile(block: Block, axis: number): Profile {
    const { cells, spec } = this.geometry.mesh;
    const position = this.geometry.position(block, axis);
    const own = cells.layers.filter(
      ({ end, id }) => end >> 1 === axis && id === block.layers[axis],
    );
    const beyond = sum(
      own.map(({ end, edge }) => call(end & 1 ? "max" : "min", 0, sub(position, edge))),
    );
    const [{ width, elements }] = own;
    const declared = this.declared(block, axis) as LayerBoundary;
    return {
      depth: call("min", 1, div(call("abs", beyond), width)),
      share: div(beyond, position),
      outward: call("sign", beyond),
      spacing: width / (elements * spec.degree),
      speed: declared.speed === undefined ? fastestSpeed : constant(declared.speed),
      origin: this.layers[cells.layers.indexOf(own[0])].place,
    };
  }

  private placing(
    block: Block,
    axis: number,
  ): { origin: string; mask: Expr; place: (value: Expr) => Expr } {
    const profile = this.profile(block, axis);
    const mask = call("less", 1e-6, profile.depth);
    const values = new Map<Expr, Expr>([
      // On the inner edge the mask decides, so any depth that keeps the coefficients finite will do.
      [depth, call("select", mask, profile.depth, 0.5)],
      [speed, profile.speed],
      [radialShare, profile.share],
    ]);
    // The adjoint sums a coefficient's cotangent point by point, so a varied one must be an array.
    const place = rewriter((node) =>
      isTuned(node) ? mul(node, this.geometry.ones(block)) : values.get(node),
    );
    return { origin: profile.origin, mask, place };
  }

  private placed(block: Block, axis: number, network: Network, name: string): Stretch {
    const { origin, mask, place } = this.placing(block, axis);
    return { name, origin, mask, network: mapCoefficients(network, place) };
  }
}
