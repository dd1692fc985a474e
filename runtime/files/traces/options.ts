/** What a user may state about a trace file, over what its headers say. */
export interface TraceOptions {
  readonly format?: "segy" | "su";
  readonly endian?: "little" | "big";
  /** Of 4-byte samples. */
  readonly floats?: "ibm" | "ieee";
  /** In seconds. */
  readonly interval?: number;
  /** The unit of coordinates and elevations, in metres. */
  readonly unit?: number;
}

/** Where the domain's axes lie among the coordinates of the headers. */
export interface Frame {
  /** The headers' x and y, in metres, at which the domain's are zero. */
  readonly origin?: readonly number[];
  /** In radians, from the headers' x towards their y, to the domain's x. */
  readonly angle?: number;
  /** Default down, so that z is minus the elevation. */
  readonly z?: "down" | "up";
}

export type HeaderOptions = TraceOptions & Frame;

export type TraceKind = "segy" | "su" | "sac" | "miniseed";

/** The format that a file's name announces. */
export function kindByName(path: string): TraceKind | undefined {
  if (/\.(sgy|segy)$/i.test(path)) return "segy";
  if (/\.su$/i.test(path)) return "su";
  if (/\.sac$/i.test(path)) return "sac";
  return /\.(mseed[23]?|miniseed|ms)$/i.test(path) ? "miniseed" : undefined;
}

/** Whether its traces have positions, and not the names of stations. */
export const hasHeaders = (kind?: TraceKind): kind is "segy" | "su" =>
  kind === "segy" || kind === "su";
