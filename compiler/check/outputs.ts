import type { Recording, Snapshot } from "../ir/simulation.js";
import type { Context, Traces } from "./context.js";
import { read } from "./evaluate.js";
import { checkListLength, expectList, expectNumber, expectPoint } from "./expect.js";
import { expectPositive, expectTensor, invalidValue } from "./expect.js";
import { limits } from "./limits.js";
import { tracesOf } from "./misfit.js";
import type { CheckedModel } from "./model.js";
import { counted, fail, shown } from "./problems.js";
import { bind, type Scope } from "./scope.js";
import type { Placed } from "./statements.js";
import { suffixesOf } from "./tensors.js";
import { dimensionless, formatUnit, second } from "./units.js";
import { restrict } from "./usage.js";
import { listOf, type Operand, type Tensor, type Value } from "./values.js";

export interface Outputs {
  readonly records: Recording[];
  readonly snapshots: Snapshot[];
  readonly traces: Map<string, Traces | null>;
}

/** One point, or lists of them, which may be nested to join several lines. */
function pointsOf(context: Context, operand: Operand): number[][] {
  const { span } = operand;
  const points: number[][] = [];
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
      // All items of an evenly spaced list have one shape and unit.
      expectPoint(context, { value: value.item(0), span }, "a point");
      for (let index = 0; index < value.length; index++) points.push(value.numbers(index));
    } else {
      for (let index = value.length - 1; index >= 0; index--) pending.push(value.item(index));
    }
  }
  if (points.length > 0) return points;
  return invalidValue(operand, "a record needs at least one point", "add a point to the list");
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

function withModelNames(outer: Scope, model: CheckedModel | undefined): Scope {
  let scope: Scope = { ...outer, incomplete: !model };
  for (const [name, value] of model?.names ?? []) scope = bind(scope, name, value);
  return scope;
}

export function checkOutputs(
  context: Context,
  lines: readonly Placed<"record" | "snapshot">[],
  model: CheckedModel | undefined,
  duration: number | undefined,
): Outputs {
  const outputs: Outputs = { records: [], snapshots: [], traces: new Map() };
  const fileNames = new Map<string, string>();
  if (lines.length > limits.outputs) {
    context.overrun(
      "too-many-items",
      lines[limits.outputs].statement.span,
      `a simulation can have at most ${limits.outputs} records and snapshots`,
      "give one record a list of points",
    );
  }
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

    context.spend(model?.names.size ?? 0, span);
    const tensor = read(context, statement.value, withModelNames(scope, model), (operand) => {
      // Without the model, a name here may have found something that the model would hide.
      if (!model) return undefined;
      const value = expectTensor(context, operand);
      restrict(context, value, operand.span, "output");
      return value;
    });
    const describe = ({ items, unit, ...shape }: Tensor): Omit<Recording, "points"> => {
      const suffixes = suffixesOf(context, shape);
      const components = items.map((value, index) => ({ suffix: suffixes[index], value }));
      return { name, unit: formatUnit(unit ?? dimensionless), components, span };
    };

    if (statement.kind === "record") {
      const points = read(context, statement.points, scope, (given) => pointsOf(context, given));
      const record = tensor && points && { ...describe(tensor), points };
      if (record) outputs.records.push(record);
      outputs.traces.set(name, record && earlier !== name ? tracesOf(record, tensor) : null);
    } else {
      const reader = statement.when === "every" ? timesEvery : timesAt;
      const times = read(context, statement.times, scope, (at) => reader(context, at, duration));
      if (tensor && times) outputs.snapshots.push({ ...describe(tensor), times });
    }
  }
  return outputs;
}
