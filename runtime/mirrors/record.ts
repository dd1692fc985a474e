/** Records all the mirrors of a simulation. */
import { UndulaError } from "../errors.js";
import { formatBytes } from "../format.js";
import type { Shot } from "../simulation.js";
import type { Solve } from "../solve/solve.js";
import { encodeRecording, mostMirrorBytes } from "./file.js";
import { mediumAt } from "./medium.js";
import { DirectRecorder } from "./record-direct.js";
import { PointRecorder } from "./record-points.js";
import { joined, leadIn } from "./recording.js";
import type { Surroundings } from "./surroundings.js";
import { stepsToEnd, type MirrorUse } from "./use.js";

type One = DirectRecorder | PointRecorder;

/** The lead-in, the step on which it starts, and the half step that this one reads. */
const rowsBeyondEnd = leadIn + 2;
/** For the values between steps that the last rows of a mirror of points are made from. */
const stepsBeyondRows = 4;

const rowsOf = (solve: Solve): number => stepsToEnd(solve) + rowsBeyondEnd;

function fileOf(around: Surroundings, one: One, solve: Solve): Uint8Array {
  const { info, axes, simulation } = around;
  const { window, reach } = one;
  return encodeRecording({
    ...{ simulation: simulation.name, name: one.mirror.name },
    ...{ axes, cylindrical: simulation.mesh?.spec.cylindrical ?? false },
    ...{ step: solve.plan.choices.step, steps: stepsToEnd(solve), rows: rowsOf(solve) },
    ...{ band: solve.band, window, reach },
    models: info.models.map(({ name, digest }) => ({ name, digest })),
    loss: around.lossWithin(reach, solve.inputs),
    medium: mediumAt(around, joined(one.surface), solve.inputs),
    ...one.contents(solve),
  });
}

function requireFits(one: One, solve: Solve): void {
  const { precision, shots } = solve.plan;
  const values = one.channels * rowsOf(solve) + ("stateValues" in one ? one.stateValues : 0);
  const bytes = values * shots * (precision === "f32" ? 4 : 8);
  if (bytes <= mostMirrorBytes) return;
  const { name, place } = one.mirror;
  const message = `the recording of ${name} would take ${formatBytes(bytes)}; the most is ${formatBytes(mostMirrorBytes)}`;
  const help = "use a smaller window with a sharp edge, or record fewer shots or steps at a time";
  throw new UndulaError("too-large", message, help, place);
}

export function recordMirrors(around: Surroundings, shots: readonly Shot[]): MirrorUse {
  const all = around.info.recorded.map((mirror): One => {
    const { name, kind, place } = mirror;
    const one =
      kind === "direct"
        ? new DirectRecorder(around, mirror, shots)
        : new PointRecorder(around, mirror);
    if (one.window.low[0] > one.window.high[0]) {
      const help = "check its position, its size and their units";
      throw new UndulaError(
        "mirror-window",
        `the window of ${name} is zero at every point`,
        help,
        place,
      );
    }
    const more = kind === "direct" && mirror.side === "outside" ? ", recorded outside," : "";
    around.requireClearOfLayers(one, kind === "direct", name + more, place);
    return one;
  });
  const direct = all.filter((one) => one instanceof DirectRecorder);
  return {
    ...{ shots, lead: 0, band: 0 },
    channels: all.reduce((total, { channels }) => total + channels, 0),
    stateValues: direct.reduce((total, { stateValues }) => total + stateValues, 0),
    equip(solve, shot, sets) {
      for (const one of all) {
        requireFits(one, solve);
        one.equip(solve, shot, sets, rowsOf(solve));
      }
      return [];
    },
    recorder: {
      stepsFor: (steps) => steps + rowsBeyondEnd + stepsBeyondRows,
      observedStep: (solve) => (direct.length > 0 ? stepsToEnd(solve) + leadIn : undefined),
      observe: (...args) => direct.forEach((one) => one.observe(...args)),
      async collect(solve, run) {
        for (const one of all) await one.collect(solve, run, rowsOf(solve));
      },
      finish: (solve) =>
        Object.fromEntries(all.map((one) => [one.mirror.name, fileOf(around, one, solve)])),
    },
  };
}
