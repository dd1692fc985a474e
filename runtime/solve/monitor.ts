import type { Peak } from "../backends/peak.js";
import type { Domain } from "../domain/domain.js";
import { UndulaError, type Warning } from "../errors.js";
import { short } from "../format.js";
import { shapeOfArray } from "../grid.js";

/** Growth since the source's peak that no forcing explains. */
const blowUp = 1e8;
/** Growth since the source ended that deserves a word. Focusing stays below it. */
const suspicious = 300;
/** Steps for a sudden source to reach every field. Until then, a change of unit looks like growth. */
export const firstLook = 8;

/** Looks at the fields now and then, so that an unstable run stops early and says where. */
export class GrowthMonitor {
  private atSourcePeak = 0;
  private whileDriven = 0;
  private lastStep = 0;

  constructor(
    private readonly domain: Domain,
    private readonly source: { readonly peak: number; readonly end: number },
    private readonly run: { readonly shot: number; readonly steps: number; readonly step: number },
    private readonly warn: (warning: Warning) => void,
  ) {}

  /** `peak` is that of the fields after `steps` steps. */
  inspect(peak: Peak, steps: number): void {
    const sourceWasRising = this.lastStep <= this.source.peak || this.atSourcePeak === 0;
    // Fields are scaled so that sources add about 1 a step; an impedance may multiply that.
    if (peak.size > (sourceWasRising ? 1e25 : blowUp * this.atSourcePeak)) {
      const { message, help } = this.describe(peak, steps, "blew up");
      throw new UndulaError("blow-up", message, help);
    }
    if (sourceWasRising) this.atSourcePeak = Math.max(this.atSourcePeak, peak.size);
    if (this.lastStep <= this.source.end) this.whileDriven = Math.max(this.whileDriven, peak.size);
    this.lastStep = steps;
    if (steps === this.run.steps && peak.size > suspicious * this.whileDriven) {
      const growth = `grew ${short(peak.size / this.whileDriven, 2)}-fold after its source ended`;
      this.warn({ code: "growth", ...this.describe(peak, steps, growth) });
    }
  }

  private describe(
    { field, index }: Peak,
    steps: number,
    event: string,
  ): { message: string; help: string } {
    const { position, sides } = this.domain.describe(index, {
      shape: shapeOfArray(field),
      space: field.space,
    });
    const layer = sides.length > 0 ? `, in the layer at ${sides.join(" and ")}` : "";
    const { shot, step } = this.run;
    const cure = this.domain.links ? "try pml(..., loss = 0.3), " : "";
    const usual =
      sides.length > 0
        ? `the layer is probably unstable for this medium; ${cure}give the stretch a frequency shift, widen it, make it multiaxial, or keep strong contrasts and anisotropy out of it`
        : "likely causes are a step at the very limit, a negative modulus, a term or filter with the sign of gain, or a net force on a free body";
    const { growthCause } = this.domain;
    return {
      message: `shot ${shot + 1} ${event}: by step ${steps} (t = ${short(steps * step)} s), ${field.name} is largest at ${position}${layer}`,
      help: growthCause ? `${growthCause}; otherwise ${usual}` : usual,
    };
  }
}
