import type { ByteSource } from "./bytes.js";
import { decodeMiniSeed, looksLikeMiniSeed } from "./miniseed.js";
import { kindByName, type TraceKind } from "./options.js";
import { decodeSac, looksLikeSac } from "./sac.js";
import { looksLikeSegy } from "./segy.js";
import type { Seismograms } from "./seismogram.js";

/** By its name, so that a damaged file gets its own format's message; else by what it starts with. */
export function traceKindOf(source: ByteSource): TraceKind | undefined {
  const named = kindByName(source.name);
  if (named) return named;
  if (looksLikeMiniSeed(source)) return "miniseed";
  if (looksLikeSac(source)) return "sac";
  return looksLikeSegy(source) ? "segy" : undefined;
}

export const readSeismograms = (source: ByteSource): Seismograms =>
  (traceKindOf(source) === "sac" ? decodeSac : decodeMiniSeed)(source);
