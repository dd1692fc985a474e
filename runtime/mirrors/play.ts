/** Opens the recording that a simulation plays, and checks that the two belong together. */
import { largestMagnitude } from "../arrays/values.js";
import { UndulaError } from "../errors.js";
import { count, short } from "../format.js";
import { loadMirror } from "../platform.js";
import type { Shot } from "../simulation.js";
import { badInput, type SolveOptions } from "../solve/options.js";
import type { Solve } from "../solve/solve.js";
import { decodeRecording } from "./file.js";
import { namesOf, type DirectPlay, type MirrorInfo, type PointPlay } from "./info.js";
import { changeOfMedium } from "./medium.js";
import { DirectPlayer, type Mismatch } from "./play-direct.js";
import { PointPlayer } from "./play-points.js";
import type { Recording, Signals } from "./recording.js";
import type { Surroundings } from "./surroundings.js";
import { stepsToEnd, type MirrorUse } from "./use.js";

type Play = DirectPlay | PointPlay;

/** Of its peak. A signal that is cut off below this leaves no visible trace. */
const quiet = 1e-2;

/** The share of its peak that any signal still has in the last fiftieth of the rows. */
function lastingShare(all: readonly Signals[], rows: number): number {
  const shares = all.map(({ values }) => {
    const last = values.subarray(Math.floor(0.98 * rows) * (values.length / rows));
    return largestMagnitude(last) / (largestMagnitude(values) || 1);
  });
  return Math.max(0, ...shares);
}

/** A smaller domain may lack some of the media, and a body inside may add one. */
function requireSameModels({ models }: MirrorInfo, recording: Recording, mismatch: Mismatch): void {
  const shared = models.filter(({ name }) => recording.models.some((then) => then.name === name));
  if (shared.length === 0) {
    const fault = `holds the fields of ${namesOf(recording.models)}, but this simulation those of ${namesOf(models)}`;
    throw mismatch(fault, "use the same model");
  }
  for (const { name } of shared) {
    const [then, now] = [recording.models, models].map((all) =>
      all.filter((model) => model.name === name).map(({ digest }) => digest),
    );
    if (then.every((one) => now.includes(one)) || now.every((one) => then.includes(one))) continue;
    throw mismatch(
      `was recorded with other equations of ${name} than this simulation's`,
      "use the same options and constants in the model, or record it again",
    );
  }
}

function playerOf(
  around: Surroundings,
  play: Play,
  recording: Recording,
  mismatch: Mismatch,
): DirectPlayer | PointPlayer {
  const { info, axes, simulation } = around;
  const [then, now] = [recording, { axes, cylindrical: simulation.mesh?.spec.cylindrical }].map(
    (own) => `${own.cylindrical ? "cylindrical " : ""}axes (${own.axes.join(", ")})`,
  );
  if (then !== now)
    throw mismatch(`has the ${then}, but this domain has the ${now}`, "use the same");
  requireSameModels(info, recording, mismatch);
  if (play.kind === "direct" && recording.kind === "direct")
    return new DirectPlayer(around, play, recording, mismatch);
  if (play.kind === "points" && recording.kind === "points")
    return new PointPlayer(around, play, recording, mismatch);
  const kind = recording.kind === "direct" ? "a direct mirror" : "a mirror of point sources";
  throw mismatch(`is ${kind}`, `play it with kind = "${recording.kind}"`);
}

/** The step of a direct mirror, which is the only one that it can be played with. */
function requiredStep(
  { simulation }: Surroundings,
  { step }: Recording,
  options: SolveOptions,
  mismatch: Mismatch,
): number {
  const asked = options.choices?.step ?? simulation.time.step ?? step;
  const ratio = (simulation.time.sample ?? step) / step;
  if (Math.abs(asked / step - 1) > 1e-12)
    throw mismatch(
      `has a step of ${short(step, 13)} s, but this simulation one of ${short(asked, 13)} s`,
      "leave `step` out, to take the recording's",
    );
  if (Math.abs(ratio - Math.round(ratio)) > 1e-9 * ratio)
    throw mismatch(
      `has a step of ${short(step, 8)} s, which does not divide this simulation's sample`,
      "give both simulations one `sample`",
    );
  return step;
}

