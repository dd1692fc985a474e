export type Complex = readonly [real: number, imaginary: number];
export type Vector = readonly Complex[];

export const zero: Complex = [0, 0];
export const plus = (a: Complex, b: Complex): Complex => [a[0] + b[0], a[1] + b[1]];
export const minus = (a: Complex, b: Complex): Complex => [a[0] - b[0], a[1] - b[1]];
export const scaled = (a: Complex, factor: number): Complex => [a[0] * factor, a[1] * factor];
export const conjugate = (a: Complex): Complex => [a[0], -a[1]];
export const modulus = (a: Complex): number => Math.hypot(a[0], a[1]);

export const times = (a: Complex, b: Complex): Complex => [
  a[0] * b[0] - a[1] * b[1],
  a[0] * b[1] + a[1] * b[0],
];

export const over = (a: Complex, b: Complex): Complex =>
  scaled(times(a, conjugate(b)), 1 / (b[0] * b[0] + b[1] * b[1]));

export const exp = (a: Complex): Complex =>
  scaled([Math.cos(a[1]), Math.sin(a[1])], Math.exp(a[0]));

/** With no conjugate. */
export const dot = (a: Vector, b: Vector): Complex =>
  a.reduce((sum, entry, at) => plus(sum, times(entry, b[at])), zero);

export const norm = (a: Vector): number => Math.sqrt(dot(a.map(conjugate), a)[0]);

/** The sum of `vectors`, each times its weight. */
export const combine = (vectors: readonly Vector[], weights: Vector): Vector =>
  vectors[0].map((_, at) =>
    vectors.reduce((sum, vector, term) => plus(sum, times(vector[at], weights[term])), zero),
  );
