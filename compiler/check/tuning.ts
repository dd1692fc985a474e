/** Finds the constants that stretches are built from, and makes chosen ones inputs of the set-up. */
import { parseExpression } from "../../grammar/parse.js";
import type { SourceFile, Span } from "../../grammar/source.js";
import type { Declaration, FunctionDeclaration } from "../../grammar/syntax.js";
import { constant, type Expr, type Variable } from "../ir/expr.js";
import { tunedInput } from "../continuous/stretch.js";
import type { Param, Tunable } from "../ir/simulation.js";
import { substitute } from "../ir/walk.js";
import type { Frame } from "./context.js";
import {
  baseNames,
  dimensionless,
  formatUnit,
  perSecond,
  resolveUnit,
  sameUnit,
  type Unit,
} from "./units.js";
import { scalar, type Value } from "./values.js";

/** As it may follow a number, where `1/m` may not. */
function afterNumber(unit: Unit): string {
  if (sameUnit(unit, dimensionless)) return "";
  if (sameUnit(unit, perSecond)) return "Hz";
  const usual = formatUnit(unit);
  if (!/^1|[(.]/.test(usual)) return usual;
  return baseNames
    .flatMap((name, at) => (unit[at] === 0 ? [] : `* (1 ${name})^(${unit[at]})`))
    .join(" ");
}

/** The unit that the text gives to a plain number, or else the SI one. */
function unitToWrite(unit: Unit, { file, start, end }: Span): Tunable["unit"] {
  const text = file.text.slice(start, end);
  const { expression } = parseExpression({ path: file.path, text });
  const number = expression.kind === "negate" ? expression.operand : expression;
  if (number.kind === "number" && number.unit) {
    const { span } = number.unit;
    return { text: text.slice(span.start, span.end), scale: resolveUnit(number.unit).scale };
  }
  return { text: afterNumber(unit), scale: 1 };
}

export class Tuning {
  private readonly found = new Map<string, Tunable>();
  private readonly inputs = new Map<Variable, { value: Expr; span: Span }>();

  /** Only the text of `file` is tuned, since that is what the user gets back. */
  constructor(
    private readonly file: SourceFile,
    private readonly chosen: readonly string[],
  ) {}

  get tunables(): Tunable[] {
    return [...this.found.values()];
  }

  /** One for each chosen constant that was met. */
  get params(): Param[] {
    return [...this.inputs].map(([variable, { value, span }]) => ({
      ...{ name: variable.name, rank: "scalar", unit: { text: "1", scale: 1 }, span },
      ...{ components: [{ suffix: "", variable }], values: [value], valueSpan: span, varied: true },
    }));
  }

  asWritten(stretch: Expr): Expr {
    return substitute(stretch, new Map([...this.inputs].map(([own, { value }]) => [own, value])));
  }

  ofConst({ name, value: { span } }: Declaration & { kind: "const" }, value: Value): Value {
    if (span.file !== this.file) return value;
    return this.meet({ key: `const ${name.text}`, name: name.text, span }, span, value);
  }

  /** A call inside a function may stand for many, so its arguments are left alone. */
  ofArgument(
    calls: readonly Frame[],
    { name, fallback }: FunctionDeclaration["parameters"][number],
    given: readonly ({ readonly span: Span } | undefined)[],
    index: number,
    value: Value,
  ): Value {
    const [{ role, name: stretch, span }] = calls;
    if (calls.length > 1 || role !== "stretch" || span.file !== this.file) return value;
    const spans = given.flatMap((one) => one?.span ?? []);
    const lastArgument = spans.toSorted((a, b) => a.end - b.end).at(-1);
    const call = { stretch, span, isBare: given.length === 0, lastArgument };
    const own = { key: `${name.text} at ${span.start}`, name: name.text, span: given[index]?.span };
    return this.meet({ ...own, call }, own.span ?? fallback?.span ?? span, value);
  }

  private meet(place: Omit<Tunable, "value" | "unit">, text: Span, value: Value): Value {
    if (value.kind !== "tensor" || value.rank > 0) return value;
    const written = this.asWritten(value.items[0]);
    if (written.kind !== "constant") return value;
    const { key } = place;
    const unit = value.unit ?? dimensionless;
    const tunable = this.found.get(key) ?? {
      ...place,
      value: written.value,
      unit: unitToWrite(unit, text),
    };
    this.found.set(key, tunable);
    if (!this.chosen.includes(key)) return value;
    const input = tunedInput(key);
    this.inputs.set(input, { value: constant(tunable.value), span: place.call?.span ?? text });
    return scalar(input, unit);
  }
}
