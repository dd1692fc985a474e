/** The layer of Hastings, Schneider and Broschat (1996), and all else on a model of coupled regions. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { encodeNpy } from "../../runtime/files/npy.js";
import { root, succeeds, useProject } from "../support/cli.js";
import { peakError } from "../support/measures.js";
import { basalt, declarations, scene, withInclusion } from "../support/potentials.js";
import {
  compileText,
  difference,
  expectBelow,
  hasCompiler,
  peak,
  roughMedium,
  runText,
  simulation,
} from "../support/solver.js";
import { againstStore, quiet } from "../support/strategies.js";
import { webgpuAvailable } from "../support/swiftshader.js";

const { undula, write, read } = useProject();
const f64 = { precision: "f64" };
const small = { ...f64, backend: "js" };
const traces = async (text, options = small) => (await runText(text, options)).records;
const decibels = (ratio) => 20 * Math.log10(ratio);

// Sixteen cells of 10 m to an S wavelength, and a step just inside the limit.
const [frequency, step] = [2930 / 160, (0.707 * 10) / 5710];
const published = (cells) =>
  `pml(quartic, width = ${10 * cells} m, formulation = "split", rule = "exponential")`;
const harmonic = `(1 - exp(-ln(2) * (t * ${frequency} Hz)^2)) * sin(2 * pi * t * ${frequency} Hz)`;
const [pureP, pureS] = ["moment = I *", "torque ="].map(
  (source) => (at) => `${source} 1 N * ${harmonic} * delta(${at})`,
);

/** The complex amplitude at the source's frequency, under a Hann window over some periods. */
function amplitude(trace, from, to) {
  let [real, imag] = [0, 0];
  trace.forEach((value, at) => {
    const periods = at * step * frequency;
    if (periods < from || periods > to) return;
    const weighted = value * Math.sin((Math.PI * (periods - from)) / (to - from)) ** 2;
    real += weighted * Math.cos(2 * Math.PI * periods);
    imag += weighted * Math.sin(2 * Math.PI * periods);
  });
  return Math.hypot(real, imag);
}

describe("the harmonic scan", () => {
  // The source is three S wavelengths from the damping, and the receivers four cells.
  const angles = Array.from({ length: 15 }, (_, at) => 5 * at);
  const points = angles.map((angle) => `(${520 * Math.tan((angle * Math.PI) / 180)} m, 0 m)`);
  const scan = (model, top, layer, more = "") =>
    simulation(
      `medium ${model}(${basalt})
      domain x = -200 m .. 1600 m, z = ${top} m .. 640 m
      method fd(spacing = 10 m, order = 2)
      time ${18 / frequency} s, step = ${step} s
      boundary all = pml(quartic(1e-12), width = 400 m)
      ${layer && `boundary z.min = ${layer}`}
      shot { ${pureP("0 m, 440 m")} }
      shot { ${pureS("0 m, 440 m")} }
      record waves = (div(v), diff(v.x, z) - diff(v.z, x)) at [${points}]
      ${more}`,
      declarations,
    );
  const steady = (trace) => amplitude(trace, 14, 18);
  const potentials = `record potentials = (phi, psi) at [${points}, (40 m, 400 m)]`;
  const once = (make) => {
    let made;
    return () => (made ??= make());
  };
  const echoFree = once(() => runText(scan("Plain", -500, ""), f64));
  const eight = scan("ElasticPotentials", 0, published(8), potentials);
  const withEight = once(() => runText(eight, f64));

  test.each([
    [8, 60, 0.01],
    [16, 45, 0.001],
  ])("%i cells, up to %i degrees: echoes are below %f", async (cells, widest, bound) => {
    const reference = await echoFree();
    const run = await (cells === 8
      ? withEight()
      : runText(scan("ElasticPotentials", 0, published(cells)), f64));
    for (const [wave, name] of ["Rpp", "Rss"].entries()) {
      const factors = angles.map((_, at) => {
        const [own, free] = [run, reference].map(({ trace }) => trace("waves", at, wave, wave));
        return steady(own.map((value, sample) => value - free[sample])) / steady(free);
      });
      expectBelow(peak(factors.filter((_, at) => angles[at] <= widest)), bound, name);
    }
  });

  test.each([
    ["f64", -200],
    ["f32", -80],
  ])("in %s, no wave turns into the other above %i dB", async (precision, bound) => {
    const { trace } = await (precision === "f64" ? withEight() : runText(eight, { precision }));
    for (const [wave, name] of ["Rps", "Rsp"].entries()) {
      const [own, other] = [wave, 1 - wave].map(
        (part) => (at) => trace("potentials", at, part, wave),
      );
      const converted = angles.map((_, at) => steady(other(at)) / steady(own(at)));
      expectBelow(decibels(peak(converted)), bound, name);
      const nearSource = angles.length;
      if (precision === "f64")
        expectBelow(peak(other(nearSource)) / peak(own(nearSource)), 1e-12, `${name} leakage`);
    }
  });
});

