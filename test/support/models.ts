import { simulation } from "./solver.js";

const twoFactor = `
  stretch two_factor(f) {
    let d = -3 * speed * ln(1e-4) / (2 * width)
    return (1 + 0.05 * d * depth^4 / iw) * (1 + depth^2 + d * depth^2 / (pi * f + iw))
  }`;

const plane = (lines, order = 4, stretch = "shifted(20 Hz)") => `
  domain x = 0 m .. 370 m, z = 0 m .. 260 m
  method fd(spacing = 10 m, order = ${order})
  time 0.3 s, step = 1 ms, sample = 3 ms
  boundary all = pml(${stretch}, width = 60 m)
  boundary z.min = free
  let points = [(3 m, 0 m), (145 m, 14 m), (370 m, 255 m), (222 m, 131 m)]
  ${lines}`;

const solid = "vp = 3 km/s, vs = 1.6 km/s, rho = 2200 kg/m^3";

/** Small problems with layers and a free surface, and the parameters that each varies. */
export const models = {
  acoustic: {
    varied: ["c"],
    text: simulation(
      plane(
        `medium Acoustic(c = 2 km/s)
        shot { q = amplitude * 1 Pa * ricker(20 Hz) * delta(84 m, 17 m) }
        shot { q = amplitude * 1 Pa * ricker(20 Hz) * delta(362 m, 243 m) }
        record pressure = p at points
        vary c
        minimize l2(pressure, observed.pressure)`,
        8,
      ),
      "const amplitude = 1",
    ),
  },
  "variable density": {
    varied: ["c", "rho"],
    text: simulation(
      plane(
        `medium VariableDensityAcoustic(c = 2 km/s, rho = 1500 kg/m^3)
        shot { q = 1 m^2/s^2 * ricker(20 Hz) * delta(84 m, 17 m) }
        record pressure = p at points
        record push = grad(p) / rho at points
        vary c, rho
        minimize l2(pressure, observed.pressure) / 1 Pa^2 + l2(push, observed.push) * 1e8 s^4/m^2`,
        6,
        "two_factor(20 Hz)",
      ),
      twoFactor,
    ),
  },
  elastic: {
    varied: ["vp", "vs", "rho"],
    text: simulation(
      plane(`
        medium Elastic(${solid})
        shot {
          f = (1, 2) * amplitude * 1 N/m * ricker(20 Hz) * delta(84 m, 0 m)
          moment = ((1, 2), (2, -1)) * amplitude * 20 N * ricker(20 Hz) * delta(251 m, 12 m)
        }
        record velocity = dt(u) at points
        vary vp, vs, rho
        minimize l2(velocity, observed.velocity)`),
      "const amplitude = 1",
    ),
  },
  "velocity-stress": {
    varied: ["vp", "vs", "rho"],
    text: simulation(
      plane(`
        medium ElasticVelocityStress(${solid})
        shot { f = (1, 2) * amplitude * 1 N/m * ricker(20 Hz) * delta(84 m, 6 m) }
        record energy = rho * v^2 / 2 at points
        vary vp, vs, rho
        minimize l2(energy, observed.energy)`),
      "const amplitude = 1",
    ),
  },
  Maxwell: {
    varied: ["permittivity", "permeability", "conductivity"],
    text: simulation(`
      medium Maxwell(permittivity = 4 * eps0, permeability = mu0, conductivity = 0.02 S/m)
      domain x = 0 cm .. 60 cm, z = 0 cm .. 44 cm
      method fd(spacing = 2 cm, order = 2)
      time 9 ns, step = 50 ps
      boundary x = periodic
      boundary z.min = pec
      boundary z.max = pml(classical, width = 12 cm)
      shot { J = (1, 1, 1) * 1 A * ricker(400 MHz) * delta(3 cm, 5 cm) }
      record field = E at [(59 cm, 1 cm), (31 cm, 43 cm)]
      vary permittivity, permeability, conductivity
      minimize l2(field, observed.field)`),
  },
  "3-D acoustic": {
    varied: ["c"],
    text: simulation(`
      medium Acoustic(c = 2 km/s)
      domain x = 0 m .. 120 m, y = 0 m .. 110 m, z = 0 m .. 130 m
      method fd(spacing = 10 m, order = 4)
      time 0.15 s, step = 1.5 ms
      boundary all = pml(shifted(25 Hz), width = 40 m)
      boundary z.min = free
      shot { q = 1 Pa*m * ricker(25 Hz) * delta(33 m, 41 m, 17 m) }
      record pressure = p at [(118 m, 95 m, 12 m), (5 m, 5 m, 125 m)]
      vary c
      minimize l2(pressure, observed.pressure)`),
  },
};
