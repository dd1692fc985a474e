import { constant, type Expr } from "../ir/expr.js";
import type { Context } from "./context.js";
import { limits } from "./limits.js";
import { counted, didYouMean, fail, listed, shown, textOf } from "./problems.js";
import { reshape, shapeHelp } from "./tensors.js";
import { dimensionless, formatUnit, metre, sameUnit, unitPhrase, type Unit } from "./units.js";
import { intruderIn } from "./usage.js";
import { describeShape, scalar, scalarShape, tabulate } from "./values.js";
import type { List, Operand, Shape, Stiffness, Tensor, Value } from "./values.js";

const remedies: Partial<Record<Value["kind"], string>> = {
  complex: "take its `real`, `imag`, `abs` or `angle`, or its `waveform`",
  stiffness: "apply it to a strain with `inner`, or pick an entry such as .c11",
  gather: "pick its .source or its .receivers",
  byShot: "write it after the `at` of a record",
  neighbour: "pick one of its quantities or lets, as in first.u",
};

export function wrongKind(
  context: Context,
  { value, span }: Operand,
  expected: string,
  help = `write ${expected} here`,
): never {
  const text = textOf(span);
  if (value.kind === "absentAxis") {
    const axes = `use ${listed(context.axes, "or")}, or add ${value.name} to \`domain\``;
    fail("unknown-axis", span, `the domain has no ${value.name} axis`, axes);
  }
  const found = context.describe(value);
  const isStretch =
    value.kind === "stretch" || (value.kind === "function" && value.declaration.role === "stretch");
  const isCallable = value.kind === "function" || value.kind === "builtin";
  const remedy = isStretch
    ? "a stretch can be used only in `pml(...)`, in a product of stretches or in another stretch"
    : isCallable
      ? `call it: ${text}(...)`
      : (remedies[value.kind] ?? help);
  fail(
    "type-mismatch",
    span,
    `expected ${expected}, found ${found}`,
    remedy,
    `${text} is ${found}`,
  );
}

export function expectTensor(context: Context, operand: Operand): Tensor {
  if (operand.value.kind === "tensor") return operand.value;
  return wrongKind(context, operand, "a number, a vector or a tensor");
}

export function expectString(context: Context, operand: Operand): string {
  if (operand.value.kind === "string") return operand.value.text;
  return wrongKind(context, operand, "a string", "put it in double quotes");
}

export function expectChoice<Choice extends string>(
  context: Context,
  operand: Operand | undefined,
  choices: readonly Choice[],
): Choice | undefined {
  if (!operand) return undefined;
  const text = expectString(context, operand);
  const quoted = choices.map((choice) => `"${choice}"`);
  const help = didYouMean(text, choices, `use ${listed(quoted, "or")}`);
  return (
    choices.find((choice) => choice === text) ??
    invalidValue(operand, `unknown option ${JSON.stringify(text.slice(0, 40))}`, help)
  );
}

/** `what` names the thing that must have the shape. */
export function expectShape(
  context: Context,
  operand: Operand,
  shape: Shape,
  what: string,
): Tensor {
  const tensor = expectTensor(context, operand);
  const fitted = reshape(context, tensor, shape);
  if (fitted) return fitted;
  const [wanted, found] = [describeShape(shape, context.dim), context.describe(tensor)];
  return fail(
    "rank-mismatch",
    operand.span,
    `${what} must be ${wanted}, not ${found}`,
    shapeHelp(context, shape, tensor),
    `${textOf(operand.span)} is ${found}`,
  );
}

export function expectUnit<Measured extends Tensor | Stiffness>(
  tensor: Measured,
  { span }: Operand,
  unit: Unit,
  what: string,
): Measured {
  if (!tensor.unit) return { ...tensor, unit };
  if (sameUnit(tensor.unit, unit)) return tensor;
  const isPure = sameUnit(unit, dimensionless);
  const missing = formatUnit(
    unit.map((exponent, index) => exponent - (tensor.unit ?? unit)[index]),
  );
  const help = isPure
    ? `divide it by a value in ${formatUnit(tensor.unit)}`
    : sameUnit(tensor.unit, dimensionless)
      ? `give it a unit, such as ${formatUnit(unit)}`
      : `a factor in ${missing} is missing`;
  const wanted = isPure ? "be dimensionless" : `have unit ${formatUnit(unit)}`;
  const message = `${what} must ${wanted}, but it ${unitPhrase(tensor.unit)}`;
  return fail("unit-mismatch", span, message, help, `${textOf(span)} ${unitPhrase(tensor.unit)}`);
}

export function expectScalar(
  context: Context,
  operand: Operand,
  what: string,
  unit?: Unit,
): Tensor {
  const tensor = expectShape(context, operand, scalarShape, what);
  return unit ? expectUnit(tensor, operand, unit, what) : tensor;
}

