/** A domain that comes from a mesh file. */
import type { Span } from "../../grammar/source.js";
import { UndulaError } from "../../runtime/errors.js";
import type { MeshFile } from "../../runtime/mesh/file.js";
import { readGmsh } from "../../runtime/mesh/gmsh.js";
import type { FileDomain } from "../ir/mesh.js";
import type { Axis, Region } from "../ir/simulation.js";
import { checkAxisNames } from "./box.js";
import { meshFileAt } from "./builtins/mesh-files.js";
import type { Context } from "./context.js";
import { caught, readData, refuseFile } from "./data-files.js";
import { read } from "./evaluate.js";
import { wrongKind } from "./expect.js";
import { limits } from "./limits.js";
import { spelt } from "./regions.js";
import type { Scope } from "./scope.js";
import type { Statement } from "./statements.js";
import type { Operand } from "./values.js";

export interface Mesh extends FileDomain {
  /** The box that holds its nodes. */
  readonly axes: readonly Axis[];
}

function readMesh(context: Context, operand: Operand, span: Span): MeshFile {
  const file = operand.value.kind === "string" ? meshFileAt(context, operand) : operand.value;
  if (file.kind !== "meshFile") {
    const help = 'write a path such as "basin.msh", or gmsh("basin.msh", unit = "km")';
    wrongKind(context, operand, "a mesh file", help);
  }
  const { dim, run } = context;
  const key = JSON.stringify([file.path, dim, file.scale]);
  let mesh = run.meshes.get(key);
  if (!mesh) {
    const { path, bytes } = readData(context, file.path, limits.meshBytes, span);
    mesh = caught(() => readGmsh(bytes, path, dim, file.scale));
    run.meshes.set(key, mesh);
  }
  if (mesh instanceof UndulaError) return refuseFile(mesh, span);
  context.spend(mesh.coordinates.length / 1000, span);
  return mesh;
}

export function checkMesh(
  context: Context,
  { axes: written, file, span }: Extract<Statement<"domain">, { file: unknown }>,
  scope: Scope,
): Mesh | undefined {
  const faults = context.faults;
  checkAxisNames(
    context,
    written.map(({ name }) => name),
  );
  const areAxesKnown = context.faults === faults;
  const mesh = read(context, file, scope, (operand) =>
    areAxesKnown ? readMesh(context, operand, span) : undefined,
  );
  if (!mesh) return undefined;
  const axes = context.axes.map((name, axis) => {
    let [min, max] = [Infinity, -Infinity];
    for (let at = axis; at < mesh.coordinates.length; at += mesh.rank) {
      min = Math.min(min, mesh.coordinates[at]);
      max = Math.max(max, mesh.coordinates[at]);
    }
    return { name, min, max };
  });
  return { kind: "file", mesh, axes, span };
}

/** Reports an element that lies in none of the regions. */
export function requireFilled(
  context: Context,
  { mesh, span }: Mesh,
  filled: readonly Region[],
): void {
  const names = new Set(filled.map(({ name }) => name));
  const isFilled = new Uint8Array(mesh.tags.length);
  for (const { elements } of mesh.regions.filter(({ name }) => names.has(name))) {
    for (const element of elements) isFilled[element] = 1;
  }
  const bare = isFilled.indexOf(0);
  if (bare < 0) return;
  const region = mesh.regions.find(({ elements }) => elements.some((each) => !isFilled[each]));
  const [message, remedy] = region
    ? [
        `the region \`${region.name}\` has no medium`,
        `add medium Model(...) in ${spelt(region.name)}`,
      ]
    : [
        `element ${mesh.tags[bare]} is in no region, and has no medium`,
        "put it in a physical group",
      ];
  const help = `${remedy}, or start with a \`medium\` that has no \`in\``;
  context.error("missing-medium", span, message, help);
}
