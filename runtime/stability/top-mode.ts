/** The fastest mode of an operator whose eigenvalues are real and negative. */

export type Vectors = readonly Float64Array[];

function normOf(vectors: Vectors): number {
  let total = 0;
  for (const vector of vectors) for (const value of vector) total += value * value;
  return Math.sqrt(total);
}

/** Rounds of Chebyshev's recurrence, which is leapfrog just past its limit; each starts from the last estimate. */
const rounds = [1, 1, 1, 1, 4, 12, 40];

/** The spectral radius, approached from below, and its mode. */
export function topMode(
  map: (inputs: Vectors) => Vectors,
  start: Vectors,
): { radius: number; mode: Vectors } {
  let [mode, image] = [start, map(start)];
  let radius = 0;
  for (const steps of rounds) {
    const size = normOf(image);
    if (!(size > 0)) return { radius: 0, mode };
    let before = (mode = image.map((own) => own.map((value) => value / size)));
    image = map(mode);
    for (let step = 1; step < steps; step++) {
      const [pull, shrink] = [4 / (0.9 * radius), 1 / normOf(mode)];
      const next = mode.map((own, unknown) => {
        const [force, earlier, result] = [
          image[unknown],
          before[unknown],
          new Float64Array(own.length),
        ];
        for (let at = 0; at < own.length; at++)
          result[at] = shrink * (2 * own[at] + pull * force[at] - earlier[at]);
        return result;
      });
      before = mode.map((own) => own.map((value) => shrink * value));
      mode = next;
      image = map(mode);
    }
    radius = normOf(image) / normOf(mode);
  }
  return { radius, mode };
}
