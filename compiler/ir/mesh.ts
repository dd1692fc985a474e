import type { Span } from "../../grammar/source.js";
import type { MeshFile } from "../../runtime/mesh/file.js";
import type { Assembly } from "../../runtime/mesh/layout.js";
import { variable, type Expr, type Variable } from "./expr.js";
import type { Equation, Model, Region, Side, Simulation } from "./simulation.js";

/** For spectral elements. The ends of its `axes` mean nothing until the mesh is made. */
export interface MeshSimulation extends Simulation {
  readonly method: SpectralElements;
  /** The axes are then x, the radius, and z; a component along y is the azimuth's. */
  readonly cylindrical: boolean;
  readonly domain: BoxDomain | FileDomain;
  /** Those that `region` declares, or the groups of the mesh file. */
  readonly regions: readonly Region[];
  /** Where two overlap, the later one holds. */
  readonly media: readonly PlacedMedium[];
  /** Likewise. */
  readonly boundaries: readonly Boundary[];
  readonly interfaces: readonly Interface[];
}

export interface SpectralElements {
  readonly kind: "sem";
  /** The largest size along each axis. A mesh file needs none. */
  readonly element?: readonly number[];
  readonly degree: number;
  readonly assembly: Assembly;
  readonly span: Span;
}

export interface BoxDomain {
  readonly kind: "box";
  /** Constants, but for the last axis: like a region's, its ends are over `coordinate` and `surface`. */
  readonly bounds: readonly (readonly [Expr, Expr])[];
  /** What each `surface` variable stands for, in metres, spanning all axes but the last. */
  readonly surfaces: readonly {
    readonly shape: readonly number[];
    readonly data: readonly number[];
  }[];
  /** Where each point of the box goes, over `coordinate` variables. */
  readonly map?: readonly Expr[];
  readonly span: Span;
}

export interface FileDomain {
  readonly kind: "file";
  readonly mesh: MeshFile;
  readonly span: Span;
}

export interface PlacedMedium {
  /** Its first region's, or with none its model's. */
  readonly name: string;
  /** Absent for the whole domain. */
  readonly regions?: readonly string[];
  /** Its params are its own: where several media have a `rho`, this one's is `<name>.rho`. */
  readonly model: Model;
  readonly span: Span;
}

export interface Boundary {
  /** "all", a side of the box or of a mesh's bounding box such as "x.min", or a group of faces. */
  readonly side: { readonly kind: "all" | "end" | "group"; readonly name: string };
  readonly value:
    | Exclude<Side, { kind: "condition" }>
    | {
        readonly kind: "condition";
        readonly name: string;
        /** By medium, over `normalComponent`s too; absent where the model has none of this name. */
        readonly inMedia: readonly (readonly Equation[] | undefined)[];
        readonly span: Span;
      };
}

export interface Interface {
  readonly name: string;
  /** Indices of `media`. The normal points out of the first. */
  readonly media: readonly [number, number];
  /** The second medium's fields and sources are `beyond` variables here. */
  readonly equations: readonly Equation[];
  readonly span: Span;
}

/** Stands for a component of `normal` until a side is chosen. */
export const normalComponent = (axis: string): Variable => variable("choice", `normal.${axis}`);

/** No name of a user's holds a space. */
export const beyond = ({ role, name }: Variable): Variable => variable(role, `beyond ${name}`);
