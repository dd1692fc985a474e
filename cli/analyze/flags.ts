/** The values of the flags of `undula analyze`. */
import { InvalidArgumentError } from "commander";

const prefixes: Readonly<Record<string, number | undefined>> = {
  "": 1,
  n: 1e-9,
  u: 1e-6,
  m: 1e-3,
  c: 1e-2,
  k: 1e3,
  M: 1e6,
  G: 1e9,
  T: 1e12,
};
const mostValues = 200;

/** Numbers between commas, each bare or in `unit` with any prefix. */
function parseList(
  text: string,
  unit: string,
  fits: (value: number) => boolean,
  advice: string,
): number[] {
  const pattern = new RegExp(
    `^\\s*([+-]?(?:\\d+\\.?\\d*|\\.\\d+)(?:[eE][+-]?\\d+)?)\\s*(?:(\\w?)${unit})?\\s*$`,
  );
  const values = text.split(",").map((part) => {
    const [, digits, prefix = ""] = pattern.exec(part) ?? [];
    return Number(digits) * (prefixes[prefix] ?? NaN);
  });
  if (!values.every((value) => Number.isFinite(value) && fits(value)))
    throw new InvalidArgumentError(advice);
  if (values.length > mostValues)
    throw new InvalidArgumentError(`Give at most ${mostValues} values.`);
  return values;
}

const ascending = (values: readonly number[]): number[] =>
  [...new Set(values)].sort((a, b) => a - b);

export const parseFrequencies = (text: string): number[] =>
  ascending(
    parseList(
      text,
      "Hz",
      (value) => value > 0,
      "Give positive frequencies, such as 5,10 or 100kHz.",
    ),
  );

export const parseAngles = (text: string): number[] =>
  ascending(
    parseList(
      text,
      "deg",
      (value) => Math.abs(value) < 90,
      "Give degrees between -90 and 90, such as 0,30,60.",
    ),
  );

export const parsePosition = (text: string): number[] =>
  parseList(text, "m", () => true, "Give a length for each axis, such as 0,1.5km.");

export function parseAzimuth(text: string): number {
  const advice = "Give one angle in degrees, such as 45.";
  if (text.includes(",")) throw new InvalidArgumentError(advice);
  return parseList(text, "deg", () => true, advice)[0];
}
