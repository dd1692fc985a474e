import { SingleBar } from "cli-progress";

/** Seconds before the first report, and in a log between reports. A quick run prints nothing. */
const delays = { terminal: 0.5, log: 10 };

function formatDuration(seconds: number): string {
  const whole = Math.round(seconds);
  if (whole < 100) return `${whole} s`;
  const minutes = Math.round(whole / 60);
  return minutes < 100 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** A bar in a terminal; in a log, lines that grow rarer as the run goes on. */
export class Progress {
  private readonly bar?: SingleBar;
  private first?: { readonly time: number; readonly share: number };
  private due: number;

  constructor(
    private readonly stream: NodeJS.WritableStream & { isTTY?: boolean },
    private readonly now = (): number => performance.now() / 1000,
  ) {
    if (stream.isTTY) {
      const format = "[{bar}] {status}";
      // Without `linewrap` the bar turns wrapping off, and Ctrl-C would leave the terminal so.
      this.bar = new SingleBar({
        stream,
        format,
        barsize: 30,
        clearOnComplete: true,
        linewrap: true,
      });
    }
    this.due = this.bar ? delays.terminal : delays.log;
  }

  update(share: number): void {
    const time = this.now();
    // A command may make several solves, each from 0.
    if (!this.first || share < this.first.share) this.first = { time, share };
    const gone = time - this.first.time;
    if (gone < this.due || share <= this.first.share || share >= 1) return;
    const left = (gone * (1 - share)) / (share - this.first.share);
    const status = `${Math.floor(100 * share)}%, ${formatDuration(gone)} gone, ${formatDuration(left)} left`;
    if (!this.bar) {
      this.stream.write(`progress ${status}\n`);
      this.due = gone + Math.max(delays.log, gone / 4);
    } else if (this.bar.isActive) this.bar.update(share, { status });
    else this.bar.start(1, share, { status });
  }

  /** Frees the line for other text. The next update draws the bar again. */
  clear(): void {
    this.bar?.stop();
  }
}
