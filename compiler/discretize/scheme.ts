import type { Layer } from "../continuous/stretch.js";
import { Refusal } from "../errors.js";
import type { Expr } from "../ir/expr.js";
import type { Time } from "../ir/simulation.js";
import type { Extent } from "../ir/step.js";
import type { LeapfrogPlan } from "./leapfrog-plan.js";
import { Leapfrog } from "./leapfrog.js";
import { Slopes } from "./runge-kutta.js";
import type { FieldReader, Spatial } from "./spatial.js";
import { StepBuilder } from "./step-builder.js";
import type { Stepping } from "./stepping.js";

/** The equations under the file's scheme in time. For a tableau it gives only their slopes. */
export function stepEquations<Method extends Spatial>(
  { scheme }: Time,
  { plan, layers }: { plan: LeapfrogPlan; layers: readonly Layer[] },
  extentOf: (value: Expr) => Extent,
  method: (builder: StepBuilder, read: FieldReader) => Method,
): Stepping<Method> {
  const own = layers.find(({ rule }) => rule !== "integrator");
  if (scheme && own) {
    const message = `the ${own.rule} rule is for leapfrog; a Runge-Kutta scheme steps the memory variables itself`;
    throw new Refusal("unsupported-layer", message, "leave `rule` out", own.span);
  }
  // The step limit is found by way of leapfrog's, so what leapfrog refuses is refused under any scheme.
  const builder = new StepBuilder(extentOf);
  const leapfrog = new Leapfrog(builder, plan, (read) => method(builder, read)).lower();
  if (!scheme) return leapfrog;
  const ofSlopes = new StepBuilder(extentOf, true);
  return new Slopes(ofSlopes, plan.atWholeSteps(), (read) => method(ofSlopes, read)).lower();
}
