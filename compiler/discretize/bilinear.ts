import type { Network } from "../continuous/network.js";
import { realize, type Realization } from "../continuous/realize.js";
import { addPolynomials, multiplyPolynomials, type Polynomial } from "../continuous/transfer.js";
import { add, constant, div, type Expr } from "../ir/expr.js";
import { timeStep, type Confinement, type StepBuilder } from "./step-builder.js";

/**
 * Puts iw = (2 / dt) w / (w + 2), with w = z - 1, and clears the denominators. Coefficients in w,
 * unlike those in z, keep their precision in f32 when poles are slow next to the step.
 */
function inDifferences(polynomial: Polynomial, order: number): Polynomial {
  const rising = [constant(0), div(2, timeStep)];
  const level = [constant(2), constant(1)];
  return polynomial
    .map((coefficient, power) =>
      Array.from({ length: order }, (_, at) => (at < power ? rising : level)).reduce(
        multiplyPolynomials,
        [coefficient],
      ),
    )
    .reduce(addPolynomials);
}

/** The bilinear (trapezoidal) rule: second order, and stable whenever the filter is. */
export function bilinear(
  network: Network,
  builder: StepBuilder,
  { name, origin, zone, space }: { name: string; origin: string } & Confinement,
): Realization {
  return realize(network, {
    polynomial: inDifferences,
    coefficient: (value) => builder.coefficient(value, `${name} filter`),
    memory() {
      const slot = builder.state(`${name} memory`, origin, { zone, space });
      return { value: slot.value, evolve: (change: Expr) => slot.advance(add(slot.value, change)) };
    },
  });
}
