import type { Span } from "../../grammar/source.js";
import type { Label } from "../../grammar/syntax.js";
import type { Axis, Recording, Snapshot } from "../ir/simulation.js";
import type { ModelInUse } from "./assemble.js";
import type { Context, Traces } from "./context.js";
import { read } from "./evaluate.js";
import { checkListLength, expectList, expectNumber, expectPoint } from "./expect.js";
import { expectPositive, invalidValue } from "./expect.js";
import { evaluateInMedia, type Recorded } from "./in-media.js";
import { limits } from "./limits.js";
import { tracesOf } from "./misfit.js";
import { counted, fail, shown } from "./problems.js";
import { findRegion, type Regions } from "./regions.js";
import { atMost, type Placed } from "./statements.js";
import { suffixesOf } from "./tensors.js";
import { dimensionless, formatUnit, metre, multiplyUnits, second } from "./units.js";
import { listOf, type Operand, type Value } from "./values.js";

export interface Outputs {
  readonly records: Recording[];
  readonly snapshots: Snapshot[];
  readonly traces: Map<string, Traces | null>;
}

/** One point, or lists of them, which may be nested to join several lines. */
function pointsOf(context: Context, operand: Operand): Pick<Recording, "points" | "stations"> {
  const { span } = operand;
  const points: number[][] = [];
  const names: (readonly string[])[] = [];
  const pending: Value[] = [operand.value];
  for (let value = pending.pop(); value; value = pending.pop()) {
    if (value.kind !== "list") {
      points.push(expectPoint(context, { value, span }, "a point"));
      continue;
    }
    checkListLength(points.length + value.length, operand);
    const isDirect = value.numbers?.(0).length === context.dim;
    context.spend(1 + value.length * (isDirect ? 0.4 : 2), span);
    if (isDirect && value.numbers) {
      names.push(value.names ?? []);
      expectPoint(context, { value: value.item(0), span }, "a point");
      for (let index = 0; index < value.length; index++) points.push(value.numbers(index));
    } else {
      for (let index = value.length - 1; index >= 0; index--) pending.push(value.item(index));
    }
  }
  if (points.length === 0)
    invalidValue(operand, "a record needs at least one point", "add a point to the list");
  const stations = names.flat();
  return stations.length === points.length ? { points, stations } : { points };
}

/** `shots` is absent if an error has left their number unknown. */
function receiversOf(
  context: Context,
  operand: Operand,
  shots?: number,
): Pick<Recording, "points" | "stations" | "byShot"> {
  if (operand.value.kind !== "byShot") return pointsOf(context, operand);
  const { lists } = operand.value;
  if (lists.length === 0 || lists.length !== (shots ?? lists.length)) {
    const message = `this has ${counted(lists.length, "list")} of points, but the simulation has ${counted(shots ?? 0, "shot")}`;
    invalidValue(operand, message, "loop over the same list for the shots and for their points");
  }
  const byShot = Array.from(
    { length: lists.length },
    (_, shot) => pointsOf(context, { ...operand, value: lists.item(shot) }).points,
  );
  return { points: byShot[0], byShot };
}

function checkTimeCount(count: number, { span }: Operand): void {
  if (count <= limits.snapshotTimes) return;
  const message = `a snapshot can be taken at most ${counted(limits.snapshotTimes, "time")}`;
  fail("too-many-items", span, message, "use fewer times", `this makes ${shown(count)}`);
}

const rounding = 1 + 1e-9;

function timesEvery(context: Context, operand: Operand, duration?: number): number[] {
  const interval = expectPositive(context, operand, second, "the interval");
  if (duration === undefined) return [];
  const count = Math.floor((duration / interval) * rounding);
  checkTimeCount(count, operand);
  context.spend(count / 4, operand.span);
  if (count === 0) {
    const message = `the interval of ${shown(interval)} s exceeds the duration of ${shown(duration)} s`;
    invalidValue(operand, message, "use a shorter interval");
  }
  return Array.from({ length: count }, (_, index) => Math.min(duration, (index + 1) * interval));
}

