import type { Name } from "../../grammar/syntax.js";
import type { MeshSimulation } from "../ir/mesh.js";
import type { GridSimulation } from "../ir/simulation.js";
import { assembleModel, catalogueOf, useMedia } from "./assemble.js";
import type { Context } from "./context.js";
import { refuseCoupling, settleCoupling } from "./coupling.js";
import { checkInterfaces } from "./interfaces.js";
import { checkLayout, finishDomain, requirePlainBox } from "./layout.js";
import { checkVaried } from "./media.js";
import { checkMirrors, checkPlay } from "./mirrors.js";
import { checkMinimize } from "./misfit.js";
import type { SimulationDeclaration } from "./modules.js";
import { blendMedia, gridSides, maskOf } from "./on-grid.js";
import { checkOutputs } from "./outputs.js";
import { listed } from "./problems.js";
import type { Namespace } from "./scope.js";
import { checkMethod, checkTime } from "./settings.js";
import { checkShots, refuseIdleSources } from "./shots.js";
import { sidesOfBox } from "./sides.js";
import { mayBeUnparsed, ofKind, single, unroll, type Placed } from "./statements.js";
import { checkStrategy } from "./strategy.js";
import { boundariesUnder, recordsUnder, type Trial } from "./trial.js";
import { Tuning } from "./tuning.js";

export type CheckedSimulation = GridSimulation | MeshSimulation;

interface Requirement {
  readonly kinds: readonly Placed["statement"]["kind"][];
  /** A line that does as well, but is too special to suggest. */
  readonly unless?: "play" | "mirror";
  readonly example: string;
}

const requirements: readonly Requirement[] = [
  { kinds: ["medium"], example: "medium Model(param = value, ...)" },
  { kinds: ["domain"], example: "domain x = 0 m .. 1 km, z = 0 m .. 1 km" },
  { kinds: ["method"], example: "method fd(spacing = 10 m)" },
  { kinds: ["time"], example: "time 1 s" },
  { kinds: ["shot"], unless: "play", example: "shot { source = value }" },
  {
    kinds: ["record", "snapshot"],
    unless: "mirror",
    example: "record name = field at [point, ...]",
  },
];

function checkCompleteness(context: Context, placed: readonly Placed[], name: Name): void {
  // After an error, a loop may only seem to have no iterations.
  const counting = placed.filter(({ dormant }) => !dormant || context.faults > 0);
  const mayHave = (kind: Requirement["kinds"][number]): boolean =>
    ofKind(counting, kind).length > 0 || mayBeUnparsed(placed, kind);
  const missing = requirements.filter(
    ({ kinds, unless }) => !kinds.some(mayHave) && !(unless && mayHave(unless)),
  );
  if (missing.length === 0) return;
  const words = missing.map(({ kinds }) => `no ${kinds.map((kind) => `\`${kind}\``).join(" or ")}`);
  const examples = missing.map(({ example }) => `\`${example}\``);
  const message = `the simulation \`${name.text}\` has ${listed(words)}`;
  context.error("missing-statement", name.span, message, `add ${listed(examples)}`);
}

