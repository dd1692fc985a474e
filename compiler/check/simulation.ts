import type { Name } from "../../grammar/syntax.js";
import type { GridSimulation } from "../ir/simulation.js";
import type { Context } from "./context.js";
import { read } from "./evaluate.js";
import { assembleModel, checkRole, expectMedium } from "./medium.js";
import { checkMinimize } from "./misfit.js";
import type { CheckedModel } from "./model.js";
import type { SimulationDeclaration } from "./modules.js";
import { checkOutputs } from "./outputs.js";
import { listed } from "./problems.js";
import type { Namespace } from "./scope.js";
import { checkDomain, checkMethod, checkTime } from "./settings.js";
import { checkShots } from "./shots.js";
import { checkSides } from "./sides.js";
import { mayBeUnparsed, ofKind, single, unroll, type Placed } from "./statements.js";

const requirements = [
  { kinds: ["medium"], example: "medium Model(param = value, ...)" },
  { kinds: ["domain"], example: "domain x = 0 m .. 1 km, z = 0 m .. 1 km" },
  { kinds: ["method"], example: "method fd(spacing = 10 m)" },
  { kinds: ["time"], example: "time 1 s" },
  { kinds: ["shot"], example: "shot { source = value }" },
  { kinds: ["record", "snapshot"], example: "record name = field at [point, ...]" },
] as const;

function checkCompleteness(context: Context, placed: readonly Placed[], name: Name): void {
  // After an error, a loop may only seem to have no iterations.
  const counting = placed.filter(({ dormant }) => !dormant || context.faults > 0);
  const missing = requirements.filter(
    ({ kinds }) =>
      ofKind(counting, ...kinds).length === 0 && !kinds.some((kind) => mayBeUnparsed(placed, kind)),
  );
  if (missing.length === 0) return;
  const words = missing.map(({ kinds }) => `no ${kinds.map((kind) => `\`${kind}\``).join(" or ")}`);
  const examples = missing.map(({ example }) => `\`${example}\``);
  const message = `the simulation \`${name.text}\` has ${listed(words)}`;
  context.error("missing-statement", name.span, message, `add ${listed(examples)}`);
}

function checkVaried(
  context: Context,
  names: readonly Name[],
  model: CheckedModel | undefined,
): Set<string> {
  const varied = new Set<string>();
  for (const name of names) {
    if (varied.has(name.text)) {
      context.error("duplicate-name", name.span, `\`${name.text}\` is listed twice`, "remove one");
    } else if (model) checkRole(context, model, name, "param");
    varied.add(name.text);
  }
  return varied;
}

/** Gives nothing unless the simulation, and all that it uses, is free of errors. */
export function checkSimulation(
  context: Context,
  declaration: SimulationDeclaration,
  home: Namespace,
): GridSimulation | undefined {
  const { name } = declaration;
  context.visit(declaration);
  const placed = unroll(context, declaration.body, { home });
  if (!context.run.damaged.has(declaration) || ofKind(placed, "invalid").length > 0) {
    checkCompleteness(context, placed, name);
  }
  const lines = {
    medium: single(context, placed, "medium"),
    domain: single(context, placed, "domain"),
    method: single(context, placed, "method"),
    time: single(context, placed, "time"),
    vary: single(context, placed, "vary"),
    minimize: single(context, placed, "minimize"),
  };

  const mediumLine = lines.medium;
  const medium =
    mediumLine &&
    read(context, mediumLine.statement.value, mediumLine.scope, (operand) =>
      expectMedium(context, operand, mediumLine.scope),
    );
  const model = medium?.model;
  const axes = lines.domain && checkDomain(context, lines.domain);
  const method = lines.method && checkMethod(context, lines.method);
  const time = lines.time && checkTime(context, lines.time, lines.minimize !== undefined);
  const areSidesKnown = axes?.length === context.dim && !mayBeUnparsed(placed, "boundary");
  const sides = checkSides(context, ofKind(placed, "boundary"), model, name.span, areSidesKnown);
  const shots = checkShots(context, ofKind(placed, "shot"), model);
  const outputLines = ofKind(placed, "record", "snapshot");
  const { records, snapshots, traces } = checkOutputs(context, outputLines, model, time?.duration);
  for (const { statement } of ofKind(placed, "invalid")) {
    for (const { text } of statement.names) if (!traces.has(text)) traces.set(text, null);
  }
  const varied = checkVaried(context, lines.vary?.statement.names ?? [], model);
  const misfit =
    lines.minimize &&
    checkMinimize(context, lines.minimize.statement.value, lines.minimize.scope, traces);

  if (context.faults > 0 || !medium || !axes || !method || !time) return undefined;
  const parts = { axes, method, time, sides, shots, records, snapshots, misfit };
  return { name: name.text, span: name.span, ...parts, ...assembleModel(context, medium, varied) };
}