function timesAt(context: Context, operand: Operand, duration = Infinity): number[] {
  const { value, span } = operand;
  const list = value.kind === "tensor" ? listOf([value]) : expectList(context, operand);
  checkTimeCount(list.length, operand);
  context.spend(2 * list.length, span);
  if (list.length === 0) invalidValue(operand, "a snapshot needs a time", "add one to the list");
  let previous = -Infinity;
  return Array.from({ length: list.length }, (_, index) => {
    const time = expectNumber(context, { value: list.item(index), span }, second, "a time");
    if (time < 0 || time > duration * rounding) {
      const help = "use times from 0 to the duration";
      invalidValue(operand, `the time ${shown(time)} s lies outside the simulation`, help);
    }
    if (time <= previous) {
      const message = `the times must ascend, but ${shown(time)} s follows ${shown(previous)} s`;
      invalidValue(operand, message, "sort them, and give each once");
    }
    previous = time;
    return Math.min(time, duration);
  });
}

function describe(
  context: Context,
  name: string,
  found: Recorded,
  span: Span,
): Omit<Recording, "points"> {
  const { tensor, inMedia } = found;
  const suffixes = suffixesOf(context, tensor);
  const components = tensor.items.map((value, index) => ({ suffix: suffixes[index], value }));
  return { name, unit: formatUnit(tensor.unit ?? dimensionless), components, inMedia, span };
}

function integrated(context: Context, found: Recorded): Recorded {
  const unit = multiplyUnits(
    found.tensor.unit ?? dimensionless,
    metre,
    context.dim + Number(context.cylindrical),
  );
  return { ...found, tensor: { ...found.tensor, unit } };
}

function placeOfIntegral(
  context: Context,
  label: Label,
  { axes, regions }: Setting,
): Pick<Recording, "points" | "over"> | undefined {
  const isWhole = label.text === "domain" && !label.quoted && !regions.byName.has(label.text);
  const region = isWhole ? undefined : findRegion(context, regions, label, ["domain"]);
  if (!axes || (!isWhole && !region)) return undefined;
  return { points: [axes.map(({ min, max }) => (min + max) / 2)], over: { region } };
}

/** What an error has left unknown is absent. */
interface Setting {
  readonly media?: readonly ModelInUse[];
  readonly axes?: readonly Axis[];
  readonly regions: Regions;
  readonly duration?: number;
  readonly shots?: number;
}

export function checkOutputs(
  context: Context,
  lines: readonly Placed<"record" | "snapshot">[],
  setting: Setting,
): Outputs {
  const outputs: Outputs = { records: [], snapshots: [], traces: new Map() };
  const fileNames = new Map<string, string>();
  const help = "give one record a list of points";
  atMost(context, lines, limits.outputs, "records and snapshots", help);
  for (const { statement, scope } of lines) {
    const { span } = statement;
    const name = statement.name.text;
    const earlier = fileNames.get(name.toLowerCase());
    if (earlier !== undefined) {
      const message = `there is already a record or a snapshot called \`${earlier}\``;
      const help = "these names become file names, so they must differ by more than case";
      context.error("duplicate-name", statement.name.span, message, help);
    }
    fileNames.set(name.toLowerCase(), name);

    const found = evaluateInMedia(context, statement.value, scope, setting.media);
    if (statement.kind === "record") {
      const place =
        "over" in statement
          ? placeOfIntegral(context, statement.over, setting)
          : read(context, statement.points, scope, (at) => receiversOf(context, at, setting.shots));
      const value = found && "over" in statement ? integrated(context, found) : found;
      const record = value && place && { ...describe(context, name, value, span), ...place };
      if (record) outputs.records.push(record);
      outputs.traces.set(name, record && earlier !== name ? tracesOf(record, value.tensor) : null);
    } else {
      const reader = statement.when === "every" ? timesEvery : timesAt;
      const times = read(context, statement.times, scope, (at) =>
        reader(context, at, setting.duration),
      );
      if (found && times)
        outputs.snapshots.push({ ...describe(context, name, found, span), times });
    }
  }
  return outputs;
}
