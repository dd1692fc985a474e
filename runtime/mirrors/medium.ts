/** The parameters at a mirror's points, by which a play can tell that they have changed. */
import { interpolateAt } from "../arrays/mesh.js";
import type { Value, Values } from "../arrays/values.js";
import { describePosition, short } from "../format.js";
import { Locator } from "../mesh/locate.js";
import { slack } from "./lattice.js";
import type { MediumSample } from "./recording.js";
import type { Surroundings } from "./surroundings.js";

/** Gives the media that meet at a point: those of the elements that hold it, or of the nodes around it. */
function mediaFinder({ info, domain, simulation }: Surroundings): (point: number[]) => number[] {
  const all = [...info.models.keys()];
  if (all.length === 1) return () => all;
  const mesh = domain.arrays?.mesh;
  if (mesh) {
    const locator = new Locator(mesh);
    const spaces = all.map((medium) =>
      mesh.elements.filter(({ media }) => media[0] === medium).map(({ space }) => space),
    );
    return (point) => all.filter((medium) => locator.find(point, spaces[medium]).length > 0);
  }
  return (point) => {
    const nodes = simulation.grid.axes.reduce<number[][]>(
      (found, { min, spacing }, axis) => {
        const cells = (point[axis] - min) / spacing;
        const around = [Math.floor(cells + slack), Math.ceil(cells - slack)];
        return found.flatMap((node) => around.map((own) => [...node, min + own * spacing]));
      },
      [[]],
    );
    const media = nodes.map((node) =>
      info.models.findLastIndex(({ holds }) => holds?.(...node) ?? 1),
    );
    return [...new Set(media)];
  };
}

/** Each value is the mean over the media there that have the parameter, and NaN if none has. */
export function mediumAt(
  around: Surroundings,
  positions: Float64Array,
  inputs: Values,
): MediumSample {
  const { info, simulation, bounds } = around;
  const rank = bounds.low.length;
  const count = positions.length / rank;
  const sums = new Map<string, { values: Float64Array; counts: Uint8Array }>();
  const components = info.models.map(({ params }) =>
    simulation.params
      .filter(({ name }) => params.includes(name))
      .flatMap(({ name, keys }) =>
        keys.map((key, component) => {
          // Where there are several media, a region's name stands before the model's own.
          const own = name.slice(name.lastIndexOf(".") + 1);
          const label = keys.length > 1 ? `component ${component + 1} of ${own}` : own;
          const sum = sums.get(label) ?? {
            values: new Float64Array(count),
            counts: new Uint8Array(count),
          };
          sums.set(label, sum);
          return { sum, value: inputs.get(key) as Value };
        }),
      ),
  );
  const mediaAt = mediaFinder(around);
  for (let at = 0; at < count; at++) {
    const point = [...positions.subarray(at * rank, (at + 1) * rank)];
    const shares = bounds.low.map((low, axis) => (point[axis] - low) / (bounds.high[axis] - low));
    for (const { sum, value } of mediaAt(point).flatMap((medium) => components[medium])) {
      sum.values[at] += typeof value === "number" ? value : interpolateAt(value, shares);
      sum.counts[at]++;
    }
  }
  const params = [...sums].map(([name, { values, counts }]) => ({
    name,
    values: values.map((total, at) => total / counts[at]),
  }));
  return { positions, params };
}

/** The first difference from a recording's medium, in words. */
export function changeOfMedium(
  around: Surroundings,
  recorded: MediumSample,
  inputs: Values,
  tolerance: number,
): string | undefined {
  const { positions } = recorded;
  const samples = [recorded, mediumAt(around, positions, inputs)];
  const absent = new Float64Array(positions.length / around.axes.length).fill(NaN);
  for (const name of new Set(samples.flatMap(({ params }) => params.map((one) => one.name)))) {
    const [then, now] = samples.map(
      ({ params }) => params.find((one) => one.name === name)?.values ?? absent,
    );
    const at = then.findIndex(
      (old, point) =>
        !Object.is(old, now[point]) && !(Math.abs(old - now[point]) <= tolerance * Math.abs(old)),
    );
    if (at < 0) continue;
    const [was, is] = [then[at], now[at]].map((value) =>
      Number.isNaN(value) ? "absent" : short(value, 10),
    );
    const where = describePosition(around.axes, positions.subarray(at * around.axes.length));
    return `${name} is ${is} at ${where}, but was ${was} in the recording`;
  }
  return undefined;
}
