/** The sweeps that bring the forward field back by running it backwards. */
import { countOf } from "../../runtime/storage/selection.js";
import type { Reversal } from "../../runtime/storage/variants.js";
import {
  invertStep,
  liveStates,
  sharedChange,
  type Inverse,
  type Pivot,
} from "../differentiate/invert.js";
import { tangentName } from "../differentiate/linearize.js";
import { SteadyValues } from "../differentiate/steady.js";
import type { DiscreteSimulation } from "../discretize/index.js";
import { call, constant, mul, sum, type Expr } from "../ir/expr.js";
import type { HostProgram } from "../ir/host.js";
import type { State, StepProgram } from "../ir/step.js";
import { Crossings, mapStates, outgoing, overwriting } from "./crossings.js";
import type { Cut, Partition, StepPart } from "./crossings.js";
import { partitionGrid } from "./grid-partition.js";
import { partitionMesh } from "./mesh-partition.js";
import { schemeObstacle, termOf } from "./terms.js";
import type { Derived } from "./variant.js";

export interface Differentiated {
  readonly setUp: HostProgram;
  readonly taping: StepProgram;
  readonly adjoint: StepProgram;
}

/** The pivots of one group on one space, and the sides on which their states are saved instead. */
interface Loss {
  readonly pivots: readonly Pivot[];
  readonly sides: ReturnType<Partition["lossySides"]>;
}

function lossesOf({ pivots }: Inverse, partition: Partition): Loss[] {
  return pivots.flatMap((group) =>
    [...new Set(group.map(({ state }) => state.space))].map((space) => {
      const own = group.filter(({ state }) => state.space === space);
      const value = sum(own.map((pivot) => pivot.value));
      return { pivots: own, sides: partition.lossySides({ state: own[0].state, value }) };
    }),
  );
}

/**
 * A stable step whose determinant is 1 has all its eigenvalues on the unit circle, so its inverse is
 * stable too. Otherwise errors grow about as the smallest pivot shrinks them.
 */
function growthOf({ pivots, sides }: Loss): Expr {
  const logarithms = pivots.map(({ value }) => call("ln", call("max", 1e-30, call("abs", value))));
  const fastest = logarithms.reduce(
    (most, each) => call("max", most, call("abs", each)),
    constant(0),
  );
  return mul(sides?.elsewhere ?? 1, call("min", call("abs", sum(logarithms)), fastest));
}

/**
 * The states that are watched, in groups of one unit: components and numbered copies go together. A
 * value has no errors but those of its rate.
 */
function groupOf(
  { oscillators }: DiscreteSimulation,
  { variable: { name } }: State,
): string | undefined {
  const isValue = oscillators.some(({ value }) =>
    [value.name, tangentName(value.name)].includes(name),
  );
  return isValue ? undefined : name.replace(/\.[xyz]+\b| \d+\b/g, "");
}

export function reversalOf(
  discrete: DiscreteSimulation,
  { setUp, taping, adjoint }: Differentiated,
): Derived<Reversal> {
  const obstacle = schemeObstacle(discrete);
  if (obstacle) return obstacle;
  const { geometry } = discrete;
  const crossings = new Crossings(taping, geometry?.mesh.linkTables() ?? []);
  const replaysLayers = discrete.layers.some((layer) => !layer.fixed);
  const partition = geometry
    ? partitionMesh(taping, geometry, crossings, replaysLayers)
    : partitionGrid(taping, adjoint, crossings, replaysLayers);
  const { inInterior, whileRecording, layers } = partition;

  const steady = new SteadyValues(setUp, taping.coefficients, geometry);
  const wanted = partition.tape.map(({ value }) => inInterior(value));
  const interior = liveStates(mapStates(taping.states, inInterior), wanted);
  const inverse = invertStep(interior, steady);
  if ("lost" in inverse) {
    const history = interior.find(({ variable }) => variable.name.endsWith(" before"));
    const reason = "forgets the past, so the step has no inverse";
    return { obstacle: { ...termOf(discrete, history ?? inverse.lost), reason } };
  }

  const losses = lossesOf(inverse, partition);
  const onSides = losses.flatMap(({ pivots, sides }) =>
    pivots.flatMap(({ state: { variable, space } }): Cut[] => {
      const whole = taping.states.find((state) => state.variable === variable) as State;
      const solvedFor = sharedChange(whole, taping.states) ?? variable;
      const crossing = sides && crossings.add(solvedFor, sides.selection, true, space);
      return crossing ? [[solvedFor, crossing]] : [];
    }),
  );
  const earlier = (value: Expr): Expr => inverse.solved(inverse.cut(inInterior(value)));
  const overwrite = overwriting(
    [...partition.given, ...onSides].map(([value, crossing]) => [earlier(value), crossing]),
  );
  const backwards = mapStates(inverse.states, overwrite);

  const probes = backwards.flatMap((state) => {
    const [group, selection] = [groupOf(discrete, state), partition.interiorOf(state)];
    if (!group || countOf(selection, crossings.links) === 0) return [];
    const { variable, next, space } = state;
    const there = crossings.probe(`${variable.name} (probe)`, variable, selection, space);
    const back = crossings.probe(`${variable.name} (probe back)`, next, selection, space);
    return [{ group, there, back }];
  });

  const { layout } = crossings;
  const stepOf = (part: StepPart): StepProgram => ({
    ...{ ...taping, ...layout, coefficients: steady.coefficients },
    ...{ states: [], samples: [], tape: [], ...part },
  });
  const record = stepOf({
    states: mapStates(taping.states, whileRecording),
    samples: [
      ...taping.samples.map(({ name, value }) => ({ name, value: whileRecording(value) })),
      ...partition.recorded,
      ...onSides.map(([value, crossing]) => outgoing(crossing, whileRecording(value))),
      ...probes.map(({ there }) => there),
    ],
  });
  const undo = stepOf({
    states: backwards,
    samples: probes.map(({ back }) => back),
    tape: partition.tape.map(({ name, value }) =>
      partition.completed({ name, value: overwrite(earlier(value)) }),
    ),
    region: partition.region,
  });
  const framed = crossings.all.toSorted((a, b) => Number(b.saved) - Number(a.saved));
  const length = framed.reduce((total, { saved, channels }) => total + (saved ? channels : 0), 0);
  const growth = new Map(losses.map((loss, at) => [String(at), growthOf(loss)]));
  const kept =
    layers?.replay.states.map((state) => ({ state, selection: layers.selectionOf(state) })) ?? [];
  return {
    setUp: steady.setUp,
    framed,
    sweeps: [
      { name: "advance", step: stepOf({ states: taping.states }) },
      { name: "record", step: record },
      ...(layers ? [{ name: "layers", step: stepOf(layers.replay) }] : []),
      {
        name: "reverse",
        before: [undo, ...(layers?.copies ?? []).map(stepOf)],
        step: { ...adjoint, ...layout },
        backward: true,
      },
    ],
    facts: (placed) => ({
      sets: crossings.selections,
      boundary: { start: length > 0 ? placed.array("tape", framed[0].name).origin : 0, length },
      layers: layers && {
        states: kept.map(({ state, selection }) => ({
          array: placed.array("state", state.variable.name),
          selection,
        })),
        size: kept.reduce((total, { selection }) => total + countOf(selection, crossings.links), 0),
        share: layers.share,
      },
      probes: probes.map(({ group, there, back }) => ({
        group,
        there: there.name,
        back: back.name,
      })),
      losses: losses.map(({ pivots }) => termOf(discrete, pivots[0].state)),
      growth: placed.hostFunction("growth", { ...setUp, outputs: growth }),
    }),
  };
}
