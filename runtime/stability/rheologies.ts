import { integersFrom } from "../arrays/differences.js";
import { broadcast } from "../arrays/host.js";
import { sizeOf } from "../arrays/ndarray.js";
import { summaryOf } from "../arrays/summary.js";
import type { Values } from "../arrays/values.js";
import { commonShape, type Domain } from "../domain/domain.js";
import type { Warning } from "../errors.js";
import { fitOf, poorFitWarning, rheologyFault, type Fit, type Sample } from "../passivity.js";
import type { CompiledSimulation, RheologyInfo } from "../simulation.js";

/** Beyond the extremes of each input, a law is judged at this many points. */
const spreadPoints = 97;

const extremes = (data: Float64Array): number[] =>
  summaryOf({ shape: [data.length], data }).extremes;

/** Points where an input, or the ratio of two, is extreme; and others spread over the domain. */
function samplesOf(rheology: RheologyInfo, domain: Domain, params: Values): Sample[] {
  const inputs = [...rheology.inputs(params).values()];
  const shape = commonShape(inputs);
  const site = { shape, space: rheology.space, inDomain: true };
  const columns = inputs.map((value) =>
    typeof value === "number" ? value : broadcast(value, shape).data,
  );
  const arrays = columns.filter((column) => typeof column !== "number");
  if (arrays.length === 0) return [{ values: columns as number[], where: "" }];
  const points = [
    ...arrays.flatMap(extremes),
    ...arrays.flatMap((a, at) =>
      arrays.slice(0, at).flatMap((b) => extremes(a.map((value, index) => value / b[index] || 0))),
    ),
    ...integersFrom(0, spreadPoints).map((at) => Math.floor((at * sizeOf(shape)) / spreadPoints)),
  ];
  const samples = points.map((point) => ({
    values: columns.map((column) => (typeof column === "number" ? column : column[point])),
    where: ` (at ${domain.describe(point, site).position})`,
  }));
  return [...new Map(samples.map((sample) => [sample.values.join(), sample])).values()];
}

/** Refuses a law that is unstable or gains energy in this medium, and measures the fitted ones. */
export function checkRheologies(
  { rheologies }: CompiledSimulation,
  domain: Domain,
  params: Values,
  warn: (warning: Warning) => void,
): Fit[] {
  return rheologies.flatMap((rheology) => {
    const samples = samplesOf(rheology, domain, params);
    for (const sample of samples) {
      const fault = rheologyFault(rheology, sample);
      if (fault) throw fault;
    }
    const fit = fitOf(rheology, samples);
    const warning = fit && poorFitWarning(fit);
    if (warning) warn(warning);
    return fit ?? [];
  });
}
