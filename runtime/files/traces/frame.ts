/** Between the positions in trace headers and the points of a domain. */
import { UndulaError } from "../../errors.js";
import { short } from "../../format.js";
import { type Gather, mostGathers, Span, type TraceIndex } from "./gathers.js";
import type { Frame } from "./options.js";
import type { Position } from "./trace-file.js";

const axisNames = ["x", "y", "z"];

/** The point on the domain's `axes`. */
export function toDomain(
  [east, north, elevation]: Position,
  axes: readonly string[],
  { origin = [0, 0], angle = 0, z = "down" }: Frame,
): number[] {
  const [x, y] = [east - origin[0], north - origin[1]];
  const [cosine, sine] = [Math.cos(angle), Math.sin(angle)];
  const all = [cosine * x + sine * y, cosine * y - sine * x, z === "up" ? elevation : -elevation];
  // Rounding must not take a point on the domain's edge outside it.
  const tidy = (value: number): number =>
    angle === 0 && origin.every((part) => part === 0)
      ? value + 0
      : Math.round(value * 1e7) / 1e7 + 0;
  return axes.map((name) => tidy(all[axisNames.indexOf(name)]));
}

/** An axis that the domain lacks, or along which a source is spread, is at zero. */
export function toHeaders(
  point: readonly (number | null)[],
  axes: readonly string[],
  { origin = [0, 0], angle = 0, z = "down" }: Frame,
): Position {
  const [x, y, third] = axisNames.map((name) => point[axes.indexOf(name)] ?? 0);
  const [cosine, sine] = [Math.cos(angle), Math.sin(angle)];
  return [
    origin[0] + cosine * x - sine * y,
    origin[1] + sine * x + cosine * y,
    z === "up" ? third : -third,
  ];
}

export const geometryMismatch = (message: string, help: string, place?: string): UndulaError =>
  new UndulaError("geometry-mismatch", message, help, place);

/** The gathers of a file whose positions are lengths. */
export function gathersOf({ file, gathers, isAngular }: TraceIndex): readonly Gather[] {
  const { name, place } = file.source;
  if (isAngular) {
    const message = `the coordinates in ${name} are longitudes and latitudes`;
    const help = "project them to metres; if they are lengths after all, state their `unit`";
    throw geometryMismatch(message, help, place);
  }
  if (gathers && gathers.length > 0) return gathers;
  const holds = gathers ? "no traces of receivers" : `more than ${mostGathers} sources`;
  throw geometryMismatch(`${name} has ${holds}`, "give a file of shot gathers", place);
}

/** Of its length. Dropping this much of a slant shortens a distance by an eighth of a percent. */
const mostWander = 0.05;

/** Refuses positions that spread along an axis that the domain lacks, since distances would shrink. */
export function requireFlat(
  { file }: TraceIndex,
  positions: readonly Position[],
  axes: readonly string[],
  frame: Frame,
): void {
  if (axes.length === axisNames.length) return;
  const spans = axisNames.map(() => new Span());
  for (const position of positions)
    toDomain(position, axisNames, frame).forEach((value, axis) => spans[axis].add(value));
  const extents = spans.map(({ min, max }) => max - min);
  const length = Math.hypot(...axes.map((name) => extents[axisNames.indexOf(name)]));
  const stray = axisNames.findIndex(
    (name, axis) => !axes.includes(name) && extents[axis] > mostWander * length + 1e-6,
  );
  if (stray < 0) return;
  const [first] = positions;
  const away = (position: Position): number =>
    Math.hypot(position[0] - first[0], position[1] - first[1]);
  const far = positions.reduce((a, b) => (away(b) > away(a) ? b : a));
  const degrees = (Math.atan2(far[1] - first[1], far[0] - first[0]) * 180) / Math.PI;
  throw geometryMismatch(
    `the positions in ${file.source.name} spread over ${short(extents[stray])} m along ${axisNames[stray]}, which the domain lacks`,
    stray === 1
      ? `add that axis; or for a straight line, state its \`origin\` and \`angle\`, about ${short(degrees, 5)} deg`
      : "add that axis to the domain",
    file.source.place,
  );
}
