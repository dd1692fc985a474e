import type { TraceCheck } from "../../../runtime/traces/checks.js";
import { apply, call, constant, isZero, neg, sub, variable, type Expr } from "../../ir/expr.js";
import { geometry, guardedInverse, onTraces, type TraceOperation } from "../../ir/traces.js";
import { rewriter } from "../../ir/walk.js";
import { productUnit, zip } from "../arithmetic.js";
import { complexOf, expectComplex, mapParts } from "../complex.js";
import { domainOf, expectDomain } from "../domains.js";
import { expectRange, expectScalar, expectString, expectTensor, invalidValue } from "../expect.js";
import { dimensionless, perSecond, sameUnit, second } from "../units.js";
import { mapItems, scalar, type Operand, type Tensor, type Value } from "../values.js";
import { isInModel, notePrecondition } from "./coupling.js";
import { define, type Builtin, type BuiltinValue, type CallSite } from "./define.js";

const linear = (operation: TraceOperation, item: Expr, ...rest: Expr[]): Expr =>
  isZero(item) ? item : onTraces(operation, item, ...rest);

function integral({ context }: CallSite, operand: Operand, limits?: Operand): Tensor {
  const integrand = expectTensor(context, operand);
  let over: "time" | "frequency" =
    domainOf(context, integrand.items) === "frequency" ? "frequency" : "time";
  if (!limits && over === "time") {
    const unit = productUnit(integrand.unit, second);
    return mapItems(integrand, (item) => apply({ kind: "integral" }, item), unit);
  }
  let ends: Expr[] = [constant(0), geometry("nyquist")];
  if (limits) {
    const { value } = limits;
    const unit = value.kind === "range" ? (value.from.unit ?? value.to.unit) : undefined;
    if (unit && sameUnit(unit, perSecond)) over = "frequency";
    ends = expectRange(context, limits, "the limits", over === "time" ? second : perSecond);
    expectDomain(context, ends, limits.span, "number", "a limit");
    expectDomain(context, integrand.items, operand.span, over, `what is integrated over ${over}`);
    const width = sub(ends[1], ends[0]);
    if (width.kind === "constant" && width.value <= 0) {
      invalidValue(limits, "there is nothing between these limits", "put the lower one first");
    }
  }
  const unit = productUnit(integrand.unit, over === "time" ? second : perSecond);
  return mapItems(integrand, (item) => linear({ name: "integralOver", over }, item, ...ends), unit);
}

function spectrum({ context }: CallSite, operand: Operand): Value {
  const trace = expectTensor(context, operand);
  expectDomain(context, trace.items, operand.span, "time", "a trace");
  const unit = productUnit(trace.unit, second);
  return complexOf(
    mapItems(trace, (item) => linear({ name: "toFrequency", wave: "cosine" }, item), unit),
    mapItems(trace, (item) => neg(linear({ name: "toFrequency", wave: "sine" }, item)), unit),
  );
}

function expectSpectrum({ context }: CallSite, operand: Operand): [Tensor, Tensor] {
  const { real, imag } = expectComplex(context, operand);
  expectDomain(context, [...real.items, ...imag.items], operand.span, "frequency", "a spectrum");
  return [real, imag];
}

function waveform(site: CallSite, operand: Operand): Tensor {
  const trace = zip(expectSpectrum(site, operand), (real, imag) =>
    sub(
      linear({ name: "toTime", wave: "cosine" }, real as Expr),
      linear({ name: "toTime", wave: "sine" }, imag as Expr),
    ),
  );
  return { ...trace, unit: productUnit(trace.unit, perSecond) };
}

function peakTime(site: CallSite, operand: Operand, limit: Operand): Tensor {
  const { context } = site;
  const parts = expectSpectrum(site, operand).map(
    (value) => expectScalar(context, { value, span: operand.span }, "this spectrum").items[0],
  );
  const { items } = expectScalar(context, limit, "the limit", second);
  expectDomain(context, items, limit.span, "number", "the limit");
  if (items[0].kind === "constant" && items[0].value <= 0) {
    invalidValue(limit, "the limit of a lag must be positive", "use a time above zero");
  }
  return scalar(onTraces({ name: "peakTime" }, ...parts, items[0]), second);
}

