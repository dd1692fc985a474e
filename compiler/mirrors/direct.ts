/**
 * The direct mirror. Each state's update is a pointwise part, which commutes with a window W, plus a
 * part F that passes through operators in space, plus sources S. With any weight Z, a recording of
 *
 *     X = Z s   and   Y = W F(s) - F((W - Z) s) + W S
 *
 * makes W s the solution of the step with F(s - X) + Y in place of F(s). The runtime gives W and Z
 * as the weights of point sets, which hold only the points near the surface.
 */
import type { DirectMirror, DirectPlay, Port } from "../../runtime/mirrors/info.js";
import { apply, isZero, mul, sub, variable, type Expr } from "../ir/expr.js";
import type { Mirror } from "../ir/simulation.js";
import { gather, type NamedValue, type State, type StepProgram } from "../ir/step.js";
import { rewriter } from "../ir/walk.js";
import { mixesPlaces, type Anatomy } from "./anatomy.js";
import { footprintFinder } from "./footprints.js";

/** Adds point sets to those of a step. */
class PointSets {
  private readonly spaces: number[] = [];

  constructor(private readonly step: StepProgram) {}

  on({ space = 0 }: State): number {
    return this.step.pointSets + this.spaces.push(space) - 1;
  }

  get extended(): StepProgram {
    const { step, spaces } = this;
    const { grid } = step;
    return {
      ...step,
      pointSets: step.pointSets + spaces.length,
      grid:
        grid.kind === "mesh" ? { ...grid, pointSpaces: [...grid.pointSpaces, ...spaces] } : grid,
    };
  }
}

const weighted = (points: number, value: Expr): Expr =>
  mul(variable("weight", String(points)), value);

const inject = (points: number, base: Expr | number, value: Expr): Expr =>
  apply({ kind: "inject", points }, base, value);

export type DirectRecording = Pick<DirectMirror, "footprints" | "inputs" | "outputs" | "last">;

/** The step with one more mirror among its samples and observations. */
export function recordDirect(
  step: StepProgram,
  anatomy: Anatomy,
  mirror: Mirror,
  atHalfSteps: ReadonlyMap<Expr, boolean>,
): { step: StepProgram; recording: DirectRecording } {
  const { states } = anatomy;
  const sets = new PointSets(step);
  const samples: NamedValue[] = [];
  const sample = (state: State, what: string, valueAt: (points: number) => Expr): Port => {
    const [points, series] = [sets.on(state), `(${mirror.name}) ${state.variable.name} ${what}`];
    samples.push({ name: series, value: apply({ kind: "fanIn", points }, valueAt(points)) });
    return { points, series };
  };
  const actual = rewriter((node) => {
    const read = anatomy.leaves.get(node);
    return read?.isNew ? read.state.next : undefined;
  });

  const readings = anatomy.readings();
  const masks = new Map<Expr, Expr>();
  const inputs = readings.map(({ leaf, state, isNew }) => {
    const weighedAt = (points: number): Expr => weighted(points, gather(points, actual(leaf)));
    const masked = sets.on(states[state]);
    masks.set(leaf, inject(masked, 0, weighedAt(masked)));
    const kept =
      mirror.side === "across"
        ? undefined
        : sample(states[state], isNew ? "new" : "old", weighedAt);
    return { state, isNew, masked, kept };
  });
  const windowed = rewriter((node) => masks.get(node));

  const { footprints, footprintOf } = footprintFinder(
    readings.map(({ leaf }) => leaf),
    step,
  );
  const outputs = states.flatMap((own, state) =>
    (["drive", "sink"] as const).flatMap((role) => {
      const value = role === "drive" ? anatomy.spatial(own) : anatomy.sourced(own);
      const footprint = footprintOf(value);
      if (footprint === undefined) return [];
      const port = sample(own, role, (points) => {
        const whole = weighted(points, gather(points, actual(value)));
        return role === "drive" ? sub(whole, gather(points, windowed(value))) : whole;
      });
      return [{ ...port, role, state, footprint }];
    }),
  );

  // A backward run starts on a whole step, with the half step that lies beyond it.
  const last = states.flatMap(({ variable: own, next }, state) => {
    const isHalf = atHalfSteps.get(own);
    const name = `(${mirror.name}) ${own.name} last`;
    return isHalf === undefined ? [] : [{ state, name, value: isHalf ? next : own }];
  });
  return {
    step: {
      ...sets.extended,
      samples: [...step.samples, ...samples],
      observations: [...step.observations, ...last.map(({ name, value }) => ({ name, value }))],
    },
    recording: {
      ...{ footprints, inputs, outputs },
      last: last.map(({ state, name }) => ({ state, observation: name })),
    },
  };
}

/** The step with a way in for each part of a recording. The runtime gives X with its minus sign. */
export function playDirect(
  step: StepProgram,
  anatomy: Anatomy,
  starting: (state: State) => boolean,
): { step: StepProgram; ports: DirectPlay["ports"] } {
  const sets = new PointSets(step);
  const ports: DirectPlay["ports"][number][] = [];
  const fed = (base: Expr, own: State, role: (typeof ports)[number]["role"]): Expr => {
    const [points, series] = [sets.on(own), `(played) ${own.variable.name} ${role}`];
    ports.push({ points, series, role, state: anatomy.states.indexOf(own) });
    const signal = apply({ kind: "fanOut", points }, variable("series", series));
    return inject(points, base, weighted(points, signal));
  };
  const isDriven = (state: State): boolean =>
    anatomy.states.includes(state) &&
    !(isZero(anatomy.spatial(state)) && isZero(anatomy.sourced(state)));

  const values = new Map<Expr, Expr>();
  const nextOf = (state: State): Expr => {
    const update = values.get(state.next) ?? outside(anatomy.update(state));
    if (!values.has(state.next))
      values.set(state.next, isDriven(state) ? fed(update, state, "drive") : update);
    return values.get(state.next) as Expr;
  };
  const plain = rewriter((node) => {
    const read = anatomy.leaves.get(node);
    if (!read) return undefined;
    if (read.isNew) return nextOf(read.state);
    return starting(read.state) ? fed(node, read.state, "last") : node;
  });
  const shifted = new Set(anatomy.readings().map(({ leaf }) => leaf));
  const underOperators = rewriter((node) => {
    const read = anatomy.leaves.get(node);
    if (!read) return undefined;
    return shifted.has(node)
      ? fed(plain(node), read.state, read.isNew ? "new" : "old")
      : plain(node);
  });
  const outside: (value: Expr) => Expr = rewriter((node) => {
    if (anatomy.leaves.has(node)) return plain(node);
    return mixesPlaces(node) ? underOperators(node) : undefined;
  });

  const observed = (value: Expr): Expr => plain(anatomy.withLeaves(value));
  const states = step.states.map((state) => ({
    ...state,
    next: anatomy.driving.includes(state) ? nextOf(state) : observed(state.next),
  }));
  const [samples, observations] = [step.samples, step.observations].map((list) =>
    list.map(({ name, value }) => ({ name, value: observed(value) })),
  );
  return { step: { ...sets.extended, states, samples, observations }, ports };
}
