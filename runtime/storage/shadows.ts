/** When a block matters to the gradient: once the source's wave is there, and while an echo can still be recorded. */
import type { Position } from "../domain/domain.js";
import type { Grid } from "../simulation.js";
import type { PlacedBlock } from "./blocks.js";

/** The least distance from a box to any of the places. A `null` coordinate is everywhere. */
export function distanceTo(
  { axes }: Grid,
  wraps: readonly boolean[],
  { low, high }: Pick<PlacedBlock, "low" | "high">,
  places: readonly Position[],
): number {
  let least = Infinity;
  for (const place of places) {
    let square = 0;
    for (let axis = 0; axis < axes.length; axis++) {
      const at = place[axis];
      if (at === null) continue;
      const direct = Math.max(0, low[axis] - at, at - high[axis]);
      const round = axes[axis].max - axes[axis].min - (high[axis] - low[axis]) - direct;
      square += (wraps[axis] ? Math.max(0, Math.min(direct, round)) : direct) ** 2;
    }
    least = Math.min(least, square);
  }
  return Math.sqrt(least);
}
