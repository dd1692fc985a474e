import type { Findings } from "./options.js";

/** What the shots of a solve report beyond its plan. */
export class Tally {
  /** Forward and reverse steps, over all shots. Fewer than planned count as negative. */
  unplannedSteps = 0;
  findings: Findings = {};

  /** Keeps the worst. */
  note(name: keyof Findings, value: number, worse = Math.max): void {
    this.findings = { ...this.findings, [name]: worse(value, this.findings[name] ?? value) };
  }
}
