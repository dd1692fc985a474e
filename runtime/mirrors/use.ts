/** What a solve needs of the mirrors that it records, or of the one that it plays. */
import type { PointSet, RealArray } from "../kernels.js";
import type { Shot } from "../simulation.js";
import type { ShotRun } from "../solve/shot.js";
import type { Solve } from "../solve/solve.js";

/** Signals for a series, as [step][channel]. One of their units changes the fields by about `gain`. */
export interface Feed {
  readonly series: string;
  readonly signals: Float64Array;
  readonly gain: number;
}

export interface MirrorUse {
  readonly shots: readonly Shot[];
  /** The step, if a recording dictates it. */
  readonly step?: number;
  /** The steps that a run takes before t = 0. */
  readonly lead: number;
  /** The highest frequency of a recording's sources. */
  readonly band: number;
  /** The channels of all its series, in the shot that has most. */
  readonly channels: number;
  /** The values in one shot's last state, from which a backward run starts. */
  readonly stateValues: number;
  /** Checks what depends on the medium and the step, and gives a shot's point sets and signals. */
  equip(solve: Solve, shot: number, sets: PointSet[]): Feed[];
  readonly recorder?: Recorder;
}

export interface Recorder {
  /** How many steps a run needs, if its last sample falls after so many. */
  stepsFor(steps: number): number;
  /** The step after which `observe` must see the observations. */
  observedStep(solve: Solve): number | undefined;
  observe(solve: Solve, run: ShotRun, scratch: RealArray): void;
  /** Reads the series of a shot that has ended. */
  collect(solve: Solve, run: ShotRun): Promise<void>;
  /** The bytes of each mirror's file. */
  finish(solve: Solve): Record<string, Uint8Array>;
}

export const noPoints: PointSet = {
  channels: 0,
  indices: new Int32Array(),
  channel: new Int32Array(),
  weight: new Float64Array(),
};

/** The steps up to the last sample, which is the moment at which a backward run starts. */
export const stepsToEnd = ({ plan }: Solve): number =>
  Math.round(((plan.samples - 1) * plan.sample) / plan.choices.step);
