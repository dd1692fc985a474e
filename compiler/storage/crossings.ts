/** The values that pass between the reversible interior and the rest, at sets of points. */
import type { Box } from "../../runtime/kernels.js";
import { countOf, type Selection } from "../../runtime/storage/selection.js";
import type { Pivot } from "../differentiate/invert.js";
import { apply, mul, variable, type Expr } from "../ir/expr.js";
import {
  gather,
  type NamedValue,
  type State,
  type StepProgram,
  type TapeValue,
} from "../ir/step.js";
import type { Zone } from "../ir/stencil.js";
import { rewriter, withArgs } from "../ir/walk.js";
import type { FramedSeries } from "../optimize/framed.js";

export interface Crossing extends FramedSeries {
  readonly points: number;
  /** The first pass records it. The others are made again with each window of steps. */
  readonly saved: boolean;
}

export class Crossings {
  readonly all: Crossing[] = [];
  private readonly sets = new Map<
    string,
    { selection: Selection; probes: boolean; space: number }
  >();

  /** `links` are those of a mesh. */
  constructor(
    private readonly step: StepProgram,
    readonly links: readonly Int32Array[],
  ) {}

  get selections(): { selection: Selection; probes: boolean }[] {
    return [...this.sets.values()].map(({ selection, probes }) => ({ selection, probes }));
  }

  /** Nothing crosses at an empty set. */
  add(value: Expr, selection: Selection, saved: boolean, space = 0): Crossing | undefined {
    const channels = countOf(selection, this.links);
    if (channels === 0) return undefined;
    const label = value.kind === "variable" ? value.name : (this.step.labels.get(value) ?? "part");
    const name = `${label} (boundary ${this.all.length})`;
    const crossing = { name, channels, saved, points: this.pointSet(selection, false, space) };
    this.all.push(crossing);
    return crossing;
  }

  /** Weighted sums of a value over some of the points. */
  probe(name: string, value: Expr, selection: Selection, space = 0): NamedValue {
    const points = this.pointSet(selection, true, space);
    const terms = mul(variable("weight", String(points)), gather(points, value));
    return { name, value: apply({ kind: "fanIn", points }, terms) };
  }

  /** What a step that uses these sets must declare. */
  get layout(): Pick<StepProgram, "grid" | "pointSets"> {
    const { grid, pointSets } = this.step;
    const spaces = [...this.sets.values()].map(({ space }) => space);
    return {
      grid:
        grid.kind === "mesh" ? { ...grid, pointSpaces: [...grid.pointSpaces, ...spaces] } : grid,
      pointSets: pointSets + spaces.length,
    };
  }

  private pointSet(selection: Selection, probes: boolean, space: number): number {
    const key = JSON.stringify([selection, probes, space]);
    if (!this.sets.has(key)) this.sets.set(key, { selection, probes, space });
    return this.step.pointSets + [...this.sets.keys()].indexOf(key);
  }
}

/** The points lie in `zone`, if one is given. */
export const outgoing = ({ name, points }: Crossing, value: Expr, zone?: Zone): NamedValue => ({
  name,
  value: apply({ kind: "fanIn", points }, apply({ kind: "gather", points, zone }, value)),
});

export const incoming = ({ name, points }: Crossing): Expr =>
  apply({ kind: "fanOut", points }, variable("series", name));

export const overwritten = (crossing: Crossing, value: Expr): Expr =>
  apply({ kind: "inject", points: crossing.points, replaces: true }, value, incoming(crossing));

/** A value of a step, and where it crosses. */
export type Cut = readonly [value: Expr, crossing: Crossing];

/** Has every reader of the values see them overwritten. */
export const overwriting = (cuts: readonly Cut[]): ((root: Expr) => Expr) =>
  rewriter((node, args) =>
    cuts
      .filter(([value]) => value === node)
      .reduce((value, [, crossing]) => overwritten(crossing, value), withArgs(node, args)),
  );

export const mapStates = (states: readonly State[], change: (value: Expr) => Expr): State[] =>
  states.map((state) => ({ ...state, next: change(state.next) }));

export type StepPart = Partial<Pick<StepProgram, "states" | "samples" | "tape" | "region">>;

/** A step, split into the interior, which may be reversible, and the absorbing layers. */
export interface Partition {
  /** From a value of the step to its form in the first pass, and what that pass samples. */
  readonly whileRecording: (value: Expr) => Expr;
  readonly recorded: readonly NamedValue[];
  /** From a value of the step to its form in the interior. */
  readonly inInterior: (value: Expr) => Expr;
  readonly region?: readonly Box[];
  /** The values of the step that the interior gives the adjoint, and those that it cannot find itself. */
  readonly tape: readonly NamedValue[];
  readonly given: readonly Cut[];
  /** Puts the layers' part into a value of the tape. */
  readonly completed: (entry: NamedValue) => TapeValue;
  /** The points at which a state is right in the interior. */
  interiorOf(state: State): Selection;
  /** The points on the domain's sides at which an update loses energy, and a mask that is 0 there. */
  lossySides(pivot: Pivot): { selection: Selection; elsewhere: Expr } | undefined;
  readonly layers?: {
    readonly replay: StepPart & Pick<StepProgram, "states">;
    /** They follow the interior's step, and bring the layers' part of the tape. */
    readonly copies: readonly StepPart[];
    readonly share: number;
    selectionOf(state: State): Selection;
  };
}
