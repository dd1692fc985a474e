/** Truncated Newton: a few steps of preconditioned conjugate gradients on H p = -g. */
import { conjugateStep } from "./conjugate.js";
import type { Method, Position } from "./objective.js";
import { along, dot, scaled, type Point } from "./vectors.js";

/**
 * What to do on meeting a direction that does not curve upwards: keep the step found so far; take
 * a step of nonlinear conjugate gradients instead; or solve again with Gauss-Newton's product.
 */
export const curvatureRules = ["stop", "cg", "gauss_newton"] as const;

export interface NewtonSettings {
  readonly gaussNewton: boolean;
  /** The most products in one solve. */
  readonly inner: number;
  /** A solve ends once its residual has fallen to this share. */
  readonly residual: number;
  readonly negative: (typeof curvatureRules)[number];
}

/** Has no step if the very first direction does not curve upwards. */
async function solve(
  here: Position,
  settings: NewtonSettings,
): Promise<{ step?: Point; isConvex: boolean }> {
  const { objective } = here;
  if (!objective.product) throw new RangeError("Newton's method needs Hessian products");
  let residual = scaled(-1, here.free(here.gradient));
  let heading = here.precondition(residual);
  let size = dot(residual, heading);
  const enough = settings.residual ** 2 * size;
  let step: Point | undefined;
  for (let inner = 0; inner < settings.inner && size > enough; inner++) {
    const product = here.free(await objective.product(here.point, heading, settings.gaussNewton));
    const curvature = dot(heading, product);
    if (!(curvature > 0)) return { step, isConvex: false };
    step = along(step ?? new Float64Array(heading.length), size / curvature, heading);
    residual = along(residual, -size / curvature, product);
    const shaped = here.precondition(residual);
    const later = dot(residual, shaped);
    [heading, size] = [along(shaped, later / size, heading), later];
  }
  return { step, isConvex: true };
}

export const newton = (settings: NewtonSettings): Method => ({
  async propose(here, memory) {
    const { negative, gaussNewton } = settings;
    let found = await solve(here, settings);
    if (!found.isConvex && negative === "gauss_newton" && !gaussNewton)
      found = await solve(here, { ...settings, gaussNewton: true });
    if (!found.step || (!found.isConvex && negative === "cg")) return conjugateStep(here, memory);
    return { direction: found.step, remember: () => [] };
  },
});
