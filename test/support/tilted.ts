import { seededRandom } from "../../runtime/random.js";
import type { Matrix } from "./exact/stiffness.js";

/** A 6 by 6 matrix in Pa, as the language writes it. */
export const voigtText = (stiffness: Matrix): string =>
  `voigt(${stiffness
    .flatMap((row, i) => row.slice(i).map((value, j) => `c${i + 1}${i + j + 1} = ${value} Pa`))
    .join(", ")})`;

export const pointText = (point: readonly number[]): string =>
  `(${point.map((coordinate) => `${coordinate} m`).join(", ")})`;

/**
 * A stiffness that is new at each node: almost singular, of any size over two decades, and at one
 * node in ten a fluid's.
 */
export function roughCrystal(shape: readonly number[], seed: number) {
  const random = seededRandom(seed);
  const count = shape.reduce((a, b) => a * b);
  const rows = [0, 1, 2, 3, 4, 5];
  const entries = rows.flatMap((i) => rows.slice(i).map((j) => [i, j]));
  const data = new Float64Array(entries.length * count);
  for (let node = 0; node < count; node++) {
    const [size, isFluid] = [1e10 * 100 ** -random(), random() < 0.1];
    const strains = [0, 1].map(() => rows.map(() => 2 * random() - 1));
    entries.forEach(([i, j], entry) => {
      const solid = strains.reduce((total, e) => total + e[i] * e[j], i === j ? 1e-3 : 0);
      data[entry * count + node] = size * (isFluid ? Number(j < 3) : solid);
    });
  }
  return { shape: [entries.length, ...shape], data };
}

/** Anisotropic models that the library lacks. */
export const tiltedModels = `
  model VelocityStress {
    param C: stiffness [Pa]
    param rho [kg/m^3]
    field stress: symmetric [Pa]
    field v: vector [m/s]
    source f: vector [N/m^3]
    rho * dt(v) = div(stress) + f
    dt(stress) = inner(C, sym(grad(v)))
    let u = v / iw
    boundary free { dot(stress, normal) = 0 }
    boundary rigid { v = 0 }
  }

  model Lossy {
    option law
    param C: stiffness [Pa]
    param rho [kg/m^3]
    param Q
    field u: vector [m]
    source f: vector [N/m^3]
    let stress = law(Q) * inner(C, sym(grad(u)))
    rho * dtt(u) = div(stress) + f
    boundary free { dot(stress, normal) = 0 }
    boundary rigid { u = 0 }
  }

  model Elliptic {
    param A: symmetric [m^2/s^2]
    field p
    source q [1/s^2]
    dtt(p) = div(dot(A, grad(p))) + q
    boundary free { p = 0 }
    boundary rigid { dot(dot(A, grad(p)), normal) = 0 }
  }

  model EllipticFirstOrder {
    param A: symmetric [m^2/s^2]
    param mass
    field p
    field v: vector [m/s]
    source q [1/s^2]
    dt(p) = div(v) + q / iw
    mass * dt(v) = dot(A, grad(p))
    boundary free { p = 0 }
    boundary rigid { dot(v, normal) = 0 }
  }`;
