import { simulation } from "./solver.js";

/** A simulation with a rheology called `law`. */
export const lossy = (law, body, extra = "") =>
  simulation(body, `rheology law(Q) { return ${law} }\n${extra}`);

/** A lossy fluid on a short periodic line. */
export const ring = (law, Q = "30", time = "1 s", boundary = "periodic") =>
  lossy(
    law,
    `medium Viscoacoustic(c = 2 km/s, rho = 1 kg/m^3, Q = ${Q}, law = law)
    domain x = 0 m .. 640 m
    method fd(spacing = 10 m, order = 2)
    time ${time}
    boundary all = ${boundary}
    shot { q = 1 m/s^2 * ricker(8 Hz) * delta(100 m) }
    record wave = p at [300 m]`,
  );
