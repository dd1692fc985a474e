import type { Span } from "../../../grammar/source.js";
import type { Given, Parameter, Signature } from "../arguments.js";
import type { Context } from "../context.js";
import type { AxisName, Value } from "../values.js";

export interface CallSite {
  readonly context: Context;
  readonly span: Span;
}

export interface Builtin extends Signature {
  /** One line, for an editor to show. */
  readonly doc: string;
  /** Replaces `parameters` where they depend on the domain. */
  parametersFor?(axes: readonly AxisName[]): readonly Parameter[];
  /** No argument is poison, and only optional ones are absent. */
  call(site: CallSite, args: readonly (Given | undefined)[]): Value;
}

export interface BuiltinValue {
  readonly name: string;
  readonly doc: string;
  value(context: Context): Value;
}

/** `signature` reads like "name(a, b?)", where `?` marks an optional parameter. */
export function define(
  signature: string,
  doc: string,
  call: (site: CallSite, ...args: Given[]) => Value,
): Builtin {
  const [name, ...written] = signature.split(/[(), ]+/).filter((word) => word !== "");
  const parameters = written.map((word) => ({
    name: word.replace("?", ""),
    optional: word.endsWith("?"),
  }));
  return { name, parameters, doc, call: (site, args) => call(site, ...(args as Given[])) };
}
