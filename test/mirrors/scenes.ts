import { ball, lattice, type Scene } from "./support.js";

export const pulse = "ricker(25 Hz, 0.05 s)";

export const lineSetting = ({
  medium = "Acoustic(c = 2 km/s + x / 1 s)",
  domain = "0 m .. 600 m",
  method = "fd(spacing = 10 m, order = 8)",
  time = "0.16 s, sample = 2 ms",
  more = "",
} = {}) => `medium ${medium}
  domain x = ${domain}
  method ${method}
  time ${time}
  boundary all = pml(shifted(25 Hz), width = 100 m, speed = 3 km/s)
  ${more}`;

/** One shot outside the window and one inside, whose fields are still there at the end. */
export const line: Scene = {
  setting: lineSetting(),
  shot: `for xs in [103 m, 321 m] { shot { q = 1 Pa/m * ${pulse} * delta(xs) } }`,
  window: ball([300], 125),
  value: "p",
  points: lattice([0, 600, 61]),
};

export const plane = (
  method: string,
  sides = "",
  time = "0.12 s, step = 1 ms, sample = 4 ms",
) => `domain x = 0 m .. 300 m, z = 0 m .. 240 m
  method ${method}
  time ${time}
  boundary all = pml(shifted(25 Hz), width = 60 m)
  ${sides}`;

export const [fd, sem] = ["fd(spacing = 10 m, order = 4)", "sem(element = 30 m, degree = 3)"];
export const solid = "vp = 2.6 km/s + x / 1 s, vs = 1.3 km/s + z / 2 s, rho = 2100 kg/m^3";
export const window = ball([152, 122], 56);
/** Nodes of the grid, and corners of the elements. */
export const nodes = lattice([0, 300, 11], [0, 240, 9]);
export const halfAlongX = lattice([5, 295, 30], [0, 240, 9]);
/** One source on the very edge of the window, and one outside. */
export const shotOf = (source: string) =>
  `shot { ${source} * ${pulse} * (delta(141 m, 168 m) + 2 * delta(43 m, 52 m)) }`;
export const moment = "((1, 2), (2, -1))";
