/** What `info` says of Gmsh meshes and mirrors. */
import type { ByteSource } from "../../runtime/files/traces/bytes.js";
import { readSections } from "../../runtime/mesh/gmsh-sections.js";
import { readGmsh } from "../../runtime/mesh/gmsh.js";
import { decodeRecording } from "../../runtime/mirrors/file.js";
import { rangeOf, spanOf, type Description } from "./facts.js";

export function describeMesh(source: ByteSource): Description {
  const bytes = source.read(0, source.size);
  const { blocks } = readSections(bytes, source.name);
  const rank = blocks.reduce((most, { type }) => Math.max(most, type.shape.rank), 1);
  const { order, coordinates, tags, regions, sides } = readGmsh(bytes, source.name, rank, 1);
  const extents = Array.from({ length: rank }, (_, axis) => ({
    axis: axis + 1,
    values: rangeOf(spanOf(coordinates.filter((_, at) => at % rank === axis))),
  }));
  return {
    found: {
      ...{ format: "Gmsh mesh", dimensions: rank, order, elements: tags.length },
      ...{ nodes: coordinates.length / rank, extents },
      regions: regions.map(({ name, elements }) => ({ name, elements: elements.length })),
      sides: sides.map(({ name, corners }) => ({ name, faces: corners.length / 2 ** (rank - 1) })),
    },
    assumed: ["a domain of the same dimension as its highest elements"],
  };
}

export function describeMirror(source: ByteSource): Description {
  const recording = decodeRecording(source.read(0, source.size), source.name);
  const { simulation, name, kind, models, axes, step, steps, shots, window } = recording;
  const bounds = axes.map(
    (axis, at) => [axis, { min: window.low[at], max: window.high[at] }] as const,
  );
  return {
    found: {
      ...{
        format: "Undula mirror",
        simulation,
        name,
        kind,
        models: models.map((model) => model.name),
      },
      ...{ step, steps, shots: shots.length, window: Object.fromEntries(bounds) },
    },
    assumed: [],
  };
}
