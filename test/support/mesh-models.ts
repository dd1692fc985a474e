import { simulation } from "./solver.js";

/** Small problems on meshes, and the parameters that each varies. */
export const meshModels = {
  "a viscoelastic solid under water": {
    varied: ["c", "water.rho", "rock.rho", "vp", "vs", "Qmu"],
    text: simulation(
      `let seabed = 90 m + 15 m * sin(x / 50 m)
      domain x = 0 m .. 240 m, z = 0 m .. 200 m
      region water: z = 0 m .. seabed
      region rock: z = seabed .. 200 m
      medium PotentialFluid(c = 1500 m/s, rho = 1000 kg/m^3) in water
      medium Viscoelastic(vp = 2.6 km/s, vs = 1.3 km/s, rho = 2100 kg/m^3, Qkappa = 90, Qmu = 30, law = sediment) in rock
      interface fluid_solid(water, rock)
      method sem(element = 60 m, degree = 3, assembly = assembly)
      time 0.24 s, step = 2 ms, sample = 4 ms
      boundary all = pml(shifted(12 Hz), width = 60 m)
      boundary z.min = free
      shot {
        q = amplitude * 1e-6 m^2 * ricker(12 Hz, 0.08 s) * delta(61 m, 72 m)
        moment = ((1, 2), (2, -1)) * amplitude * 1e3 N * ricker(12 Hz, 0.08 s) * delta(201 m, 152 m)
      }
      record hydrophone = pressure at [(3 m, 30 m), (222 m, 55 m)]
      record motion = velocity at [(145 m, 14 m), (240 m, 195 m), (30 m, 131 m)]
      vary c, rho, vp, vs, Qmu
      minimize l2(hydrophone, observed.hydrophone) + 1e12 Pa^2*s^2/m^2 * l2(motion, observed.motion)`,
      `const amplitude = 1
      const assembly = "colours"
      rheology sediment(Q) { return zener(Q, 12 Hz) }`,
    ),
  },
  "velocity and stress between paraxial sides": {
    varied: ["vp", "vs", "rho"],
    text: simulation(
      `medium ElasticVelocityStress(vp = 2.6 km/s, vs = 1.3 km/s, rho = 2100 kg/m^3)
      domain x = 0 m .. 240 m, z = 0 m .. 200 m
      map z = z + 12 m * sin(x / 60 m)
      method sem(element = 60 m, degree = 2, assembly = "gather")
      time 0.24 s, step = 2 ms, sample = 4 ms
      boundary all = paraxial
      boundary z.min = loaded
      shot {
        traction = (1, 2) * amplitude * 1 Pa * ricker(12 Hz, 0.08 s) * (x < 120 m)
        moment_rate = I * amplitude * 3e5 N/s * ricker(12 Hz, 0.08 s) * delta(201 m, 152 m)
      }
      record load = stress at [(145 m, 54 m), (240 m, 175 m)]
      record held = energy over domain
      vary vp, vs, rho
      minimize l2(load, observed.load) + 1e12 Pa^2/N^2 * l2(held, observed.held) / amplitude^2`,
      "const amplitude = 1",
    ),
  },
  "a lossy fluid in 3-D": {
    varied: ["c", "Q"],
    text: simulation(
      `medium Viscoacoustic(c = 2 km/s, rho = 1000 kg/m^3, Q = 20, law = lossy)
      domain x = 0 m .. 180 m, y = 0 m .. 120 m, z = 0 m .. 120 m
      method sem(element = 60 m, degree = 2)
      time 0.2 s, step = 4 ms
      boundary all = paraxial
      boundary x.max = pml(classical, width = 60 m)
      boundary y = periodic
      shot { q = amplitude * 1 m^3/s^2 * ricker(12 Hz, 0.08 s) * delta(61 m, 72 m, 33 m) }
      record push = velocity at [(145 m, 14 m, 120 m)]
      vary c, Q
      minimize l2(push, observed.push)`,
      "const amplitude = 1\nrheology lossy(Q) { return zener(Q, 12 Hz) }",
    ),
  },
};
