/** A tuning as `.wave` text, with its figures in comments, or as JSON. */
import { count } from "../../runtime/format.js";
import { labelOf } from "./constants.js";
import type { Score, Tuned } from "./tuning.js";

/** An error this near to the reference's own is only a bound. */
const nearFloor = 6;

function scoreRow(title: string, { traces, before, after, floor }: Score): string {
  const change = (kind: "peak" | "mean"): string =>
    [before, after]
      .map(({ [kind]: own }) => `${own < floor[kind] + nearFloor ? "<" : ""}${own.toFixed(1)}`)
      .join(" -> ");
  return `${title} ${count(traces, "trace")}: error ${change("peak")} dB, mean error ${change("mean")} dB`;
}

export function describeTuning({ passages, scores, long, descent, iteration }: Tuned): string {
  const steps = descent.iterates.length - 1;
  const measure = long.record ? `the summed squares of ${long.record}` : "energy";
  const comments = [
    `search   ${count(steps, "step")}, ${descent.ending}; ${count(descent.rejected, "trial")} rejected`,
    ...(iteration < steps
      ? [`         these are the values of step ${iteration}; later ones failed`]
      : []),
    scoreRow("tuned on", scores.tunedOn),
    scoreRow("held out", scores.heldOut),
    `long run ${count(long.steps, "step")} in ${long.precision}: ${measure} left ${long.energyLeft.toFixed(1)} dB, late growth ${long.growth.toFixed(1)} dB`,
  ];
  const lines = passages.flatMap(({ first, last, text }) => [
    `# In place of ${first === last ? `line ${first}` : `lines ${first} to ${last}`}:`,
    text,
  ]);
  return [...comments.map((comment) => `# ${comment}`), "", ...lines, ""].join("\n");
}

export function tuningAsJson(tuned: Tuned): string {
  const { constants, values, passages, scores, long, descent, iteration } = tuned;
  const figures = {
    format: 1,
    constants: constants.map((constant, at) => ({
      name: labelOf(constant),
      before: constant.value,
      after: values[at],
    })),
    ...{ passages, ...scores, long },
    search: {
      ...{ ending: descent.ending, rejected: descent.rejected, chosen: iteration },
      echoes: descent.iterates.map(({ value }) => value),
    },
  };
  return `${JSON.stringify(figures, undefined, 2)}\n`;
}
