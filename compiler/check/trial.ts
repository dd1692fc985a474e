/** A simulation with other boundaries in place of its layers, to compare or to tune them. */
import { parseExpression } from "../../grammar/parse.js";
import type { Expression } from "../../grammar/syntax.js";
import { constant } from "../ir/expr.js";
import type { Side, Simulation } from "../ir/simulation.js";
import type { ModelInUse } from "./assemble.js";
import type { Context } from "./context.js";
import type { Layout } from "./layout.js";
import { bind, type Scope } from "./scope.js";
import { checkBoundaries, type NamedSide } from "./sides.js";
import type { Placed } from "./statements.js";
import { metre } from "./units.js";
import { scalar } from "./values.js";

export type Substitute =
  /** Any boundary value, read as if it stood in the layer's line. `origin` names it in diagnostics. */
  | { readonly kind: "written"; readonly origin: string; readonly text: string }
  /** A call of one of the library's stretches, in a layer as wide as the file's. */
  | { readonly kind: "library"; readonly stretch: string }
  /** More of the domain; see `Side`. */
  | { readonly kind: "padding"; readonly widths: readonly number[] };

export interface Trial {
  /** With none, the file keeps its own layers. */
  readonly substitute?: Substitute;
  /** Adds `energyRecord`, if every medium has an `energy`. */
  readonly energy?: boolean;
  /** Replaces the file's, in seconds. */
  readonly duration?: number;
  /** Lists the `tunables`. Those with these keys become the only varied params. */
  readonly tuned?: readonly string[];
}

/** No name of a user's holds a space. */
export const energyRecord = "domain energy";

type Layer = Side & { kind: "layer" };

/** Sees the library alone, whatever names the file has taken. */
const libraryScope: Scope = { home: new Map() };

function parsed(context: Context, path: string, text: string): Expression {
  const file = { path, text };
  const { expression, diagnostics } = parseExpression(file);
  const errors = diagnostics.filter(({ severity }) => severity === "error");
  for (const { code, span, message, help } of errors) context.error(code, span, message, help);
  return errors.length > 0 ? { kind: "invalid", span: { file, start: 0, end: 0 } } : expression;
}

function substituted(
  context: Context,
  substitute: Substitute,
  own: Layer,
  { statement, scope }: Placed<"boundary">,
  check: (line: Placed<"boundary">) => NamedSide[] | undefined,
): NamedSide["value"] {
  const read = (value: Expression, seen: Scope): NamedSide["value"] =>
    check({ statement: { ...statement, value }, scope: seen, dormant: false })?.at(0)?.value ??
    null;
  if (substitute.kind === "written")
    return read(parsed(context, substitute.origin, substitute.text), scope);

  // A new `pml`, so that it takes none of the options that the user is trying out.
  const stretch = substitute.kind === "library" ? substitute.stretch : "classical";
  const fresh = read(
    parsed(context, "the library's layer", `pml(${stretch}, width, equations = "domain")`),
    bind(libraryScope, "width", scalar(constant(own.width), metre)),
  );
  if (fresh?.kind !== "layer") return null;
  const { speed, loss, fixed } = own;
  return substitute.kind === "library"
    ? { ...fresh, speed, loss, fixed }
    : { ...fresh, speed, stretch: constant(1), loss: 0, padding: substitute.widths };
}

/** As `checkBoundaries`, with the trial's substitute in place of every layer. */
export function boundariesUnder(
  trial: Trial | undefined,
  context: Context,
  lines: readonly Placed<"boundary">[],
  media: readonly ModelInUse[] | undefined,
  layout: Layout,
): NamedSide[] | undefined {
  const substitute = trial?.substitute;
  if (!substitute) return checkBoundaries(context, lines, media, layout);
  const check = (line: Placed<"boundary">): NamedSide[] | undefined =>
    checkBoundaries(context, [line], media, layout);
  const named = lines.map((line) => {
    const sides = check(line);
    const own = sides?.at(0)?.value;
    if (own?.kind !== "layer") return sides;
    const value = substituted(context, substitute, own, line, check);
    return sides?.map(({ side }) => ({ side, value }));
  });
  return named.every((sides) => sides !== undefined) ? named.flat() : undefined;
}

/** The lines that a trial adds to the file's records. */
export function recordsUnder(
  trial: Trial | undefined,
  { span }: Pick<Simulation, "span">,
  media: readonly ModelInUse[] | undefined,
): Placed<"record" | "snapshot">[] {
  if (!trial?.energy || !media?.every(({ model }) => model.names.has("energy"))) return [];
  const statement = {
    ...({ kind: "record", span, name: { text: energyRecord, span } } as const),
    value: { kind: "name", text: "energy", span } as const,
    over: { text: "domain", span },
  };
  return [{ statement, scope: libraryScope, dormant: false }];
}

/** Leaves the receivers and the energy: other outputs would only add to the cost that is measured. */
export function outputsUnder<Checked extends Simulation>(
  trial: Trial | undefined,
  context: Context,
  simulation: Checked | undefined,
): Checked | undefined {
  if (!trial || !simulation) return simulation;
  if (simulation.play) {
    const message = "layers cannot be compared in a simulation that plays a mirror";
    context.error("unsupported", simulation.play.span, message, "give it shots instead");
    return undefined;
  }
  const moving = simulation.records.find(({ byShot }) => byShot);
  if (moving) {
    const message = "layers cannot be compared at receivers that differ by shot";
    context.error("unsupported", moving.span, message, "give this record one list of points");
    return undefined;
  }
  const records = simulation.records.flatMap((record) => {
    if (record.name !== energyRecord) return record.over ? [] : [record];
    // The file may have a region that is called `domain`.
    return [{ ...record, over: {} }];
  });
  const time = { ...simulation.time, duration: trial.duration ?? simulation.time.duration };
  const bare = { ...simulation, time, records, snapshots: [], mirrors: [], misfit: undefined };
  if (!context.tuning) return bare;
  const { params, tunables } = context.tuning;
  const model = { ...bare.model, params: [...bare.model.params, ...params] };
  // The file's strategy may leave out the layers, where all of this gradient arises.
  return { ...bare, model, tunables, strategy: undefined };
}
