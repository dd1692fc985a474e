/** A solve loads this only if its simulation records or plays a mirror. */
import type { Domain } from "../domain/domain.js";
import type { CompiledSimulation } from "../simulation.js";
import type { SolveOptions } from "../solve/options.js";
import type { MirrorInfo } from "./info.js";
import { playMirror } from "./play.js";
import { recordMirrors } from "./record.js";
import { Surroundings } from "./surroundings.js";
import { noPoints, type MirrorUse } from "./use.js";

/** Only the forward driver is `recording`; the steps of the others sample no mirror. */
export async function openMirrors(
  simulation: CompiledSimulation,
  info: MirrorInfo,
  domain: Domain,
  options: SolveOptions,
  recording: boolean,
): Promise<MirrorUse> {
  const shots = options.shots ?? simulation.shots;
  if (info.play)
    return playMirror(new Surroundings(simulation, info, domain), info.play, shots, options);
  if (recording) return recordMirrors(new Surroundings(simulation, info, domain), shots);
  const idle = info.recorded.flatMap((mirror) =>
    mirror.kind === "points" ? mirror.record.pointSets : [],
  );
  return {
    ...{ shots, lead: 0, band: 0, channels: 0, stateValues: 0 },
    equip(_, __, sets) {
      for (const set of idle) sets[set] = noPoints;
      return [];
    },
  };
}
