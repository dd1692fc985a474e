/** Taylor weights of the interior stencils, for unit spacing and an even order. */

/** The c_k, k = 1..order/2, of the first derivative sum c_k (f[i+k-1/2] - f[i-k+1/2]). */
export function staggeredWeights(order: number): number[] {
  const offsets = stencilOffsets(order).map((k) => k - 0.5);
  return offsets.map((offset) => weightAtCentre(offset, offsets) / (2 * offset));
}

/** The m_k, k = 1..order/2, of the value sum m_k (f[i+k-1/2] + f[i-k+1/2]). */
export function midpointWeights(order: number): number[] {
  const offsets = stencilOffsets(order).map((k) => k - 0.5);
  return offsets.map((offset) => weightAtCentre(offset, offsets) / 2);
}

/** The w_k, k = 1..order/2, of the second derivative sum w_k (f[i+k] + f[i-k] - 2 f[i]). */
export function compactWeights(order: number): number[] {
  const offsets = stencilOffsets(order);
  return offsets.map((offset) => weightAtCentre(offset, offsets) / offset ** 2);
}

function stencilOffsets(order: number): number[] {
  if (!Number.isInteger(order / 2) || order < 2) {
    throw new RangeError(`the order of a stencil must be even and at least 2, not ${order}`);
  }
  return Array.from({ length: order / 2 }, (_, index) => index + 1);
}

/** A centred mean or difference quotient is even in its offset: extrapolate it to 0 in its square. */
function weightAtCentre(offset: number, offsets: number[]): number {
  return offsets
    .filter((other) => other !== offset)
    .reduce((product, other) => (product * other ** 2) / (other ** 2 - offset ** 2), 1);
}
