import type { NdArray } from "../arrays/ndarray.js";
import type { Warning } from "../errors.js";
import { short } from "../format.js";
import type { RecordInfo } from "../simulation.js";

/** A share of a record that deserves a word, if it lies at so many times the sources' top frequency. */
const noticeable = 0.005;
const farAbove = 3;

const normOf = (values: Float64Array): number =>
  Math.sqrt(values.reduce((total, value) => total + value * value, 0));

/** In time, of values that are [step][receiver]. It scales a wave by sin(pi * cycles per step)^4. */
function fourthDifference(data: Float64Array, receivers: number): Float64Array {
  return new Float64Array(Math.max(0, data.length - 4 * receivers)).map((_, at) => {
    const near = data[at + receivers] + data[at + 3 * receivers];
    return (6 * data[at + 2 * receivers] - 4 * near + data[at] + data[at + 4 * receivers]) / 16;
  });
}

/**
 * A second derivative in time magnifies the rounding of a mesh's short waves. Differences keep little
 * but those waves, so two of them in a row tell their frequency, and from that their size.
 */
export function noiseWarning(
  { name, place }: RecordInfo,
  { shape: [, receivers], data }: NdArray,
  cyclesPerStep: number,
): Warning | undefined {
  const once = fourthDifference(data, receivers);
  const gain = normOf(fourthDifference(once, receivers)) / normOf(once);
  const share = normOf(once) / gain / normOf(data);
  const leastGain = Math.sin(Math.PI * Math.min(0.5, farAbove * cyclesPerStep)) ** 4;
  if (!(share > noticeable && gain > leastGain)) return undefined;
  return {
    code: "noisy-record",
    message: `${short(100 * share, 2)}% or more of ${name} lies far above the band of the sources`,
    help: "this is probably rounding: use f64, or record a field rather than its second derivative in time",
    place,
  };
}
