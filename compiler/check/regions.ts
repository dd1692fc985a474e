import type { Span } from "../../grammar/source.js";
import { closestName } from "../../grammar/suggest.js";
import type { Label } from "../../grammar/syntax.js";
import { normalizeName } from "../../grammar/units.js";
import type { Region } from "../ir/simulation.js";
import { endsOf, readPerAxis, type Box } from "./box.js";
import { numbersOf, placeText, sampleColumns, type Column } from "./columns.js";
import type { Context } from "./context.js";
import { limits } from "./limits.js";
import { fail, listed } from "./problems.js";
import { atMost, type Placed } from "./statements.js";

export interface Regions {
  /** `null` marks one with an error. */
  readonly byName: ReadonlyMap<string, Region | null>;
  /** False if an error may have hidden some, so that an unknown name is not news. */
  readonly isComplete: boolean;
}

/** The share of an axis by which two ends may differ and still meet. */
export const slack = 1e-9;

const plainForm = (name: string): string => normalizeName(name).replace(/\p{Zs}/gu, " ");

/** Two editors may write the same accent or space in different ways. */
export function findLabel(names: readonly string[], { text }: Label): string | undefined {
  return names.includes(text) ? text : names.find((name) => plainForm(name) === plainForm(text));
}

/** As it must be written. */
export const spelt = (name: string): string =>
  /^[\p{L}_][\p{L}\p{Nd}_]*$/u.test(name) ? name : `"${name}"`;

export function labelHelp({ text }: Label, names: readonly string[], otherwise: string): string {
  const near = closestName(text, names);
  return near === undefined ? otherwise : `did you mean \`${spelt(near)}\`?`;
}

export function findRegion(
  context: Context,
  { byName, isComplete }: Regions,
  label: Label,
  alternatives: readonly string[] = [],
): Region | undefined {
  const names = [...byName.keys()];
  context.spend(1 + names.length / 8, label.span);
  const name = findLabel(names, label);
  if (name !== undefined || !isComplete) return byName.get(name ?? label.text) ?? undefined;
  const choices = [...names, ...alternatives];
  const otherwise =
    names.length > 0
      ? `use ${listed(choices.map(spelt), "or")}`
      : "declare it, as in region name: z = 0 m .. 50 m, or name a physical group in the mesh file";
  context.spend(names.length, label.span);
  const help = labelHelp(label, choices, otherwise);
  context.error("unknown-region", label.span, `there is no region \`${label.text}\``, help);
  return undefined;
}

/** For each column, the parts of it that lie in the regions, from the lowest. */
function partsInColumns(
  context: Context,
  box: Box,
  regions: readonly Region[],
  span: Span,
): (Column & { parts: number[][] })[] {
  const last = context.dim - 1;
  const formulas = regions.flatMap(({ bounds }) => bounds?.[last] ?? box.bounds[last]);
  const extents = regions.map(({ bounds }) =>
    box.bounds.slice(0, last).map((whole, axis) => numbersOf(bounds?.[axis] ?? whole)),
  );
  const breaks = (axis: number): number[] => extents.flatMap((extent) => extent[axis]);
  return sampleColumns(context, box.bounds, formulas, span, breaks).map(({ point, values }) => {
    const parts = extents.flatMap((extent, index) => {
      const isMet = extent.every(([min, max], axis) => {
        const margin = slack * (box.axes[axis].max - box.axes[axis].min);
        return point[axis] >= min - margin && point[axis] <= max + margin;
      });
      const low = Math.max(values[0], values[2 * index + 2]);
      const high = Math.min(values[1], values[2 * index + 3]);
      return isMet && low < high ? [[low, high]] : [];
    });
    return { point, values, parts: parts.sort(([a], [b]) => a - b) };
  });
}

/** Refuses regions that leave a part of the box out. */
export function requireCover(
  context: Context,
  box: Box,
  regions: readonly Region[],
  span: Span,
): void {
  for (const { point, values, parts } of partsInColumns(context, box, regions, span)) {
    const [bottom, top] = values;
    let reached = bottom;
    for (const [low, high] of [...parts, [top, top]]) {
      if (low > reached + slack * (top - bottom)) {
        const message = `no medium fills the domain at ${placeText(context, [...point, (reached + low) / 2])}`;
        const help = "extend a region, or start with a `medium` that has no `in`";
        fail("missing-medium", span, message, help);
      }
      reached = Math.max(reached, high);
    }
  }
}

function checkRegion(
  context: Context,
  { statement: { name, axes, span }, scope }: Placed<"region">,
  box: Box | undefined,
): Region | undefined {
  const bounds = readPerAxis(context, axes, scope, (operand, axis) =>
    endsOf(context, operand, axis),
  );
  if (!bounds || !box) return undefined;
  const region = { name: name.text, bounds, span };
  if (partsInColumns(context, box, [region], span).some(({ parts }) => parts.length > 0)) {
    return region;
  }
  const message = `no part of the domain lies in the region \`${name.text}\``;
  return fail("empty-region", span, message, "keep it within the domain, with the lower end first");
}

export function checkRegions(
  context: Context,
  lines: readonly Placed<"region">[],
  box: Box | undefined,
): Regions["byName"] {
  const byName = new Map<string, Region | null>();
  const help = "write small features as formulas in the values of a medium";
  for (const line of atMost(context, lines, limits.regions, "regions", help)) {
    const { text, span } = line.statement.name;
    const region = context.attempt(() => checkRegion(context, line, box)) ?? null;
    if (byName.has(text)) {
      const message = `there is already a region called \`${text}\``;
      context.error("duplicate-name", span, message, "rename one; a medium can lie in several");
    } else byName.set(text, region);
  }
  return byName;
}
