/** What layers add to a value on the grid: 1/s - 1 times it, in their zones. */
import type { Network } from "../../continuous/network.js";
import type { Realization } from "../../continuous/realize.js";
import { excessOf, shareAlong, slopeOf, type ZonedLayer } from "../../continuous/stretch.js";
import { add, constant, div, mul, neg, sub, sum, type Expr } from "../../ir/expr.js";
import { within } from "../../ir/step.js";
import { ruleOf, steppedFilter } from "../filters.js";
import type { StepBuilder } from "../step-builder.js";
import type { Site } from "./sites.js";
import type { StaggeredSpace } from "./space.js";

/** What the layers act on. Each may have its own copy of one value. */
export interface Stretched {
  readonly name: string;
  readonly site: Site;
  inputIn(layer: ZonedLayer): Expr;
}

export class GridLayers {
  constructor(
    private readonly space: StaggeredSpace,
    private readonly builder: StepBuilder,
  ) {}

  /** One for each of the layers, which all stretch `axis`. */
  corrections(axis: number, layers: readonly ZonedLayer[], value: Stretched): Expr[] {
    const corrections = layers.every(({ zone }) => zone.axis === axis)
      ? layers.map((layer) => this.alone(layer, layer.network, 1, value))
      : this.together(axis, layers, value);
    corrections.forEach((one, at) =>
      this.builder.label(one, `${value.name} ${layers[at].side} correction`),
    );
    return corrections;
  }

  /** s' / s times the value, with the slope along the layer's own axis. */
  sloped(layer: ZonedLayer, value: Stretched): Expr {
    return this.alone(layer, slopeOf(layer), 0, value, (layer.zone.end ? 1 : -1) / layer.width);
  }

  private filter(
    layer: ZonedLayer,
    network: Network,
    { name, site }: Stretched,
  ): Realization & { mask: Expr } {
    const placed = this.space.stretchAt(layer, site.position, network);
    const where = {
      name: `${name} ${layer.side}`,
      origin: layer.place,
      zone: layer.zone,
      rule: ruleOf(layer),
    };
    return { ...steppedFilter(placed.network, this.builder, where), mask: placed.mask };
  }

  /** `factor` times the network less a plain gain. */
  private alone(
    layer: ZonedLayer,
    network: Network,
    less: number,
    value: Stretched,
    factor = 1,
  ): Expr {
    const { drive, gain, rest, mask } = this.filter(layer, network, value);
    const [input, weight] = [value.inputIn(layer), mul(factor, mask)];
    drive(weight, input);
    const direct = this.builder.coefficient(
      mul(weight, sub(gain, less)),
      `${value.name} ${layer.side} gain`,
    );
    return within(layer.zone, add(mul(direct, input), rest));
  }

  /** Where layers meet, their s - 1 add up. So the output y solves y + sum of (s - 1) y = input. */
  private together(axis: number, layers: readonly ZonedLayer[], value: Stretched): Expr[] {
    const filters = layers.map((layer) => {
      const filter = this.filter(layer, excessOf(layer), value);
      const weight = mul(shareAlong(layer, axis), filter.mask);
      return {
        ...filter,
        layer,
        weight,
        direct: mul(weight, filter.gain),
        input: value.inputIn(layer),
      };
    });
    const held = (factor: Expr): Expr => this.builder.coefficient(factor, `${value.name} gain`);
    const inverse = held(div(1, add(constant(1), sum(filters.map(({ direct }) => direct)))));
    const corrections = filters.map(({ layer, direct, input, rest }) =>
      within(layer.zone, neg(mul(inverse, add(mul(held(direct), input), rest)))),
    );
    for (const { drive, weight, input } of filters) drive(weight, add(input, sum(corrections)));
    return corrections;
  }
}
