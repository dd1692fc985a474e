import { expectPerAxis, expectPositive, expectWhole, invalidValue } from "../expect.js";
import { asStretch } from "../functions.js";
import { fail } from "../problems.js";
import { metre, metrePerSecond } from "../units.js";
import { poison, type Operand, type Value } from "../values.js";
import { define, type Builtin, type CallSite } from "./define.js";

function finiteDifferences({ context, span }: CallSite, cell: Operand, accuracy?: Operand): Value {
  const spacing = context.attempt(() => {
    const lengths = expectPerAxis(context, cell, metre, "the spacing");
    if (lengths.every((length) => length > 0)) return lengths;
    return invalidValue(cell, "the spacing must be positive", "use a length above zero");
  });
  const order = accuracy ? expectWhole(context, accuracy, "the order") : 4;
  if (accuracy && (order % 2 !== 0 || order < 2 || order > 16)) {
    const message = `there are no finite differences of order ${order}`;
    invalidValue(accuracy, message, "use an even order from 2 to 16");
  }
  return spacing ? { kind: "method", method: { kind: "fd", spacing, order, span } } : poison;
}

function layer({ context }: CallSite, factor: Operand, extent: Operand, fastest?: Operand): Value {
  const stretch = context.attempt(() => asStretch(context, factor));
  const width = context.attempt(() => expectPositive(context, extent, metre, "the width"));
  const speed = fastest && expectPositive(context, fastest, metrePerSecond, "the speed");
  return stretch && width ? { kind: "layer", stretch, width, speed } : poison;
}

export const setup: readonly Builtin[] = [
  define(
    "fd(spacing, order?)",
    "Staggered finite differences of an even order from 2 to 16 (default 4).",
    finiteDifferences,
  ),
  define("sem(element, degree?)", "Spectral elements, which are not supported yet.", ({ span }) =>
    fail(
      "unsupported",
      span,
      "spectral elements are not supported yet",
      "use finite differences: fd(spacing = ..., order = ...)",
    ),
  ),
  define(
    "pml(stretch, width, speed?)",
    "An absorbing layer outside the domain; `speed` defaults to the medium's fastest.",
    layer,
  ),
];
