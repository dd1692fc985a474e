/** `--assume`: what a user states about a trace file, where its headers are wrong or silent. */
import { InvalidArgumentError } from "commander";
import type { HeaderOptions } from "../runtime/files/traces/options.js";

export interface Assumptions extends HeaderOptions {
  /** In metres: how far a header's position may lie from the simulation's. */
  readonly tolerance?: number;
  readonly sensor?: "pressure" | "x" | "y" | "z";
  /** A pattern with `?` and `*`. */
  readonly channel?: string;
  readonly decimal?: "point" | "comma";
  /** When each shot was fired, as whole seconds since 1970 and a fraction. */
  readonly start?: readonly (readonly [number, number])[];
}

export interface AssumeFlag {
  readonly assume?: Assumptions;
}

type Parser<Value> = (text: string) => Value;

function refuse(hint: string): never {
  throw new InvalidArgumentError(`Give ${hint}.`);
}

const choice =
  <const Choice extends string>(...choices: Choice[]): Parser<Choice> =>
  (text) =>
    choices.find((each) => each === text.toLowerCase()) ?? refuse(`one of ${choices.join(", ")}`);

const lengths = { m: 1, km: 1e3, cm: 1e-2, mm: 1e-3, um: 1e-6, ft: 0.3048 };
const times = { s: 1, ms: 1e-3, us: 1e-6, µs: 1e-6, ns: 1e-9, ps: 1e-12 };

const quantity =
  (units: Readonly<Record<string, number>>, isPositive = true): Parser<number> =>
  (text) => {
    const [, number, unit = ""] = /^\s*([-+\d.eE]+?)\s*([a-zµ]+)\s*$/.exec(text) ?? [];
    const value = Number(number) * (Object.hasOwn(units, unit) ? units[unit] : NaN);
    if (Number.isFinite(value) && (value > 0 || !isPositive)) return value;
    return refuse(
      `a ${isPositive ? "positive " : ""}number with one of ${Object.keys(units).join(", ")}`,
    );
  };

function instant(text: string): [number, number] {
  const [, whole, fraction = ""] =
    /^\s*(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(\.\d+)?Z?\s*$/.exec(text) ?? [];
  const date = new Date(`${whole}Z`);
  // Date would take 30 February for a day in March.
  if (!whole || date.toJSON()?.slice(0, 19) !== whole)
    refuse("a time in UTC, such as 2021-03-04T05:06:07.25");
  return [date.getTime() / 1000, Number(`0${fraction}`)];
}

const parsers: { [Name in keyof Assumptions]-?: Parser<Assumptions[Name]> } = {
  format: choice("segy", "su"),
  endian: choice("little", "big"),
  floats: choice("ibm", "ieee"),
  interval: quantity(times),
  unit: (text) => quantity(lengths)(/^\d/.test(text) ? text : `1${text}`),
  origin: (text) =>
    text.split(",").length === 2
      ? text.split(",").map(quantity(lengths, false))
      : refuse("x and y, such as 620km,6074km"),
  angle: quantity({ deg: Math.PI / 180, rad: 1 }, false),
  z: choice("down", "up"),
  tolerance: quantity(lengths),
  sensor: choice("pressure", "x", "y", "z"),
  channel: (text) => (/^[\w.?*]+$/.test(text) ? text : refuse("a channel, such as BHZ or 00.BH?")),
  decimal: choice("point", "comma"),
  start: (text) => text.split(",").map(instant),
};

export function parseAssumption(text: string, earlier: Assumptions = {}): Assumptions {
  const [, name = "", value] = /^\s*(\w+)\s*=\s*(.*?)\s*$/s.exec(text) ?? [];
  if (!Object.hasOwn(parsers, name))
    refuse(`name=value, with one of ${Object.keys(parsers).join(", ")}`);
  return { ...earlier, [name]: parsers[name as keyof Assumptions](value) };
}