test.each(["f64", "f32"])(
  "an enclosed domain keeps its amplitude for 3000 periods, in %s",
  async (precision) => {
    const { trace, warnings, report } = await runText(
      simulation(
        `medium ElasticPotentials(${basalt})
      domain x = 0 m .. 640 m, z = 0 m .. 640 m
      method fd(spacing = 10 m, order = 2)
      time ${3000 / frequency} s, step = ${step} s
      boundary all = ${published(8)}
      shot { ${pureP("250 m, 300 m")}; ${pureS("375 m, 345 m")} }
      record velocity = v at [(20 m, 30 m), (500 m, 200 m), (630 m, 410 m)]`,
        declarations,
      ),
      { precision },
    );
    expect(report.steps).toBeGreaterThan(132_000);
    expect(warnings).toEqual([]);
    // Peaks and not one frequency's amplitude, so that a drift would count.
    const over = (values, from) =>
      peak(values.subarray(...[from, from + 10].map((periods) => periods / (frequency * step))));
    const changes = [0, 1, 2].flatMap((at) =>
      [0, 1]
        .map((part) => trace("velocity", at, part))
        .map((own) => over(own, 2990) / over(own, 50) - 1),
    );
    expectBelow(peak(changes), 0.01);
  },
);

describe("the overlap", () => {
  const undamped = { params: withInclusion, layer: "pml(undamped, width = 700 m)" };
  const gap = async (changes, more = "") =>
    difference(
      await traces(scene({ ...undamped, ...changes }, more)),
      await traces(scene({ ...undamped, ...changes, model: "Plain" })),
    );

  test.each([
    ["order 4", { method: "fd(spacing = 10 m, order = 4)" }],
    ["order 8", { method: "fd(spacing = 10 m, order = 8)" }],
    [
      "given weights on oblong cells",
      { method: "fd(spacing = (10 m, 12.5 m), weights = [1.2, -0.08, 0.008])" },
    ],
    ["rk4", { time: "0.1 s, step = 1 ms, scheme = rk4" }],
    ["a periodic axis", { more: "boundary x = periodic" }],
  ])("leaves the plain scheme, with %s", async (_, changes) => {
    expectBelow(await gap(changes), 1e-13);
  });

  test.each([2, 8])(
    "lets a program change the edges under a fixed layer, at order %i",
    async (order) => {
      const [coupled, plain] = ["ElasticPotentials", "Plain"].map((model) =>
        compileText(
          scene({
            model,
            method: `fd(spacing = 10 m, order = ${order})`,
            layer: 'pml(undamped, width = 700 m, medium = "fixed")',
            more: "vary vp, vs, rho",
          }),
        ),
      );
      const options = { ...quiet, ...small, medium: await roughMedium(plain, ["vp", "vs", "rho"]) };
      const [found, expected] = [await coupled.forward(options), await plain.forward(options)];
      expectBelow(difference(found.records, expected.records), 1e-13);
    },
  );

  test("fails if the displacement stops half a cell short", async () => {
    const narrow = readFileSync(join(root, "library/potentials.wave"), "utf8").replace(
      "beyond <= start",
      "beyond <= start - 0.5",
    );
    expect(await gap({ method: "fd(spacing = 10 m, order = 4)" }, narrow)).toBeGreaterThan(1e-3);
  });

  test("lets a plane source run on through the layers", async () => {
    const plane = {
      shot: "f = (1, 2) * 1 Pa * ricker(40 Hz) * delta(z = 104 m)",
      layer: "pml(quartic(1e-9), width = 300 m)",
    };
    const periodic = scene({ ...plane, model: "Plain", more: "boundary x = periodic" });
    expectBelow(difference(await traces(scene(plane)), await traces(periodic)), 1e-3);
  });
});

