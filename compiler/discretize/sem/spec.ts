/** Describes a simulation's mesh to the mesher, here and in the emitted driver. */
import type { Span } from "../../../grammar/source.js";
import { UndulaError } from "../../../runtime/errors.js";
import { Mesh } from "../../../runtime/mesh/mesh.js";
import { elementsIn, MeshFault, type MeshSpec } from "../../../runtime/mesh/spec.js";
import type { Grid } from "../../../runtime/simulation.js";
import { Refusal } from "../../errors.js";
import { variable, type Expr, type Variable } from "../../ir/expr.js";
import type { Boundary, MeshSimulation } from "../../ir/mesh.js";
import { evaluator } from "../../ir/walk.js";

/** Gives a function of `inputs`, or the code of one. With a list of values, it returns a list. */
export type FunctionMaker = (inputs: readonly Variable[], value: Expr | readonly Expr[]) => unknown;

export type LayerBoundary = Extract<Boundary["value"], { kind: "layer" }>;

function layerKey({ value }: Boundary): string | undefined {
  if (value.kind !== "layer") return undefined;
  const { stretch, width, speed, unstretched, loss, fixed, formulation, rule, multiaxial } = value;
  return [stretch.id, width, speed, unstretched, loss, fixed, formulation, rule, multiaxial].join();
}

/** A layer's id is the index of the first boundary like it. */
export function specOf(
  { axes, cylindrical, method, domain, regions, media, boundaries, interfaces }: MeshSimulation,
  families: readonly number[],
  makeFunction: FunctionMaker,
): MeshSpec {
  const coordinates = axes.map(({ name }) => variable("coordinate", name));
  const surfaces =
    domain.kind === "box" ? domain.surfaces.map((_, at) => variable("surface", String(at))) : [];
  const made = new Map<Expr, unknown>();
  const level = (value: Expr): unknown => {
    if (value.kind === "constant") return value.value;
    if (!made.has(value))
      made.set(value, makeFunction([...coordinates.slice(0, -1), ...surfaces], value));
    return made.get(value);
  };
  const shape =
    domain.kind === "file"
      ? { kind: domain.kind, mesh: domain.mesh }
      : {
          kind: domain.kind,
          bounds: domain.bounds.map((ends) => ends.map(level)),
          regions: regions.map(({ name, bounds }) => ({
            name,
            bounds: axes.map((_, axis) => bounds?.[axis]?.map(level) ?? []),
          })),
          surfaces: domain.surfaces,
          map: domain.map && makeFunction(coordinates, domain.map),
        };
  const keys = boundaries.map(layerKey);
  return {
    axes: axes.map(({ name }) => name),
    ...{ cylindrical, degree: method.degree, element: method.element, assembly: method.assembly },
    shape: shape as MeshSpec["shape"],
    media: media.map(({ name, regions: own }, at) => ({
      name,
      regions: own,
      family: families[at],
    })),
    boundaries: boundaries.map(({ side, value }, at) => ({
      side,
      kind: value.kind,
      layer:
        value.kind === "layer"
          ? {
              id: keys.indexOf(keys[at]),
              width: value.width,
              fixed: value.fixed,
              padding: value.padding,
            }
          : undefined,
    })),
    interfaces: interfaces.map((each) => each.media),
  };
}

const evaluating: FunctionMaker = (inputs, value) => {
  const evaluate = evaluator("kind" in value ? [value] : value);
  return (...numbers: number[]) => {
    const results = evaluate((input) => numbers[inputs.indexOf(input)]);
    return "kind" in value ? results[0] : results;
  };
};

function spanOf(
  { domain, media, boundaries, interfaces, method }: MeshSimulation,
  fault: UndulaError,
): Span {
  const subject = fault instanceof MeshFault ? fault.subject : undefined;
  if (!subject) return fault.code === "too-large" ? method.span : domain.span;
  const lists = { media, interfaces, boundaries: boundaries.map(({ value }) => value) };
  return lists[subject.list][subject.index].span;
}

export function meshOf(simulation: MeshSimulation, families: readonly number[]): Mesh {
  try {
    return new Mesh(specOf(simulation, families, evaluating));
  } catch (error) {
    if (!(error instanceof UndulaError)) throw error;
    throw new Refusal(error.code, error.message, error.help, spanOf(simulation, error));
  }
}

/** Parameters and maps are arrays over the mesh's bounds, as fine as its nodes are on average. */
export function uniformGrid({ spec, bounds, sizes }: Mesh): Grid {
  const axes = spec.axes.map((name, axis) => {
    const [min, max] = [bounds.low[axis], bounds.high[axis]];
    const nodes = elementsIn(max - min, sizes[axis] / spec.degree) + 1;
    const spacing = (max - min) / (nodes - 1);
    return {
      name,
      min,
      max,
      spacing,
      nodes,
      layers: [0, 0] as const,
      periodic: false,
      size: nodes,
    };
  });
  return { axes, order: spec.degree, closureWeights: [[], []] };
}
