/** Repeatable numbers in (0, 1), by the multiplicative generator of Park, Miller and Stockmeyer. */
export function seededRandom(seed: number): () => number {
  const modulus = 2 ** 31 - 1;
  let state = (Math.abs(Math.trunc(seed)) % (modulus - 1)) + 1;
  const next = (): number => (state = (state * 48271) % modulus) / modulus;
  // A small seed starts with small numbers.
  for (let warm = 0; warm < 4; warm++) next();
  return next;
}
