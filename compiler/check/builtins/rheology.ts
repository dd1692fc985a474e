import type { Span } from "../../../grammar/source.js";
import { approximate } from "../../continuous/approximate.js";
import { instantGain, networkOf } from "../../continuous/network.js";
import { responseAt } from "../../continuous/response.js";
import { degreeOf, transferOf } from "../../continuous/transfer.js";
import { Refusal } from "../../errors.js";
import { mul, type Expr } from "../../ir/expr.js";
import { postOrder } from "../../ir/walk.js";
import { complexOf } from "../complex.js";
import type { Context } from "../context.js";
import { expectPositive, expectRange, expectScalar, expectWhole, invalidValue } from "../expect.js";
import { fail } from "../problems.js";
import { raiseUnit, second } from "../units.js";
import { restrict } from "../usage.js";
import { mapItems, type Operand, type Tensor } from "../values.js";
import { define, type Builtin, type CallSite } from "./define.js";
import { itemsOf } from "./lists.js";

const hertz = raiseUnit(second, -1);
const mostFittedPoles = 12;

function expectLaw(context: Context, operand: Operand): Tensor {
  const law = expectScalar(context, operand, "a law");
  restrict(context, law, operand.span, "rheology");
  return law;
}

function refusing<Result>(span: Span, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (error instanceof Refusal) fail(error.code, span, error.message, error.help);
    throw error;
  }
}

function angularBand(context: Context, band: Operand): number[] {
  const [low, high] = expectRange(context, band, "a band", hertz).map((end) =>
    end.kind === "constant" ? end.value : NaN,
  );
  if (!(low > 0 && high >= 1.1 * low && high <= 1e8 * low)) {
    const message =
      "a band runs between constant, positive frequencies, the second 1.1 to 1e8 times the first";
    invalidValue(band, message, "write it as 1 Hz .. 30 Hz");
  }
  return [2 * Math.PI * low, 2 * Math.PI * high];
}

function polesOf(
  site: CallSite,
  poles: Operand | undefined,
  [low, high]: readonly number[],
): number | number[] {
  const { context } = site;
  if (!poles) return Math.min(mostFittedPoles, Math.ceil(1.5 * Math.log10(high / low) + 1.5));
  const given =
    poles.value.kind === "list"
      ? itemsOf(site, poles).map(
          (item) => 2 * Math.PI * expectPositive(context, item, hertz, "a pole"),
        )
      : expectWhole(context, poles, "the number of poles");
  const count = typeof given === "number" ? given : given.length;
  if (
    count < 1 ||
    count > mostFittedPoles ||
    (typeof given !== "number" && new Set(given).size < count)
  ) {
    invalidValue(
      poles,
      `a fit takes 1 to ${mostFittedPoles} distinct poles`,
      "two for each decade of the band are usually enough",
    );
  }
  return given;
}

export const rheologies: readonly Builtin[] = [
  define(
    "approximate(law, band, poles?)",
    "A rational law that fits a law of iw over a band; `poles` is a count or a list of frequencies.",
    (site, operand, range, count) => {
      const { context, span } = site;
      const law = expectLaw(context, operand);
      const band = angularBand(context, range);
      const poles = polesOf(site, count, band);
      context.spend(10_000 + 100 * postOrder(law.items).length, span);
      const fitted = mapItems(law, (item) =>
        refusing(operand.span, () => approximate(item, band, poles)),
      );
      // A fit inside a rheology goes by the name that the user called.
      const owner = context.calls().findLast((frame) => frame.role === "rheology");
      context.noteRheology(owner?.name ?? "approximate", fitted.items[0], span, {
        law: law.items[0],
        band,
      });
      return fitted;
    },
  ),
  define(
    "response(law, f)",
    "The complex value of a law of iw at a frequency.",
    ({ context, span }, operand, f) => {
      const law = expectLaw(context, operand);
      const frequency = expectScalar(context, f, "a frequency", hertz);
      context.spend(8 * postOrder(law.items).length, span);
      const parts = refusing(operand.span, () =>
        responseAt(law.items[0], mul(2 * Math.PI, frequency.items[0])),
      );
      const [real, imaginary] = parts.map((part) => mapItems(law, () => part));
      return complexOf(real, imaginary);
    },
  ),
  define(
    "instant(law)",
    "The limit of a rational law of iw at infinite frequency.",
    ({ context }, operand) => {
      const limit = (item: Expr): Expr => {
        const transfer = refusing(operand.span, () => transferOf(item));
        if (degreeOf(transfer) <= 0) return instantGain(networkOf(transfer));
        return invalidValue(
          operand,
          "this law grows without limit at high frequency",
          "refer the speeds to a frequency, or to the relaxed law",
        );
      };
      return mapItems(expectLaw(context, operand), limit);
    },
  ),
];
