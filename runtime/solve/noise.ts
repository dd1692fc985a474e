import type { NdArray } from "../arrays/ndarray.js";
import type { Warning } from "../errors.js";
import { short } from "../format.js";
import type { RecordInfo } from "../simulation.js";
import { spectrumOf } from "../stability/resolution.js";

/** A share of a record that deserves a word, if it lies at so many times the sources' top frequency. */
const noticeable = 0.005;
const farAbove = 3;

/** So many receivers, evenly spread, stand for all. */
const mostJudged = 8;

/** A derivative in time magnifies the rounding of a mesh's short waves. The data, [step][receiver], have yet to get it. */
export function noiseWarning(
  { name, place }: RecordInfo,
  { shape: [steps, receivers], data }: NdArray,
  derivatives: number,
  cyclesPerStep: number,
): Warning | undefined {
  let [above, whole] = [0, 0];
  for (let receiver = 0; receiver < receivers; receiver += Math.ceil(receivers / mostJudged)) {
    let signal = new Float64Array(steps).map((_, at) => data[at * receivers + receiver]);
    for (let taken = 0; taken < derivatives; taken++)
      signal = signal.map((value, at, all) => value - (all[at - 1] ?? 0));
    const spectrum = spectrumOf(signal);
    const edge = 2 * spectrum.length * farAbove * cyclesPerStep;
    spectrum.forEach((amplitude, at) => {
      whole += amplitude ** 2;
      if (at > edge) above += amplitude ** 2;
    });
  }
  const share = Math.sqrt(above / whole);
  if (!(share > noticeable)) return undefined;
  return {
    code: "noisy-record",
    message: `${short(100 * share, 2)}% of ${name} lies far above the band of the sources`,
    help: "unless a wavelet starts abruptly, this is rounding: use f64, or record a field rather than its second derivative in time",
    place,
  };
}
