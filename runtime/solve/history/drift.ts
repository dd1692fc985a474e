/**
 * The monitor of a field that runs backwards. Each channel of a probe sums the field over some points
 * with random signs, so the squares of the channels estimate the field's energy, and those of their
 * changes the energy of its error. Comparing two energies would miss an error that is orthogonal to
 * the field.
 */
import { stridesOf } from "../../arrays/ndarray.js";
import { largestMagnitude } from "../../arrays/values.js";
import type { PointSet, Precision } from "../../kernels.js";
import { Entries } from "../../points/entries.js";
import { seededRandom } from "../../random.js";
import type { Drifting } from "../../storage/reconstruct.js";
import { countOf, forEachRun, type Selection } from "../../storage/selection.js";
import type { Reversal } from "../../storage/variants.js";
import { probeChannels } from "../footprint.js";
import type { ShotRun } from "../shot.js";

export const driftingOf = (
  { tolerance = 0.01 }: { name: string; tolerance?: number },
  precision: Precision,
  growth: number,
): Drifting => ({ growth, tolerance, rounding: precision === "f32" ? 2 ** -24 : 2 ** -53 });

/** Errors that a loss amplifies stay where they arose, so they need more points than those that travel. */
export const probeCount = (points: number, isLossy: boolean): number =>
  Math.min(points, Math.max(2048, isLossy ? Math.ceil(points / 64) : 0));

/** A random sample of the selection, and those of `wanted` that lie in it. */
export function probeSet(
  selection: Selection,
  {
    shape,
    links,
    isLossy,
  }: { shape: readonly number[]; links: readonly Int32Array[]; isLossy: boolean },
  wanted: readonly number[],
): PointSet {
  const total = countOf(selection, links);
  const spacing = total / probeCount(total, isLossy);
  const [entries, random] = [new Entries(), seededRandom(1)];
  let [made, passed, next, first] = [0, 0, 0, 0];
  const add = (index: number): void =>
    entries.add(index, made++ % probeChannels, random() < 0.5 ? -1 : 1);
  forEachRun(selection, { origin: 0, strides: stridesOf(shape) }, links, (start, length) => {
    for (; next < passed + length; next += 1 + Math.floor(2 * (spacing - 1) * random() + 0.5))
      add(start + next - passed);
    passed += length;
    while (first < wanted.length && wanted[first] < start + length)
      if (wanted[first++] >= start && spacing > 1) add(wanted[first - 1]);
  });
  return entries.toSet(probeChannels, shape);
}

/** A field counts as this large at least, next to its peak, so that its start from rest is no drift. */
const leastEnergy = 1e-4;

export class DriftMonitor {
  /** The largest error so far, over the peak of its field. */
  worst = 0;

  private constructor(
    private readonly run: ShotRun,
    private readonly groups: readonly {
      readonly probes: readonly { readonly back: string; readonly values: Float64Array }[];
      readonly energies: Float64Array;
      readonly peak: number;
    }[],
  ) {}

  /** Once the forward run is complete. */
  static async of(run: ShotRun, { probes }: Reversal, steps: number): Promise<DriftMonitor> {
    const groups = [];
    for (const group of new Set(probes.map((probe) => probe.group))) {
      const energies = new Float64Array(steps);
      const own = [];
      for (const { there, back } of probes.filter((probe) => probe.group === group)) {
        const values = await run.readSeries(there);
        values.forEach((value, at) => (energies[Math.floor(at / probeChannels)] += value ** 2));
        own.push({ back, values });
      }
      const peak = largestMagnitude(energies);
      const floored = energies.map((energy) => Math.max(energy, leastEnergy * peak));
      if (peak > 0) groups.push({ probes: own, energies: floored, peak });
    }
    return new DriftMonitor(run, groups);
  }

  /**
   * The largest share by which a field was off in steps `from` to `to - 1`. The field may be weaker
   * in the `coming` steps before those, and the present error then counts against that.
   */
  async over(from: number, to: number, coming: number): Promise<number> {
    let [drift, ahead] = [0, 0];
    for (const { probes, energies, peak } of this.groups) {
      const errors = new Float64Array(to - from);
      for (const { back, values } of probes) {
        (await this.run.readSeries(back, from, to)).forEach((value, at) => {
          errors[Math.floor(at / probeChannels)] +=
            (value - values[from * probeChannels + at]) ** 2;
        });
      }
      errors.forEach(
        (error, at) => (drift = Math.max(drift, Math.sqrt(error / energies[from + at]))),
      );
      this.worst = Math.max(this.worst, Math.sqrt(errors.reduce((a, b) => Math.max(a, b)) / peak));
      const weakest = Math.min(...energies.subarray(Math.max(0, from - coming), from + 1));
      ahead = Math.max(ahead, Math.sqrt(errors[0] / weakest));
    }
    if (Number.isNaN(drift)) drift = this.worst = Infinity;
    return Math.max(drift, ahead);
  }
}
