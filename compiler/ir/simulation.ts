import type { Span } from "../../grammar/source.js";
import type { ArrayFileOptions } from "../../runtime/arrays/file-options.js";
import type { MirrorSide, PlaySettings } from "../../runtime/mirrors/info.js";
import type { HeaderOptions } from "../../runtime/files/traces/options.js";
import type { StrategyChoice } from "../../runtime/storage/strategies.js";
import type { Precondition } from "./coupling.js";
import { variable, type Expr, type Variable } from "./expr.js";

/**
 * A checked simulation: tensors are split into components, functions are inlined, loops are
 * unrolled and every number is in SI units.
 *
 * Variables by role: `coordinate` is named by its axis; `file` by its index in `files`; `layer` is
 * `depth`, `width` or `speed`; `time` and `iw` carry their role as name; `param`, `field`,
 * `source`, `record` and `observed` are named `u` for a scalar and `u.x` or `u.xz` for a component.
 */
export interface Simulation {
  readonly name: string;
  readonly span: Span;
  readonly axes: readonly Axis[];
  readonly time: Time;
  /** With several media, the params, fields, sources and rheologies of them all. */
  readonly model: Model;
  readonly files: readonly LoadedArray[];
  readonly shots: readonly Shot[];
  /** How `gathers` reads the headers of trace files. */
  readonly headers?: HeaderOptions;
  readonly records: readonly Recording[];
  readonly snapshots: readonly Snapshot[];
  /** One shot's misfit: a weighted sum of `sumOverReceivers` nodes over traces and their geometry. */
  readonly misfit?: { readonly value: Expr; readonly unit: string; readonly span: Span };
  /** How a gradient brings the forward field back, unless the caller chooses. */
  readonly strategy?: { readonly choice: StrategyChoice; readonly span: Span };
  /** One for each `medium` line. */
  readonly written: readonly WrittenMedium[];
  readonly mirrors: readonly Mirror[];
  readonly play?: Play;
  /** Its terms depend on their site, or have stretches of their own. */
  readonly coupled?: boolean;
  /** Only under a trial that tunes. */
  readonly tunables?: readonly Tunable[];
}

/** A number that a stretch may be built from: an argument of its call, or a const. */
export interface Tunable {
  readonly key: string;
  readonly name: string;
  /** In SI units. */
  readonly value: number;
  /** To write a value in. The text of a pure number is empty. */
  readonly unit: Quantity["unit"];
  /** The text that gives it; absent for a default. */
  readonly span?: Span;
  /** For an argument. A bare name has no brackets. */
  readonly call?: {
    readonly stretch: string;
    readonly span: Span;
    readonly isBare: boolean;
    readonly lastArgument?: Span;
  };
}

/** A medium before its params are renamed, or joined with those of the others. */
export interface WrittenMedium extends Pick<Model, "name" | "equations"> {
  /** Under the names that the simulation gives them. */
  readonly params: readonly string[];
  /** On a grid, for all but the first: 1 where it holds. */
  readonly mask?: Expr;
}

export interface Mirror {
  readonly name: string;
  /** Over `coordinate` variables. */
  readonly window: Expr;
  /** Of the surface, for a direct mirror. */
  readonly side: MirrorSide;
  /** Of the point sources that stand for the surface; absent for a direct mirror. */
  readonly spacing?: number;
  readonly span: Span;
}

export interface Play extends PlaySettings {
  readonly kind: "direct" | "points";
  readonly terms: "all" | "monopoles" | "dipoles";
  readonly span: Span;
}

/** For finite differences. Several media are one model here, whose equations pick params by place. */
export interface GridSimulation extends Simulation {
  readonly method: FiniteDifferences;
  /** The low and the high side of each axis. */
  readonly sides: readonly (readonly [Side, Side])[];
}

export interface Axis {
  readonly name: "x" | "y" | "z";
  readonly min: number;
  readonly max: number;
}

export const gridKinds = ["staggered", "rotated", "collocated"] as const;

export interface FiniteDifferences {
  readonly kind: "fd";
  readonly grid: (typeof gridKinds)[number];
  /** As written, one per axis. */
  readonly spacing: readonly number[];
  readonly order: number;
  /** In place of Taylor's, for the staggered difference. */
  readonly weights?: readonly number[];
  readonly span: Span;
}

/** Row i weighs the first i + 1 slopes. The last gives the new state, and the others the next stage. */
export type Tableau = readonly (readonly number[])[];

export interface Time {
  /** Absent for leapfrog. */
  readonly scheme?: Tableau;
  readonly duration: number;
  readonly step?: number;
  readonly sample?: number;
  readonly span: Span;
}

export interface Model {
  readonly name: string;
  readonly span: Span;
  readonly params: readonly Param[];
  readonly fields: readonly Quantity[];
  readonly sources: readonly Quantity[];
  /** Every component of every equation, both halves of a symmetric tensor included. */
  readonly equations: readonly Equation[];
  /** The components of the model's `let`s, so that derived values can keep the user's names. */
  readonly aliases: readonly { readonly name: string; readonly value: Expr }[];
  /** The results of `rheology` and `approximate` calls that the equations hold, inner ones first. */
  readonly rheologies: readonly Rheology[];
  readonly preconditions: readonly Precondition[];
}

export interface Rheology {
  readonly name: string;
  readonly value: Expr;
  readonly span: Span;
  /** The law that `value` stands for, on a band of angular frequencies. */
  readonly fit?: { readonly law: Expr; readonly band: readonly number[] };
}

