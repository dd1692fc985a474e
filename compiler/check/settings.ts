import type { Name } from "../../grammar/syntax.js";
import { count } from "../../runtime/format.js";
import { reachOf } from "../../runtime/stability/tableau.js";
import type { SpectralElements } from "../ir/mesh.js";
import type { FiniteDifferences, Tableau, Time } from "../ir/simulation.js";
import { bindArguments } from "./arguments.js";
import type { Context } from "./context.js";
import { read } from "./evaluate.js";
import { expectList, expectNumbers, expectPositive, invalidValue, wrongKind } from "./expect.js";
import type { SimulationDeclaration } from "./modules.js";
import { shown } from "./problems.js";
import type { Placed } from "./statements.js";
import { second } from "./units.js";
import { allAxes, type AxisName, type Operand } from "./values.js";

/** The axes as the text names them, which must be known before anything is evaluated. */
export function scanAxes({ body }: SimulationDeclaration): AxisName[] | undefined {
  const written: readonly { name: Name }[] =
    body.find((statement) => statement.kind === "domain")?.axes ?? [];
  const axes = allAxes.filter((axis) => written.some(({ name }) => name.text === axis));
  return axes.length > 0 && axes.length === written.length ? axes : undefined;
}

export function checkMethod(
  context: Context,
  { statement, scope }: Placed<"method">,
  needsSize: boolean,
): FiniteDifferences | SpectralElements | undefined {
  return read(context, statement.value, scope, (operand) => {
    const { value, span } = operand;
    if (value.kind !== "method") {
      const help = "write method fd(spacing = 10 m, order = 4) or method sem(element = 50 m)";
      return wrongKind(context, operand, "a method", help);
    }
    if (needsSize && value.method.kind === "sem" && !value.method.element) {
      const message = "`sem` needs `element`, unless the domain comes from a mesh file";
      context.error("missing-argument", span, message, "give a size: sem(element = 50 m)");
    }
    return { ...value.method, span };
  });
}

const timeParameters = [
  { name: "duration" },
  { name: "step", optional: true },
  { name: "sample", optional: true },
  { name: "scheme", optional: true },
];

const mostStages = 12;

function tableauOf(context: Context, operand: Operand): Tableau {
  const { length, item } = expectList(context, operand);
  const help = "give rows of 1, 2, 3, ... weights, as `rk4` does; the last gives the new state";
  if (length < 1 || length > mostStages)
    invalidValue(operand, `a tableau has 1 to ${mostStages} rows, not ${length}`, help);
  const rows = Array.from({ length }, (_, at) =>
    expectNumbers(context, { ...operand, value: item(at) }, "a weight"),
  );
  const odd = rows.findIndex((row, at) => row.length !== at + 1);
  if (odd >= 0)
    invalidValue(
      operand,
      `row ${odd + 1} of this tableau has ${count(rows[odd].length, "weight")}`,
      help,
    );
  const whole = rows[length - 1].reduce((a, b) => a + b);
  if (Math.abs(whole - 1) > 1e-9)
    invalidValue(
      operand,
      `the last row of this tableau adds up to ${shown(whole)}`,
      "make it add up to 1",
    );
  if (reachOf(rows).disc < 0.5)
    invalidValue(
      operand,
      "this scheme amplifies waves at any useful step",
      "use one of order 3 or 4, such as `rk4`",
    );
  return rows;
}

export function checkTime(
  context: Context,
  { statement: { args, span }, scope }: Placed<"time">,
  isMinimized: boolean,
): Time | undefined {
  const signature = { name: "time", parameters: timeParameters };
  const { values, fits } = bindArguments(context, signature, args, scope, span);
  const tableau = values.at(3);
  const scheme =
    tableau?.value.kind === "poison"
      ? undefined
      : tableau && context.attempt(() => tableauOf(context, tableau));
  const [duration, step, sample] = values.slice(0, 3).map((given, index) => {
    if (!given || given.value.kind === "poison") return undefined;
    const what = `the ${timeParameters[index].name}`;
    return context.attempt(() => expectPositive(context, given, second, what));
  });
  if (fits && isMinimized && !values[1] && !values[2]) {
    const message = "a simulation with `minimize` needs a `sample` or a `step`";
    const help = "observed traces have a fixed interval, so state it: time 1 s, sample = 4 ms";
    context.error("missing-argument", span, message, help);
  }
  for (const [index, interval] of [duration, step, sample].entries()) {
    if (!duration || !interval || interval <= duration * (1 + 1e-9)) continue;
    const { name } = timeParameters[index];
    const message = `the ${name} of ${shown(interval)} s exceeds the duration of ${shown(duration)} s`;
    context.error("invalid-value", values[index]?.span ?? span, message, `use a shorter ${name}`);
  }
  if (step && sample) {
    const steps = Math.max(1, Math.round(sample / step));
    if (Math.abs(sample / step - steps) > 1e-9 * steps) {
      context.error(
        "invalid-value",
        values[2]?.span ?? span,
        `the sample of ${shown(sample)} s is not a whole multiple of the step of ${shown(step)} s`,
        `use step = ${shown(sample / Math.ceil(sample / step))} s, or leave the step out`,
      );
    }
  }
  return duration === undefined ? undefined : { duration, step, sample, scheme, span };
}
