/** What a shot keeps of its boundary and its layers, and how that moves to and from the tape's frames. */
import type { Span } from "../../backends/backend.js";
import { Rows } from "../../backends/cpu-memory.js";
import type { RealArray } from "../../kernels.js";
import { Decimation } from "../../storage/decimation.js";
import { forEachRun } from "../../storage/selection.js";
import type { Reversal } from "../../storage/variants.js";
import type { ShotRun } from "../shot.js";
import type { Solve } from "../solve.js";

/** The values on the boundary at all steps, or at every few. */
export class BoundaryStream {
  private readonly decimation: Decimation;
  /** Whole windows if nothing is left out; else single steps, and one window on its way. */
  private readonly kept: Rows[];
  private readonly staging?: RealArray;

  constructor(
    private readonly plan: Solve["plan"],
    private readonly boundary: Reversal["boundary"],
    factor: number,
  ) {
    const { steps, frames, precision } = plan;
    const rows = (count: number, length: number): Rows =>
      new Rows("the boundary", count, length * boundary.length, precision);
    this.decimation = new Decimation(steps, factor);
    this.kept =
      factor > 1
        ? [rows(this.decimation.rows, 1)]
        : [rows(Math.floor(steps / frames), frames), rows(1, steps % frames)];
    if (factor > 1) this.staging = rows(1, frames).row();
  }

  /** Takes in the frames of the window that starts at `first`. */
  async keep(run: ShotRun, first: number): Promise<void> {
    const { span, values } = this.window(first);
    await run.machine.read(span, values);
    for (let frame = 0; this.staging && frame < span.frames; frame++) {
      const row = this.decimation.rowOf(first + frame);
      if (row !== undefined)
        this.kept[0].row(row).set(values.subarray(frame * span.length, (frame + 1) * span.length));
    }
  }

  async bringBack(run: ShotRun, first: number): Promise<void> {
    const { span, values } = this.window(first);
    const { length, frames } = span;
    for (let frame = 0; this.staging && frame < frames; frame++) {
      const terms = this.decimation
        .termsOf(first + frame)
        .map(([row, weight]) => ({ row: this.kept[0].row(row), weight }));
      combine(terms, values.subarray(frame * length, (frame + 1) * length));
    }
    await run.machine.write(span, values);
  }

  private window(first: number): { span: Required<Span>; values: RealArray } {
    const { steps, frames: whole } = this.plan;
    const frames = Math.min(whole, steps - first);
    const span = { pool: "tape", ...this.boundary, frames } as const;
    if (this.staging) return { span, values: this.staging.subarray(0, frames * span.length) };
    return {
      span,
      values: frames === whole ? this.kept[0].row(first / whole) : this.kept[1].row(),
    };
  }
}

/** Several terms in one pass, since the passes cost more than the arithmetic. */
function combine(terms: readonly { row: RealArray; weight: number }[], total: RealArray): void {
  if (terms.length === 1 && terms[0].weight === 1) return total.set(terms[0].row);
  total.fill(0);
  for (let first = 0; first < terms.length; first += 5) {
    const group = [0, 1, 2, 3, 4].map((at) => terms[first + at] ?? { ...terms[0], weight: 0 });
    const [a, b, c, d, e] = group.map(({ row }) => row);
    const [wa, wb, wc, wd, we] = group.map(({ weight }) => weight);
    for (let at = 0; at < total.length; at++)
      total[at] += wa * a[at] + wb * b[at] + wc * c[at] + wd * d[at] + we * e[at];
  }
}

/** The state of the layers alone, at the start of each window. */
export class LayerCheckpoints {
  private readonly slots: Rows;
  /** Pairs of a start in the state and a length. */
  private readonly runs: number[] = [];

  constructor(
    private readonly solve: Solve,
    { states, size }: NonNullable<Reversal["layers"]>,
  ) {
    const { steps, frames, precision } = solve.plan;
    this.slots = new Rows("the layers' checkpoints", Math.ceil(steps / frames), size, precision);
    for (const { array, selection } of states)
      forEachRun(selection, array, solve.domain.links ?? [], (start, length) =>
        this.runs.push(start, length),
      );
  }

  async save(run: ShotRun, first: number): Promise<void> {
    this.copy(await run.readPool("state"), first, true);
  }

  /** Fills the window's frames. The interior waits in the machine's last checkpoint. */
  async replay(run: ShotRun, first: number): Promise<void> {
    const { machine } = run;
    const { checkpoints, steps, frames } = this.solve.plan;
    machine.save(checkpoints - 1);
    const state = await machine.readPool("state");
    this.copy(state, first, false);
    await machine.write({ pool: "state", start: 0, length: state.length }, state);
    await run.forward("layers", first, Math.min(steps, first + frames), { weight: 0 });
    machine.restore(checkpoints - 1);
  }

  private copy(state: RealArray, first: number, saves: boolean): void {
    const { runs } = this;
    const slot = this.slots.row(first / this.solve.plan.frames);
    for (let [run, place] = [0, 0]; run < runs.length; place += runs[run + 1], run += 2) {
      const [start, length] = [runs[run], runs[run + 1]];
      if (saves) for (let at = 0; at < length; at++) slot[place + at] = state[start + at];
      else for (let at = 0; at < length; at++) state[start + at] = slot[place + at];
    }
  }
}
