/** How far a Runge-Kutta scheme is stable, for dt(y) = rate * y, as the rate times the step. */

export interface Reach {
  /** For a wave, for a plain decay, and for any mix of the two. */
  readonly wave: number;
  readonly decay: number;
  readonly disc: number;
}

/** Rounded weights may amplify the longest waves by this much. */
const slack = 1e-10;
const stride = 0.005;

function gainAt(rows: readonly (readonly number[])[], re: number, im: number): number {
  const slopes: [number, number][] = [];
  let [a, b] = [1, 0];
  for (const row of rows) {
    slopes.push([re * a - im * b, re * b + im * a]);
    [a, b] = [0, 1].map((part) =>
      row.reduce((sum, weight, at) => sum + weight * slopes[at][part], 1 - part),
    );
  }
  return Math.hypot(a, b);
}

export function reachOf(rows: readonly (readonly number[])[]): Reach {
  const lengths = Array.from({ length: 31 }, (_, at) => {
    const angle = (Math.PI / 2) * (1 + at / 30);
    let length = stride;
    while (gainAt(rows, length * Math.cos(angle), length * Math.sin(angle)) <= 1 + slack)
      length += stride;
    return length - stride;
  });
  return { wave: lengths[0], decay: lengths[30], disc: Math.min(...lengths) };
}
