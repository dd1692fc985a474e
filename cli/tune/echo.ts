/** The echo as a function of the tuned constants, with its gradient. */
import { tunedName } from "../../compiler/continuous/stretch.js";
import type { Tunable } from "../../compiler/ir/simulation.js";
import type { Named } from "../../runtime/arrays/named.js";
import { zeros } from "../../runtime/arrays/ndarray.js";
import type { SolveOptions } from "../../runtime/index.js";
import type { Evaluation } from "../../runtime/optimize/objective.js";
import { choiceOf } from "../../runtime/solve/options.js";
import { peakAt, tracesAt, type Station } from "../compare/measures.js";
import type { Problem } from "../compare/problem.js";
import { wrongCall } from "../errors.js";

/** Of the mean that stands for the largest error: high enough to follow it, and still smooth. */
const power = 8;

/** The power mean of the errors over each station's peak, in decibels, and its slope at each sample. */
function echoOf(
  records: Named,
  reference: Named,
  stations: readonly Station[],
): { value: number; slopes: Named } {
  const slopes = Object.fromEntries(
    Object.entries(records).map(([name, { shape }]) => [name, zeros([...shape])]),
  );
  let [total, count] = [Number.MIN_VALUE, 0];
  for (const station of stations) {
    const [own, exact, slope] = [records, reference, slopes].map(
      (each) => tracesAt(each, station).data,
    );
    const peak = peakAt(reference, station);
    own.forEach((value, at) => {
      const error = (value - exact[at]) / peak;
      total += error ** power;
      slope[at] = error ** (power - 1) / peak;
    });
    count += own.length;
  }
  const perNeper = 20 / Math.LN10;
  for (const { data } of Object.values(slopes))
    data.forEach((value, at) => (data[at] = (perNeper * value) / total));
  return { value: (perNeper * (Math.log(total) - Math.log(count))) / power, slopes };
}

const replaying = ["auto", "store", "binomial", "parsimonious"];

/** The others rebuild the forward field, and may leave out or approximate that of the layers. */
export function requireReplaying({ strategy = "auto" }: SolveOptions): void {
  const { name } = choiceOf(strategy);
  if (replaying.includes(name)) return;
  throw wrongCall(
    `the strategy ${name} need not keep the field in the layers, where this gradient arises`,
    `use one of: ${replaying.join(", ")}`,
  );
}

export interface EchoSetting {
  /** Compiled with the constants as its inputs. */
  readonly problem: Problem;
  readonly constants: readonly Tunable[];
  readonly reference: Named;
  readonly stations: readonly Station[];
  readonly options: SolveOptions;
}

/** The values are in SI units, and the gradient is per SI unit. */
export async function echoAt(
  { problem: { drivers }, constants, reference, stations, options }: EchoSetting,
  values: readonly number[],
): Promise<Evaluation> {
  requireReplaying(options);
  const names = constants.map(({ key }) => tunedName(key));
  const medium = Object.fromEntries(names.map((name, at) => [name, values[at]]));
  const { records } = await drivers.forward({ ...options, medium });
  const { value, slopes: adjointSource } = echoOf(records, reference, stations);
  return {
    value,
    async gradient() {
      const { gradient } = await drivers.gradient({ ...options, medium, adjointSource });
      return Float64Array.from(names, (name) => gradient[name].data[0]);
    },
  };
}
