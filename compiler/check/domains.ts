import type { Span } from "../../grammar/source.js";
import type { Expr } from "../ir/expr.js";
import { operationOf } from "../ir/traces.js";
import { fold } from "../ir/walk.js";
import type { Context } from "./context.js";
import { fail, textOf } from "./problems.js";

/** What a value in a misfit varies with. A `number` is one for each receiver. */
export type Domain = "number" | "time" | "frequency" | "mixed";

const join = (a: Domain, b: Domain): Domain =>
  a === "number" || a === b ? b : b === "number" ? a : "mixed";

export function domainFinder(): (root: Expr) => Domain {
  return fold<Domain>((node, args) => {
    if (node.kind === "variable") {
      if (node.role === "frequency") return "frequency";
      return ["time", "record", "observed", "reference"].includes(node.role) ? "time" : "number";
    }
    const all = args.reduce(join, "number");
    if (node.kind !== "apply" || all === "mixed") return all;
    const maps = (from: Domain, to: Domain): Domain => (join(all, from) === from ? to : "mixed");
    if (node.operator.kind === "integral") return maps("time", "number");
    if (node.operator.kind === "dt") return maps("time", all);
    const operation = operationOf(node);
    switch (operation?.name) {
      case "toFrequency":
        return maps("time", "frequency");
      case "toTime":
        return maps("frequency", "time");
      case "integralOver":
        return maps(operation.over, "number");
      case "peakTime":
      case "magnitude":
        return "number";
      default:
        return all;
    }
  });
}

export const domainOf = (context: Context, items: readonly Expr[]): Domain =>
  items.map(context.domainIn).reduce(join, "number");

export function refuseMixed(context: Context, items: readonly Expr[], span: Span): void {
  if (domainOf(context, items) !== "mixed") return;
  const help = "`spectrum` takes a trace to frequency, and `waveform` takes a spectrum to time";
  fail("domain-mismatch", span, "this mixes a function of time with one of frequency", help);
}

/** A number for each receiver passes in any domain. */
export function expectDomain(
  context: Context,
  items: readonly Expr[],
  span: Span,
  wanted: Domain,
  what: string,
): void {
  const found = domainOf(context, items);
  if (found === wanted || found === "number") return;
  const noun = wanted === "number" ? "one number for each receiver" : `a function of ${wanted}`;
  const help = {
    number: "reduce it with `integral`",
    time: "take it back to time with `waveform`",
    frequency: "take its `spectrum`",
  }[wanted as Exclude<Domain, "mixed">];
  const label = `${textOf(span)} varies with ${found}`;
  fail(
    "domain-mismatch",
    span,
    `${what} must be ${noun}, but it varies with ${found}`,
    help,
    label,
  );
}
