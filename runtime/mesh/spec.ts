/** What a mesh is made from. The compiler and the runtime make the same one from it. */
import { UndulaError } from "../errors.js";
import type { MeshFile } from "./file.js";
import type { Assembly } from "./layout.js";

/** A place on an axis. On the last one it may depend on the other coordinates, then on the surfaces. */
export type Level = number | ((...inputs: number[]) => number);

export interface BoxSpec {
  readonly kind: "box";
  readonly bounds: readonly (readonly Level[])[];
  /** An axis along which a region is not bounded has no ends. */
  readonly regions: readonly { name: string; bounds: readonly (readonly Level[])[] }[];
  /** Even samples over all axes but the last. */
  readonly surfaces: readonly { shape: readonly number[]; data: readonly number[] }[];
  readonly map?: (...position: number[]) => readonly number[];
}

export interface BoundarySpec {
  readonly side: { readonly kind: "all" | "end" | "group"; readonly name: string };
  readonly kind: "periodic" | "condition" | "layer";
  /** Layers with one `id` have one stretch and width, and so share their kernels. */
  readonly layer?: {
    readonly id: number;
    readonly width: number;
    readonly fixed?: boolean;
    /** For plain domain: its least width by end, in elements as thick as those that it adjoins. */
    readonly padding?: readonly number[];
  };
}

export interface MeshSpec {
  readonly axes: readonly string[];
  readonly cylindrical: boolean;
  readonly degree: number;
  readonly element?: readonly number[];
  readonly assembly: Assembly;
  readonly shape: BoxSpec | { readonly kind: "file"; readonly mesh: MeshFile };
  /** Those of one `family` have the same continuous fields, and are welded where they touch. */
  readonly media: readonly { name: string; regions?: readonly string[]; family: number }[];
  readonly boundaries: readonly BoundarySpec[];
  /** Pairs of media. */
  readonly interfaces: readonly (readonly number[])[];
}

/** A fault of the mesh, with the statement that is to blame if it is not the domain. */
export class MeshFault extends UndulaError {
  constructor(
    code: string,
    message: string,
    help: string,
    readonly subject?: { list: "media" | "boundaries" | "interfaces"; index: number },
  ) {
    super(code, message, help);
  }
}

/** Kernels count the points of elements in 32-bit integers, and a mesh is made in main memory. */
const mostElements = 4e6;
const mostElementPoints = 5e8;

export function requireFits(elements: number, { axes, degree }: MeshSpec): void {
  const most = Math.floor(Math.min(mostElements, mostElementPoints / (degree + 1) ** axes.length));
  if (elements <= most) return;
  throw new MeshFault(
    "too-large",
    `the mesh has ${elements.toPrecision(3).replace("e+", "e")} elements; at degree ${degree} the most is ${most}`,
    "use larger elements or a smaller domain, and check their units",
  );
}

/** The least whole number of elements that covers a length, forgiving rounding. */
export const elementsIn = (length: number, size: number): number =>
  Math.max(1, Math.ceil((length / size) * (1 - 1e-9)));

export const endName = (axes: readonly string[], end: number): string =>
  `${axes[end >> 1]}.${end & 1 ? "max" : "min"}`;
