const acoustic = { kind: "acoustic", order: 8 };
const elastic = { kind: "elastic", order: 4 };
const gridPeers = ["Deepwave", "Devito"];

/**
 * `target` is the least ratio to the best peer. `peakLimit` bounds the whole process, and `memory`
 * is the part of it that the solver is given for wavefields.
 */
export const workloads = {
  acoustic2d: {
    ...acoustic,
    side: 1024,
    steps: 600,
    peers: gridPeers,
    target: 1.5,
    yardstick: true,
  },
  elastic2d: { ...elastic, side: 1024, steps: 600, peers: gridPeers, target: 2.5, yardstick: true },
  acoustic3d: { ...acoustic, dimensions: 3, side: 256, steps: 100, peers: gridPeers, target: 1.2 },
  elastic3d: { ...elastic, dimensions: 3, side: 160, steps: 100, peers: gridPeers, target: 1.5 },
  "acoustic-gradient": {
    ...{ ...acoustic, side: 512, steps: 1000, call: "gradient" },
    ...{ peers: ["Deepwave", "Deepwave, lossy"], target: 3, peakLimit: 400e6, memory: 250e6 },
  },
  "elastic-gradient": {
    ...{ ...elastic, side: 512, steps: 1000, call: "gradient" },
    ...{ peers: ["Deepwave"], target: 3, peakLimit: 640e6, memory: 300e6 },
  },
  sem2d: { kind: "spectral", side: 200, steps: 500, peers: ["SPECFEM2D"], target: 5 },
};

/** The same problem at a size that only shows that it runs, with time for a whole wavelet. */
export function shrunk(definition) {
  const side = definition.kind === "spectral" ? 26 : definition.dimensions === 3 ? 64 : 128;
  return { ...definition, side, steps: 300 };
}
