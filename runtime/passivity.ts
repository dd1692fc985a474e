import { integersFrom } from "./arrays/differences.js";
import { UndulaError, type Warning } from "./errors.js";
import { short } from "./format.js";
import { growthRate } from "./poles.js";
import type { RheologyInfo } from "./simulation.js";

/** The values of a rheology's inputs at one point, and words for that point. */
export interface Sample {
  readonly values: readonly number[];
  readonly where: string;
}

/** How far a fitted law is from the declared one, at worst over its band and the medium. */
export interface Fit {
  readonly name: string;
  readonly place: string;
  /** In Hz. */
  readonly band: readonly number[];
  /** Relative, of the complex factor. */
  readonly error: number;
  /** Of 1/Q, relative to its largest value in the band. */
  readonly lossError: number;
}

type Law = Pick<RheologyInfo, "name" | "place" | "rational" | "fit">;
type Complex = readonly [real: number, imaginary: number];

function ratioAt(
  numerator: readonly number[],
  denominator: readonly number[],
  omega: number,
): Complex {
  const [[a, b], [c, d]] = [numerator, denominator].map((polynomial) =>
    polynomial.reduceRight<Complex>(([re, im], next) => [next - im * omega, re * omega], [0, 0]),
  );
  const size = Math.hypot(c, d);
  return [((a / size) * c + (b / size) * d) / size, ((b / size) * c - (a / size) * d) / size];
}

function logSpaced(low: number, high: number, count: number): number[] {
  return integersFrom(0, count).map((at) => low * (high / low) ** (at / (count - 1)));
}

/** Angular frequencies from well below the slowest root to well above the fastest. */
function frequenciesOf(polynomials: readonly (readonly number[])[]): number[] {
  const corners = polynomials.flatMap((polynomial) => {
    const terms = [...polynomial.entries()].filter(([, value]) => value !== 0);
    return terms
      .slice(1)
      .map(([power, value], at) => Math.abs(terms[at][1] / value) ** (1 / (power - terms[at][0])));
  });
  if (corners.length === 0) return [1];
  const [low, high] = [Math.min(...corners) / 100, Math.max(...corners) * 100];
  return [
    ...corners,
    ...logSpaced(low, high, Math.min(2000, Math.ceil(24 * Math.log10(high / low)))),
  ];
}

/** Why a law cannot be run with these values, if it cannot. */
export function rheologyFault(law: Law, { values, where }: Sample): UndulaError | undefined {
  const [[use], numerator, denominator] = law.rational(...values);
  const fault = (code: string, message: string, help: string): UndulaError =>
    new UndulaError(code, `${law.name} ${message}${where}`, help, law.place);
  if (![...numerator, ...denominator].every(Number.isFinite)) {
    return fault("singular-medium", "is not finite", "look for a Q or a time of zero");
  }
  const rate = growthRate(denominator);
  if (rate !== undefined) {
    const help = "iw is d/dt, so each denominator needs positive coefficients, as in 1 + iw * tau";
    return fault(
      "unstable-rheology",
      `has a pole with positive real part (${short(rate)} 1/s)`,
      help,
    );
  }
  if (!(Math.abs(use) > 0)) return undefined;

  let worst = { gain: 1e-9, omega: 0, imaginary: 0 };
  for (const omega of frequenciesOf([numerator, denominator])) {
    const [real, imaginary] = ratioAt(numerator, denominator, omega);
    const gain = (-Math.sign(use) * imaginary) / Math.hypot(real, imaginary);
    if (gain > worst.gain) worst = { gain, omega, imaginary };
  }
  if (worst.omega > 0) {
    const rule =
      use > 0
        ? "on a modulus it must not be negative"
        : "on a density or a permittivity it must not be positive";
    return fault(
      "active-rheology",
      `gains energy at ${short(worst.omega / (2 * Math.PI), 3)} Hz: its imaginary part is ${short(worst.imaginary, 3)} there, and ${rule}`,
      law.fit
        ? "check the signs in the law; if they are right, the fit is at fault, so try another band or number of poles"
        : "check the signs, and whether the law is meant to multiply or to divide; iw is d/dt",
    );
  }
  if (use > 0 && numerator[0] * denominator[0] < 0) {
    const help = "its mechanisms take away more than the whole modulus; weaken them";
    return fault(
      "active-rheology",
      "gains energy at 0 Hz, where it makes the modulus negative",
      help,
    );
  }
  return undefined;
}

export function fitOf(
  { name, place, rational, fit }: Law,
  samples: readonly Sample[],
): Fit | undefined {
  if (!fit) return undefined;
  let [error, lossError] = [0, 0];
  for (const { values } of samples) {
    const [, numerator, denominator] = rational(...values);
    let [largestLoss, lossGap] = [0, 0];
    for (const omega of logSpaced(fit.band[0], fit.band[1], 65)) {
      const [[a, b], [c, d]] = [ratioAt(numerator, denominator, omega), fit.law(omega, ...values)];
      error = Math.max(error, Math.hypot(a - c, b - d) / Math.hypot(c, d) || 0);
      largestLoss = Math.max(largestLoss, Math.abs(d / c));
      lossGap = Math.max(lossGap, Math.abs(b / a - d / c));
    }
    if (largestLoss > 1e-10) lossError = Math.max(lossError, lossGap / largestLoss);
  }
  return {
    name: name.replaceAll("`", ""),
    place,
    band: fit.band.map((omega) => omega / (2 * Math.PI)),
    error,
    lossError,
  };
}

const percent = (share: number): string => `${short(100 * share, 2)}%`;

export const describeFit = ({ name, band, error, lossError }: Fit): string =>
  `${name} is fitted from ${short(band[0])} to ${short(band[1])} Hz, to ${percent(error)} in the factor and ${percent(lossError)} in 1/Q`;

export function poorFitWarning(fit: Fit): Warning | undefined {
  if (fit.lossError <= 0.1 && fit.error <= 0.02) return undefined;
  return {
    code: "poor-fit",
    message: describeFit(fit),
    help: "use more poles, or a narrower band",
    place: fit.place,
  };
}
