import { parseExpression } from "../../grammar/parse.js";
import type { Diagnostic } from "../../grammar/source.js";
import type { Declaration, Expression } from "../../grammar/syntax.js";
import { normalizeName } from "../../grammar/units.js";
import type { Context } from "./context.js";
import { read } from "./evaluate.js";
import { expectShape, expectTensor, expectUnit, wrongKind } from "./expect.js";
import { isStretchLike } from "./functions.js";
import { didYouMean, errorOf, listed } from "./problems.js";
import type { Definition, Scope } from "./scope.js";
import { isLiteralZero, poison, type Operand, type Value } from "./values.js";

/** Parses each `--set name=value` as a file of its own, and finds the const that it replaces. */
export function parseOverrides(
  texts: ReadonlyMap<string, string>,
  own: readonly Definition[],
  isUnparsed: (name: string) => boolean,
): { overrides: Map<Declaration, Expression>; diagnostics: Diagnostic[] } {
  const constants = own.map((each) => each.declaration).filter(({ kind }) => kind === "const");
  const names = constants.map(({ name }) => name.text);
  const overrides = new Map<Declaration, Expression>();
  const diagnostics: Diagnostic[] = [];
  for (const [name, text] of texts) {
    const file = { path: `--set ${name}`, text };
    const span = { file, start: 0, end: text.length };
    const parsed = parseExpression(file);
    diagnostics.push(...parsed.diagnostics);
    const isBroken = parsed.diagnostics.some(({ severity }) => severity === "error");
    const declaration = constants[names.indexOf(normalizeName(name))];
    if (declaration) {
      overrides.set(declaration, isBroken ? { kind: "invalid", span } : parsed.expression);
    } else if (!isUnparsed(name)) {
      const message = `this file has no const \`${name}\``;
      const help = didYouMean(name, names, `its consts are: ${listed(names)}`);
      diagnostics.push(errorOf({ code: "unknown-constant", span, message, help }));
    }
  }
  return { overrides, diagnostics };
}

function fitTo(context: Context, written: Value, operand: Operand, what: string): Value {
  const { value, span } = operand;
  if (written.kind === "poison") return poison;
  if (written.kind === "tensor") {
    if (isLiteralZero(written)) return expectTensor(context, operand);
    const shaped = expectShape(context, operand, written, what);
    return written.unit ? expectUnit(shaped, operand, written.unit, what) : shaped;
  }
  if (written.kind !== value.kind && !(isStretchLike(written) && isStretchLike(value))) {
    const help = written.kind === "string" ? "put it in double quotes" : undefined;
    wrongKind(context, operand, context.describe(written), help);
  }
  if (written.kind === "stiffness" && value.kind === "stiffness" && written.unit) {
    return expectUnit(value, operand, written.unit, what);
  }
  if (written.kind === "range" && value.kind === "range") {
    fitTo(context, written.to, { value: value.to, span }, what);
  }
  if (written.kind === "list" && value.kind === "list" && written.length > 0) {
    const sample = written.item(0);
    context.spend(value.length, span);
    for (let index = 0; sample.kind === "tensor" && index < value.length; index++) {
      fitTo(context, sample, { value: value.item(index), span }, `an item of ${what}`);
    }
  }
  return value;
}

/** The new value of a const, which must be of the same kind, rank and unit as the written one. */
export function applyOverride(
  context: Context,
  name: string,
  written: Value,
  override: Expression,
  scope: Scope,
): Value {
  const fit = (operand: Operand): Value => fitTo(context, written, operand, `\`${name}\``);
  return read(context, override, scope, fit) ?? poison;
}