export interface Quantity {
  readonly name: string;
  readonly rank: "scalar" | "vector" | "vector3" | "symmetric" | "tensor" | "stiffness";
  /** As declared, and its size in SI units: "km/s" and 1000. Dimensionless is "1". */
  readonly unit: { readonly text: string; readonly scale: number };
  /** Whether its unit holds an odd power of the second or the ampere, as a velocity's does. */
  readonly isOddInTime?: boolean;
  /** Row by row; a symmetric tensor, or a stiffness in Voigt form, has its upper triangle only. */
  readonly components: readonly Component[];
  readonly span: Span;
}

export interface Component {
  /** "" for a scalar, else "x", "xz", "c13" and so on. */
  readonly suffix: string;
  readonly variable: Variable;
}

export interface Param extends Quantity {
  /** What `medium` passes, per component, over `coordinate` and `file` variables and `smooth`. */
  readonly values: readonly Expr[];
  readonly valueSpan: Span;
  readonly varied: boolean;
}

/** From the components of the varied params to the file's own values of them, which fixed layers read. */
export const referencesOf = (params: readonly Param[]): Map<Expr, Variable> =>
  new Map(
    params
      .filter(({ varied }) => varied)
      .flatMap(({ components }) => components)
      .map(({ variable: own }) => [own, variable("reference", own.name)]),
  );

/** `residual` = left - right, over `param`, `field`, `source`, `coordinate`, `iw`, `diff` and `dt`. */
export interface Equation {
  readonly residual: Expr;
  /** Of its two sides, in SI base units. */
  readonly unit?: string;
  readonly span: Span;
}

/** `span` is the `boundary` line of the simulation. */
export type Side =
  | { readonly kind: "periodic"; readonly span: Span }
  | {
      readonly kind: "condition";
      readonly name: string;
      /** With this side's `normal` put in. Components that are identically zero are left out. */
      readonly equations: readonly Equation[];
      readonly span: Span;
    }
  | (LayerOptions & {
      readonly kind: "layer";
      readonly name: string;
      /** Over `iw` and the `layer` variables only. */
      readonly stretch: Expr;
      /** If constants of the stretch are being tuned: the stretch with the file's values of them. */
      readonly asWritten?: Expr;
      /** The stretch's `return` expression, or the call when that lies in the library. */
      readonly stretchSpan: Span;
      readonly width: number;
      readonly speed?: number;
      /** What is left out of the stretching, to study what it is for. */
      readonly unstretched?: "radius" | "interfaces";
      /** 1/Q of the shortest waves that spectral elements carry, at the wall. */
      readonly loss?: number;
      /** It continues the file's own medium, whatever a caller passes for the varied params. */
      readonly fixed: boolean;
      /** It continues the equations of the domain, even if the model has others for its layers. */
      readonly ordinary?: boolean;
      /** Undamped cells between the domain and the layer, which the model asks for. */
      readonly overlap?: number;
      /**
       * Makes it plain domain, with a stretch of 1 and the interior's stencils and elements. It has the
       * least width at the low and the high end of each axis in turn; `width` serves where it has none.
       */
      readonly padding?: readonly number[];
      readonly span: Span;
    });

export const formulations = ["unsplit", "split", "correction"] as const;
export const memoryRules = ["integrator", "bilinear", "convolution", "exponential"] as const;

/** How a stretch enters the step. */
export interface LayerOptions {
  readonly formulation: (typeof formulations)[number];
  readonly rule: (typeof memoryRules)[number];
  /** The share of s - 1 that the layer adds to the stretches of the other axes. */
  readonly multiaxial: number;
}

export interface LoadedArray {
  /** Absolute, or relative to the folder of the file that was compiled. */
  readonly path: string;
  readonly options: ArrayFileOptions;
  readonly span: Span;
}

export interface Shot {
  /** `values` follow the source's components, over `time`, `coordinate`, `delta` and `dt`. */
  readonly assignments: readonly {
    readonly source: string;
    readonly values: readonly Expr[];
    readonly span: Span;
  }[];
  readonly span: Span;
}

interface Output {
  readonly name: string;
  /** In SI units, such as "Pa" or "m/s". */
  readonly unit: string;
  /** Row by row, and all of a tensor's. Values are over the same variables as an equation. */
  readonly components: readonly { readonly suffix: string; readonly value: Expr }[];
  /** On a mesh, the components' values in each medium; absent where its model lacks a name. */
  readonly inMedia?: readonly (readonly Expr[] | undefined)[];
  readonly span: Span;
}

export interface Recording extends Output {
  /** For an integral, just the middle of the domain; with `byShot`, the first shot's. */
  readonly points: readonly (readonly number[])[];
  /** The points of each shot, if they differ. */
  readonly byShot?: readonly Recording["points"][];
  /** The points' names, if a table gives them all one. */
  readonly stations?: readonly string[];
  /** The value is integrated over a region, or with none over the domain. `unit` is the integral's. */
  readonly over?: { readonly region?: Region };
}

/** A part of the domain: a group of a mesh file, or else what lies within `bounds`. */
export interface Region {
  readonly name: string;
  /** Per axis, if it is bounded there. Along the last, an end may depend on the other coordinates. */
  readonly bounds?: readonly (readonly [Expr, Expr] | undefined)[];
  readonly span: Span;
}

export interface Snapshot extends Output {
  /** Ascending, within 0 .. duration. */
  readonly times: readonly number[];
}