async function recordingFor(
  { simulation }: Surroundings,
  { path, place }: Play,
  options: SolveOptions,
): Promise<[Recording, name: string]> {
  const { mirror, folder = simulation.folder } = options;
  if (mirror === undefined)
    return [decodeRecording(await loadMirror(folder, path, place), path, place), path];
  if (!(mirror instanceof Uint8Array))
    throw badInput(
      "the option `mirror` is not a recording",
      "give one of the `mirrors` that `forward` returned, or the bytes of a .mirror file",
    );
  // A copy, so that the caller may go on changing its array while the solve runs.
  const name = "the given mirror";
  return [decodeRecording(new Uint8Array(mirror), name, place), name];
}

/** Of a parameter. Point sources may be played on another grid, which samples it otherwise. */
const mediumTolerance = { direct: 1e-9, points: 1e-2 };

function checkMedium(
  around: Surroundings,
  { backward, sink, place }: Play,
  recording: Recording,
  name: string,
  { inputs, warn }: Solve,
): void {
  const loss = backward && (recording.loss ?? around.lossWithin(recording.reach, inputs));
  if (loss) {
    const message = `${name} cannot be reversed exactly: ${loss} acts within the bounds of its window`;
    const help =
      "play it forwards, or keep damping and filters away from the window; for a gradient, `strategy carfs` reverses a lossy field from checkpoints";
    if (recording.kind === "direct") throw new UndulaError("mirror-lossy", message, help, place);
    warn({ code: "mirror-lossy", message, help, place });
  }
  const tolerance = mediumTolerance[recording.kind];
  const atSurface = changeOfMedium(around, recording.medium, inputs, tolerance);
  const atSink =
    recording.kind === "direct" &&
    sink !== 0 &&
    changeOfMedium(around, recording.sinkMedium, inputs, tolerance);
  if (!atSurface && !atSink) return;
  warn({
    code: "mirror-medium",
    message: atSurface
      ? `on the surface of ${name}, ${atSurface}`
      : `at a source inside ${name}, ${atSink}`,
    help: atSurface
      ? "the field will leak there; change the medium only well inside the window"
      : "its strength will be wrong; play with sink = 0, and give this simulation the shot",
    place,
  });
}

export async function playMirror(
  around: Surroundings,
  play: Play,
  own: readonly Shot[],
  options: SolveOptions,
): Promise<MirrorUse> {
  const { place, backward } = play;
  const [recording, name] = await recordingFor(around, play, options);
  const mismatch: Mismatch = (fault, help) =>
    new UndulaError("mirror-mismatch", `${name} ${fault}`, help, place);
  const isDirect = recording.kind === "direct";
  const player = playerOf(around, play, recording, mismatch);
  around.requireClearOfLayers(recording, isDirect, name, place);
  if (own.length > 0 && own.length !== recording.shots.length) {
    const fault = `has ${count(recording.shots.length, "shot")}, but this simulation has ${own.length}`;
    throw mismatch(fault, "give one shot for each that was recorded, or none");
  }
  const shots = recording.shots.map((_, index) => {
    const shot = own.at(index) ?? { sources: {} };
    return player instanceof PointPlayer ? player.withSink(shot, index) : shot;
  });

  const checkEnd = (solve: Solve, shot: number): void => {
    const end = recording.steps * recording.step;
    const isCutOff = backward
      ? !isDirect
      : stepsToEnd(solve) * solve.plan.choices.step > end * (1 + 1e-9);
    const share = isCutOff ? lastingShare(player.surfaceSignals(shot), recording.rows) : 0;
    if (share <= quiet) return;
    solve.warn({
      code: "mirror-ends",
      message: `${name} ends at t = ${short(end)} s, when the field of shot ${shot + 1} on its surface is still ${short(100 * share, 2)}% of its peak`,
      help: backward
        ? "record until the field has left, or use a direct mirror, which keeps the last state"
        : "record for longer, or play for no longer than that",
      place,
    });
  };
  return {
    ...{ shots, lead: player.lead, band: recording.band, channels: player.channels },
    stateValues: player instanceof DirectPlayer ? player.stateValues : 0,
    step: isDirect ? requiredStep(around, recording, options, mismatch) : undefined,
    equip(solve, shot, sets) {
      if (shot === 0) checkMedium(around, play, recording, name, solve);
      checkEnd(solve, shot);
      return player.equip(solve, shot, sets);
    },
  };
}
