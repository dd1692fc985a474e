import { add, apply, call, div, isZero, mul, neg, pow, sub, variable } from "../ir/expr.js";
import type { Expr, Operand } from "../ir/expr.js";
import { linspace, matrix, spread, type HostSpace } from "../ir/host.js";
import type { HostOperator } from "../ir/operators.js";
import { guardedInverse, type TraceOperation } from "../ir/traces.js";

export const [receiverAxis, sampleAxis] = [0, 1];

type Domain = "time" | "frequency";

export const perTrace = (
  name: Extract<HostOperator, { kind: "measure" }>["name"],
  args: readonly Operand[],
  table?: readonly number[],
): Expr => apply({ kind: "measure", name, table }, ...args);

/** Zeros lengthen a trace at least this many times, so that filters and shifts do not wrap round. */
const padding = 4;

/** From a converged start, each step doubles the number of exact terms in the Taylor series. */
const newtonSteps = 2;

/** The samples of a trace and the frequencies of its spectrum, and the operations between them. */
export class Sampling {
  readonly interval: Expr = variable("choice", "sample");
  readonly samples: Expr = variable("choice", "samples");
  readonly duration = mul(this.interval, sub(this.samples, 1));
  readonly nyquist = div(0.5, this.interval);
  /** The least power of two that holds the padded trace. */
  private readonly period = pow(
    2,
    add(call("floor", div(call("ln", sub(mul(padding, this.samples), 0.5)), Math.LN2)), 1),
  );
  private readonly domains = {
    time: { count: this.samples, step: this.interval, last: this.duration },
    frequency: {
      count: add(div(this.period, 2), 1),
      step: div(1, mul(this.period, this.interval)),
      last: this.nyquist,
    },
  };

  constructor(private readonly space: HostSpace) {}

  values(domain: Domain): Expr {
    const { last, count } = this.domains[domain];
    return linspace(sampleAxis, 0, last, count);
  }

  sum(domain: Domain, value: Expr): Expr {
    return matrix("sum", sampleAxis, this.over(domain, value), this.domains[domain].count);
  }

  lower(operation: Exclude<TraceOperation, { name: "check" }>, args: readonly Expr[]): Expr {
    const [operand, ...rest] = args;
    switch (operation.name) {
      case "toFrequency": {
        const weighted = this.over("time", mul(this.interval, operand));
        return matrix(operation.wave, sampleAxis, weighted, this.samples, this.period);
      }
      case "toTime":
        return apply(
          { kind: "matrix", name: operation.wave, axis: sampleAxis, transposed: true },
          this.coefficients(operand),
          this.samples,
          this.period,
        );
      case "integralOver":
        return this.sum(
          operation.over,
          mul(operand, this.weights(operation.over, rest[0], rest[1])),
        );
      case "peakTime":
        return this.peakTime(this.coefficients(operand), this.coefficients(rest[0]), rest[1]);
      case "magnitude":
        return perTrace("magnitude", args);
      case "lookUp":
        return perTrace("lookUp", args, operation.table);
    }
  }

  private over(domain: Domain, value: Expr): Expr {
    return spread(this.space, value, 1 << sampleAxis, () => this.domains[domain].count);
  }

  /** How much of each sample's cell lies between the limits. A spectrum has half cells at its ends. */
  private weights(domain: Domain, from: Operand, to: Operand): Expr {
    const [middle, half] = [this.values(domain), div(this.domains[domain].step, 2)];
    const [low, high] =
      domain === "time" ? [from, to] : [call("max", from, 0), call("min", to, this.nyquist)];
    const overlap = sub(call("min", add(middle, half), high), call("max", sub(middle, half), low));
    return call("max", overlap, 0);
  }

  /** Of the Fourier series of the signal with this spectrum. */
  private coefficients(spectrum: Expr): Expr {
    const [frequency, { step }] = [this.values("frequency"), this.domains.frequency];
    const fromEnds = call("min", frequency, sub(this.nyquist, frequency));
    return mul(spectrum, mul(step, add(1, call("less", div(step, 2), fromEnds))));
  }

  /** The search carries no derivative; Newton's steps from its result give the implicit ones. */
  private peakTime(real: Expr, imag: Expr, limit: Expr): Expr {
    const bounded = call("max", call("min", limit, this.duration), 0);
    const reach = div(bounded, this.interval);
    const lines = [real, imag].map((part) =>
      isZero(part) ? call("less", this.values("frequency"), -1) : part,
    );
    const found = perTrace("peak", [...lines, reach]);
    const omega = mul(2 * Math.PI, this.values("frequency"));
    let time = mul(found, this.interval);
    for (let step = 0; step < newtonSteps; step++) {
      const [cosine, sine] = [call("cos", mul(omega, time)), call("sin", mul(omega, time))];
      const fall = this.sum("frequency", mul(omega, add(mul(real, sine), mul(imag, cosine))));
      const height = sub(mul(real, cosine), mul(imag, sine));
      const sharpness = this.sum("frequency", mul(mul(omega, omega), height));
      time = add(time, mul(neg(fall), guardedInverse(call("max", sharpness, 0))));
    }
    const isInside = call("less", call("abs", found), reach);
    return call("select", isInside, time, mul(call("sign", found), bounded));
  }
}
