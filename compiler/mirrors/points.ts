/**
 * The point-source mirror. For a window W, W diff(X) = diff(W X) + X n delta, where n delta is minus
 * the gradient of W. So the windowed fields solve the same equations, with one more source beside
 * each derivative in space, whose signal is what that derivative acts on.
 */
import type { Span } from "../../grammar/source.js";
import { Refusal } from "../errors.js";
import { add, constant, dependsOn, variable, type Apply, type Expr } from "../ir/expr.js";
import type { MeshSimulation } from "../ir/mesh.js";
import type { GridSimulation, Mirror, Model, Play, Quantity, Recording } from "../ir/simulation.js";
import { postOrder, rewriter, variablesOf, withArgs } from "../ir/walk.js";

type Checked = GridSimulation | MeshSimulation;

interface Derivative {
  readonly node: Apply;
  readonly axis: number;
  /** Its argument, among the `values`. */
  readonly value: number;
  /** It acts on a field itself, where a monopole's acts on a flux. */
  readonly isDipole: boolean;
  readonly label: string;
}

interface Derivatives {
  readonly all: readonly Derivative[];
  /** Their distinct arguments, without sources. */
  readonly values: readonly Expr[];
}

function derivativesOf({ equations, fields }: Model, { axes }: Checked): Derivatives {
  const under = (roots: readonly Expr[]): { node: Apply; axis: number }[] =>
    postOrder(roots).flatMap((node) => {
      const axis = node.kind === "apply" && node.operator.kind === "diff" ? node.operator.axis : -1;
      const isInSpace = axis >= 0 && axis < axes.length && dependsOn(node, "field");
      return isInSpace ? [{ node: node as Apply, axis }] : [];
    });
  const found = under(equations.map(({ residual }) => residual));
  const operands = [...new Set(found.map(({ node }) => node.args[0]))];
  const nested = new Set(under(operands).map(({ node }) => node));
  const leading = new Set<Expr>(fields[0].components.map((each) => each.variable));
  const all = found.map(({ node, axis }) => {
    const [value, read] = [operands.indexOf(node.args[0]), variablesOf(node.args, "field")];
    const isBare = under(node.args).length === 0;
    const isDipole = isBare && (nested.has(node) || read.some((field) => leading.has(field)));
    const names = read.map(({ name }) => name).sort();
    return {
      node,
      axis,
      value,
      isDipole,
      label: `d${axes[axis].name} of value ${value}, from ${names.join(" ")}`,
    };
  });
  const silent = rewriter((node) =>
    node.kind === "variable" && node.role === "source" ? constant(0) : undefined,
  );
  return { all, values: operands.map(silent) };
}

const modelsOf = (simulation: Checked): Model[] =>
  "media" in simulation ? simulation.media.map(({ model }) => model) : [simulation.model];

/** Those of each medium, which must be alike: a point on the surface does not say which it lies in. */
function sharedDerivatives(simulation: Checked, span: Span): Derivatives[] {
  const models = modelsOf(simulation);
  const found = models.map((model) => derivativesOf(model, simulation));
  const keys = found.map(({ all }, at) =>
    [models[at].name, ...all.map(({ label }) => label)].join(),
  );
  const hasInterfaces = "interfaces" in simulation && simulation.interfaces.length > 0;
  if (!hasInterfaces && keys.every((key) => key === keys[0])) return found;
  const message = "a mirror of point sources needs one model in all media, and no `interface`";
  throw new Refusal("unsupported", message, "use a direct mirror", span);
}

export interface SurfaceRecord {
  /** It has no points; the runtime finds them. */
  readonly record: Recording;
  readonly derivatives: readonly string[];
}

export function surfaceRecord(simulation: Checked, { name, span }: Mirror): SurfaceRecord {
  const found = sharedDerivatives(simulation, span);
  const components = found[0].values.map((value, at) => ({ suffix: String(at), value }));
  const inMedia = "media" in simulation ? found.map(({ values }) => values) : undefined;
  return {
    record: { name: `${name} surface`, unit: "SI units", components, inMedia, points: [], span },
    derivatives: found[0].all.map(({ label }) => label),
  };
}

export interface SurfaceSources {
  readonly simulation: Checked;
  /** By the name of the source. No name of a user's holds a space. */
  readonly signals: ReadonlyMap<string, { readonly value: number; readonly axis: number }>;
  readonly derivatives: readonly string[];
}

/** The new terms are added to the equations, so that their fluxes and stencils stay as they were. */
export function withSurfaceSources(simulation: Checked, { terms, span }: Play): SurfaceSources {
  const found = sharedDerivatives(simulation, span);
  const played = found[0].all
    .map((derivative, index) => ({ ...derivative, index, name: `surface ${index + 1}` }))
    .filter(({ isDipole }) => terms === "all" || isDipole === (terms === "dipoles"));
  const sources = played.map(({ name }): Quantity => {
    const components = [{ suffix: "", variable: variable("source", name) }];
    return { name, rank: "scalar", unit: { text: "SI units", scale: 1 }, components, span };
  });
  const extended = (model: Model, { all }: Derivatives): Model => {
    const beside = new Map<Expr, Expr>(
      played.map(({ index, name }) => [all[index].node, variable("source", name)]),
    );
    const fromSurface = rewriter((node, args) => {
      if (node.kind === "variable" && dependsOn(node, "field", "source")) return constant(0);
      const source = beside.get(node);
      return source && add(withArgs(node, args), source);
    });
    const equations = model.equations.map((each) => ({
      ...each,
      residual: add(each.residual, fromSurface(each.residual)),
    }));
    return { ...model, equations, sources: [...model.sources, ...sources] };
  };
  const media = "media" in simulation && {
    media: simulation.media.map((each, at) => ({
      ...each,
      model: extended(each.model, found[at]),
    })),
  };
  return {
    simulation: { ...simulation, ...media, model: extended(simulation.model, found[0]) },
    signals: new Map(played.map(({ name, value, axis }) => [name, { value, axis }])),
    derivatives: found[0].all.map(({ label }) => label),
  };
}
