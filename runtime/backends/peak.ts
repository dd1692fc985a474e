import { forEachRow } from "../grid.js";
import type { GridArray, RealArray } from "../kernels.js";

/** The first of the largest magnitudes in some fields. NaN counts as infinite. */
export interface Peak {
  readonly size: number;
  readonly field: GridArray;
  /** In a dense copy of the field. */
  readonly index: number;
}

export interface PeakRequest {
  readonly kind: "peak";
  readonly fields: readonly GridArray[];
  readonly found: (peak: Peak) => void;
}

export function peakOf(state: RealArray, fields: readonly GridArray[]): Peak {
  let peak: Peak = { size: 0, field: fields[0], index: 0 };
  for (const field of fields) {
    forEachRow(field, (pooled, dense, length) => {
      let [size, where] = [peak.size, -1];
      for (let at = 0; at < length; at++) {
        const value = Math.abs(state[pooled + at]);
        if (value <= size || size === Infinity) continue;
        size = value < Infinity ? value : Infinity;
        where = at;
      }
      if (where >= 0) peak = { size, field, index: dense + where };
    });
  }
  return peak;
}
