/** Small problems with any mix of physics, method and sides, and points on their very edges. */
import { seededRandom } from "../../runtime/random.js";
import { simulation } from "./solver.js";

const solid = "vp = 2.4 km/s, vs = 1.3 km/s, rho = 2100 kg/m^3";
const fluid = "c = 2 km/s, rho = 1000 kg/m^3";
const physics = [
  { medium: "Acoustic(c = 2 km/s)", source: "q = 1 Pa/m^2", fields: ["p", "grad(p)"] },
  { medium: `VariableDensityAcoustic(${fluid})`, source: "q = 1 s^-2", fields: ["p", "dt(p)"] },
  { medium: `AcousticVelocityPressure(${fluid})`, source: "q = 1 s^-1", fields: ["p", "v"] },
  { medium: `Viscoacoustic(${fluid}, Q = 40, law = rock)`, source: "q = 1 s^-2", fields: ["p"] },
  { medium: `Elastic(${solid})`, source: "moment = I * 1 Pa", fields: ["u", "stress"] },
  {
    medium: `ElasticVelocityStress(${solid})`,
    source: "moment_rate = I * 1 Pa/s",
    fields: ["v", "stress"],
  },
  {
    medium: `Viscoelastic(${solid}, Qkappa = 90, Qmu = 50, law = rock)`,
    source: "moment = I * 1 Pa",
    fields: ["u"],
  },
];

export function randomSurvey(seed: number) {
  const random = seededRandom(seed);
  const pick = (choices) => choices[Math.floor(random() * choices.length)];
  const { medium, source, fields } = pick(physics);
  const onMesh = random() < 0.5;
  const isFluid = source.startsWith("q");
  const axes = pick(isFluid ? [["x"], ["x", "z"], ["x", "z"]] : [["x", "z"]]);
  const lengths = axes.map(() => pick([onMesh ? 120 : 200, 240, 440]));
  const layer = () =>
    `pml(${pick(["classical", "shifted(20 Hz)", "shifted(20 Hz, kappa = 2)"])}, width = ${pick([40, 80])} m, medium = "${pick(media)}")`;
  const media = pick([["edge"], ["fixed"], ["edge", "fixed"]]);
  const layers = pick([0, 0.5, 0.8]);
  const side = () =>
    random() < layers
      ? layer()
      : pick(["free", "rigid", ...(onMesh && layers ? ["paraxial"] : [])]);
  const sides = axes.flatMap((axis) =>
    random() < 0.15
      ? [`${axis} = periodic`]
      : [`${axis}.min = ${side()}`, `${axis}.max = ${side()}`],
  );
  const point = (shares) => `(${lengths.map((length) => `${length * pick(shares)} m`).join(", ")})`;
  const [anywhere, inside] = [
    [0, 0.02, 0.37, 0.61, 0.99, 1],
    [0.37, 0.61],
  ];
  const params = [...medium.matchAll(/(\w+) = \d/g)].map(([, name]) => name);
  const varied = params.filter((_, at) => at === 0 || random() < 0.6);
  const strength = `${source} * (1 m)^${axes.length} * ricker(20 Hz, 0.06 s)`;
  const text = simulation(
    `medium ${medium}
    domain ${axes.map((axis, at) => `${axis} = 0 m .. ${lengths[at]} m`).join(", ")}
    method ${onMesh ? `sem(element = 40 m, degree = ${pick([2, 3, 4])}, assembly = "${pick(["colours", "gather"])}")` : `fd(spacing = 10 m, order = ${pick([2, 4, 8])})`}
    time 0.2 s, step = 1 ms, sample = ${pick([1, 3])} ms
    ${sides.map((one) => `boundary ${one}`).join("\n")}
    shot { ${strength} * (delta${point(anywhere)} + delta${point(inside)}) }
    record trace = ${pick(fields)} at [${point(anywhere)}, ${point(anywhere)}, ${point(inside)}]
    vary ${varied.join(", ")}
    minimize l2(trace, observed.trace)`,
    "rheology rock(Q) { return zener(Q, 20 Hz) }",
  );
  return { text, varied, isLossy: medium.includes("rock") };
}
