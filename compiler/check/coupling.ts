/** Fits a model of coupled regions to the method and the layers of its simulation. */
import { mostLayerCells } from "../discretize/fd/grid.js";
import { beyond, isCoupled, ownStretchOf, reach, type Precondition } from "../ir/coupling.js";
import { apply, constant, isZero, type Expr } from "../ir/expr.js";
import type { MeshSimulation } from "../ir/mesh.js";
import type { Equation, GridSimulation, Side, Simulation } from "../ir/simulation.js";
import { postOrder, rewriter, variablesOf } from "../ir/walk.js";
import type { Context } from "./context.js";
import { shown } from "./problems.js";

type Layer = Side & { kind: "layer" };

const residuals = (equations: readonly Equation[] = []): Expr[] =>
  equations.map(({ residual }) => residual);

const outputValues = ({ records, snapshots }: Simulation): Expr[] =>
  [...records, ...snapshots].flatMap(({ components, inMedia = [] }) => [
    ...components.map(({ value }) => value),
    ...inMedia.flatMap((values) => values ?? []),
  ]);

const gridValues = (simulation: GridSimulation): Expr[] => [
  ...residuals(simulation.model.equations),
  ...simulation.sides
    .flat()
    .flatMap((side) => residuals("equations" in side ? side.equations : [])),
  ...outputValues(simulation),
];

/** `what` names a method other than the staggered grid. */
function refuseMethod(
  context: Context,
  simulation: GridSimulation | MeshSimulation,
  what: string,
): undefined {
  const message = `${what} cannot take coupled regions, or a model's preconditions`;
  const help = "use the staggered grid of method fd(spacing = ...), or another model";
  context.error("needs-staggered-grid", simulation.method.span, message, help);
}

export function refuseCoupling(
  context: Context,
  simulation: MeshSimulation,
): MeshSimulation | undefined {
  const { media, boundaries, interfaces } = simulation;
  const equations = [
    ...media.map(({ model }) => model.equations),
    ...boundaries.flatMap(({ value }) => (value.kind === "condition" ? value.inMedia : [])),
    ...interfaces.map((each) => each.equations),
  ];
  const values = [...equations.flatMap((each) => residuals(each)), ...outputValues(simulation)];
  const isAsked = media.some(({ model }) => model.preconditions.length > 0);
  return isAsked || isCoupled(values)
    ? refuseMethod(context, simulation, "spectral elements")
    : simulation;
}

function mapValues(simulation: GridSimulation, change: (value: Expr) => Expr): GridSimulation {
  const { model, records, snapshots, sides } = simulation;
  const inValues = <Item extends { value: Expr }>(items: readonly Item[]): Item[] =>
    items.map((item) => ({ ...item, value: change(item.value) }));
  const inEquations = (equations: readonly Equation[]): Equation[] =>
    equations.map((equation) => ({ ...equation, residual: change(equation.residual) }));
  const inSide = (side: Side): Side =>
    side.kind === "condition"
      ? { ...side, equations: inEquations(side.equations).filter((one) => !isZero(one.residual)) }
      : side;
  return {
    ...simulation,
    model: {
      ...model,
      equations: inEquations(model.equations),
      aliases: inValues(model.aliases),
      preconditions: inValues(model.preconditions),
    },
    records: records.map((one) => ({ ...one, components: inValues(one.components) })),
    snapshots: snapshots.map((one) => ({ ...one, components: inValues(one.components) })),
    sides: sides.map(([low, high]) => [inSide(low), inSide(high)]),
  };
}

/** Whole cells between the domain and its layers. */
function overlapOf(context: Context, simulation: GridSimulation): number {
  const starts = postOrder(gridValues(simulation)).flatMap((node) => {
    const stretch = ownStretchOf(node);
    if (typeof stretch !== "object") return [];
    return stretch.start.kind === "constant" ? stretch.start.value : NaN;
  });
  const stray = starts.find((start) => !(start >= 0 && start <= mostLayerCells));
  if (stray !== undefined) {
    const message = `the model starts its layers ${shown(stray)} cells from the domain`;
    const help = `give \`stretched\` a start from 0 to ${mostLayerCells}`;
    context.error("invalid-value", simulation.method.span, message, help);
  }
  return Math.ceil(Math.max(0, ...starts));
}

/** A gradient is by each value alone, and one changed edge value would break the precondition. */
function requireFixed(context: Context, { model }: Simulation, layers: readonly Layer[]): void {
  const held = model.preconditions.filter(({ kind }) => kind === "uniform");
  const inputs = new Set(variablesOf(held.map(({ value }) => value)));
  const param = model.params.find(
    ({ varied, components }) => varied && components.some(({ variable }) => inputs.has(variable)),
  );
  const live = layers.find(({ fixed }) => !fixed);
  if (!param || !live) return;
  const message = `\`${param.name}\` must be the same throughout the layers, so it cannot vary in this one`;
  context.error("unsupported-layer", live.span, message, 'add medium = "fixed" to its pml(...)');
}

const distinct = (all: readonly Precondition[]): Precondition[] =>
  all.filter(
    ({ kind, value }, at) =>
      all.findIndex((one) => one.kind === kind && one.value === value) === at,
  );

/** Leaves `site` and, unless the layers continue the domain's equations, `beyond` and the stretches. */
export function settleCoupling(
  context: Context,
  written: GridSimulation,
): GridSimulation | undefined {
  const hasRegions = isCoupled(gridValues(written));
  if (!hasRegions && written.model.preconditions.length === 0) return written;
  const { grid } = written.method;
  if (grid !== "staggered") return refuseMethod(context, written, `the ${grid} grid`);
  const layers = written.sides.flat().filter((side) => side.kind === "layer");
  const ordinary = layers.filter((layer) => layer.ordinary);
  if (ordinary.length > 0 && ordinary.length < layers.length) {
    const message = "this layer continues the domain's equations, and another has the model's own";
    const help = "give every layer the same `equations`";
    context.error("unsupported-layer", ordinary[0].span, message, help);
    return undefined;
  }
  const hasOwnLayers = ordinary.length < layers.length;
  const settle = rewriter((node, [operand]) => {
    if (node === reach) return constant((written.method.order - 1) / 2);
    if (hasOwnLayers) return undefined;
    if (node.kind === "apply" && node.operator.kind === "diff")
      return apply({ kind: "diff", axis: node.operator.axis }, operand);
    return node === beyond ? constant(0) : undefined;
  });
  const settled = mapValues(written, settle);
  const hasOwnSpeeds = hasOwnLayers && layers.some(({ speed }) => speed === undefined);
  const inForce = { holds: true, uniform: hasOwnLayers, even: hasOwnSpeeds };
  const preconditions = distinct(settled.model.preconditions).filter(({ kind }) => inForce[kind]);
  const overlap = overlapOf(context, settled);
  const spaced = (side: Side): Side => (side.kind === "layer" ? { ...side, overlap } : side);
  const simulation: GridSimulation = {
    ...settled,
    model: { ...settled.model, preconditions },
    sides: settled.sides.map(([low, high]) => [spaced(low), spaced(high)]),
    coupled: isCoupled(gridValues(settled)),
  };
  requireFixed(context, simulation, layers);
  const mirror = simulation.play ?? simulation.mirrors.at(0);
  if (mirror && hasRegions) {
    const message = "a mirror cannot be used in a model of coupled regions";
    context.error("unsupported", mirror.span, message, "use a model with one set of equations");
  }
  return context.faults > 0 ? undefined : simulation;
}
