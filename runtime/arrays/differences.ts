/** Weights that give the `derivative`-th derivative at 0 of the polynomial through `points`. */
export function lagrangeWeights(points: readonly number[], derivative = 0): number[] {
  let factorial = 1;
  for (let k = 2; k <= derivative; k++) factorial *= k;
  return points.map((point, own) => {
    let basis = [1];
    points.forEach((other, index) => {
      if (index === own) return;
      const previous = basis;
      basis = [...previous, 0].map(
        (value, power) => ((previous[power - 1] ?? 0) - other * value) / (point - other),
      );
    });
    return factorial * (basis[derivative] ?? 0);
  });
}

export const integersFrom = (first: number, count: number): number[] =>
  Array.from({ length: count }, (_, index) => first + index);
