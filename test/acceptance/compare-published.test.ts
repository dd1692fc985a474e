/** Published rankings of layers, through `undula compare`. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { decode } from "fast-png";
import { expect, test } from "vitest";
import { root, succeeds } from "../support/cli.js";
import { rankLayers, useComparisons, written } from "../support/compare.js";
import { expectBelow, peak, simulation } from "../support/solver.js";

const { undula, read, path, survey } = useComparisons();

/** Martin et al. (2010) for kappa, and Connolly, Giannopoulos and Forde (2014) for the second factor. */
test("far along a strip, kappa gains on the shift, and a second factor 6 dB on that", async () => {
  await succeeds(
    undula(
      ...["compare", join(root, "examples/grazing.wave"), "--no-energy"],
      ...["--layer", "one=pml(shifted(f0, kappa = 7), 100 m)"],
      ...["--layer", "two=pml(two_factor(f0), 100 m)"],
    ),
  );
  const { layers, reference } = JSON.parse(read("out/compare-layers.json"));
  const layer = (name) => layers.find((row) => row.name === name);
  const far = (name) => layer(name).errors[2];
  expectBelow(6, far("one").mean - far("two").mean, "gain of the second factor, in dB");
  expectBelow(far("one").peak, 20 * Math.log10(0.05), "with kappa");
  expectBelow(far("one").peak, far("file").peak, "with kappa, against none");
  expectBelow(reference.floors[2].mean + 20, far("two").mean, "the floor");

  // The spectrum of this wavelet peaks at 8 Hz over the root of 2.
  const published = ["two_factor(5.7 Hz)", "shifted(5.7 Hz, kappa = 7)", "shifted(5.7 Hz)"];
  const ranks = [...published, "classical"].map((name) => layer(name).rank);
  expect(ranks).toEqual(ranks.toSorted());
  // One for each factor and each of the four derivatives across the layer.
  expect(["one", "two"].map((name) => layer(name).memoryVariables)).toEqual([4, 8]);
  expect(layer("two").bytes).toBeGreaterThan(layer("one").bytes);
  for (const name of ["errors", "history", "energy"]) {
    const { data } = decode(readFileSync(path(`out/compare-${name}.png`)));
    const coloured = data.filter((red, at) => at % 3 === 0 && red !== data[at + 2]);
    expect(coloured.length).toBeGreaterThan(1000);
  }
});

/** Collino and Tsogka (2001). An echo is the largest error inside, over the peak on the layer's edge. */
test("classical layers of 5, 10 and 20 cells echo about 1%, 0.1% and 0.01%", async () => {
  const own = await survey(
    simulation(`let h = 0.15 m
      let f0 = 1400 m/s / (20 * h)
      let r = sqrt(x^2 + z^2)
      let spread = max(0, 1 - r^2 / (5 * h)^2)^3 * (x, z) / max(r, h / 100)
      medium ElasticVelocityStress(vp = 2000 m/s, vs = 1400 m/s, rho = 2000 kg/m^3)
      domain x = -15 m .. 15 m, z = -15 m .. 15 m
      method fd(spacing = h, order = 2)
      time 25 ms, step = 0.9 * h / (sqrt(2) * 2000 m/s)
      boundary all = pml(classical, width = 10 * h)
      shot { f = 1 N/m^3 * spread * gaussian_derivative(f0, 1 / f0) * (t < 2 / f0) }
      record edge = v at line((15 m, 0 m), (15 m, 15 m), count = 21)
      record inside = v at [line((i * 0.75 m, 0 m), (i * 0.75 m, 15 m), count = 21) for i in 0..20]`),
  );
  const cases = [
    { cells: 5, reflection: 1e-2, bound: 3e-2 },
    { cells: 10, reflection: 1e-3, bound: 3e-3 },
    { cells: 20, reflection: 1e-4, bound: 5e-4 },
  ];
  const { reference, measured } = await rankLayers(
    own,
    cases.map(({ cells, reflection }) =>
      written(String(cells), `pml(classical(${reflection}), ${cells} * h)`),
    ),
    { onWarning: () => undefined },
  );
  expect(measured.map(({ name }) => name)).toEqual(["20", "10", "5"]);
  const { edge, inside } = reference.records;
  const echoes = measured
    .toReversed()
    .map(({ records }) => records.inside.data.map((value, at) => value - inside.data[at]))
    .map((errors) => peak(errors) / peak(edge.data));
  cases.forEach(({ cells, reflection, bound }, at) => {
    expectBelow(echoes[at], bound, `${cells} cells`);
    expectBelow(reflection / 3, echoes[at], `${cells} cells, from below`);
    if (at > 0) expectBelow(4, echoes[at - 1] / echoes[at], `${cells} cells, the gain`);
  });
});
