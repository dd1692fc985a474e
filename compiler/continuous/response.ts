import { Refusal } from "../errors.js";
import { add, call, constant, dependsOn, div, mul, neg, sub, type Expr } from "../ir/expr.js";
import { fold } from "../ir/walk.js";

export type Complex = readonly [real: Expr, imaginary: Expr];

const times = ([a, b]: Complex, [c, d]: Complex): Complex => [
  sub(mul(a, c), mul(b, d)),
  add(mul(a, d), mul(b, c)),
];

const squaredSize = ([a, b]: Complex): Expr => add(mul(a, a), mul(b, b));

function over(above: Complex, below: Complex): Complex {
  const [real, imaginary] = times(above, [below[0], neg(below[1])]);
  return [div(real, squaredSize(below)), div(imaginary, squaredSize(below))];
}

/** The principal value, with its cut along the negative reals, which no positive frequency crosses. */
const logarithm = (z: Complex): Complex => [
  mul(0.5, call("ln", squaredSize(z))),
  call("atan2", z[1], z[0]),
];

function exponential([a, b]: Complex): Complex {
  const size = call("exp", a);
  return [mul(size, call("cos", b)), mul(size, call("sin", b))];
}

function power(base: Complex, exponent: Complex): Complex {
  const [real, imaginary] = exponent;
  const whole = real.kind === "constant" && imaginary === constant(0) ? real.value : NaN;
  if (!Number.isInteger(whole) || Math.abs(whole) > 16)
    return exponential(times(exponent, logarithm(base)));
  const one: Complex = [constant(1), constant(0)];
  const product = Array.from({ length: Math.abs(whole) }, () => base).reduce(times, one);
  return whole < 0 ? over(one, product) : product;
}

/** The value of a law of `iw` at an angular frequency. The law need not be rational. */
export function responseAt(law: Expr, omega: Expr): Complex {
  const zero = constant(0);
  return fold<Complex>((node, [a, b, c]) => {
    if (!dependsOn(node, "iw")) return [node, zero];
    if (node.kind === "variable") return [zero, omega];
    const name = node.kind === "call" ? node.fn : "a derivative";
    switch (name) {
      case "add":
      case "sub":
        return [call(name, a[0], b[0]), call(name, a[1], b[1])];
      case "neg":
        return [neg(a[0]), neg(a[1])];
      case "mul":
        return times(a, b);
      case "div":
        return dependsOn(node.args[1], "iw") ? over(a, b) : [div(a[0], b[0]), div(a[1], b[0])];
      case "pow":
        return power(a, b);
      case "sqrt":
        return power(a, [constant(0.5), zero]);
      case "exp":
        return exponential(a);
      case "ln":
        return logarithm(a);
    }
    if (name === "select" && !dependsOn(node.args[0], "iw")) {
      return [call("select", a[0], b[0], c[0]), call("select", a[0], b[1], c[1])];
    }
    throw new Refusal(
      "not-analytic",
      `iw stands inside ${name}, which has no complex value here`,
      "build the law from + - * / ^, sqrt, exp and ln",
    );
  })(law);
}
