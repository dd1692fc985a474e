import type { Values } from "../arrays/values.js";

/** The inputs that `frozen` reads, from the `record:` traces at which it is frozen. */
export function referenceInputs(traces: Values): Values {
  return new Map([...traces].map(([key, trace]) => [key.replace(/^record:/, "reference:"), trace]));
}
