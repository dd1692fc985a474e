import { sizeOf } from "../../../runtime/arrays/ndarray.js";
import { count, short } from "../../../runtime/format.js";
import { meshChecks } from "../../../runtime/mesh/checks.js";
import { spaceSize } from "../../../runtime/mesh/layout.js";
import { Locator } from "../../../runtime/mesh/locate.js";
import { isInDomain } from "../../../runtime/mesh/mesh.js";
import type { Reporter } from "../../errors.js";
import type { Expr, Variable } from "../../ir/expr.js";
import type { MeshSimulation } from "../../ir/mesh.js";
import { checkPoints, readShots } from "../acquisition.js";
import { steppedFilter } from "../filters.js";
import { lowerOutputs, placeLaws, requireSpeed, type DiscreteSimulation } from "../discrete.js";
import { mostPoints, requireFewSteps } from "../fd/grid.js";
import { Medium } from "../fd/medium.js";
import type { LeapfrogPlan } from "../leapfrog-plan.js";
import { lossyTerms } from "../losses.js";
import { misfitProgram } from "../misfit.js";
import { declaredLaws, filterLaws, judgeLaws } from "../rheologies.js";
import { stepEquations } from "../scheme.js";
import { joinEquations } from "./equations.js";
import { faceLaws } from "./faces.js";
import { Geometry } from "./geometry.js";
import type { MeshParts } from "./lower.js";
import { mediumSystem, requireWholeFluxes, withOwnNames } from "./media.js";
import { meshOperator } from "./operator.js";
import { MeshOutput } from "./outputs.js";
import { MeshRows } from "./rows.js";
import { meshOf, specOf, uniformGrid } from "./spec.js";
import { refuseStandingWaves, speedsOn } from "./speeds.js";
import { readLayers, Stretches } from "./stretches.js";

const allOf = <Item>(items: readonly (Item | undefined)[]): readonly Item[] | undefined =>
  items.includes(undefined) ? undefined : (items as readonly Item[]);

/** The mesh, and the equations of each medium under names that fit it. */
function arrange(
  simulation: MeshSimulation,
  reporter: Reporter,
): (MeshParts & Pick<DiscreteSimulation, "layers">) | undefined {
  const rank = simulation.axes.length;
  const written = allOf(
    simulation.media.map((medium) => mediumSystem(simulation, medium, new Map(), reporter)),
  );
  if (!written) return undefined;
  for (const medium of written)
    reporter.attempt(medium.declared.span, () => refuseStandingWaves(medium, rank));
  const families = written.map(({ signature }) =>
    written.findIndex((other) => other.signature === signature),
  );
  const mesh = reporter.attempt(simulation.domain.span, () => meshOf(simulation, families));
  const media =
    mesh && !reporter.failed && allOf(withOwnNames(simulation, written, mesh, reporter));
  if (!mesh || !media) return undefined;
  const { bodies } = mesh;
  media.forEach((medium, at) => {
    if (bodies.indexOf(bodies[at]) !== bodies.lastIndexOf(bodies[at]))
      reporter.attempt(medium.declared.span, () => requireWholeFluxes(medium, rank));
  });
  const layers = readLayers(simulation, mesh, reporter);
  const geometry = new Geometry(mesh, simulation.model.params);
  const bodyOf = new Map(
    media.flatMap(({ nodal }, at) => [...nodal].map((field) => [field, bodies[at]] as const)),
  );
  const stretches = new Stretches(simulation, geometry, layers);
  return reporter.failed
    ? undefined
    : { simulation, mesh, media, layers, geometry, bodyOf, stretches };
}

function arrangementNotes({ mesh, bodyOf }: MeshParts, plan: LeapfrogPlan): string[] {
  const unknowns = plan.unknowns.map((unknown) => {
    const place = bodyOf.has(unknown.equation.field)
      ? "on the nodes"
      : "on each element's own points";
    return `${unknown.name}: ${place}, t at ${plan.isHalf(unknown) ? "n + 1/2" : "n"}`;
  });
  const spaces = mesh.layout.spaces.map((space) => {
    if (space.kind === "nodes") return `${space.name}: ${space.size}`;
    const cells = space.colours.reduce((a, b) => a + b, 0);
    const noun = space.rules.length === mesh.cells.rank ? "element" : "face";
    return `${space.name}: ${count(cells, noun)} in ${count(space.colours.length, "colour")}`;
  });
  return [...unknowns, ...spaces];
}