/** Gives nothing unless the simulation, and all that it uses, is free of errors. */
export function checkSimulation(
  context: Context,
  declaration: SimulationDeclaration,
  home: Namespace,
  trial?: Trial,
): CheckedSimulation | undefined {
  const { name } = declaration;
  context.visit(declaration);
  context.tuning = trial?.tuned && new Tuning(name.span.file, trial.tuned);
  const placed = unroll(context, declaration.body, { home });
  if (!context.run.damaged.has(declaration) || ofKind(placed, "invalid").length > 0) {
    checkCompleteness(context, placed, name);
  }
  const lines = {
    method: single(context, placed, "method"),
    time: single(context, placed, "time"),
    vary: single(context, placed, "vary"),
    minimize: single(context, placed, "minimize"),
    strategy: single(context, placed, "strategy"),
    play: single(context, placed, "play"),
  };

  const layout = checkLayout(context, placed);
  const { domain, regions, materials } = layout;
  const axes = domain?.axes;
  const method = lines.method && checkMethod(context, lines.method, domain?.kind === "box");
  const time = lines.time && checkTime(context, lines.time, lines.minimize !== undefined);
  const varying = context.tuning ? undefined : lines.vary;
  const varied = checkVaried(context, varying?.statement.names ?? [], materials);
  const used = materials && useMedia(context, materials, varied);
  let media = used?.media;
  if (method?.kind === "fd") {
    const blend = materials && media && blendMedia(context, materials, media, axes);
    media = blend && [blend];
    requirePlainBox(context, placed, layout);
  }
  const interfaces = checkInterfaces(context, ofKind(placed, "interface"), materials, used?.media);

  const named = boundariesUnder(trial, context, ofKind(placed, "boundary"), media, layout);
  const areSidesKnown = named && domain?.kind === "box" && !mayBeUnparsed(placed, "boundary");
  const ends = areSidesKnown ? sidesOfBox(context, named, domain, name.span) : [];
  const sides = method?.kind === "fd" ? gridSides(context, ends) : [];
  const checked = materials?.map(({ model }) => model);
  const shots = checkShots(context, ofKind(placed, "shot"), checked);
  const values = areSidesKnown ? ends.flat() : (named ?? []).map(({ value }) => value);
  if (checked && named && context.faults === 0) {
    const conditions = values.flatMap((value) =>
      value?.kind === "condition" ? value.inMedia : [],
    );
    const inForce = [...conditions, ...interfaces.map(({ equations }) => equations)];
    refuseIdleSources(
      context,
      shots,
      checked,
      inForce.flatMap((equations) => equations ?? []),
    );
  }
  const counted = context.faults === 0 ? shots.length : undefined;
  const setting = { media, axes, regions, duration: time?.duration, shots: counted };
  const { traces, ...outputs } = checkOutputs(
    context,
    [...ofKind(placed, "record", "snapshot"), ...recordsUnder(trial, name, media)],
    setting,
  );
  for (const { statement } of ofKind(placed, "invalid")) {
    for (const { text } of statement.names) if (!traces.has(text)) traces.set(text, null);
  }
  const misfit =
    lines.minimize &&
    checkMinimize(context, lines.minimize.statement.value, lines.minimize.scope, traces);
  const strategy = lines.strategy && checkStrategy(context, lines.strategy, values, lines.play);
  const mirrors = checkMirrors(context, ofKind(placed, "mirror"));
  const play = lines.play && checkPlay(context, lines.play, ofKind(placed, "mirror"));

  if (context.faults > 0 || !used || !media || !domain || !method || !time || !named)
    return undefined;
  const models = media.map((medium) => assembleModel(context, medium));
  const written = materials.map(({ model, regions: own = [] }, at) => ({
    ...{ name: model.name, equations: model.equations },
    params: used.media[at].params.map((param) => param.name),
    mask: method.kind === "fd" && at > 0 ? maskOf(own, domain.axes) : undefined,
  }));
  const common = {
    ...{ name: name.text, span: name.span, axes: domain.axes, time, shots, misfit, strategy },
    ...{ model: catalogueOf(models), written, files: used.files, mirrors, play },
    headers: context.headers,
  };
  if (method.kind === "fd") {
    const records = outputs.records.map((record) => ({ ...record, inMedia: undefined }));
    const snapshots = outputs.snapshots.map((snapshot) => ({ ...snapshot, inMedia: undefined }));
    return settleCoupling(context, { ...common, method, sides, records, snapshots });
  }
  return refuseCoupling(context, {
    ...{ ...common, ...outputs, method, interfaces },
    cylindrical: context.cylindrical,
    domain: finishDomain(context, domain, layout.map),
    regions: [...regions.byName.values()].filter((region) => region !== null),
    media: materials.map(({ names, regions, span }, index) => ({
      name: names[0],
      regions: regions && names,
      model: models[index],
      span,
    })),
    boundaries: named.flatMap(({ side, value }) => (value ? [{ side, value }] : [])),
  });
}
