/** Plane waves of the declared equations, in the medium of one site. */
import { integersFrom } from "../../runtime/arrays/differences.js";
import { toExpr } from "../continuous/coefficient.js";
import type { Form } from "../continuous/form.js";
import { toRatio, type Polynomial } from "../continuous/transfer.js";
import { evaluate } from "../ir/walk.js";
import { modulus, over, plus, scaled, times, zero, type Complex, type Vector } from "./complex.js";
import { eigenvalues } from "./eigenvalues.js";
import { ComplexMatrix, Factors } from "./matrix.js";
import { modesNear, travels, type Line, type Mode, type Pencil } from "./modes.js";
import type { Site } from "./sites.js";

/** factor(iw) times a derivative along each of `axes`, of the field `column`. */
interface Entry {
  readonly column: number;
  readonly axes: readonly number[];
  readonly factor: (iw: Complex) => Complex;
}

/** A wave that grows at this share of its frequency decays the way its energy goes. */
const growth = 0.02;
/** Roots this many times the wavenumber of the fastest wave stand for infinite ones. */
const infinite = 300;

const valueAt = (coefficients: Vector, x: Complex): Complex =>
  coefficients.reduceRight((sum, coefficient) => plus(times(sum, x), coefficient), zero);

function entriesOf(form: Form, site: Site): Entry[] {
  const numbers = (polynomial: Polynomial): Vector =>
    polynomial.map((value) => [evaluate(value, site.valueOf), 0]);
  return form.terms.flatMap(({ atom, coefficient, rate, filter }): Entry[] => {
    const ratio = filter && toRatio(filter);
    const [above, below] = ratio ? [ratio.numerator, ratio.denominator].map(numbers) : [];
    const gain = [...new Array<Complex>(rate).fill(zero), ...numbers([toExpr(coefficient)])];
    const factor = (iw: Complex): Complex =>
      times(valueAt(gain, iw), ratio ? over(valueAt(above, iw), valueAt(below, iw)) : [1, 0]);
    if (atom.kind === "leaf") {
      const column = site.system.equations.findIndex(({ field }) => field === atom.variable);
      return column < 0 ? [] : [{ column, axes: [], factor }];
    }
    // One past the last axis is a division by the radius, which vanishes far from the axis.
    return (atom.axis < site.position.length ? entriesOf(atom.of, site) : []).map((inner) => ({
      column: inner.column,
      axes: [atom.axis, ...inner.axes],
      factor: (iw) => times(factor(iw), inner.factor(iw)),
    }));
  });
}

export class Continuum {
  private readonly rows: readonly (readonly Entry[])[];
  private readonly measured: readonly boolean[];

  /** `speed` is of the size of the fastest wave's. */
  constructor(
    site: Site,
    private readonly speed: number,
  ) {
    this.rows = site.system.equations.map(({ form }) => entriesOf(form, site));
    this.measured = this.rows.map((_, at) => at < site.model.fields[0].components.length);
  }

  pencil(frequency: number, line: Line): Pencil {
    const iw: Complex = [0, 2 * Math.PI * frequency];
    return {
      measured: this.measured,
      at: (root) => {
        const [matrix, slope] = this.expansion(iw, line, root, 1);
        return { matrix, slope };
      },
    };
  }

  /** Rough roots of the waves that carry energy along the line's direction, and against it. */
  guesses(frequency: number, line: Line): { forward: Vector; backward: Vector } {
    const omega = 2 * Math.PI * frequency;
    const unit = Math.max(omega / this.speed, Math.hypot(...line.across));
    // Any point that is no root serves; about it, infinite roots become zero eigenvalues.
    const centre = scaled([0.83, 0.29], unit);
    const [first, ...others] = this.expansion([growth * omega, omega], line, centre, unit);
    const [factors, { size }] = [new Factors(first), first];
    const companion = new ComplexMatrix(size * others.length);
    others.forEach((matrix, power) => {
      for (let column = 0; column < size; column++) {
        const at = power * size + column;
        const entries = factors.solve(matrix.column(column));
        entries.forEach((entry, row) => companion.add(row, at, scaled(entry, -1)));
        if (power > 0) companion.add(at, at - size, [1, 0]);
      }
    });
    const roots = eigenvalues(companion)
      .filter((value) => modulus(value) > 1 / infinite)
      .map((value) => plus(centre, over([unit, 0], value)));
    return {
      forward: roots.filter(([real]) => real < 0),
      backward: roots.filter(([real]) => real > 0),
    };
  }

  /** The waves whose phase travels along a direction, the fastest first. */
  wavesAlong(frequency: number, direction: readonly number[]): Mode[] {
    const line = { direction, across: direction.map(() => 0) };
    const modes = modesNear(this.pencil(frequency, line), this.guesses(frequency, line).forward);
    return (modes ?? []).filter((mode) => travels(mode) && mode.root[1] < 0);
  }

  /** The components of the first field that are differentiated along an axis. */
  heldByWall(axis: number): number[] {
    return integersFrom(0, this.rows.length).filter(
      (at) =>
        this.measured[at] &&
        this.rows.flat().some(({ column, axes }) => column === at && axes.includes(axis)),
    );
  }

  /** The equations as a polynomial in (root - centre) / unit. */
  private expansion(iw: Complex, line: Line, centre: Complex, unit: number): ComplexMatrix[] {
    const degree = Math.max(1, ...this.rows.flat().map(({ axes }) => axes.length));
    const matrices = integersFrom(0, degree + 1).map(() => new ComplexMatrix(this.rows.length));
    const differentiated = (polynomial: Vector, axis: number): Vector => {
      const level = plus([0, -line.across[axis]], scaled(centre, line.direction[axis]));
      return [...polynomial, zero].map((own, power) =>
        plus(times(own, level), scaled(polynomial[power - 1] ?? zero, unit * line.direction[axis])),
      );
    };
    this.rows.forEach((entries, row) => {
      for (const { column, axes, factor } of entries) {
        const polynomial = axes.reduce(differentiated, [factor(iw)]);
        polynomial.forEach((value, power) => matrices[power].add(row, column, value));
      }
    });
    return matrices;
  }
}
