import type { UnitSyntax } from "../../grammar/syntax.js";
import { lookupUnit, unitNames } from "../../grammar/units.js";
import { didYouMean, fail, shown } from "./problems.js";

/** Exponents of m, kg, s, A, K, mol and cd. Values are in SI units, so there is no scale. */
export type Unit = readonly number[];

export const dimensionless: Unit = [0, 0, 0, 0, 0, 0, 0];
export const metre: Unit = [1, 0, 0, 0, 0, 0, 0];
export const second: Unit = [0, 0, 1, 0, 0, 0, 0];
export const perSecond: Unit = [0, 0, -1, 0, 0, 0, 0];
export const metrePerSecond: Unit = [1, 0, -1, 0, 0, 0, 0];

const isNegligible = (exponent: number): boolean => Math.abs(exponent) < 1e-9;

/** `a` times `b` to a power. */
export function multiplyUnits(a: Unit, b: Unit, power = 1): Unit {
  return b === dimensionless ? a : a.map((exponent, index) => exponent + power * b[index]);
}

export const raiseUnit = (unit: Unit, power: number): Unit =>
  multiplyUnits(dimensionless, unit, power);

export function sameUnit(a: Unit, b: Unit): boolean {
  return a === b || a.every((exponent, index) => isNegligible(exponent - b[index]));
}

/** Reversing time turns both a second and a current round. */
export const isOddInTime = ([, , seconds, amperes]: Unit): boolean =>
  Math.round(seconds + amperes) % 2 !== 0;

export function resolveUnit(syntax: UnitSyntax): { unit: Unit; scale: number } {
  let unit = dimensionless;
  let scale = 1;
  for (const { name, power } of syntax.factors) {
    const found = lookupUnit(name.text);
    if (!found) {
      const help = "use SI units with prefixes, g, deg or ft";
      const message = `unknown unit \`${name.text}\``;
      fail("unknown-unit", name.span, message, didYouMean(name.text, unitNames, help));
    }
    unit = multiplyUnits(unit, found.dimension, power);
    scale *= found.scale ** power;
  }
  if (scale === 0 || !Number.isFinite(scale)) {
    fail("non-finite", syntax.span, "this unit is too large or too small", "use smaller powers");
  }
  const decade = Number(`1e${Math.round(Math.log10(scale))}`);
  return { unit, scale: Math.abs(scale / decade - 1) < 1e-14 ? decade : scale };
}

/** Prefixes shift the decimal point, so that 1.1 km and 1100 m are the same number. */
export function inBaseUnits(value: number, scale: number): number {
  const [scaleDigits, shift] = scale.toExponential().split("e");
  if (scale === 1 || scaleDigits !== "1" || !Number.isFinite(value)) return value * scale;
  const [digits, exponent] = value.toExponential().split("e");
  return Number(`${digits}e${Number(exponent) + Number(shift)}`);
}

type Factor = readonly [name: string, power: number];

function formatPower([name, power]: Factor): string {
  if (isNegligible(power - 1)) return name;
  for (let denominator = 1; denominator <= 12; denominator++) {
    const numerator = Math.round(power * denominator);
    if (!isNegligible(power * denominator - numerator)) continue;
    return denominator === 1 ? `${name}^${numerator}` : `${name}^(${numerator}/${denominator})`;
  }
  return `${name}^${shown(power)}`;
}

function formatFactors(factors: readonly Factor[]): string {
  const present = factors.filter(([, power]) => !isNegligible(power));
  const above = present.filter(([, power]) => power > 0).map(formatPower);
  const below = present.filter(([, power]) => power < 0);
  const divisors = below.map(([name, power]) => formatPower([name, -power]));
  return [above.join("*") || "1", ...divisors].join("/");
}

export const baseNames = ["m", "kg", "s", "A", "K", "mol", "cd"];
/** Ties go to the earlier name. */
const familiarUnits = "N Pa W J kg V A F H S ohm C T"
  .split(" ")
  .map((name) => ({ name, unit: lookupUnit(name)?.dimension ?? dimensionless }));
const forceDensity: Unit = [-2, 1, -2, 0, 0, 0, 0];

/** The simplest way to write a unit as one familiar name times powers of m and s. */
export function formatUnit(unit: Unit): string {
  if (sameUnit(unit, forceDensity)) return "N/m^3";
  let best = baseNames.map((name, index): Factor => [name, unit[index]]);
  let bestCost = Infinity;
  for (const power of [1, -1, 2, -2]) {
    for (const { name, unit: named } of familiarUnits) {
      if (!isNegligible(unit[1] - power * named[1])) continue;
      const [m, , s, ...others] = multiplyUnits(unit, named, -power);
      const cost = Math.abs(m) + 1.5 * Math.abs(s) + (power === 1 ? 0 : 0.25);
      if (cost >= bestCost || !others.every(isNegligible)) continue;
      bestCost = cost;
      best = [
        [name, power],
        ["m", m],
        ["s", s],
      ];
    }
  }
  return formatFactors(best);
}

/** "has unit m/s" or "is dimensionless". */
export function unitPhrase(unit: Unit): string {
  return sameUnit(unit, dimensionless) ? "is dimensionless" : `has unit ${formatUnit(unit)}`;
}

/** "m/s" or "a dimensionless value". */
export function unitNoun(unit: Unit): string {
  return sameUnit(unit, dimensionless) ? "a dimensionless value" : formatUnit(unit);
}
