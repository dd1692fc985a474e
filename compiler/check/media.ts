import type { Span } from "../../grammar/source.js";
import type { Label } from "../../grammar/syntax.js";
import type { Region } from "../ir/simulation.js";
import type { Context } from "./context.js";
import { read } from "./evaluate.js";
import { limits } from "./limits.js";
import { checkRole, expectMedium } from "./medium.js";
import { listed } from "./problems.js";
import type { Declared } from "./quantities.js";
import { findLabel, findRegion, labelHelp, spelt, type Regions } from "./regions.js";
import { atMost, type Placed, type Statement } from "./statements.js";
import { sameUnit } from "./units.js";
import type { Medium } from "./values.js";

/** A `medium` line. */
export interface Material extends Omit<Medium, "kind"> {
  /** Its regions', or else its model's. The first is its own. */
  readonly names: readonly string[];
  /** Absent for the whole domain. */
  readonly regions?: readonly Region[];
  readonly span: Span;
}

function checkSourcesAgree(context: Context, materials: readonly Material[]): void {
  const first = new Map<string, { owner: string } & NonNullable<Declared["typed"]>>();
  for (const { model, span } of materials) {
    context.spend(model.quantities.size, span);
    for (const [name, { role, typed }] of model.quantities) {
      if (role !== "source" || !typed) continue;
      const earlier = first.get(name) ?? { owner: model.name, ...typed };
      first.set(name, earlier);
      const [one, other] = [earlier.quantity, typed.quantity];
      if (one.rank === other.rank && sameUnit(earlier.value.unit, typed.value.unit)) continue;
      context.error(
        "source-mismatch",
        span,
        `the source \`${name}\` is ${one.rank} [${one.unit.text}] in \`${earlier.owner}\`, ` +
          `but ${other.rank} [${other.unit.text}] in \`${model.name}\``,
        "a shot sets a source in every medium, so give the two different names",
      );
    }
  }
}

/** Nothing, if an error hides a model or a place. */
export function checkMedia(
  context: Context,
  lines: readonly Placed<"medium">[],
  regions: Regions,
): Material[] | undefined {
  const taken = new Set<string>();
  const claim = (name: string, span: Span): string => {
    const help = "a medium goes by its regions, or with no `in` by its model; use each name once";
    if (taken.has(name)) {
      context.error("duplicate-name", span, `\`${name}\` already names a medium`, help);
    }
    taken.add(name);
    return name;
  };
  const help = "give one medium several regions, or write its values as formulas";
  const materials = atMost(context, lines, limits.media, "media", help).flatMap(
    ({ statement: { value, regions: labels, span }, scope }, index): Material[] => {
      const medium = read(context, value, scope, (given) => expectMedium(context, given, scope));
      if (labels) {
        const found = labels.map((label) => findRegion(context, regions, label));
        const names = labels.map(({ text, span }, at) => claim(found[at]?.name ?? text, span));
        const known = found.filter((region) => region !== undefined);
        return medium ? [{ ...medium, names, regions: known, span }] : [];
      }
      if (index === 0)
        return medium ? [{ ...medium, names: [claim(medium.model.name, span)], span }] : [];
      const message = "this medium fills the whole domain, and would hide those before it";
      context.error("duplicate-statement", span, message, "put it first, or place it with `in`");
      return [];
    },
  );
  checkSourcesAgree(context, materials);
  return materials.length > 0 && materials.length === lines.length ? materials : undefined;
}

export const isPlaced = ({ names, regions }: Material): boolean =>
  !regions || regions.length === names.length;

export function findMedium(
  context: Context,
  materials: readonly Material[],
  label: Label,
): number | undefined {
  const names = materials.flatMap((material) => material.names);
  context.spend(1 + names.length / 8, label.span);
  const name = findLabel(names, label);
  if (name !== undefined) return materials.findIndex((material) => material.names.includes(name));
  // A misspelt region is reported where it is placed.
  if (!materials.every(isPlaced)) return undefined;
  context.spend(names.length, label.span);
  const help = labelHelp(label, names, `the media go by ${listed(names.map(spelt))}`);
  context.error("unknown-medium", label.span, `no medium is called \`${label.text}\``, help);
  return undefined;
}

/** For each medium, the params that are varied in it. */
export function checkVaried(
  context: Context,
  names: Statement<"vary">["names"],
  materials: readonly Material[] | undefined,
): Set<string>[] {
  const varied = (materials ?? [undefined]).map(() => new Set<string>());
  for (const name of names) {
    const { text, span, medium } = name;
    const index = medium && materials && findMedium(context, materials, medium);
    if (medium && index === undefined) continue;
    const chosen = <Item>(items: readonly Item[]): readonly Item[] =>
      index === undefined ? items : [items[index]];
    if (chosen(varied).some((set) => set.has(text))) {
      context.error("duplicate-name", span, `\`${text}\` is listed twice`, "remove one");
    } else if (materials) {
      checkRole(
        context,
        chosen(materials).map(({ model }) => model),
        name,
        "param",
      );
    }
    for (const set of chosen(varied)) set.add(text);
  }
  return varied;
}