test("each wave is damped for its own speed, unless the layer has one", async () => {
  const velocity = async (params, shot, options) =>
    (
      await traces(
        scene({
          params,
          shot,
          time: "0.2 s, step = 0.8 ms",
          layer: `pml(quartic(0.1), width = 80 m${options})`,
        }),
      )
    ).velocity.data;
  for (const [shot, own, other] of [
    [pureP("100 m, 100 m"), 5710, 2930],
    [pureS("100 m, 100 m"), 2930, 5710],
  ]) {
    const [unnamed, same, different] = await Promise.all(
      ["", `, speed = ${own} m/s`, `, speed = ${other} m/s`].map((speed) =>
        velocity(basalt, shot, speed),
      ),
    );
    expectBelow(peakError(unnamed, same), 1e-12);
    expect(peakError(unnamed, different)).toBeGreaterThan(0.01);
  }
});

test.each(["unsplit", "split"])(
  "in 3-D, the %s stretch with a start is a layer around a larger domain",
  async (formulation) => {
    const cube = (flux, pad, options) =>
      simulation(
        `medium Fluid(c = 2 km/s)
      domain ${["x", "y", "z"].map((axis) => `${axis} = ${-pad} m .. ${80 + pad} m`)}
      method fd(spacing = 10 m, order = 2)
      time 0.15 s, step = 2 ms
      boundary all = pml(classical(0.01), width = 40 m, formulation = "${formulation}"${options})
      shot { q = 1 m * ricker(20 Hz) * delta(30 m, 40 m, 50 m) }
      record trace = p at [(0 m, 10 m, 80 m)]`,
        `model Fluid { param c [m/s]; field p; source q [1/m^2]; dtt(p) / c^2 = ${flux} + q }`,
      );
    const own = await traces(cube("stretched(div(grad(p)), c / 2, 3 * reach)", 0, ""));
    expectBelow(difference(own, await traces(cube("div(grad(p))", 20, ", speed = 1 km/s"))), 1e-13);
  },
);

test("a stretch is judged at each subsystem's speed", async () => {
  const backwards = scene({ params: basalt.replace("2930", "-2930") });
  await expect(traces(backwards)).rejects.toMatchObject({ code: "unstable-stretch" });
});

test("the formulations agree, and ordinary layers are those of the plain model", async () => {
  const under = (options, model = "ElasticPotentials") =>
    traces(
      scene({
        model,
        params: withInclusion,
        layer: `pml(shifted(40 Hz, kappa = 2), width = 80 m, ${options})`,
      }),
    );
  const unsplit = await under('formulation = "unsplit"');
  for (const name of ["split", "correction"])
    expectBelow(difference(await under(`formulation = "${name}"`), unsplit), 1e-13, name);
  const ordinary = 'equations = "domain"';
  expectBelow(difference(await under(ordinary), await under(ordinary, "Plain")), 1e-13, ordinary);
});

