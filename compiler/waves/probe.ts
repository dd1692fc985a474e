/** A small simulation that has the medium of one site everywhere, and is periodic but for one layer. */
import type { ZonedLayer } from "../continuous/stretch.js";
import { discretize, type DiscreteSimulation } from "../discretize/index.js";
import type { LayerBoundary } from "../discretize/sem/spec.js";
import { Reporter } from "../errors.js";
import { apply, constant, mul, variable } from "../ir/expr.js";
import type { Boundary, MeshSimulation } from "../ir/mesh.js";
import type { GridSimulation, Model, Param, Side } from "../ir/simulation.js";
import { stencilIn } from "../ir/step.js";
import { postOrder, rewriter } from "../ir/walk.js";
import { checkedOf, type Site } from "./sites.js";

/** Says why a part of the analysis cannot be had. */
export class Unavailable extends Error {}

export interface Probe {
  readonly discrete: DiscreteSimulation;
  /** Of a cell or an element. The domain starts at the origin. */
  readonly sizes: readonly number[];
  readonly counts: readonly number[];
}

function frozen({ model, valueOf }: Site): Model {
  const atSite = rewriter((node) =>
    node.kind === "variable" && node.role === "coordinate" ? constant(valueOf(node)) : undefined,
  );
  return {
    ...{ ...model, aliases: [], rheologies: [] },
    equations: model.equations.map((own) => ({ ...own, residual: atSite(own.residual) })),
    params: model.params.map((param) => ({
      ...{ ...param, varied: false },
      values: param.components.map((own) => constant(valueOf(own.variable))),
    })),
  };
}

/** Equal for sites that give the same probe. */
export function keyOfSite(site: Site): string {
  const { equations, params } = frozen(site);
  const numbers = params.flatMap(({ components }) =>
    components.map((own) => site.valueOf(own.variable)),
  );
  const rounded = [...numbers, ...(site.cellSize() ?? [])].map((value) => value.toPrecision(9));
  return [site.medium, ...equations.map(({ residual }) => residual.id), ...rounded].join();
}

function declarationOf(whole: DiscreteSimulation, layer: ZonedLayer): LayerBoundary {
  const [checked, { axis, end }] = [checkedOf(whole), layer.zone];
  const boundary = whole.geometry?.mesh.cells.layers[whole.layers.indexOf(layer)].boundary ?? 0;
  const side = "sides" in checked ? checked.sides[axis][end] : checked.boundaries[boundary].value;
  return side as LayerBoundary;
}

/** The axes along which the step has a second difference in one stencil. */
function compactAxes({ step }: DiscreteSimulation): number[] {
  const stencils = postOrder(step.states.map(({ next }) => next)).flatMap(
    (node) => stencilIn(node) ?? [],
  );
  return stencils.filter(({ half }) => half[0] === half[1]).map(({ axis }) => axis);
}

/** A factor between two derivatives keeps them two staggered differences, even if it is 1. */
function withSeparateDifferences(model: Model, axes: readonly number[]): Model {
  const one = variable("param", "(one)");
  const separate = rewriter((node, [operand]) =>
    node.kind === "apply" && node.operator.kind === "diff" && axes.includes(node.operator.axis)
      ? apply(node.operator, mul(one, operand))
      : undefined,
  );
  const param: Param = {
    ...{ name: one.name, rank: "scalar", unit: { text: "1", scale: 1 }, varied: false },
    ...{ components: [{ suffix: "", variable: one }], values: [constant(1)] },
    ...{ span: model.span, valueSpan: model.span },
  };
  const equations = model.equations.map((own) => ({ ...own, residual: separate(own.residual) }));
  return { ...model, equations, params: [...model.params, param] };
}

/** `counts` are the cells along each axis. The layer stands at both ends of its own. */
export function probeOf(
  whole: DiscreteSimulation,
  site: Site,
  counts: readonly number[],
  layer?: ZonedLayer,
): Probe {
  const model = frozen(site);
  const probe = build(whole, site, model, counts, layer);
  // The sides of an axis decide its stencil everywhere, and the probe has other sides.
  const compact = compactAxes(whole);
  const unlike = compactAxes(probe.discrete).filter((axis) => !compact.includes(axis));
  return unlike.length === 0
    ? probe
    : build(whole, site, withSeparateDifferences(model, unlike), counts, layer);
}

function build(
  whole: DiscreteSimulation,
  site: Site,
  model: Model,
  counts: readonly number[],
  layer?: ZonedLayer,
): Probe {
  const checked = checkedOf(whole);
  if ("cylindrical" in checked && checked.cylindrical)
    throw new Unavailable("the step of cylindrical coordinates has no plane waves");
  const sizes = site.cellSize();
  if (!sizes) throw new Unavailable("the element here is curved or slanted");
  const { span } = checked;
  const axes = checked.axes.map(({ name }, at) => ({ name, min: 0, max: counts[at] * sizes[at] }));
  const sides = axes.map((_, axis): Side & Boundary["value"] =>
    axis === layer?.zone.axis
      ? { ...declarationOf(whole, layer), width: layer.width, fixed: false }
      : { kind: "periodic", span },
  );
  const common = {
    ...{ axes, model, shots: [], records: [], snapshots: [], mirrors: [] },
    ...{ play: undefined, misfit: undefined, strategy: undefined },
  };
  const onGrid = (own: GridSimulation): GridSimulation => ({
    ...{ ...own, ...common, method: { ...own.method, spacing: sizes } },
    sides: sides.map((side) => [side, side]),
  });
  const onMesh = (own: MeshSimulation): MeshSimulation => {
    const inLayer = layer ? (layer.width * own.method.degree) / layer.cells : 0;
    const element = sizes.map((size, at) => Math.max(size, at === layer?.zone.axis ? inLayer : 0));
    const bounds = axes.map(({ max }) => [constant(0), constant(max)] as const);
    return {
      ...{ ...own, ...common, method: { ...own.method, element }, regions: [], interfaces: [] },
      domain: { kind: "box", bounds, surfaces: [], span },
      media: [{ name: model.name, model, span }],
      boundaries: axes.flatMap(({ name }, axis) =>
        ["min", "max"].map((end) => ({
          side: { kind: "end", name: `${name}.${end}` } as const,
          value: sides[axis],
        })),
      ),
    };
  };
  const reporter = new Reporter();
  const discrete = discretize("sides" in checked ? onGrid(checked) : onMesh(checked), reporter);
  const fault = reporter.diagnostics.find(({ severity }) => severity === "error");
  if (!discrete || fault) throw new Unavailable(`in a uniform medium, ${fault?.message}`);
  const [built] = discrete.layers;
  const inDomain = discrete.geometry?.mesh.cells.count;
  const elementsAcross = (axis: number): number =>
    counts[axis] + (axis === layer?.zone.axis ? (2 * layer.cells) / discrete.grid.order : 0);
  if (
    (layer && (built.cells !== layer.cells || Math.abs(built.width / layer.width - 1) > 1e-6)) ||
    (inDomain && inDomain !== counts.reduce((all, _, axis) => all * elementsAcross(axis), 1))
  )
    throw new Unavailable("the element here differs too much in size from those of the layer");
  return { discrete, sizes, counts };
}
