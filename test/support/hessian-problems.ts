/** Problems with a rough medium, data and two directions, each prepared once. */
import { models } from "./models.js";
import { mapArrays, moved, noise, roughProblem, simulation } from "./solver.js";

export const f64 = { precision: "f64", onWarning: () => {} };

/** The small model of Xie, Rychert and Harmon (2023), on finite differences. */
const anelastic = simulation(
  `medium Viscoelastic(vp = 6800 m/s, vs = 3900 m/s, rho = where(z < 50 km, 2600, 2900) * 1 kg/m^3, Qkappa = 3000, Qmu = 125, law = mantle)
  domain x = 0 km .. 380 km, z = 0 km .. 200 km
  method fd(spacing = 10 km, order = 4)
  time 100 s, step = 0.5 s, sample = 1 s
  boundary all = pml(shifted(0.04 Hz), width = 60 km)
  boundary z.min = free
  shot { moment = ((8.14, 19.6), (19.6, 39.3)) * 1e12 N * ricker(0.04 Hz) * delta(125 km, 180 km) }
  record motion = u at line((20 km, 0 km), (360 km, 0 km), count = 35)
  vary vp, vs, rho, Qkappa, Qmu
  minimize l2(motion, observed.motion)`,
  "rheology mantle(Q) { return constant_q(Q, 0.01 Hz .. 0.1 Hz, 0.04 Hz) }",
);

export const line = (medium, rest, declarations = "") =>
  simulation(
    `medium ${medium}
    domain x = 0 m .. 240 m
    method fd(spacing = 10 m, order = 4)
    time 0.3 s, step = 1 ms, sample = 2 ms
    boundary x.min = free
    boundary x.max = pml(shifted(20 Hz), width = 60 m)
    shot { q = 1 m/s^2 * ricker(20 Hz) * delta(103 m) }
    record wave = p at [37 m, 222 m]
    ${rest}`,
    declarations,
  );

export const problems = {
  "an anelastic solid": { text: anelastic, varied: ["vp", "vs", "rho", "Qkappa", "Qmu"] },
  "a nonlinear record": models["velocity-stress"],
  "a power law in Q and its exponent, under an envelope misfit": {
    varied: ["c", "Q", "exponent"],
    text: line(
      "Tissue(c = 2 km/s, Q = 20, exponent = 0.3)",
      "vary c, Q, exponent\nminimize envelope_misfit(wave, observed.wave)",
      `model Tissue { param c [m/s]; param Q, exponent; field p; source q [1/s^2]
        dtt(p) = div(c^2 * power_law_q(Q, exponent, 5 Hz .. 50 Hz, 20 Hz) * grad(p)) + q
        boundary free { p = 0 } }`,
    ),
  },
  "a viscous fluid": {
    varied: ["c", "Q"],
    text: line(
      "Viscoacoustic(c = 2 km/s, rho = 1 kg/m^3, Q = 20, law = viscous)",
      "vary c, Q\nminimize l2(wave, observed.wave)",
      "rheology viscous(Q) { return kelvin_voigt(8 ms / Q) }",
    ),
  },
};

const prepared = new Map();
export function prepare(name) {
  const work = async () => {
    const { varied } = problems[name];
    const rough = await roughProblem(problems[name], f64, 0.05);
    const { compiled, medium, base } = rough;
    const options = { ...rough.options, observed: rough.observed };
    const random = noise(11);
    const [u, v] = [0, 1].map(() => mapArrays(medium, (value) => value * random()));
    const gradientAt = (direction, by) =>
      compiled.gradient({ ...options, medium: moved(medium, direction, by) });
    return { compiled, varied, medium, options, base, u, v, gradientAt };
  };
  if (!prepared.has(name)) prepared.set(name, work());
  return prepared.get(name);
}
