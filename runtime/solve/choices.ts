import type { Values } from "../arrays/values.js";
import type { Domain } from "../domain/domain.js";
import { UndulaError } from "../errors.js";
import { short } from "../format.js";
import type { MirrorUse } from "../mirrors/use.js";
import { sampleWavelet, stepWeights } from "../points/timing.js";
import { stretchFault } from "../poles.js";
import type { CompiledSimulation, Shot } from "../simulation.js";
import { highestFrequency } from "../stability/resolution.js";
import { waveSpeeds, type Speeds } from "../stability/speeds.js";
import { chooseStep } from "../stability/step.js";
import { badInput, type Choices } from "./options.js";
import { termsOf } from "./survey.js";

const mostSteps = 1e8;

export function choose(
  simulation: CompiledSimulation,
  domain: Domain,
  params: Values,
  fixed: Partial<Choices> = {},
): Choices & { slowest?: Speeds["slowest"]; shared: Values; stepLimit: () => number } {
  const speeds = waveSpeeds(simulation, domain, params);
  const speed = fixed.speed ?? speeds?.fastest ?? 0;
  const ownSpeeds = [...(simulation.ownSpeeds?.(params).values() ?? [])] as number[];
  for (const layer of simulation.layers) {
    for (const own of [speed, ...ownSpeeds]) {
      const fault = stretchFault(layer, layer.speed ?? own);
      if (fault) throw fault;
    }
  }
  const { time } = simulation;
  const { step, shared, stepLimit } = chooseStep(
    simulation,
    domain,
    new Map([...params, ["choice:speed", speed]]),
    fixed.step ?? time.step,
  );
  const ratio = (time.sample ?? step) / step;
  if (Math.abs(ratio - Math.round(ratio)) > 1e-6 * ratio) {
    throw badInput(
      `a step of ${step} s does not divide the sample interval`,
      "choose one that does",
      time.place,
    );
  }
  if (time.duration / step > mostSteps) {
    const message = `a stable step is ${short(step)} s, so this needs ${short(time.duration / step)} steps; the most is ${short(mostSteps)}`;
    throw new UndulaError(
      "too-large",
      message,
      "check the units of the time, the spacing and the medium",
      time.place,
    );
  }
  return { step, shared, stepLimit, speed, slowest: speeds?.slowest };
}

/** Enough steps for the last sample of every channel. */
export function countSteps(
  { records, snapshots }: CompiledSimulation,
  lastSample: number,
  step: number,
  mirrors?: MirrorUse,
): number {
  const ends = [
    ...records.map(({ channels }) => ({ channels, time: lastSample })),
    ...snapshots.map(({ channels, times }) => ({ channels, time: times[times.length - 1] })),
  ];
  const needed = ends.flatMap(({ channels, time }) =>
    channels.flatMap((one) => stepWeights(one, time, step)),
  );
  const toEnd = Math.round(lastSample / step);
  const least = mirrors?.recorder?.stepsFor(toEnd) ?? toEnd;
  return (mirrors?.lead ?? 0) + Math.max(1, least, ...needed.map(([index]) => index + 1));
}

/** The highest frequency that the sources put in. */
export function bandOf(
  simulation: CompiledSimulation,
  shots: readonly Shot[],
  steps: number,
  step: number,
): number {
  const terms = shots.flatMap((shot) => simulation.injections.flatMap((way) => termsOf(shot, way)));
  const wavelets = [...new Set(terms.map((term) => term.wavelet))].slice(0, 16);
  const signals = wavelets.map((wavelet) =>
    sampleWavelet(wavelet, { offset: 0, derivative: 0 }, steps, step),
  );
  return Math.max(0, ...signals.map((signal) => highestFrequency(signal, step)));
}