test("a loaded array with a contrast on its edge is refused, unless the layers are ordinary", async () => {
  const data = Float64Array.from({ length: 12 }, (_, at) => (at === 7 ? 3000 : 2900));
  write("rho.npy", encodeNpy({ shape: [3, 4], data }));
  const params = basalt.replace("2900 kg/m^3", 'load("rho.npy", unit = "kg/m^3")');
  const run = (layer) =>
    undula("run", write("loaded.wave", scene({ params, layer })), "--backend", "js");
  const { status, stderr } = await run(published(8));
  expect(status).toBe(1);
  expect(stderr).toMatch(
    /not-uniform.*`rho` must be the same throughout the layers.* 3000 at x = 150 m/,
  );
  await succeeds(run('pml(quartic, width = 80 m, equations = "domain")'));
});

test("around a contrast in the shear modulus, two speeds grow and are warned of; one does not", async () => {
  const late = async (params, options) => {
    const { trace, warnings } = await runText(
      scene({
        params,
        time: "20 s, step = 1 ms",
        layer: `pml(quartic, width = 80 m${options})`,
        shot: "f = (1, 2) * 1 N/m * ricker(8 Hz, 0.25 s) * delta(13 m, 12 m)",
      }),
      f64,
    );
    const inSecond = (start) => peak(trace("velocity").subarray(1000 * start, 1000 * (start + 1)));
    const [middle, last] = [9, 19].map((start) => inSecond(start) / inSecond(0));
    return { growth: last / middle, codes: warnings.map(({ code }) => code) };
  };
  const two = await late(withInclusion, "");
  expect(two.codes).toContain("unequal-stretches");
  expectBelow(1 / two.growth, 0.01, "the inverse of the growth");
  const even = withInclusion.replace("(1 - 0.4 * disc)", "sqrt(1 / (1 + disc))");
  for (const run of [await late(withInclusion, ", speed = 5710 m/s"), await late(even, "")]) {
    expect(run.codes).not.toContain("unequal-stretches");
    expectBelow(run.growth, 1);
  }
});

test("the growth monitor stops such a run", async () => {
  const soft = basalt.replace("2930 m/s", "2930 m/s * (1 - 0.9 * disc)");
  const text = scene({ params: soft, time: "60 s, step = 1 ms", layer: "pml(classical, 50 m)" });
  await expect(runText(text)).rejects.toMatchObject({ code: "blow-up" });
});

test("the automatic step is stable and near the plain one, and too long a step is refused", async () => {
  const shot = "f = (1, 2) * 1 N/m * ricker(10 Hz, 0.2 s) * delta(3 m, 12 m)";
  const run = (model) => runText(scene({ model, shot, time: "2 s" }), f64);
  const [coupled, plain] = [await run("ElasticPotentials"), await run("Plain")];
  expectBelow(plain.report.choices.step / coupled.report.choices.step, 1.15);
  const velocity = coupled.trace("velocity");
  expectBelow(peak(velocity.subarray(-100)) / peak(velocity), 1e-3);
  await expect(runText(scene({ time: `0.1 s, step = ${step * 1.02} s` }))).rejects.toMatchObject({
    code: "unstable-step",
  });
});

test("the backends agree in f32", async () => {
  const text = scene({ params: withInclusion, layer: published(8) });
  const exact = await traces(text);
  for (const backend of [
    "js",
    ...(hasCompiler ? ["native"] : []),
    ...(webgpuAvailable ? ["webgpu"] : []),
  ])
    expectBelow(difference(await traces(text, { backend }), exact), 1e-5, backend);
});

