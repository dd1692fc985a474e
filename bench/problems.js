// Every problem is in f32 on a two-layer medium that is given as an array, with 10 m cells, a 15 Hz
// Ricker source, up to 101 receivers and a shifted layer on every face.
const spacing = 10;
const frequency = 15;
const step = 0.001;
const layerCells = 20;
const elements = { size: 50, degree: 4, layer: 3 };
const layers = { speed: [2000, 3000], density: [2000, 2400], speedRatio: 1.8 };

const solid = `vp = speed, vs = speed / ${layers.speedRatio}, rho = density`;
const physics = {
  acoustic: { medium: "Acoustic(c = speed)", record: "p", varied: "c" },
  elastic: { medium: `ElasticVelocityStress(${solid})`, record: "v.z", varied: "vp, vs, rho" },
  spectral: { medium: `Elastic(${solid})`, record: "u.z", varied: "vp, vs, rho" },
  anelastic: {
    medium: `Viscoelastic(${solid}, Qkappa = 300, Qmu = 60, law = rock)`,
    record: "u.z",
    varied: "vp, vs, rho, Qkappa, Qmu",
  },
};

/** What the peers are told. Positions are indices of the medium's array, with depth last. */
function surveyOf({ kind, dimensions = 2, side, order, steps, shots = 2 }) {
  const spectral = kind === "spectral";
  const nodes = spectral
    ? ((side - 2 * elements.layer) * elements.size) / spacing + 1
    : side - 2 * layerCells;
  const nodeAt = (share) => Math.round(share * (nodes - 1));
  const place = (x, depth) => [x, ...(dimensions === 3 ? [nodeAt(0.5)] : []), nodeAt(depth)];
  const count = Math.min(101, nodes);
  const stride = Math.floor((nodes - 1) / (count - 1));
  const first = (nodes - 1 - stride * (count - 1)) >> 1;
  const sources = [0.4, 0.6].slice(0, shots).map((share) => place(nodeAt(share), 0.45));
  const receivers = Array.from({ length: count }, (_, at) => place(first + at * stride, 0.4));
  return {
    ...{ kind, dimensions, side, order, steps, nodes, sources, receivers },
    ...{ spacing, frequency, step, layerCells, elements, layers },
    delay: 1.5 / frequency,
    points: (spectral ? side * elements.degree + 1 : side) ** dimensions,
    // Near enough to be reached in a short run, and clear of the source's own cells.
    comparedReceiver: receivers.findIndex(([x]) => x >= sources[0][0] + 8),
  };
}

function textOf({ kind, dimensions, order, steps, nodes, sources, receivers }) {
  const { medium, record, varied } = physics[kind];
  const metres = (place) => `(${place.map((index) => `${index * spacing} m`).join(", ")})`;
  const axes = dimensions === 3 ? ["x", "y", "z"] : ["x", "z"];
  const force = dimensions === 3 ? "(0, 0, 1) * 1 N" : "(0, 1) * 1 N/m";
  const source = kind === "acoustic" ? `q = 1 Pa${dimensions === 3 ? "*m" : ""}` : `f = ${force}`;
  const shot = (place) => `shot { ${source} * ricker(${frequency} Hz) * delta${metres(place)} }`;
  const [method, width] =
    kind === "spectral"
      ? [
          `sem(element = ${elements.size} m, degree = ${elements.degree})`,
          elements.layer * elements.size,
        ]
      : [`fd(spacing = ${spacing} m, order = ${order})`, layerCells * spacing];
  return `
    ${kind === "anelastic" ? "rheology rock(Q) { return constant_q(Q, 3 Hz .. 40 Hz, 15 Hz) }" : ""}
    simulation workload {
      let speed = load("speed.npy", unit = "m/s")
      ${kind === "acoustic" ? "" : 'let density = load("density.npy", unit = "kg/m^3")'}
      medium ${medium}
      domain ${axes.map((axis) => `${axis} = 0 m .. ${(nodes - 1) * spacing} m`).join(", ")}
      method ${method}
      time ${steps} * ${step} s, step = ${step} s
      boundary all = pml(shifted(${frequency} Hz), width = ${width} m)
      ${sources.map(shot).join("\n")}
      record trace = ${record} at line(${metres(receivers[0])}, ${metres(receivers.at(-1))}, count = ${receivers.length})
      vary ${varied}
      minimize l2(trace, observed.trace)
    }`;
}

