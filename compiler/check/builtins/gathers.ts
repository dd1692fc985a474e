/** Shots and their own receivers, from the headers of a SEG-Y or SU file. */
import { gathersOf, requireFlat, toDomain } from "../../../runtime/files/traces/frame.js";
import { TraceIndex, type Gather } from "../../../runtime/files/traces/gathers.js";
import type { HeaderOptions } from "../../../runtime/files/traces/options.js";
import { TraceFile, type Position, type Sensor } from "../../../runtime/files/traces/trace-file.js";
import { once, openData } from "../data-files.js";
import { expectChoice, expectList, expectNumber, invalidValue } from "../expect.js";
import { fail } from "../problems.js";
import { dimensionless, metre } from "../units.js";
import { listOf, scalar, type List, type Operand, type Value } from "../values.js";
import { pathFrom } from "./arrays.js";
import { define, type Builtin, type CallSite } from "./define.js";
import { itemsOf } from "./lists.js";
import { scaleFrom } from "./mesh-files.js";
import { pointList, pointValue } from "./tables.js";

/** The places with a live trace of every kind of sensor, in the file's order. */
function receiversOf(file: TraceFile, { traces }: Gather): Position[] {
  const bySensor = new Map<Sensor, Position[]>();
  for (const index of traces) {
    const { sensor, receiver } = file.header(index);
    if (sensor === "dead") continue;
    if (!bySensor.has(sensor)) bySensor.set(sensor, []);
    bySensor.get(sensor)?.push(receiver);
  }
  const [first = [], ...others] = bySensor.values();
  const places = others.map((positions) => new Set(positions.map(String)));
  return first.filter((position) => places.every((place) => place.has(String(position))));
}

function originFrom(site: CallSite, operand: Operand): number[] {
  const parts = itemsOf(site, operand);
  if (parts.length !== 2) invalidValue(operand, "the origin is an x and a y", "write [x, y]");
  return parts.map((part) => expectNumber(site.context, part, metre, "the origin"));
}

function gathers(site: CallSite, file: Operand, ...settings: (Operand | undefined)[]): List {
  const { context, span } = site;
  const [unit, origin, angle, z, endian] = settings;
  const path = pathFrom(context, file, "name a SEG-Y or SU file");
  const options: HeaderOptions = {
    unit: unit && scaleFrom(context, unit),
    origin: origin && originFrom(site, origin),
    angle: angle && expectNumber(context, angle, dimensionless, "the angle"),
    z: expectChoice(context, z, ["down", "up"]),
    endian: expectChoice(context, endian, ["little", "big"]),
  };
  if (context.headers && JSON.stringify(context.headers) !== JSON.stringify(options)) {
    const message = "this call reads headers in another way than an earlier one";
    fail(
      "invalid-value",
      span,
      message,
      "the data are read in that way too, so give all the same settings",
    );
  }
  context.headers = options;

  return once(context, ["gathers", path, options, context.axes], span, () => {
    const index = new TraceIndex(new TraceFile(openData(context, path, span), options));
    const { file: traces, sources, receivers } = index;
    context.spend(traces.count / 20, span);
    const shots = gathersOf(index)
      .map((gather) => ({ ...gather, receivers: receiversOf(traces, gather) }))
      .filter((shot) => shot.receivers.length > 0);
    if (shots.length === 0 || [...sources, ...receivers].every(({ isZero }) => isZero)) {
      const message = `${traces.source.name} has no live traces with positions in their headers`;
      fail(
        "geometry-mismatch",
        span,
        message,
        "write the shots and the receivers out, in its order",
      );
    }
    const positions = shots.flatMap((shot) => [shot.source, ...shot.receivers]);
    requireFlat(index, positions, context.axes, options);
    const pointOf = (position: Position): number[] => toDomain(position, context.axes, options);
    return listOf(
      shots.map((shot): Value => ({
        kind: "gather",
        members: new Map<string, Value>([
          ["source", pointValue(pointOf(shot.source))],
          ["receivers", pointList(shot.receivers.map(pointOf))],
          ["number", scalar(shot.record)],
        ]),
      })),
    );
  });
}

export const surveys: readonly Builtin[] = [
  define(
    "gathers(path, unit?, origin?, angle?, z?, endian?)",
    "The shots of a SEG-Y or SU file, each with a `source`, its `receivers` and its `number`.",
    gathers,
  ),
  define(
    "by_shot(lists)",
    "For a record: a list of points for each shot, in the order of the shots.",
    ({ context }, lists) => ({ kind: "byShot", lists: expectList(context, lists) }),
  ),
];
