import type { TraceCheck } from "../../runtime/traces/checks.js";
import { apply, call, dependsOn, div, variable, type Expr, type Operand } from "./expr.js";
import { variablesOf } from "./walk.js";

/** What a misfit may do to its traces, beyond `dt` and `integral`. */
export type TraceOperation =
  /** From time to frequency: the integral of the operand times cos or sin(2 pi f t). */
  | { readonly name: "toFrequency"; readonly wave: "cosine" | "sine" }
  /** And back: twice the same integral, over the frequencies from 0 to Nyquist's. */
  | { readonly name: "toTime"; readonly wave: "cosine" | "sine" }
  /** Arguments: the integrand and the two limits. */
  | { readonly name: "integralOver"; readonly over: "time" | "frequency" }
  /** Arguments: the real and imaginary parts of a spectrum, and the largest time to look at. */
  | { readonly name: "peakTime" }
  /** The power of two nearest a trace's largest absolute value, or 0 if the trace is dead. */
  | { readonly name: "magnitude" }
  /** The operand is an index. */
  | { readonly name: "lookUp"; readonly table: readonly number[] }
  /** Arguments: a value, which passes through, and a condition that should hold. */
  | { readonly name: "check"; readonly check: TraceCheck };

export const onTraces = (operation: TraceOperation, ...operands: Operand[]): Expr =>
  apply({ kind: "trace", operation }, ...operands);

export const operationOf = (node: Expr): TraceOperation | undefined =>
  node.kind === "apply" && node.operator.kind === "trace" ? node.operator.operation : undefined;

/** `receiver` is the receiver's index, and `receiver.x` a coordinate; likewise `source.x`. */
export const geometry = (
  name: "receiver" | "shot" | "duration" | "nyquist" | `${"receiver" | "source"}.${string}`,
): Expr => variable("geometry", name);

/** The names of the records whose traces, simulated or observed, an expression reads. */
export function recordsIn(value: Expr): string[] {
  const traces = variablesOf([value]).filter((input) =>
    dependsOn(input, "record", "observed", "reference"),
  );
  return [...new Set(traces.map(({ name }) => name.split(".")[0]))];
}

/** 1 / value, but 0 where the value is, with finite derivatives there. */
export function guardedInverse(value: Expr): Expr {
  return call("select", value, div(1, call("select", value, value, 1)), 0);
}