/** `side` counts the layers too: in points, or for the kind "spectral" in elements. */
export function layeredProblem(definition) {
  const survey = surveyOf(definition);
  const { kind, nodes, dimensions, sources, receivers, steps } = survey;
  const layered = ([upper, lower]) => ({
    shape: Array(dimensions).fill(nodes),
    data: new Float32Array(nodes ** dimensions).map((_, at) =>
      at % nodes < nodes / 2 ? upper : lower,
    ),
  });
  const names = kind === "acoustic" ? ["speed"] : ["speed", "density"];
  return {
    survey,
    text: textOf(survey),
    arrays: Object.fromEntries(names.map((name) => [name, layered(layers[name])])),
    recordShape: [sources.length, receivers.length, 1, steps + 1],
  };
}

/** The 2-D test of Xie, Rychert and Harmon (2023), coarsened to its lowest band. */
export const mantle = {
  arrays: {},
  recordShape: [14, 35, 2, 626],
  text: `
    rheology mantle(Q) { return constant_q(Q, 0.01 Hz .. 0.1 Hz, 0.04 Hz) }
    simulation mantle_section {
      medium Viscoelastic(vp = 6800 m/s, vs = 3900 m/s, rho = where(z < 50 km, 2600, 2900) * 1 kg/m^3, Qkappa = 3000, Qmu = 125, law = mantle)
      domain x = 0 km .. 380 km, z = 0 km .. 200 km
      method fd(spacing = 5 km, order = 4)
      time 100 s, step = 0.16 s
      boundary all = pml(shifted(0.04 Hz), width = 60 km)
      boundary z.min = free
      for at in linspace(25 km, 350 km, 14) { shot { moment = ((8.14, 19.6), (19.6, 39.3)) * 1e12 N * ricker(0.04 Hz) * delta(at, 180 km) } }
      record trace = u at line((20 km, 0 km), (360 km, 0 km), count = 35)
      vary vp, vs, rho, Qkappa, Qmu
      minimize l2(trace, observed.trace)
    }`,
};

/** Two marine shots over the file `speeds`, in a medium that `--set blur` smooths. */
export const marmousi = ({ speeds, Q, closed, small }) => ({
  arrays: {},
  text: `
    const blur = 0 m
    model Sea {
      param c [m/s]; field p [Pa]; source q [Pa/m^2]
      dtt(p) / (c^2 * ${Q ? `constant_q(${Q}, 2 Hz .. 30 Hz, 10 Hz)` : 1}) = div(grad(p)) + q
      boundary free { p = 0 }
    }
    simulation survey {
      medium Sea(c = smooth(load(${JSON.stringify(speeds)}, shape = (1601, 401), unit = "km/s"), blur))
      domain x = 0 km .. 12 km, z = 0 km .. 3 km
      method fd(spacing = ${small ? 30 : 7.5} m, order = 8)
      time ${small ? 0.5 : 3} s, sample = 4 ms
      boundary all = ${closed ? "free" : "pml(shifted(10 Hz), width = 150 m)"}
      boundary z.min = free
      for at in [4 km, 8 km] { shot { q = 1 Pa * ricker(${small ? 2.5 : 10} Hz) * delta(at, 20 m) } }
      record trace = p at line((100 m, 20 m), (11.9 km, 20 m), count = 237)
      vary c
      minimize l2(trace, observed.trace)
    }`,
});
