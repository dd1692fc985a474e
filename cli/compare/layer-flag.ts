import { InvalidArgumentError } from "commander";
import type { Candidate } from "./comparison.js";

/** Adds one `--layer name=value` to the earlier ones. */
export function parseLayer(given: string, earlier: readonly Candidate[] = []): Candidate[] {
  const [, name, text] = /^\s*([\p{L}\p{N}_.+-]+)\s*=(.*\S.*)$/su.exec(given) ?? [];
  if (name === undefined)
    throw new InvalidArgumentError('Write name=value, such as "wide=pml(classical, 200 m)".');
  return [...earlier, { name, substitute: { kind: "written", origin: `--layer ${name}`, text } }];
}
