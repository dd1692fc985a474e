export interface Unit {
  /** The size of the unit in SI base units. */
  readonly scale: number;
  /** Exponents of m, kg, s, A, K, mol and cd. */
  readonly dimension: readonly number[];
}

function dimensionOf({ m = 0, kg = 0, s = 0, A = 0, K = 0, mol = 0, cd = 0 }): readonly number[] {
  return [m, kg, s, A, K, mol, cd];
}

const resistance = dimensionOf({ m: 2, kg: 1, s: -3, A: -2 });

/** The degree Celsius is absent: its offset does not survive multiplication. */
const prefixable: Record<string, readonly number[]> = {
  m: dimensionOf({ m: 1 }),
  g: dimensionOf({ kg: 1 }),
  s: dimensionOf({ s: 1 }),
  A: dimensionOf({ A: 1 }),
  K: dimensionOf({ K: 1 }),
  mol: dimensionOf({ mol: 1 }),
  cd: dimensionOf({ cd: 1 }),
  Hz: dimensionOf({ s: -1 }),
  N: dimensionOf({ m: 1, kg: 1, s: -2 }),
  Pa: dimensionOf({ m: -1, kg: 1, s: -2 }),
  J: dimensionOf({ m: 2, kg: 1, s: -2 }),
  W: dimensionOf({ m: 2, kg: 1, s: -3 }),
  C: dimensionOf({ s: 1, A: 1 }),
  V: dimensionOf({ m: 2, kg: 1, s: -3, A: -1 }),
  F: dimensionOf({ m: -2, kg: -1, s: 4, A: 2 }),
  ohm: resistance,
  Ω: resistance,
  S: dimensionOf({ m: -2, kg: -1, s: 3, A: 2 }),
  Wb: dimensionOf({ m: 2, kg: 1, s: -2, A: -1 }),
  T: dimensionOf({ kg: 1, s: -2, A: -1 }),
  H: dimensionOf({ m: 2, kg: 1, s: -2, A: -2 }),
  rad: dimensionOf({}),
  sr: dimensionOf({}),
  lm: dimensionOf({ cd: 1 }),
  lx: dimensionOf({ m: -2, cd: 1 }),
  Bq: dimensionOf({ s: -1 }),
  Gy: dimensionOf({ m: 2, s: -2 }),
  Sv: dimensionOf({ m: 2, s: -2 }),
  kat: dimensionOf({ s: -1, mol: 1 }),
};

/** Powers of ten, the commonest first, since suggestions prefer earlier names. */
// prettier-ignore
const prefixes: Record<string, number> = {
  "": 0, k: 3, m: -3, M: 6, G: 9, u: -6, μ: -6, n: -9, c: -2, p: -12, T: 12, h: 2, d: -1, da: 1,
  f: -15, a: -18, z: -21, y: -24, r: -27, q: -30, P: 15, E: 18, Z: 21, Y: 24, R: 27, Q: 30,
};

const units = new Map<string, Unit>([
  ["deg", { scale: Math.PI / 180, dimension: dimensionOf({}) }],
  ["ft", { scale: 0.3048, dimension: dimensionOf({ m: 1 }) }],
]);
for (const [prefix, exponent] of Object.entries(prefixes)) {
  for (const [name, dimension] of Object.entries(prefixable)) {
    // Reading the power of ten as text rounds it correctly, which `10 ** exponent` does not.
    const scale = Number(`1e${name === "g" ? exponent - 3 : exponent}`);
    if (!units.has(prefix + name)) units.set(prefix + name, { scale, dimension });
  }
}

export const unitNames: readonly string[] = [...units.keys()];

/** One spelling for names that look alike: composed accents, and Greek mu for the micro sign. */
export function normalizeName(name: string): string {
  return name.normalize("NFC").replaceAll("\u00b5", "\u03bc");
}

export function lookupUnit(name: string): Unit | undefined {
  return units.get(normalizeName(name));
}