/** Spectral elements in space and leapfrog, which is explicit Newmark, in time. */
export function discretizeOnMesh(
  written: MeshSimulation,
  reporter: Reporter,
): DiscreteSimulation | undefined {
  const rheologies = written.media.map(({ model }) => declaredLaws(model, reporter));
  requireFewSteps(written.time, reporter);
  const parts = reporter.failed ? undefined : arrange(written, reporter);
  if (!parts) return undefined;
  const { mesh, media, geometry, layers } = parts;
  const grid = uniformGrid(mesh);
  const axes = written.axes.map((axis, at) => ({
    ...axis,
    min: grid.axes[at].min,
    max: grid.axes[at].max,
  }));
  const simulation = { ...written, axes };
  const { model, method } = simulation;
  if (sizeOf(grid.axes.map(({ nodes }) => nodes)) > mostPoints) {
    const message = `an array over this domain would have ${grid.axes.map(({ nodes }) => short(nodes, 7)).join(" x ")} values`;
    reporter.error(
      "too-large",
      message,
      "give a larger `element`, which sets their spacing",
      method.span,
    );
  }
  const filters = media.map(({ system }) => filterLaws(system));
  const judge = (laws: typeof filters): DiscreteSimulation["fits"] =>
    media.flatMap(({ declared }, at) =>
      judgeLaws(laws[at], { axes, model: declared.model }, reporter),
    );
  const fits = judge(rheologies);
  if (!reporter.failed) judge(filters);
  const shots = readShots(simulation, reporter);
  const equations = reporter.attempt(model.span, () => joinEquations(parts, faceLaws(parts)));
  if (!equations || reporter.failed) return undefined;

  const stepping = reporter.attempt(model.span, () =>
    stepEquations(
      simulation.time,
      { plan: equations.plan, layers },
      geometry.extentOf,
      (builder, read) =>
        new MeshRows(parts, equations, {
          ...{ builder, read, withSources: true },
          realize: (network, where) => steppedFilter(network, builder, where),
        }),
    ),
  );
  if (!stepping) return undefined;
  const { builder } = stepping;
  const outputs = lowerOutputs(simulation, builder, reporter, (output) =>
    new MeshOutput(output, parts, stepping).lower(),
  );
  checkPoints(
    shots,
    builder.injections,
    outputs.records,
    meshChecks(mesh, grid, new Locator(mesh)),
    reporter,
  );
  const operator = reporter.attempt(model.span, () => meshOperator(parts, equations));
  if (!operator || reporter.failed) return undefined;

  const inDomain = mesh.elements.filter(isInDomain);
  const speeds = inDomain.flatMap(
    (block) => speedsOn(geometry, block, media[block.media[0]]) ?? [],
  );
  if (speeds.length < inDomain.length)
    requireSpeed(
      mesh.cells.layers.map(({ boundary }) => simulation.boundaries[boundary].value),
      reporter,
    );
  const laws = inDomain.flatMap((block) => {
    const placed = {
      space: geometry.space,
      inDomain: (value: Expr) => geometry.onPoints(block, value),
    };
    const own = placeLaws([...rheologies[block.media[0]], ...filters[block.media[0]]], placed);
    return own.map((law) => ({ ...law, space: block.space }));
  });
  const writtenAs = new Map(
    media.flatMap(({ declared, rename }) =>
      declared.model.fields.flatMap(({ components }) =>
        components.map(({ variable }) => [rename(variable), variable] as const),
      ),
    ),
  );
  const { step, setUp } = builder.finish({ kind: "mesh", names: mesh.spec.axes, ...mesh.layout });
  const arrays = new Medium(grid.axes, model.params);
  return {
    ...{
      simulation,
      grid,
      layers,
      step,
      shots,
      operator,
      speeds,
      laws,
      fits,
      injections: builder.injections,
    },
    ...outputs,
    systems: media.map(({ declared, system }) => ({
      title: media.length > 1 ? `Equations in ${declared.name}` : "Equations",
      system,
    })),
    arrangement: { title: "Elements", notes: arrangementNotes(parts, stepping.plan) },
    declared: (param) => arrays.declared(param),
    setUp: { space: geometry.space, outputs: setUp },
    fields: stepping.fields.map(({ field, state }) => ({
      field: writtenAs.get(field) as Variable,
      state,
      half: [],
    })),
    oscillators: stepping.oscillators,
    atHalfSteps: stepping.atHalfSteps,
    losses: () =>
      lossyTerms(equations.plan).flatMap(({ term, coefficient, outermost }) =>
        (equations.blocksOf.get(outermost) ?? [])
          .filter((block) => block.layers.every((id) => id < 0))
          .map((block) => ({
            term: block.side ? `${term}, from the condition on ${block.side.name}` : term,
            coefficient: geometry.onPoints(block, coefficient),
            space: block.space,
          })),
      ),
    geometry,
    misfit: simulation.misfit && misfitProgram(simulation.misfit.value),
    shareOf: (value) => geometry.shareOf(value),
    mesh: (makeFunction) => ({
      spec: specOf(
        simulation,
        mesh.spec.media.map(({ family }) => family),
        makeFunction,
      ),
      sizes: mesh.layout.spaces.map(spaceSize),
      inputs: [...geometry.inputs.values()],
      params: media.map(({ declared }) => declared.model.params.map(({ name }) => name)),
    }),
  };
}
