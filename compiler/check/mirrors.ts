/** The `mirror` and `play` lines. */
import { mirrorSides } from "../../runtime/mirrors/info.js";
import type { Mirror, Play } from "../ir/simulation.js";
import { bindArguments, isUsable, type Signature } from "./arguments.js";
import { pathFrom } from "./builtins/arrays.js";
import type { Context } from "./context.js";
import {
  expectChoice,
  expectNumber,
  expectPositive,
  expectScalar,
  invalidValue,
} from "./expect.js";
import { limits } from "./limits.js";
import { atMost, type Placed } from "./statements.js";
import { dimensionless, metre } from "./units.js";
import { restrict } from "./usage.js";
import type { Operand } from "./values.js";

/** Only the first argument is needed. Gives nothing after an error. */
function withArguments<Result>(
  context: Context,
  { statement, scope }: Placed<"mirror"> | Placed<"play">,
  names: readonly string[],
  reader: (first: Operand, ...others: (Operand | undefined)[]) => Result,
): Result | undefined {
  const signature: Signature = {
    name: statement.kind,
    parameters: names.map((name, at) => ({ name, optional: at > 0 })),
  };
  const bound = bindArguments(context, signature, statement.args, scope, statement.span);
  const [first, ...others] = bound.values;
  return first && isUsable(bound) ? context.attempt(() => reader(first, ...others)) : undefined;
}

function checkMirror(context: Context, line: Placed<"mirror">): Mirror | undefined {
  const { name, span } = line.statement;
  return withArguments(context, line, ["window", "side", "spacing"], (shape, where, apart) => {
    const window = expectScalar(context, shape, "the window", dimensionless);
    restrict(context, window, shape.span, "window");
    const side = expectChoice(context, where, mirrorSides) ?? "across";
    const spacing = apart && expectPositive(context, apart, metre, "the spacing");
    if (where && apart) {
      const help = "leave out `side` for point sources, or `spacing` for a direct mirror";
      invalidValue(where, "point sources lie on the surface itself, so they have no `side`", help);
    }
    return { name: name.text, window: window.items[0], side, spacing, span };
  });
}

export function checkMirrors(context: Context, lines: readonly Placed<"mirror">[]): Mirror[] {
  const taken = new Set<string>();
  atMost(context, lines, limits.mirrors, "mirrors", "give one mirror the sum of several windows");
  return lines.flatMap((line) => {
    const { text, span } = line.statement.name;
    if (taken.has(text.toLowerCase())) {
      const help = "these names become file names, so they must differ by more than case";
      context.error("duplicate-name", span, `there is already a mirror called \`${text}\``, help);
    }
    taken.add(text.toLowerCase());
    return checkMirror(context, line) ?? [];
  });
}

export function checkPlay(
  context: Context,
  line: Placed<"play">,
  mirrors: readonly Placed<"mirror">[],
): Play | undefined {
  for (const { statement } of mirrors) {
    const message = "a simulation that plays a mirror cannot record one";
    const help = "record it in the simulation that has the sources";
    context.error("not-allowed-here", statement.span, message, help);
  }
  const names = ["path", "kind", "direction", "sink", "gain", "terms"];
  return withArguments(context, line, names, (file, sort, way, inner, factor, family) => {
    const path = pathFrom(context, file, "name the .mirror file that `undula run` wrote");
    const kind = expectChoice(context, sort, ["direct", "points"]) ?? "direct";
    const backward = expectChoice(context, way, ["forward", "backward"]) === "backward";
    const sink = inner ? expectNumber(context, inner, dimensionless, "the sink") : 1;
    const gain = factor ? expectNumber(context, factor, dimensionless, "the gain") : 1;
    const terms = expectChoice(context, family, ["all", "monopoles", "dipoles"]) ?? "all";
    if (family && terms !== "all" && kind === "direct") {
      const help = 'add kind = "points", and record the mirror with a `spacing`';
      invalidValue(family, `a direct mirror has no separate ${terms}`, help);
    }
    return { path, kind, backward, sink, gain, terms, span: line.statement.span };
  });
}
