/** Solutions of dtt(p) / speed^2 = laplacian(p) + wavelet(t) delta(x) in unbounded space. */
import { type Complex, I, ONE } from "./complex.js";
import { green } from "./green.js";
import { type Factor, type Signal, synthesize } from "./synthesis.js";

interface ScalarProblem extends Signal {
  speed: number;
  distance: number;
  /** Multiplies speed^2. */
  modulusFactor?: Factor;
}

export function scalar1d(problem: ScalarProblem): Float64Array {
  return solve(problem, (decay) =>
    decay.times(-Math.abs(problem.distance)).exp().over(decay.times(2)),
  );
}

export function scalar2d(problem: ScalarProblem): Float64Array {
  return solve(problem, (decay) => green(2, decay, problem.distance).value);
}

export function scalar3d(problem: ScalarProblem): Float64Array {
  return solve(problem, (decay) => green(3, decay, problem.distance).value);
}

function solve(problem: ScalarProblem, field: (decay: Complex) => Complex): Float64Array {
  const { speed, modulusFactor = () => ONE } = problem;
  return synthesize(problem, (omega) => [
    field(I.times(omega).over(modulusFactor(omega).sqrt().times(speed))),
  ])[0];
}
