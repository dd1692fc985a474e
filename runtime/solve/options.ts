import type { BackendName } from "../backends/backend.js";
import { UndulaError, type Warning } from "../errors.js";
import type { Precision } from "../kernels.js";
import type { Fit } from "../passivity.js";
import type { Shot } from "../simulation.js";
import type { StoragePlan } from "../storage/plan.js";
import { strategyFault, type StrategyChoice, type StrategyName } from "../storage/strategies.js";

/** Numbers with a shape, last axis fastest. */
export interface ArrayInput {
  readonly shape: readonly number[];
  readonly data: ArrayLike<number>;
}

/**
 * A parameter in its declared unit: one number, or an array whose first and last samples lie on the
 * edges of the domain. A vector or a tensor has its components along one more, leading, axis.
 */
export type ParamInput = number | ArrayInput;

/** What the runtime works out from the medium. They are constants to differentiation. */
export interface Choices {
  readonly step: number;
  /** The fastest wave speed, which tunes the layers. */
  readonly speed: number;
}

/** What a solve is about to do. */
export interface Plan extends StoragePlan {
  readonly backend: BackendName;
  readonly device: string;
  readonly precision: Precision;
  readonly choices: Choices;
  /** For one shot. */
  readonly steps: number;
  /** The interval between samples. */
  readonly sample: number;
  readonly samples: number;
  readonly shots: number;
  /** Grid points, layers included. */
  readonly points: number;
  /** Of the laws given to `approximate`. */
  readonly fits: readonly Fit[];
}

/** What a strategy finds out as it runs. Each is the worst of all shots. */
export interface Findings {
  /** Under `reverse` and `carfs`: by what share of its peak the field that was run backwards was off. */
  readonly drift?: number;
  /** Under `compress`: the bytes of a shot's snapshots, and the share by which their spline is off. */
  readonly compressedBytes?: number;
  readonly splineError?: number;
  /** How many times more the values would take in f64 at every step. */
  readonly compression?: number;
  /** Under `superposition`: the setting that gives the weight that was used. */
  readonly weight?: number;
}

/** `forwardSteps` is the mean over the shots of what they really took. */
export interface Report extends Plan, Findings {
  /** Wall time spent on compiling kernels, and on everything else. */
  readonly seconds: { readonly compile: number; readonly solve: number };
}

export interface SolveOptions<Medium = Readonly<Record<string, ParamInput>>, Shots = Shot> {
  /** Replaces the values that the file passes to `medium`. */
  readonly medium?: Partial<Medium>;
  /** Replaces the file's shots. */
  readonly shots?: readonly Shots[];
  /** Those of an earlier report, to keep them while the medium changes. */
  readonly choices?: Partial<Choices>;
  readonly backend?: BackendName;
  /** Default f32. */
  readonly precision?: Precision;
  /** Default: every core. */
  readonly threads?: number;
  /** Bytes for wavefields and stored streams, over all concurrent shots. */
  readonly memory?: number;
  /** Replaces the file's; default `auto`. */
  readonly strategy?: StrategyName | StrategyChoice;
  /** Bytes of checkpoints that may go to disk. Default: none, but all that is free for `parsimonious`. */
  readonly disk?: number;
  /** The folder for those; by default the system's temporary one. */
  readonly spill?: string;
  /** A recording to play, in place of the file that `play` names. */
  readonly mirror?: Uint8Array;
  /** Where the paths of `load` start, if the data have moved since the driver was built. */
  readonly folder?: URL;
  /** Awaited before a module of the drivers is imported, so that a cache can write it on demand. */
  readonly onImport?: (module: string) => Promise<void>;
  readonly onPlan?: (plan: Plan) => void;
  /** With the share of the work that is done. */
  readonly onProgress?: (share: number) => void;
  /** Default: `console.warn`. */
  readonly onWarning?: (warning: Warning) => void;
}

export const backends: readonly BackendName[] = ["native", "webgpu", "js"];
export const precisions: readonly Precision[] = ["f32", "f64"];

export const badInput = (message: string, help: string, place?: string): UndulaError =>
  new UndulaError("bad-input", message, help, place);

/** Refuses a key that names nothing, so that a misspelling cannot pass for a default. */
export function requireKnown(
  given: object | undefined,
  known: readonly string[],
  what: string,
): void {
  const stray = Object.keys(given ?? {}).find((key) => !known.includes(key));
  if (stray === undefined) return;
  const help = known.length > 0 ? `use one of: ${known.join(", ")}` : "leave it out";
  throw badInput(`there is no ${what} named ${JSON.stringify(stray)}`, help);
}

/** An own property only: a user's name may be `constructor`. */
export const entryOf = <Value>(
  record: Partial<Readonly<Record<string, Value>>> | undefined,
  key: string,
): Value | undefined => (record && Object.hasOwn(record, key) ? record[key] : undefined);

const optionNames = Object.keys({
  ...{ medium: 0, shots: 0, choices: 0, backend: 0, precision: 0, threads: 0, memory: 0 },
  ...{ strategy: 0, disk: 0, spill: 0, mirror: 0, folder: 0 },
  ...{ onImport: 0, onPlan: 0, onProgress: 0, onWarning: 0 },
} satisfies Record<keyof SolveOptions, 0>);

export const choiceOf = (given: StrategyName | StrategyChoice): StrategyChoice =>
  typeof given === "object" ? given : { name: given };

export function checkOptions(options: SolveOptions, further: readonly string[]): void {
  requireKnown(options, [...optionNames, ...further], "option");
  const choose = (name: string, value: string | undefined, known: readonly string[]): void =>
    requireKnown(value === undefined ? {} : { [value]: 0 }, known, name);
  choose("backend", options.backend, backends);
  choose("precision", options.precision, precisions);
  const { name, ...settings } = choiceOf(options.strategy ?? "auto");
  const fault = strategyFault(name, settings);
  if (fault) throw badInput(fault.message, fault.help);
  const { disk = 0, spill = "." } = options;
  if (!(typeof disk === "number" && disk >= 0))
    throw badInput(`disk cannot be ${String(disk)}`, "give a number of bytes");
  if (typeof spill !== "string" || spill === "")
    throw badInput(`spill cannot be ${JSON.stringify(spill)}`, "give the path of a folder");
  const { threads, memory, choices } = options;
  for (const [name, value] of Object.entries({ threads, memory, step: choices?.step })) {
    const valid =
      typeof value === "number" && value > 0 && (name !== "threads" || Number.isInteger(value));
    if (value !== undefined && !valid) {
      throw badInput(
        `${name} cannot be ${String(value)}`,
        `give a positive ${name === "threads" ? "whole " : ""}number`,
      );
    }
  }
}
