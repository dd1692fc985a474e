/** The mirrors of a simulation, as a part of its emitted module. */
import { placeOf } from "../../grammar/source.js";
import type { MirrorInfo } from "../../runtime/mirrors/info.js";
import type { RecordInfo } from "../../runtime/simulation.js";
import type { DiscreteSimulation } from "../discretize/discrete.js";
import type { Source } from "../emit/literal.js";
import type { ModuleWriter } from "../emit/module.js";
import { printArrow } from "../emit/scalar.js";
import { variable } from "../ir/expr.js";
import { digestOf } from "./digest.js";

export function describeMirrors(
  { mirroring, simulation, setUp }: DiscreteSimulation,
  writer: ModuleWriter,
  describeRecord: (record: DiscreteSimulation["records"][number]) => Source<RecordInfo>,
): Source<MirrorInfo> | undefined {
  if (!mirroring) return undefined;
  const position = new Map(simulation.axes.map(({ name }) => [variable("coordinate", name), name]));
  const recorded = mirroring.recorded.map(({ declared, ...own }) => {
    const { name, side, spacing = 0, span } = declared;
    const window = writer.shared("window", printArrow(position, [declared.window]));
    const common = { name, window, place: placeOf(span) };
    return "record" in own
      ? ({
          kind: "points",
          ...common,
          spacing,
          ...own,
          record: describeRecord(own.record),
        } as const)
      : ({ kind: "direct", ...common, side, ...own } as const);
  });
  const losses = mirroring.losses.map(({ term, coefficient, space }) => {
    const program = { space: setUp.space, outputs: new Map([["coefficient", coefficient]]) };
    return { term, space, values: writer.hostFunction("loss", program) };
  });
  const models = simulation.written.map(({ name, equations, params, mask }) => ({
    ...{ name, digest: digestOf(equations), params },
    holds: mask && writer.shared("region", printArrow(position, [mask])),
  }));
  if (!simulation.play || !mirroring.play)
    return { ...mirroring, models, recorded, losses, play: undefined };
  const { path, backward, sink, gain, span } = simulation.play;
  const play = { ...mirroring.play, path, backward, sink, gain, place: placeOf(span) };
  return { ...mirroring, models, recorded, losses, play };
}