describe("derivatives", () => {
  const text = scene({
    params: withInclusion,
    time: "80 ms, step = 0.8 ms",
    layer: 'pml(quartic, width = 50 m, medium = "fixed")',
    more: "vary vp, vs, rho\nminimize l2(velocity, observed.velocity)",
  });

  test("pass verify", async () => {
    await succeeds(undula("verify", write("varied.wave", text), "--backend", "js"));
  });

  test("are the same under each storage strategy", async () => {
    const deep = text.replace(
      "x = 0 m .. 300 m, z = 0 m .. 200 m",
      "x = 0 m .. 500 m, z = 0 m .. 400 m",
    );
    const gradient = await againstStore(
      { text: deep, varied: ["vp", "vs", "rho"] },
      { ...quiet, ...small },
    );
    for (const [strategy, bound] of [
      ["binomial", 1e-15],
      ["parsimonious", 1e-15],
      ["reverse", 1e-11],
      ["carfs", 1e-11],
      [{ name: "compress", tolerance: 1e-4, every: 1, coarsen: 0 }, 1e-3],
    ])
      expectBelow((await gradient(strategy)).error, bound, strategy.name ?? strategy);
    expectBelow(await gradient.productError("reverse"), 1e-11, "a Hessian product");
    await expect(gradient("superposition")).rejects.toThrow(/layer/);
  });
});

describe("commands", () => {
  test("explain gives each wave's damping, and none to the inner system", async () => {
    const { stdout } = await succeeds(undula("explain", write("explained.wave", scene())));
    expect(stdout).toMatch(/= [\d.]+ \* depth\^4 \* vp\n/);
    expect(stdout).toMatch(/= [\d.]+ \* depth\^4 \* vs\n/);
    expect(stdout).toMatch(/dt\(inner_velocity\.x\) = (?!.*D[xz]_).*beyond/);
  });

  test("analyze refuses the model's own layers, and takes ordinary ones", async () => {
    const { status, stderr } = await undula("analyze", write("own.wave", scene()));
    expect([status, stderr]).toEqual([1, expect.stringMatching(/unsupported.*coupled regions/)]);
    const reflection = async (model) => {
      const text = scene({ model, layer: 'pml(quartic, width = 80 m, equations = "domain")' });
      const flags = ["--json", "--side", "z.min", "--frequencies", "20Hz", "--angles", "30deg"];
      const { stdout } = await succeeds(undula("analyze", write("ordinary.wave", text), ...flags));
      return JSON.parse(stdout).layers[0].reflection[0].echoes.map(({ discrete }) => discrete[0]);
    };
    expectBelow(peakError(await reflection("ElasticPotentials"), await reflection("Plain")), 1e-6);
  });

  const pulse = {
    shot: "f = (1, 2) * 1 N/m * ricker(20 Hz) * delta(103 m, 112 m)",
    time: "0.25 s, step = 1 ms",
    layer: "pml(quartic(1e-3), width = 60 m)",
  };

  test("compare ranks the layer against an ordinary one, by an echo-free reference", async () => {
    const ordinary = 'pml(quartic(1e-3), width = 60 m, equations = "domain")';
    const file = write("ranked.wave", scene(pulse));
    await succeeds(
      undula(
        "compare",
        file,
        "--layer",
        `ordinary=${ordinary}`,
        "--no-published",
        "--out",
        "ranking",
      ),
    );
    const [own, other] = JSON.parse(read("ranking/compare-layers.json")).layers;
    expect([own.name, other.name]).toEqual(["file", "ordinary"]);
    const large = { ...pulse, model: "Plain", layer: "pml(quartic(1e-9), width = 400 m)" };
    const [echoing, free] = [
      await runText(scene(pulse), small),
      await runText(scene(large), small),
    ];
    const [found, expected] = [echoing, free].map((run) => run.traces("velocity"));
    const error = decibels(
      peakError(
        found.flatMap((one) => [...one]),
        expected.flatMap((one) => [...one]),
      ),
    );
    expectBelow(Math.abs(own.errors[0].peak - error), 0.1, "dB from the error measured here");
  });

  test("tune lowers the echo of the layer on potentials", async () => {
    const file = write(
      "tuned.wave",
      scene({ ...pulse, layer: "pml(quartic(0.03), width = 60 m)" }),
    );
    const { stdout } = await succeeds(undula("tune", file, "--iterations", "2", "--long", "600"));
    const [before, after] = stdout.match(/held out .*?error (\S+) -> (\S+) dB/).slice(1);
    expectBelow(after - before, -3, "dB");
  });
});
