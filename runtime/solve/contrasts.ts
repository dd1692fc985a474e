/** What the rotated grid gets wrong at strong contrasts: points that straddle a vacuum, and slip. */
import type { NdArray } from "../arrays/ndarray.js";
import type { Values } from "../arrays/values.js";
import type { Warning } from "../errors.js";
import { describePosition } from "../format.js";
import type { PointSet } from "../kernels.js";
import { receiverSet } from "../points/sets.js";
import type { CompiledSimulation, Placement, Point, Shot } from "../simulation.js";
import { receiversOf, termsOf } from "./survey.js";

/** Air under rock exceeds this ratio of densities, and no two solids or liquids do. */
const vacuumRatio = 500;

/** A factor that is zero somewhere, as a shear modulus is in water, is no inverse mass. */
function spansVacuum(values: ArrayLike<number>): boolean {
  let [least, most] = [Infinity, 0];
  for (let at = 0; at < values.length; at++) {
    least = Math.min(least, Math.abs(values[at]));
    most = Math.max(most, Math.abs(values[at]));
  }
  return least > 0 && most > vacuumRatio * least;
}

function valuesUnder({ indices, weight }: PointSet, { shape, data }: NdArray): Float64Array {
  const indexOf = (entry: number): number =>
    shape.reduce((at, size, axis) => at * size + (indices[entry * shape.length + axis] % size), 0);
  return Float64Array.from(weight, (_, entry) => data[indexOf(entry)]);
}

function straddlingWarning(
  { grid, injections, records }: CompiledSimulation,
  shots: readonly Shot[],
  contrasts: readonly NdArray[],
): Warning | undefined {
  const uses = shots.flatMap((shot) => [
    ...injections.flatMap((way) =>
      termsOf(shot, way).flatMap(({ at }) =>
        at && !at.includes(null) ? [{ what: `source ${way.source}`, way, at: at as Point }] : [],
      ),
    ),
    ...records.flatMap((record) =>
      (record.integral ? [] : record.channels.filter(({ power }) => power > 0)).flatMap((way) =>
        receiversOf(shot, record).map((at) => ({ what: `a receiver of ${record.name}`, way, at })),
      ),
    ),
  ]);
  const distinct = new Map(uses.map((use) => [JSON.stringify([use.way.placement, use.at]), use]));
  const stray = [...distinct.values()].find(({ way, at }) => {
    const set = receiverSet(grid, way.placement as Placement, false, [at]);
    return contrasts.some((factor) => spansVacuum(valuesUnder(set, factor)));
  });
  if (!stray) return undefined;
  const names = grid.axes.map(({ name }) => name);
  return {
    code: "point-in-vacuum",
    message: `${stray.what} at ${describePosition(names, stray.at)} is interpolated from both sides of a vacuum's surface, so its values will be wrong`,
    help: `put it on a level surface, which lies halfway between two rows of nodes; or keep it five cells from the vacuum along ${names.at(-1)}, and nine along the other axes`,
  };
}

const noSlip: Warning = {
  code: "no-slip",
  message:
    "a fluid meets a solid, and on the rotated grid it cannot slip along it; the error is of first order, and often 10%",
  help: "leave `grid` out, or use spectral elements with `interface fluid_solid`",
};

/** `inputs` are those of the operator's factors. */
export function contrastWarnings(
  simulation: CompiledSimulation,
  shots: readonly Shot[],
  inputs: Values,
  waveCounts: ReadonlySet<number> = new Set(),
): Warning[] {
  if (!simulation.grid.rotated) return [];
  const contrasts = [...simulation.operator.factors(inputs)].flatMap(([name, value]) =>
    !name.startsWith("shared:") && typeof value !== "number" && spansVacuum(value.data)
      ? [value]
      : [],
  );
  const straddling = contrasts.length > 0 && straddlingWarning(simulation, shots, contrasts);
  // Where there is a vacuum but every place has a wave, the fluid is taken to be that thin air.
  const isAir = contrasts.length > 0 && !waveCounts.has(0);
  const hasFluid = [...waveCounts].filter((count) => count > 0).length > 1 && !isAir;
  return [
    ...(straddling ? [straddling] : []),
    ...(hasFluid ? [{ ...noSlip, place: simulation.methodPlace }] : []),
  ];
}
