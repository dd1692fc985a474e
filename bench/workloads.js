// Each workload is two shots in f32 on a two-layer medium that is given as an array, with 10 m cells,
// a 15 Hz Ricker source, 101 receivers and a shifted layer of 20 cells on every face.
const spacing = 10;
const layerCells = 20;

const physics = {
  acoustic: {
    medium: `Acoustic(c = speed)`,
    source: "q = 1 Pa",
    record: "p",
    varied: "c",
  },
  elastic: {
    medium: `ElasticVelocityStress(vp = speed, vs = speed / 1.8, rho = density)`,
    source: "f = (0, 1) * 1 N/m",
    record: "v.z",
    varied: "vp, vs, rho",
  },
  anelastic: {
    medium: `Viscoelastic(vp = speed, vs = speed / 1.8, rho = density, Qkappa = 300, Qmu = 60, law = rock)`,
    source: "f = (0, 1) * 1 N/m",
    record: "u.z",
    varied: "vp, vs, rho, Qkappa, Qmu",
  },
};

/** `side` counts the layers too. The file loads speed.npy and density.npy. */
export function workload(kind, { side, order, steps }) {
  const { medium, source, record, varied } = physics[kind];
  const nodes = side - 2 * layerCells;
  const text = `
    const size = ${(nodes - 1) * spacing} m
    rheology rock(Q) { return constant_q(Q, 3 Hz .. 40 Hz, 15 Hz) }
    simulation workload {
      let speed = load("speed.npy", unit = "m/s")
      let density = load("density.npy", unit = "kg/m^3")
      medium ${medium}
      domain x = 0 m .. size, z = 0 m .. size
      method fd(spacing = ${spacing} m, order = ${order})
      time ${steps} ms, step = 1 ms
      boundary all = pml(shifted(15 Hz), width = ${layerCells * spacing} m)
      for share in [0.4, 0.6] { shot { ${source} * ricker(15 Hz) * delta(share * size, 0.45 * size) } }
      record trace = ${record} at line((0 m, 0.4 * size), (size, 0.4 * size), count = 101)
      vary ${varied}
      minimize l2(trace, observed.trace)
    }`;
  const layered = (upper, lower) => ({
    shape: [nodes, nodes],
    data: Float64Array.from({ length: nodes ** 2 }, (_, at) =>
      at % nodes < nodes / 2 ? upper : lower,
    ),
  });
  return { text, arrays: { speed: layered(2000, 3000), density: layered(2000, 2400) } };
}

/** The 2-D test of Xie, Rychert and Harmon (2023), coarsened to its lowest band. */
export const mantle = {
  arrays: {},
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