/** As `expectShape` and `expectUnit`, but a scalar also serves where there is one component. */
export function conform(
  context: Context,
  operand: Operand,
  wanted: Shape & { readonly unit: Unit },
  what: string,
): Tensor {
  const given = expectTensor(context, operand);
  const shaped =
    given.rank === 0 && wanted.size === 1
      ? tabulate(wanted, given.unit, () => given.items[0])
      : expectShape(context, operand, wanted, what);
  return expectUnit(shaped, operand, wanted.unit, what);
}

function constantsOf(context: Context, tensor: Tensor, { span }: Operand, what: string): number[] {
  return tensor.items.map((item) => {
    if (item.kind === "constant") return item.value;
    const label = `${textOf(span)} depends on ${intruderIn(context, item)}`;
    const help = "compute it from numbers and consts alone";
    return fail("not-constant", span, `${what} must be a constant`, help, label);
  });
}

export function expectNumber(context: Context, operand: Operand, unit: Unit, what: string): number {
  return constantsOf(context, expectScalar(context, operand, what, unit), operand, what)[0];
}

export function invalidValue({ span }: Operand, message: string, help: string): never {
  return fail("invalid-value", span, message, help);
}

export function expectPositive(
  context: Context,
  operand: Operand,
  unit: Unit,
  what: string,
): number {
  const value = expectNumber(context, operand, unit, what);
  if (value > 0) return value;
  const message = `${what} must be positive, but it is ${shown(value)} ${formatUnit(unit)}`;
  return invalidValue(operand, message, "use a value above zero");
}

/** Rounding in arithmetic such as 0.3 / 0.1 is forgiven. */
export function expectWhole(context: Context, operand: Operand, what: string): number {
  const value = expectNumber(context, operand, dimensionless, what);
  if (Math.abs(value - Math.round(value)) < 1e-9) return Math.round(value);
  const message = `${what} must be a whole number, but it is ${shown(value)}`;
  return invalidValue(operand, message, "round it with `floor`");
}

export function expectPoint(context: Context, operand: Operand, what: string): number[] {
  const { dim, axes } = context;
  const given = expectTensor(context, operand);
  if (given.rank < 2 && given.size !== dim && given.unit) {
    fail(
      "dimension-mismatch",
      operand.span,
      `${what} has ${counted(given.size, "coordinate")}, but the domain has ${counted(dim, "axis", "axes")}`,
      `write a point as (${axes.join(", ")})`,
    );
  }
  const point = conform(context, operand, { rank: 1, size: dim, unit: metre }, what);
  return constantsOf(context, point, operand, what);
}

/** One constant for all axes, or a vector of them. */
export function expectPerAxis(
  context: Context,
  operand: Operand,
  unit: Unit,
  what: string,
): number[] {
  const given = expectTensor(context, operand);
  const shape = { rank: 1, size: context.dim };
  const vector =
    given.rank === 0
      ? tabulate(shape, given.unit, () => given.items[0])
      : expectShape(context, operand, shape, what);
  return constantsOf(context, expectUnit(vector, operand, unit, what), operand, what);
}

export function expectRange(context: Context, operand: Operand, what: string, unit: Unit): Expr[] {
  const { value } = operand;
  if (value.kind !== "range") return wrongKind(context, operand, "a range", "write it as a .. b");
  return [value.from, value.to].map((end) => expectUnit(end, operand, unit, what).items[0]);
}

export function checkListLength(length: number, { span }: Operand): void {
  if (length <= limits.listLength) return;
  const message = `a list can hold at most ${counted(limits.listLength, "item")}`;
  fail("too-many-items", span, message, "use fewer items", `this makes ${shown(length)}`);
}

/** A list, or a range of whole numbers with both ends included. */
export function expectNumbers(context: Context, operand: Operand, what: string): number[] {
  const { length, item } = expectList(context, operand);
  return Array.from({ length }, (_, at) =>
    expectNumber(context, { ...operand, value: item(at) }, dimensionless, what),
  );
}

export function expectList(context: Context, operand: Operand): List {
  const { value, span } = operand;
  if (value.kind === "list") return value;
  if (value.kind !== "range") {
    return wrongKind(context, operand, "a list", "write [a, b], 1..4 or linspace(a, b, count)");
  }
  const unit = value.from.unit ?? value.to.unit ?? dimensionless;
  if (!sameUnit(unit, dimensionless)) {
    const message = `cannot count through a range in ${formatUnit(unit)}`;
    fail("unit-mismatch", span, message, "use linspace(from, to, count)");
  }
  const whole = (end: Value): number =>
    expectWhole(context, { value: end, span }, "an end of a counted range");
  const first = whole(value.from);
  const length = Math.max(0, whole(value.to) - first + 1);
  checkListLength(length, operand);
  return { kind: "list", length, item: (index) => scalar(constant(first + index)) };
}
