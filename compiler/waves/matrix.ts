/** Square complex matrices, which ml-matrix does not have. */
import type { Complex, Vector } from "./complex.js";

export class ComplexMatrix {
  readonly real: Float64Array;
  readonly imaginary: Float64Array;

  constructor(readonly size: number) {
    this.real = new Float64Array(size * size);
    this.imaginary = new Float64Array(size * size);
  }

  static fromColumns(columns: readonly Vector[]): ComplexMatrix {
    const matrix = new ComplexMatrix(columns.length);
    columns.forEach((entries, column) => entries.forEach((z, row) => matrix.add(row, column, z)));
    return matrix;
  }

  add(row: number, column: number, value: Complex): void {
    this.real[row * this.size + column] += value[0];
    this.imaginary[row * this.size + column] += value[1];
  }

  column(column: number): Vector {
    const { size, real, imaginary } = this;
    return Array.from({ length: size }, (_, row): Complex => {
      return [real[row * size + column], imaginary[row * size + column]];
    });
  }

  times(vector: Vector, transposed = false): Vector {
    const { size, real, imaginary } = this;
    const [down, across] = transposed ? [1, size] : [size, 1];
    return vector.map((_, row): Complex => {
      let [a, b] = [0, 0];
      for (let column = 0, at = row * down; column < size; column++, at += across) {
        const entry = vector[column];
        a += real[at] * entry[0] - imaginary[at] * entry[1];
        b += real[at] * entry[1] + imaginary[at] * entry[0];
      }
      return [a, b];
    });
  }
}

/** Gauss's elimination with scaled partial pivoting. It skips zeros, so a band costs little. */
export class Factors {
  private readonly size: number;
  private readonly real: Float64Array;
  private readonly imaginary: Float64Array;
  /** The row that gave each column its pivot. Rows stay in place. */
  private readonly order: number[];

  constructor(matrix: ComplexMatrix) {
    const size = (this.size = matrix.size);
    const real = (this.real = matrix.real.slice());
    const imaginary = (this.imaginary = matrix.imaginary.slice());
    const order = (this.order = Array.from({ length: size }, (_, row) => row));
    const [scales, ends] = [new Float64Array(size), new Int32Array(size)];
    for (let row = 0, at = 0; row < size; row++) {
      for (let column = 0; column < size; column++, at++) {
        const entry = Math.abs(real[at]) + Math.abs(imaginary[at]);
        scales[row] += entry;
        if (entry > 0) ends[row] = column + 1;
      }
    }
    for (let column = 0; column < size; column++) {
      let best = column;
      for (let place = column, largest = 0; place < size; place++) {
        const at = order[place] * size + column;
        const entry = (Math.abs(real[at]) + Math.abs(imaginary[at])) / scales[order[place]];
        if (entry > largest) [best, largest] = [place, entry];
      }
      [order[column], order[best]] = [order[best], order[column]];
      const [from, end] = [order[column] * size, ends[order[column]]];
      const [a, b] = [real[from + column], imaginary[from + column]];
      for (let place = column + 1; place < size; place++) {
        const to = order[place] * size;
        if (real[to + column] === 0 && imaginary[to + column] === 0) continue;
        const c = (real[to + column] * a + imaginary[to + column] * b) / (a * a + b * b);
        const d = (imaginary[to + column] * a - real[to + column] * b) / (a * a + b * b);
        real[to + column] = c;
        imaginary[to + column] = d;
        for (let at = column + 1; at < end; at++) {
          real[to + at] -= c * real[from + at] - d * imaginary[from + at];
          imaginary[to + at] -= c * imaginary[from + at] + d * real[from + at];
        }
        ends[order[place]] = Math.max(ends[order[place]], end);
      }
    }
  }

  solve(right: Vector, transposed = false): Vector {
    const { size, real, imaginary, order } = this;
    const given = transposed ? right : order.map((row) => right[row]);
    const [x, y] = [0, 1].map((part) => Float64Array.from(given, (entry) => entry[part]));
    const substitute = (row: number, first: number, end: number, divides: boolean): void => {
      let [a, b] = [x[row], y[row]];
      for (let other = first; other < end; other++) {
        const at = transposed ? order[other] * size + row : order[row] * size + other;
        a -= real[at] * x[other] - imaginary[at] * y[other];
        b -= real[at] * y[other] + imaginary[at] * x[other];
      }
      const pivot = order[row] * size + row;
      const [c, d] = divides ? [real[pivot], imaginary[pivot]] : [1, 0];
      x[row] = (a * c + b * d) / (c * c + d * d);
      y[row] = (b * c - a * d) / (c * c + d * d);
    };
    for (let row = 0; row < size; row++) substitute(row, 0, row, transposed);
    for (let row = size - 1; row >= 0; row--) substitute(row, row + 1, size, !transposed);
    const result = new Array<Complex>(size);
    order.forEach((row, at) => (result[transposed ? row : at] = [x[at], y[at]]));
    return result;
  }
}
