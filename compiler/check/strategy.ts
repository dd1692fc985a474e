/** The `strategy` line. Its names are the runtime's, and are never looked up in scope. */
import { placeOf } from "../../grammar/source.js";
import type { Argument } from "../../grammar/syntax.js";
import {
  strategyFault,
  strategyNames,
  strategySettings,
  type StrategyChoice,
  type StrategyName,
} from "../../runtime/storage/strategies.js";
import type { Boundary } from "../ir/mesh.js";
import type { Simulation } from "../ir/simulation.js";
import { bindArguments } from "./arguments.js";
import type { Context } from "./context.js";
import { expectNumber, invalidValue } from "./expect.js";
import { didYouMean, listed } from "./problems.js";
import type { Placed } from "./statements.js";
import { dimensionless } from "./units.js";

function settingsOf(
  context: Context,
  name: StrategyName,
  args: readonly Argument[],
  { statement, scope }: Placed<"strategy">,
): Record<string, number> {
  const keys = Object.keys(strategySettings[name]);
  const unnamed = args.find((arg) => !arg.name);
  if (unnamed && keys.length > 0) {
    const help = `write ${name}(${keys[0]} = ...); \`${name}\` takes ${listed(keys)}`;
    context.error("misplaced-argument", unnamed.value.span, "a setting needs its name", help);
    return {};
  }
  const signature = { name, parameters: keys.map((key) => ({ name: key, optional: true })) };
  const { values } = bindArguments(context, signature, args, scope, statement.span);
  const settings: Record<string, number> = {};
  keys.forEach((key, at) => {
    const given = values[at];
    if (!given || given.value.kind === "poison") return;
    context.attempt(() => {
      const exact = expectNumber(context, given, dimensionless, `\`${key}\``);
      // As elsewhere, rounding in arithmetic such as 0.3 / 0.1 does not spoil a whole number.
      const isNearlyWhole = exact > 0.5 && Math.abs(exact - Math.round(exact)) < 1e-9;
      settings[key] = isNearlyWhole ? Math.round(exact) : exact;
      const fault = strategyFault(name, { [key]: settings[key] });
      if (fault) invalidValue(given, fault.message, fault.help);
    });
  });
  return settings;
}

/** `sides` are the boundaries that are in force. */
export function checkStrategy(
  context: Context,
  line: Placed<"strategy">,
  sides: readonly (Boundary["value"] | null | undefined)[],
  play: Placed<"play"> | undefined,
): Simulation["strategy"] {
  const { value, span } = line.statement;
  const [written, args] = value.kind === "call" ? [value.callee, value.args] : [value, []];
  if (written.kind === "invalid") return void context.faults++;
  const choices = `use ${listed(strategyNames, "or")}`;
  if (written.kind !== "name") {
    const help = `${choices}, with no quotes`;
    context.error("type-mismatch", written.span, "expected the name of a strategy", help);
    return undefined;
  }
  const name = strategyNames.find((known) => known === written.text);
  if (!name) {
    const help = didYouMean(written.text, strategyNames, choices);
    context.error("unknown-name", written.span, `there is no strategy \`${written.text}\``, help);
    return undefined;
  }
  const layer = sides.find((side) => side?.kind === "layer");
  if (name === "superposition" && layer) {
    const message = `\`superposition\` needs a self-adjoint problem, but the layer at ${placeOf(layer.span)} dissipates`;
    const help = "use `strategy reverse`, or give every side a condition that loses no energy";
    context.error("not-self-adjoint", written.span, message, help);
  }
  if (name === "superposition" && play) {
    const message = `\`superposition\` needs a field that its shots alone drive, but a mirror is played at ${placeOf(play.statement.span)}`;
    context.error("not-self-adjoint", written.span, message, "use `strategy reverse`");
  }
  return { choice: { name, ...settingsOf(context, name, args, line) } as StrategyChoice, span };
}
