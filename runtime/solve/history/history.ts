import type { PointSet } from "../../kernels.js";
import type { AdjointSources, ShotRun } from "../shot.js";
import type { Solve } from "../solve.js";

/** How a strategy brings the forward field of each shot back. */
export interface History {
  /** The point sets that its kernels have beyond the simulation's. */
  pointSets?(shot: number, own: readonly PointSet[]): readonly PointSet[];
  /**
   * Runs a shot forwards and back, and calls `measure` in between. The sums in the adjoint pool,
   * times the result, are then the gradient.
   */
  run(run: ShotRun, measure: () => Promise<AdjointSources>): Promise<number>;
}

export async function historyOf(solve: Solve): Promise<History> {
  switch (solve.plan.strategy) {
    case "reverse":
    case "carfs":
      return (await import("./reversed.js")).reversedHistory(solve);
    case "compress":
      return (await import("./compressed.js")).compressedHistory(solve);
    case "superposition":
      return (await import("./superposed.js")).superposedHistory(solve);
    default:
      return (await import("./replayed.js")).replayedHistory(solve);
  }
}

/** Makes something once for each machine, so that its later shots take no more memory. */
export function perMachine<Kept>(make: () => Kept): (run: ShotRun) => Kept {
  const kept = new WeakMap<object, Kept>();
  return ({ machine }) => {
    if (!kept.has(machine)) kept.set(machine, make());
    return kept.get(machine) as Kept;
  };
}
