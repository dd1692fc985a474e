/** Seeded models as text. Speeds are near 1 m/s and cells near 1 m, so that waves cross the grid. */
import { seededRandom } from "../../runtime/random.js";
import { simulation } from "../support/solver.js";

const fluid = { c: "1 m/s", rho: "1 kg/m^3" };
const solid = { vp: "1 m/s", vs: "0.5 m/s", rho: "1 kg/m^3" };
const force = { source: "f", unit: "N/m^3", vector: true };

/** Seeds take these in turn. */
const media = [
  {
    name: "Acoustic",
    params: { c: "1 m/s" },
    source: "q",
    unit: "Pa/m^2",
    records: ["p", "dt(p)"],
  },
  { name: "ElasticVelocityStress", params: solid, ...force, records: ["v", "rho * v^2"] },
  {
    name: "Viscoacoustic",
    params: { ...fluid, Q: "20" },
    source: "q",
    unit: "s^-2",
    records: ["p"],
  },
  { name: "AcousticVelocityPressure", params: fluid, ...force, records: ["p", "v"] },
  { name: "Elastic", params: solid, ...force, records: ["u", "dt(u)", "div(u)"] },
  {
    name: "VariableDensityAcoustic",
    params: fluid,
    source: "q",
    unit: "s^-2",
    records: ["p^2", "grad(p) / rho"],
  },
  {
    name: "Viscoelastic",
    params: { ...solid, Qkappa: "40", Qmu: "20" },
    ...force,
    records: ["velocity"],
  },
];

const laws = ["zener(Q, 0.2 Hz)", "zener(Q, 0.1 Hz) * zener(2 * Q, 0.5 Hz)"];

export interface RandomModel {
  readonly text: string;
  readonly driver: "adjoint" | "hessian";
}

export function randomModel(seed: number): RandomModel {
  const random = seededRandom(7919 * seed + 13);
  const any = <Choice>(...choices: Choice[]) => choices[Math.floor(random() * choices.length)];
  const between = (low: number, high: number) => low + Math.floor(random() * (high - low + 1));
  const medium = media[seed % media.length];
  const isSolid = "vs" in medium.params;
  const names = [["x", "z"], ["x", "z"], ["x", "y", "z"], ["x", "z"], ["x"]][seed % 5];
  const rank = names.length;
  const elements = seed % 4 === 3;
  const order = rank === 3 ? any(2, 4) : any(2, 4, 6, 8);

  const layer = () => {
    const stretch = any("classical", "shifted(0.1 Hz)", "shifted(0.1 Hz, kappa = 2)");
    const width = elements ? 3 : between(2, rank === 3 ? 3 : 7);
    return `pml(${stretch}, width = ${width} m, speed = 1 m/s)`;
  };
  const axes = names.map((name, axis) => {
    const side = () => any("free", "rigid", layer(), layer());
    const sides = random() < 0.2 ? [] : [side(), side()];
    // The one-sided closures of a solid need room.
    const closed = isSolid && sides.some((each) => !each.startsWith("pml"));
    // Only a long last axis has whole vectors between its zones.
    const most = axis === rank - 1 ? [150, 60, 36][rank - 1] : [0, 36, 9][rank - 1];
    const least = closed ? Math.max(19, 3 * order + 1) : order + 1;
    const length = elements
      ? 3 * between(2, [40, 7, 2][rank - 1])
      : between(Math.max(least, Math.floor(most / 2)), Math.max(least, most));
    const boundary = sides.length
      ? `boundary ${name}.min = ${sides[0]}\nboundary ${name}.max = ${sides[1]}`
      : `boundary ${name} = periodic`;
    return { name, length, boundary };
  });

  const point = () => axes.map(({ length }) => `${(length * random()).toFixed(2)} m`).join(", ");
  const wavy = (value: string) => {
    const along = names.filter(() => random() < 0.7);
    const phase = along.map((name) => `${random().toFixed(2)} * ${name} / 1 m`).join(" + ");
    return phase ? `${value} * (1 + 0.1 * sin(${phase}))` : value;
  };
  const params = Object.entries(medium.params).map(([name, value]) => `${name} = ${wavy(value)}`);
  const lossy = medium.name.startsWith("Visco");
  const keys = Object.keys(medium.params);
  const varied = new Set([any(...keys), ...keys.filter(() => random() < 0.5)]);
  const direction =
    "vector" in medium && rank > 1 ? `(${names.map((_, n) => n + 1).join(", ")})` : "1";
  const method = elements
    ? `sem(element = 3 m, degree = ${between(2, rank === 3 ? 3 : 5)}, assembly = "${any("colours", "gather")}")`
    : `fd(spacing = 1 m, order = ${order})`;
  const lines = [
    `medium ${medium.name}(${[...params, ...(lossy ? ["law = lossy"] : [])].join(", ")})`,
    `domain ${axes.map(({ name, length }) => `${name} = 0 m .. ${length} m`).join(", ")}`,
    `method ${method}`,
    `time 8 s, step = ${elements ? 0.08 : 0.25} s`,
    ...axes.map(({ boundary }) => boundary),
    `shot { ${medium.source} = ${direction} * 1 ${medium.unit} * 1 m^${rank} * ricker(0.2 Hz) * delta(${point()}) }`,
    ...[0, 1].map((n) => `record wave${n} = ${any(...medium.records)} at [(${point()})]`),
    `vary ${[...varied].join(", ")}`,
  ];
  const declarations = lossy ? `rheology lossy(Q) { return ${any(...laws)} }` : "";
  return {
    text: simulation(lines.join("\n"), declarations),
    driver: seed % 3 === 0 && !(isSolid && rank === 3) ? "hessian" : "adjoint",
  };
}
