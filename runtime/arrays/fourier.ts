import FFT from "fft.js";

/** A matrix that is too full to store, and is applied to one line of an array at a time. */
export interface FastMatrix {
  readonly rows: number;
  readonly columns: number;
  /** The lengths of the two lines tell whether it is transposed. */
  multiply(input: Float64Array, output: Float64Array): void;
}

let latest: { fft: FFT; line: Float64Array; spectrum: Float64Array } | undefined;

function workspace(period: number): NonNullable<typeof latest> {
  if (latest?.fft.size !== period) {
    const [line, spectrum] = [new Float64Array(period), new Float64Array(2 * period)];
    latest = { fft: new FFT(period), line, spectrum };
  }
  return latest;
}

/**
 * Entry (k, n) is the cosine or the sine of 2 pi k n / period, for k up to period / 2. The formula
 * is symmetric in k and n, so the transpose is the same sum. `period` is a power of two.
 */
export function fourierMatrix(
  wave: "cosine" | "sine",
  samples: number,
  period: number,
): FastMatrix {
  const [part, sign] = wave === "cosine" ? [0, 1] : [1, -1];
  return {
    rows: period / 2 + 1,
    columns: samples,
    multiply(input, output) {
      const { fft, line, spectrum } = workspace(period);
      line.fill(0, input.length).set(input);
      fft.realTransform(spectrum, line);
      for (let at = 0; at < output.length; at++) output[at] = sign * spectrum[2 * at + part];
    },
  };
}
