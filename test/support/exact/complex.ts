/** An immutable complex number. Real numbers are accepted wherever an operand is. */
export class Complex {
  constructor(
    readonly re: number,
    readonly im = 0,
  ) {}

  plus(other: Complex | number): Complex {
    if (typeof other === "number") return new Complex(this.re + other, this.im);
    return new Complex(this.re + other.re, this.im + other.im);
  }

  minus(other: Complex | number): Complex {
    if (typeof other === "number") return new Complex(this.re - other, this.im);
    return new Complex(this.re - other.re, this.im - other.im);
  }

  times(other: Complex | number): Complex {
    if (typeof other === "number") return new Complex(this.re * other, this.im * other);
    return new Complex(
      this.re * other.re - this.im * other.im,
      this.re * other.im + this.im * other.re,
    );
  }

  over(other: Complex | number): Complex {
    return this.times(typeof other === "number" ? 1 / other : other.inverse());
  }

  inverse(): Complex {
    const square = this.re * this.re + this.im * this.im;
    return new Complex(this.re / square, -this.im / square);
  }

  squared(): Complex {
    return this.times(this);
  }

  abs(): number {
    return Math.sqrt(this.re * this.re + this.im * this.im);
  }

  exp(): Complex {
    const size = Math.exp(this.re);
    return new Complex(size * Math.cos(this.im), size * Math.sin(this.im));
  }

  /** The root whose real part is not negative. */
  sqrt(): Complex {
    const larger = Math.sqrt((this.abs() + Math.abs(this.re)) / 2);
    if (larger === 0) return this;
    const smaller = this.im / (2 * larger);
    if (this.re >= 0) return new Complex(larger, smaller);
    return new Complex(Math.abs(smaller), this.im < 0 ? -larger : larger);
  }
}

export const ZERO = new Complex(0);
export const ONE = new Complex(1);
export const I = new Complex(0, 1);
