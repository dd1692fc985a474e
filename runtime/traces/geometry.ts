import type { Value, Values } from "../arrays/values.js";
import type { CompiledSimulation, Shot } from "../simulation.js";
import { receiversOf, sourcePositionOf } from "../solve/survey.js";

/** What a misfit program may read of a shot. A coordinate that no point source has is NaN. */
export function geometryInputs(
  { grid, records }: CompiledSimulation,
  shot: Shot,
  shotIndex: number,
): Values {
  const source = sourcePositionOf(shot);
  const inputs = new Map<string, Value>([["geometry:shot", shotIndex]]);
  grid.axes.forEach(({ name }, axis) => {
    inputs.set(`geometry:source.${name}`, source?.[axis] ?? NaN);
    for (const record of records) {
      const data = Float64Array.from(receiversOf(shot, record), (point) => point[axis]);
      inputs.set(`geometry:receiver.${record.name}.${name}`, { shape: [data.length, 1], data });
    }
  });
  return inputs;
}
