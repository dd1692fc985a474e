import { UndulaError } from "../errors.js";
import { formatBytes } from "../format.js";
import type { MirrorUse } from "../mirrors/use.js";
import { mostChunks } from "../points/entries.js";
import type { CompiledSimulation, Shot } from "../simulation.js";
import { mostReceivers, termsOf } from "./survey.js";

export function outOfMemory(what: string, bytes: number, free: number, place: string): UndulaError {
  return new UndulaError(
    "out-of-memory",
    `the problem is too large for memory: ${what} about ${formatBytes(bytes)}, and ${formatBytes(free)} is free`,
    "use a larger spacing, a smaller domain or fewer samples, and check their units",
    place,
  );
}

/** Channels of the largest shot, per point set. */
export function channelCounts(
  { injections, records }: CompiledSimulation,
  shots: readonly Shot[],
): Map<number, number> {
  // A simulation that plays a mirror may have no shots of its own.
  const all = shots.length > 0 ? shots : [{ sources: {} }];
  return new Map([
    ...injections.map(
      (way) =>
        [
          way.points,
          shots.reduce((most, shot) => Math.max(most, termsOf(shot, way).length), 0),
        ] as const,
    ),
    ...records.flatMap((record) =>
      record.pointSets.map(
        (set) => [set, record.integral ? mostChunks : mostReceivers(all, record)] as const,
      ),
    ),
  ]);
}

/**
 * Every shot's signals and last state are held, and so is the file that they are copied into or from.
 * One shot's also pass through float64, twice.
 */
export function mirrorBytes(mirrors: MirrorUse | undefined, steps: number, width: number): number {
  if (!mirrors) return 0;
  const values = mirrors.channels * steps + mirrors.stateValues;
  return values * (2 * width * mirrors.shots.length + 16);
}

export function resultBytes(
  { records, snapshots, grid }: CompiledSimulation,
  shots: readonly Shot[],
  samples: number,
): number {
  const nodes = grid.axes.reduce((total, axis) => total * axis.nodes, 1);
  const sizes = [
    ...records.map((record) => record.components.length * mostReceivers(shots, record) * samples),
    ...snapshots.map(({ components, times }) => components.length * times.length * nodes),
  ];
  // The arrays themselves, and a copy to write or to compare with.
  return 2 * 8 * shots.length * sizes.reduce((a, b) => a + b, 0);
}
