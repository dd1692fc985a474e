/** Eigenvalues of a small complex matrix, by the QR iteration. */
import { conjugate, minus, modulus, plus, scaled, times, type Complex } from "./complex.js";
import type { ComplexMatrix } from "./matrix.js";

type Rows = Complex[][];

const mostSweeps = 100;

/** Evens out rows against columns, since fields in different units differ by many powers of ten. */
function balance(rows: Rows): void {
  for (let sweep = 0; sweep < 6; sweep++) {
    rows.forEach((row, at) => {
      const [across, down] = [row, rows.map((other) => other[at])].map((entries) =>
        entries.reduce((sum, entry, other) => (other === at ? sum : sum + modulus(entry)), 0),
      );
      // A row or a column with nothing in it leaves the other free to shrink.
      const factor = across && down ? Math.sqrt(across / down) : across || 1 / (down || 1);
      row.forEach((entry, other) => (row[other] = scaled(entry, 1 / factor)));
      for (const other of rows) other[at] = scaled(other[at], factor);
    });
  }
}

/** The similarity by the rotation of the rows `at` and `at + 1` that takes (a, b) to (r, 0). */
function rotate(rows: Rows, at: number, a: Complex, b: Complex): void {
  if (modulus(b) === 0) return;
  const [c, s] = [a, b].map((part) => scaled(part, 1 / Math.hypot(...a, ...b)));
  const [cBar, sBar] = [c, s].map(conjugate);
  rows[at].forEach((upper, column) => {
    const lower = rows[at + 1][column];
    rows[at][column] = plus(times(cBar, upper), times(sBar, lower));
    rows[at + 1][column] = minus(times(c, lower), times(s, upper));
  });
  for (const row of rows) {
    const [left, right] = [row[at], row[at + 1]];
    row[at] = plus(times(left, c), times(right, s));
    row[at + 1] = minus(times(right, cBar), times(left, sBar));
  }
}

/** Wilkinson's: the eigenvalue of the last block of two that is nearer to its last entry. */
function shiftAt(rows: Rows, last: number): Complex {
  const [[a, b], [c, d]] = [last - 1, last].map((row) => rows[row].slice(last - 1));
  const half = scaled(minus(a, d), 0.5);
  const square = plus(times(half, half), times(b, c));
  const turn = Math.atan2(square[1], square[0]) / 2;
  const root = scaled([Math.cos(turn), Math.sin(turn)], Math.sqrt(modulus(square)));
  const [one, other] = [plus(half, root), minus(half, root)];
  return plus(d, modulus(one) < modulus(other) ? one : other);
}

/** NaN for a matrix that is not finite, or on which the iteration does not settle. */
export function eigenvalues(matrix: ComplexMatrix): Complex[] {
  const { size } = matrix;
  const rows = Array.from({ length: size }, (_, column) => [...matrix.column(column)]);
  balance(rows);
  const negligible = 1e-15 * Math.hypot(...rows.flat(2));
  for (let column = 0; column < size - 2; column++)
    for (let at = size - 2; at > column; at--)
      rotate(rows, at, rows[at][column], rows[at + 1][column]);
  for (let last = size - 1, sweeps = 0; last > 0;) {
    let first = last;
    while (first > 0 && !(modulus(rows[first][first - 1]) <= negligible)) first--;
    if (first === last) [last, sweeps] = [last - 1, 0];
    else if (++sweeps > mostSweeps) return rows.map(() => [NaN, NaN]);
    else {
      // Now and then another shift, to break a cycle.
      const shift = plus(
        shiftAt(rows, last),
        scaled(rows[last][last - 1], Number(sweeps % 10 === 0)),
      );
      rotate(rows, first, minus(rows[first][first], shift), rows[first + 1][first]);
      for (let at = first + 1; at < last; at++)
        rotate(rows, at, rows[at][at - 1], rows[at + 1][at - 1]);
    }
  }
  return rows.map((row, at) => row[at]);
}
