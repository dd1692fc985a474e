import { describe, expect, test } from "vitest";
import { succeeds, useProject } from "../support/cli.js";
import { peakError } from "../support/measures.js";
import { models } from "../support/models.js";
import {
  compileText,
  difference,
  expectBelow,
  hasCompiler,
  simulation,
} from "../support/solver.js";
import { againstStore, quiet } from "../support/strategies.js";
import { webgpuAvailable } from "../support/swiftshader.js";

const { undula, write } = useProject();
const f64 = { ...quiet, backend: "js", precision: "f64" };
const [grid, mesh] = ["fd(spacing = 10 m)", "sem(element = 40 m)"];

const solid = "vp = 2.4 km/s, vs = 1.3 km/s, rho = 2100 kg/m^3";
const physics = {
  fluid: ["Acoustic(c = 2 km/s)", "q = 1 Pa", "p", "c"],
  "velocity and stress": [`ElasticVelocityStress(${solid})`, "f = (1, 2) * 1 N/m", "v", "vs"],
  displacement: [`Elastic(${solid})`, "f = (1, 2) * 1 N/m", "u", "vs"],
  lossy: [
    `Viscoelastic(${solid}, Qkappa = 90, Qmu = 40, law = rock)`,
    "f = (1, 2) * 1 N/m",
    "u",
    "vs",
  ],
};
const section = (
  name,
  method,
  options,
  { pad = 0, seconds = 0.4, stretch = "shifted(12 Hz, kappa = 2)" } = {},
) => {
  const [medium, source, field, varied] = physics[name];
  return simulation(
    `medium ${medium}
    domain x = ${-pad} m .. ${320 + pad} m, z = 0 m .. ${240 + pad} m
    method ${method}
    time ${seconds} s, step = 1 ms, sample = 2 ms
    boundary all = ${pad ? "rigid" : `pml(${stretch}, width = 120 m${options && ", "}${options})`}
    boundary z.min = free
    shot { ${source} * ricker(12 Hz, 0.1 s) * delta(101 m, 62 m) }
    record trace = ${field} at [(290 m, 210 m), (20 m, 20 m)]
    vary ${varied}
    minimize l2(trace, observed.trace)`,
    "rheology rock(Q) { return zener(Q, 12 Hz) }",
  );
};
const traces = async (text, given = f64) => (await compileText(text).forward(given)).records;
const [split, correction] = ["split", "correction"].map((name) => `formulation = "${name}"`);
const withOption = (text, option) => text.replace(/(width = [\d.]+ [ck]?m)\)/g, `$1, ${option})`);

describe("the correction pass of Connolly et al. (2014)", () => {
  test.each(Object.keys(models))(
    "gives the fused form's traces and gradient for %s",
    async (name) => {
      const texts = [models[name].text, withOption(models[name].text, correction)];
      const [fused, corrected] = await Promise.all(texts.map((text) => traces(text)));
      expectBelow(
        20 *
          Math.log10(
            Math.max(
              ...Object.keys(fused).map((key) => peakError(corrected[key].data, fused[key].data)),
            ),
          ),
        -260,
        "dB",
      );
      const gradients = await Promise.all(
        texts.map((text) => compileText(text).gradient({ ...f64, adjointSource: fused })),
      );
      expectBelow(difference(gradients[1].gradient, gradients[0].gradient), 1e-12, "gradient");
    },
  );

  test("does so in f32, on the other backends", async () => {
    const short = (options) => section("velocity and stress", grid, options, { seconds: 0.2 });
    const fused = await traces(short(""));
    for (const backend of [
      ...(hasCompiler ? ["native"] : []),
      ...(webgpuAvailable ? ["webgpu"] : []),
      "js",
    ]) {
      const { trace } = await traces(short(correction), { ...quiet, backend });
      expectBelow(20 * Math.log10(peakError(trace.data, fused.trace.data)), -100, backend);
    }
  });

  test("leaves no trace of the layer in the plain kernels", async () => {
    const file = write("corrected.wave", section("velocity and stress", grid, correction));
    const { stdout } = await succeeds(undula("explain", file, "--stage", "kernels"));
    const kernels = stdout.split(/^ {2}update /m).slice(1);
    const isCorrection = (text) => /correction/.test(text.split("\n")[0]);
    expect(kernels.filter(isCorrection).length).toBeGreaterThan(0);
    expect(kernels.filter((text) => /memory/.test(text) !== isCorrection(text))).toEqual([]);
  });
});

describe.each([grid, mesh])("on %s", (method) => {
  test("split fields of a first-order system give the unsplit traces", async () => {
    for (const options of ["", "multiaxial = 0.2"]) {
      const texts = [options, [options, split].filter(Boolean).join()].map((own) =>
        section("velocity and stress", method, own),
      );
      expectBelow(difference(await traces(texts[1]), await traces(texts[0])), 1e-13);
    }
  });

  test.each(["fluid", "displacement", "lossy"])(
    "the split form of second order absorbs waves in %s",
    async (name) => {
      const reference = await traces(section(name, method, "", { pad: 400 }));
      expectBelow(difference(await traces(section(name, method, split)), reference), 0.02);
    },
  );

  test("a multiaxial layer tends to the matched one", async () => {
    for (const name of ["fluid", "displacement"]) {
      const [matched, slight, strong] = await Promise.all(
        ["", "multiaxial = 1e-7", "multiaxial = 0.1"].map((own) =>
          traces(section(name, method, own)),
        ),
      );
      expectBelow(difference(slight, matched), 1e-7, name);
      expect(difference(strong, matched)).toBeGreaterThan(1e-3);
    }
  });

  const variants = [
    ["velocity and stress", `${split}, rule = "exponential", multiaxial = 0.1`],
    ["displacement", split],
    ["fluid", 'rule = "convolution", multiaxial = 0.1'],
    ...(method === grid ? [["displacement", correction]] : []),
  ];
  test.each(variants)(
    "the derivatives for %s with %s pass verify, and run backwards",
    async (name, options) => {
      const text = section(name, method, options, { seconds: 0.2 });
      await succeeds(undula("verify", write(`${name} ${method[0]}.wave`, text), "--backend", "js"));
      for (const own of [
        text,
        withOption(text.replace(/(width = 120 m), (.*)\)/, "$2, $1)"), 'medium = "fixed"'),
      ]) {
        const gradient = await againstStore({ text: own, varied: [physics[name][3]] }, f64);
        expectBelow((await gradient("reverse")).error, 1e-12);
      }
    },
  );
});

test("on a grid, the split form of second order converges to the unsplit one", async () => {
  const gaps = [];
  for (const spacing of [10, 5]) {
    const [unsplit, own] = await Promise.all(
      ["", split].map((options) => traces(section("fluid", `fd(spacing = ${spacing} m)`, options))),
    );
    gaps.push(difference(own, unsplit));
  }
  expectBelow(gaps[1] / gaps[0], 0.3);
});

test("a multiaxial layer stays quiet along a compact stencil", async () => {
  const { trace } = await traces(
    section("fluid", grid, "multiaxial = 0.5", { seconds: 20, stretch: "classical" }),
    quiet,
  );
  const late = trace.data.subarray(-1000);
  expectBelow(
    Math.max(...late.map(Math.abs)) /
      trace.data.reduce((most, one) => Math.max(most, Math.abs(one))),
    1e-4,
  );
});