function magnitude({ context }: CallSite, operand: Operand): Tensor {
  const { items, unit } = expectTensor(context, operand);
  const size = items.map((item) => call("abs", item)).reduce((a, b) => call("max", a, b));
  return scalar(onTraces({ name: "magnitude" }, size), unit);
}

function frozen({ context, span }: CallSite, operand: Operand): Tensor {
  const freeze = rewriter((node) => {
    context.spend(1, span);
    const isRecord = node.kind === "variable" && node.role === "record";
    return isRecord ? variable("reference", node.name) : undefined;
  });
  return mapItems(expectTensor(context, operand), freeze);
}

function checking(severity: TraceCheck["severity"]): Parameters<typeof define>[2] {
  return ({ context }, condition, checked, text, remedy?: Operand, name?: Operand): Value => {
    const { items } = expectScalar(context, condition, "a condition", dimensionless);
    const [test] = items;
    const onMedium = severity === "error" && isInModel(context);
    if (!onMedium) expectDomain(context, items, condition.span, "number", "a condition");
    const message = expectString(context, text);
    const usual = onMedium
      ? { code: "model-check", help: "change the medium" }
      : { code: "misfit-check", help: "change the misfit or its data" };
    const help = remedy ? expectString(context, remedy) : usual.help;
    const code = name ? expectString(context, name) : usual.code;
    if (test.kind === "constant") {
      if (test.value !== 0) return checked.value;
      if (severity === "error") invalidValue(condition, message, help);
    }
    if (onMedium) {
      notePrecondition(context, {
        kind: "holds",
        value: test,
        code,
        message,
        help,
        span: condition.span,
      });
      return checked.value;
    }
    const parts = expectComplex(context, checked);
    const guard = (part: Tensor): Tensor =>
      mapItems(part, (item) =>
        onTraces({ name: "check", check: { severity, code, message, help } }, item, test),
      );
    return checked.value.kind === "complex" ? mapParts(parts, guard) : guard(parts.real);
  };
}

export const traces: readonly (Builtin | BuiltinValue)[] = [
  {
    name: "frequency",
    doc: "In a misfit, the variable of a spectrum, from 0 to `nyquist`.",
    value: () => scalar(variable("frequency"), perSecond),
  },
  {
    name: "nyquist",
    doc: "In a misfit, half the sampling rate.",
    value: () => scalar(geometry("nyquist"), perSecond),
  },
  {
    name: "duration",
    doc: "In a misfit, the time of the last sample.",
    value: () => scalar(geometry("duration"), second),
  },
  define(
    "integral(f, limits?)",
    "Over a trace, the sample interval times the sum; over a spectrum, from 0 to `nyquist`.",
    integral,
  ),
  define("spectrum(trace)", "The integral of a trace times exp(-iw t), a complex value.", spectrum),
  define("waveform(spectrum)", "The real trace that has this spectrum.", waveform),
  define(
    "peak_time(spectrum, limit)",
    "When the signal with this spectrum is highest, from -limit to limit and between samples.",
    peakTime,
  ),
  define(
    "magnitude(trace)",
    "The power of two nearest a trace's largest absolute value; 0 for a dead trace.",
    magnitude,
  ),
  define("frozen(value)", "The value, held fixed while the medium is varied.", frozen),
  define("reciprocal(value)", "1 / value, but 0 where the value is 0.", ({ context }, value) => {
    const { items, unit } = expectScalar(context, value, "the argument of `reciprocal`");
    return {
      ...scalar(guardedInverse(items[0])),
      unit: productUnit(dimensionless, unit, -1),
    };
  }),
  define(
    "require(condition, value, message, help?, code?)",
    "The value; but an error, if the condition fails for a receiver, or in a model at a node.",
    checking("error"),
  ),
  define(
    "warn_unless(condition, value, message, help?, code?)",
    "The value, with a warning if the condition fails for a receiver.",
    checking("warning"),
  ),
];
