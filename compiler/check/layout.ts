/** The statements that say where things are: the domain, its regions and the media in them. */
import { dependsOn, type Expr } from "../ir/expr.js";
import { checkBox, checkMap, isCurved, type Box } from "./box.js";
import type { Context } from "./context.js";
import { checkMedia, isPlaced, type Material } from "./media.js";
import { needsElements } from "./on-grid.js";
import { checkRegions, requireCover, type Regions } from "./regions.js";
import { mayBeUnparsed, ofKind, single, type Placed } from "./statements.js";

/** What an error has left unknown is absent. */
export interface Layout {
  readonly domain?: Box;
  readonly map?: readonly Expr[];
  readonly regions: Regions;
  readonly materials?: readonly Material[];
}

export function checkLayout(context: Context, placed: readonly Placed[]): Layout {
  const line = single(context, placed, "domain");
  const domain = line && checkBox(context, line.statement.axes, line.scope, line.statement.span);
  const mapLine = single(context, placed, "map");
  const map = mapLine && checkMap(context, mapLine);
  const byName = checkRegions(context, ofKind(placed, "region"), domain);
  const regions = { byName, isComplete: !mayBeUnparsed(placed, "region") };
  const given = checkMedia(context, ofKind(placed, "medium"), regions);
  const materials = mayBeUnparsed(placed, "medium") ? undefined : given;
  if (domain && materials?.[0].regions && materials.every(isPlaced)) {
    const filled = materials.flatMap((material) => material.regions ?? []);
    context.attempt(() => requireCover(context, domain, filled, domain.span));
  }
  return { domain, map, regions, materials };
}

/** Reports the parts of a layout that a grid cannot follow. */
export function requirePlainBox(
  context: Context,
  placed: readonly Placed[],
  { domain, regions }: Layout,
): void {
  if (domain?.bounds.some(isCurved)) needsElements(context, domain.span, "a curved domain");
  for (const { statement } of ofKind(placed, "map", "interface")) {
    needsElements(context, statement.span, `\`${statement.kind}\``);
  }
  for (const region of regions.byName.values()) {
    if (region?.bounds?.some((ends) => ends?.some((end) => dependsOn(end, "surface")))) {
      needsElements(context, region.span, "a region bounded by a `surface`", "use a formula");
    }
  }
}
