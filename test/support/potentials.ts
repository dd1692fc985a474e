/** Scenes for the layer on potentials, and a plain model with the same sources. */
import { simulation } from "./solver.js";

export const declarations = `
model Plain {
  param vp, vs [m/s]
  param rho [kg/m^3]
  field v: vector [m/s]
  field stress: symmetric [Pa]
  source f: vector [N/m^3]
  source moment: symmetric [Pa]
  source torque [Pa]
  rho * dt(v) = div(stress - moment) + (diff(torque, z), -diff(torque, x)) + f
  dt(stress) = rho * (vp^2 - 2 * vs^2) * div(v) * I + 2 * rho * vs^2 * sym(grad(v))
}
stretch undamped() { return 1 }
stretch quartic(reflection = 1e-6) { return 1 - 5 * speed * ln(reflection) / (2 * width) * depth^4 / iw }
`;

export const basalt = "vp = 5710 m/s, vs = 2930 m/s, rho = 2900 kg/m^3";

/** Every param jumps at a disc that comes within a cell of the edges. */
export const withInclusion =
  "vp = 5710 m/s * (1 - 0.2 * disc), vs = 2930 m/s * (1 - 0.4 * disc), rho = 2900 kg/m^3 * (1 + disc)";

const lines = {
  model: "ElasticPotentials",
  params: basalt,
  method: "fd(spacing = 10 m, order = 2)",
  time: "0.1 s, step = 0.8 ms",
  layer: "pml(quartic, width = 80 m)",
  shot: `f = (1, 2) * 1 N/m * ricker(40 Hz) * delta(3 m, 12 m)
    moment = ((1, 2), (2, -3)) * 10 N * ricker(40 Hz) * delta(296 m, 100 m)
    torque = 20 N * ricker(40 Hz) * delta(200 m, 200 m)`,
  more: "",
};

/** Sources and receivers lie so near the edges that they reach into the overlap. */
export function scene(changes: Partial<typeof lines> = {}, more = "") {
  const own = { ...lines, ...changes };
  return simulation(
    `let disc = norm((x - 150 m, z - 100 m)) < 95 m
    let receivers = [(0 m, 0 m), (300 m, 197 m), (155 m, 3 m)]
    medium ${own.model}(${own.params})
    domain x = 0 m .. 300 m, z = 0 m .. 200 m
    method ${own.method}
    time ${own.time}
    boundary all = ${own.layer}
    shot { ${own.shot} }
    record velocity = v at receivers
    record tension = stress at receivers
    ${own.more}`,
    declarations + more,
  );
}
