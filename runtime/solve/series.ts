import type { Report, SolveOptions } from "./options.js";
import { warner } from "./solve.js";

/** Several solves that look like one: they share their warnings, their progress and their report. */
export class Series {
  private readonly reports: Report[] = [];
  private readonly warn: SolveOptions["onWarning"];
  /** Each different plan is announced once. */
  private readonly plans = new Set<number>();

  constructor(
    private readonly given: SolveOptions,
    private readonly count: number,
  ) {
    this.warn = warner(given);
  }

  /** Options for the next solve. */
  next<Given extends SolveOptions>(options: Given): Given {
    const { onPlan, onProgress } = this.given;
    const stage = this.reports.length;
    return {
      ...options,
      choices: this.reports.at(0)?.choices ?? options.choices,
      onPlan: (plan) => {
        if (plan.strategy && !this.plans.has(plan.bytes)) onPlan?.(plan);
        this.plans.add(plan.bytes);
      },
      onProgress: (share) => onProgress?.((stage + share) / this.count),
      onWarning: this.warn,
    };
  }

  done(report: Report): void {
    this.reports.push(report);
  }

  get report(): Report {
    const total = (of: (report: Report) => number): number =>
      this.reports.reduce((sum, report) => sum + of(report), 0);
    return {
      ...this.reports[this.reports.length - 1],
      bytes: Math.max(...this.reports.map(({ bytes }) => bytes)),
      forwardSteps: total(({ forwardSteps }) => forwardSteps),
      seconds: {
        compile: total(({ seconds }) => seconds.compile),
        solve: total(({ seconds }) => seconds.solve),
      },
    };
  }
}
