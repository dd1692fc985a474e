/** The statements that say where things are: the domain, its regions and the media in them. */
import { dependsOn, type Expr } from "../ir/expr.js";
import type { BoxDomain, FileDomain } from "../ir/mesh.js";
import { checkBox, checkMap, isCurved, type Box } from "./box.js";
import type { Context } from "./context.js";
import { checkCoordinates, requireAxisKept } from "./cylindrical.js";
import { checkMedia, isPlaced, type Material } from "./media.js";
import { checkMesh, requireFilled, type Mesh } from "./mesh.js";
import { needsElements } from "./on-grid.js";
import { checkRegions, requireCover, type Regions } from "./regions.js";
import { mayBeUnparsed, ofKind, single, type Placed } from "./statements.js";

/** What an error has left unknown is absent. */
export interface Layout {
  readonly domain?: Box | Mesh;
  readonly map?: readonly Expr[];
  readonly regions: Regions;
  /** The groups of faces: none for a box. */
  readonly groups?: readonly string[];
  readonly materials?: readonly Material[];
}

function layOutBox(context: Context, placed: readonly Placed[], domain: Box | undefined): Layout {
  const mapLine = single(context, placed, "map");
  const map = mapLine && checkMap(context, mapLine);
  if (domain && mapLine && map) requireAxisKept(context, domain, map[0], mapLine.statement.span);
  const byName = checkRegions(context, ofKind(placed, "region"), domain);
  // Without a `domain` line that parsed, the names may be those of a mesh file.
  const isBox = ofKind(placed, "domain").length > 0;
  const regions = { byName, isComplete: isBox && !mayBeUnparsed(placed, "region") };
  return { domain, map, regions, groups: isBox ? [] : undefined };
}

function layOutMesh(context: Context, placed: readonly Placed[], domain: Mesh | undefined): Layout {
  const refused = ofKind(placed, "region", "map");
  for (const { statement } of refused) {
    const message = `\`${statement.kind}\` cannot be used with a mesh file`;
    const help =
      statement.kind === "map"
        ? "move the nodes in the file"
        : "define a physical group in the file";
    context.error("not-allowed-here", statement.span, message, help);
  }
  const byName = new Map(
    domain?.mesh.regions.map(({ name }) => [name, { name, span: domain.span }]),
  );
  const regions = { byName, isComplete: domain !== undefined && refused.length === 0 };
  return { domain, regions, groups: domain?.mesh.sides.map(({ name }) => name) };
}

function layOut(context: Context, placed: readonly Placed[]): Layout {
  const line = single(context, placed, "domain");
  if (!line) return layOutBox(context, placed, undefined);
  const { statement, scope } = line;
  return "file" in statement
    ? layOutMesh(context, placed, checkMesh(context, statement, scope))
    : layOutBox(context, placed, checkBox(context, statement.axes, scope, statement.span));
}

export function checkLayout(context: Context, placed: readonly Placed[]): Layout {
  const layout = layOut(context, placed);
  const { domain, regions } = layout;
  const line = single(context, placed, "coordinates");
  if (line) checkCoordinates(context, line.statement, domain);
  const given = checkMedia(context, ofKind(placed, "medium"), regions);
  const materials = mayBeUnparsed(placed, "medium") ? undefined : given;
  if (domain && materials?.[0].regions && materials.every(isPlaced)) {
    const filled = materials.flatMap((material) => material.regions ?? []);
    if (domain.kind === "file") requireFilled(context, domain, filled);
    else context.attempt(() => requireCover(context, domain, filled, domain.span));
  }
  return { ...layout, materials };
}

export function finishDomain(
  context: Context,
  domain: Box | Mesh,
  map: Layout["map"],
): BoxDomain | FileDomain {
  const { span } = domain;
  if (domain.kind === "file") return { kind: "file", mesh: domain.mesh, span };
  return {
    kind: "box",
    bounds: domain.bounds,
    surfaces: [...context.surfaces.values()],
    map,
    span,
  };
}

/** Reports the parts of a layout that a grid cannot follow. */
export function requirePlainBox(
  context: Context,
  placed: readonly Placed[],
  { domain, regions }: Layout,
): void {
  if (domain?.kind === "file") needsElements(context, domain.span, "a mesh file");
  else if (domain?.bounds.some(isCurved)) needsElements(context, domain.span, "a curved domain");
  for (const { statement } of context.cylindrical ? ofKind(placed, "coordinates") : []) {
    needsElements(context, statement.span, "`coordinates cylindrical`");
  }
  for (const { statement } of ofKind(placed, "map", "interface")) {
    needsElements(context, statement.span, `\`${statement.kind}\``);
  }
  for (const region of regions.byName.values()) {
    if (region?.bounds?.some((ends) => ends?.some((end) => dependsOn(end, "surface")))) {
      needsElements(context, region.span, "a region bounded by a `surface`", "use a formula");
    }
  }
}
