/** Params, fields and sources. */
import type * as Syntax from "../../grammar/syntax.js";
import { constant, isZero, variable } from "../ir/expr.js";
import type { Quantity } from "../ir/simulation.js";
import type { Context } from "./context.js";
import { conform, expectUnit } from "./expect.js";
import { didYouMean, fail, listed } from "./problems.js";
import { entryNames, expectStiffness } from "./stiffness.js";
import { breaksSymmetry, componentName, suffixesOf } from "./tensors.js";
import { dimensionless, isOddInTime, resolveUnit, type Unit } from "./units.js";
import { restrict } from "./usage.js";
import { entry, tabulate, type Operand, type Stiffness, type Tensor } from "./values.js";

export interface Declared {
  readonly role: Syntax.QuantityDeclaration["role"];
  /** Absent if the declaration has an error. */
  readonly typed?: {
    readonly quantity: Quantity;
    readonly value: (Tensor | Stiffness) & { unit: Unit };
  };
}

const ranks = { scalar: 0, vector: 1, vector3: 1, symmetric: 2, tensor: 2, stiffness: 4 };
const rankNames = Object.keys(ranks) as Quantity["rank"][];

/** The components of a value for a param or a source, in the order of the quantity's. */
export function componentsFor(
  context: Context,
  { quantity, value }: NonNullable<Declared["typed"]>,
  operand: Operand,
  place: "medium" | "shot",
): Tensor["items"] {
  const what = `\`${quantity.name}\``;
  const given =
    value.kind === "stiffness"
      ? expectUnit(expectStiffness(context, operand), operand, value.unit, what)
      : conform(context, operand, value, what);
  restrict(context, given, operand.span, place);
  if (given.kind === "stiffness") return given.items;
  const suffixes = suffixesOf(context, given);
  const stray = suffixes.find(
    (suffix, at) => breaksSymmetry(context, suffix) && !isZero(given.items[at]),
  );
  if (stray) {
    const message = `in cylindrical coordinates, \`${quantity.name}\` has no component ${stray}`;
    fail("unknown-component", operand.span, message, "make that entry 0; y is the azimuth");
  }
  const transposed = tabulate(given, given.unit, (row, column) => entry(given, column, row));
  if (
    quantity.rank === "symmetric" &&
    given.items.some((item, index) => item !== transposed.items[index])
  ) {
    const message = `\`${quantity.name}\` is symmetric, but this value is not`;
    const help = "write the same on both sides of the diagonal, or wrap it in `sym(...)`";
    fail("not-symmetric", operand.span, message, help);
  }
  return quantity.components.map(({ suffix }) => given.items[suffixes.indexOf(suffix)]);
}

function rankOf({ role, rank }: Syntax.QuantityDeclaration): Quantity["rank"] {
  const known = rankNames.find((name) => name === (rank?.text ?? "scalar"));
  if (rank && known === "stiffness" && role !== "param") {
    fail(
      "not-allowed-here",
      rank.span,
      `a ${role} cannot be a stiffness`,
      "declare it as a `param`",
    );
  }
  if (known || !rank) return known ?? "scalar";
  const help = didYouMean(rank.text, rankNames, `use ${listed(rankNames, "or")}`);
  return fail("unknown-rank", rank.span, `unknown rank \`${rank.text}\``, help);
}

export function declare(
  context: Context,
  declaration: Syntax.QuantityDeclaration,
  { text: name, span }: Syntax.Name,
): Declared {
  const { role, unit: written } = declaration;
  const rank = context.attempt(() => rankOf(declaration));
  const resolved = written
    ? context.attempt(() => resolveUnit(written))
    : { unit: dimensionless, scale: 1 };
  if (!rank || !resolved) return { role };

  const size = {
    scalar: 1,
    vector: context.dim,
    symmetric: context.spaceDim,
    tensor: context.spaceDim,
    vector3: 3,
    stiffness: 3,
  }[rank];
  const shape = { rank: ranks[rank], size };
  const suffixes = (rank === "stiffness" ? entryNames : suffixesOf(context, shape)).map((suffix) =>
    rank === "symmetric" ? [...suffix].sort().join("") : suffix,
  );
  context.spend(4 * suffixes.length + (written?.factors.length ?? 0), span);
  const all = suffixes.map((suffix) => ({
    suffix,
    variable: variable(role, componentName(name, suffix)),
  }));
  const components = all.filter(
    ({ suffix }, index) => suffixes.indexOf(suffix) === index && !breaksSymmetry(context, suffix),
  );
  const text = written ? written.span.file.text.slice(written.span.start, written.span.end) : "1";
  const unit = { text: text.replace(/[[\]\s]/g, ""), scale: resolved.scale };
  const items = all.map((each) =>
    breaksSymmetry(context, each.suffix) ? constant(0) : each.variable,
  );
  return {
    role,
    typed: {
      quantity: { name, rank, unit, isOddInTime: isOddInTime(resolved.unit), components, span },
      value:
        rank === "stiffness"
          ? { kind: rank, items, unit: resolved.unit }
          : { kind: "tensor", ...shape, items, unit: resolved.unit },
    },
  };
}
