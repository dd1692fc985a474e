import { describe, expect, test } from "vitest";
import { line, problems } from "../support/hessian-problems.js";
import { compileText, expectBelow, simulation } from "../support/solver.js";
import {
  againstStore,
  deepModels,
  fixed,
  quiet,
  withFieldError,
  withShot,
} from "../support/strategies.js";

const f64 = { backend: "js", precision: "f64" };

const rod = (
  rest,
  {
    steps = 300,
    sides = "pml(shifted(20 Hz), width = 60 m)",
    model = "Acoustic(c = 2 km/s)",
    top = "",
  } = {},
) =>
  simulation(
    `medium ${model}
    domain x = 0 m .. 900 m
    method fd(spacing = 10 m, order = 4)
    time ${2 * steps} ms, step = 2 ms
    boundary all = ${sides}
    shot { q = 1 ${model.startsWith("Acoustic") ? "Pa/m" : "m/s^2"} * ricker(15 Hz, ${steps > 9 ? "0.1 s" : "0 s"}) * delta(403 m) }
    record wave = p at [7 m, 410 m, 888 m]
    vary c
    minimize l2(wave, observed.wave)
    ${rest}`,
    top,
  );
const lossyRod = (law, rest = "") =>
  rod(rest, {
    model: "Viscoacoustic(c = 2 km/s, rho = 1 kg/m^3, Q = 20, law = law)",
    top: `rheology law(Q) { return ${law} }`,
  });
const onRod = (text, given = f64) => againstStore({ text, varied: ["c"] }, given);

describe("reverse gives the stored gradient, edge cells included", () => {
  test.each([
    ["acoustic", (text) => text],
    ["acoustic", fixed],
    ["velocity and stress between paraxial sides", (text) => text],
  ])("%s, case %#", async (name, change) => {
    const model = deepModels[name];
    const gradient = await againstStore({ ...model, text: change(model.text) }, f64);
    const { error, report } = await gradient("reverse");
    expectBelow(error, 1e-13);
    expect(report).toMatchObject({ accuracy: "to rounding", forwardSteps: 2 * report.steps });
    expect(report.layerSteps > 0).toBe(name === "acoustic" && change !== fixed);
  });

  test("with the least memory, whose windows are short", async () => {
    const compiled = compileText(rod(""));
    const { least } = (await compiled.planGradient({ ...f64, strategy: "reverse" })).chosen;
    const { error, report } = await (await onRod(rod("")))("reverse", { memory: least });
    expect(report.frames).toBeLessThan(report.steps / 5);
    expect(report.bytes).toBeLessThanOrEqual(least);
    expectBelow(error, 1e-13);
  });

  test("and saves just half a stencil on each side", async () => {
    const { plan } = (
      await compileText(rod("")).planGradient({ strategy: "reverse", backend: "js" })
    ).chosen;
    expect(plan.stream / 4 / plan.steps).toBe(2 + 2);
  });

  test("and keeps nothing of the interior in a window", async () => {
    const { run, report } = await withShot(async () => (await onRod(fixed(rod(""))))("reverse"));
    expect(run.solve.program.kernels.code.layout.poolSizes.tape).toBeLessThan(report.points);
  });

  test("but stops if the boundary does not come back", async () => {
    const gradient = await onRod(rod(""));
    const dropBoundary = (machine) => {
      const { write } = machine;
      machine.write = (span, values) =>
        write.call(machine, span, span.pool === "tape" ? values.map(() => 0) : values);
    };
    const { fault, fieldError } = await withFieldError(() => gradient("reverse"), 5, dropBoundary);
    expect(fieldError).toBeGreaterThan(0.1);
    expect(fault.code).toBe("drift");
  });
});

test.each([1, 2, 3])("every strategy serves %i steps", async (steps) => {
  const gradient = await onRod(rod("", { steps, sides: "rigid" }));
  const errors = {};
  for (const name of ["binomial", "parsimonious", "reverse", "carfs", "superposition"]) {
    const { gradient: found, base } = await gradient(
      name === "parsimonious" ? { name, chunk: 1 } : name,
    );
    errors[name] = Math.max(
      ...found.c.data.map((value, at) => Math.abs(value - base.gradient.c.data[at])),
    );
    errors[name] /= Math.max(...base.gradient.c.data.map(Math.abs));
  }
  expect(errors).toEqual({
    binomial: 0,
    parsimonious: 0,
    reverse: expect.closeTo(0, 12),
    carfs: expect.closeTo(0, 12),
    superposition: expect.closeTo(0, 4),
  });
  expect(
    (await gradient({ name: "compress", every: 1, quantise: 0, shadows: 0 })).error,
  ).toBeLessThan(1e-14);
});

describe("decimation", () => {
  test("keeps a share of the boundary, and is no longer called exact", async () => {
    const gradient = await onRod(rod(""));
    const [whole, thin] = [
      await gradient("reverse"),
      await gradient({ name: "reverse", decimate: 3 }),
    ];
    expect(thin.report.stream).toBeLessThan(0.4 * whole.report.stream);
    expect(thin.report.accuracy).toBe("to a tolerance");
    expect(thin.error).toBeGreaterThan(1e-9);
    expectBelow(thin.error, 1e-3);
    await expect(gradient({ name: "reverse", decimate: 12 })).rejects.toThrow(
      /keeps too few steps/,
    );
  });
});

describe("carfs", () => {
  test("replays in a lossy medium, and more at a tighter tolerance", async () => {
    const gradient = await onRod(lossyRod("zener(Q, 15 Hz)"), { backend: "js" });
    const [loose, tight] = [
      await gradient({ name: "carfs", checkpoints: 2 }),
      await gradient({ name: "carfs", checkpoints: 2, tolerance: 1e-4 }),
    ];
    expect(loose.report.forwardSteps).toBeGreaterThan(2.2 * loose.report.steps);
    expect(tight.report.forwardSteps).toBeGreaterThan(loose.report.forwardSteps);
    expectBelow(loose.report.drift, 0.02);
    expectBelow(loose.error, 1e-3);
    expectBelow(tight.error, 1e-5);
  });

  test("inverts a filter on the mass, on elements with lossy sides", async () => {
    const gradient = await againstStore(deepModels["a lossy fluid in 3-D"], f64);
    expectBelow((await gradient("carfs")).error, 1e-10);
  });
});

test("a resonance with no damping is reversible", async () => {
  const gradient = await onRod(lossyRod("1 / lorentz(0.1, 60 Hz, 0 / 1 s)"));
  expectBelow((await gradient("reverse")).error, 1e-11);
});

test("Hessian products are those of store under parsimonious, reverse and carfs", async () => {
  const { productError } = await onRod(rod(""));
  expect(await productError({ name: "parsimonious", chunk: 37 })).toBe(0);
  for (const name of ["reverse", "carfs"]) expectBelow(await productError(name), 1e-12, name);
  expectBelow(await productError("reverse", { gaussNewton: true }), 1e-12);
  expectBelow(await productError("compress", { gaussNewton: true }), 0.05);
  await expect(productError("compress")).rejects.toThrow(
    "`compress` cannot give the full Hessian's product",
  );
});

describe("compress", () => {
  test("gains from each codec, and errs less at a tighter tolerance", async () => {
    const gradient = await againstStore(deepModels.acoustic, { backend: "js" });
    const stages = [{ every: 1, quantise: 0 }, { quantise: 0 }, { coarsen: 0 }, {}];
    const results = [];
    for (const settings of stages) results.push(await gradient({ name: "compress", ...settings }));
    const sizes = results.map(({ report }) => report.compressedBytes);
    expect(sizes).toEqual(sizes.toSorted((a, b) => b - a));
    expect(sizes[3]).toBeLessThan(sizes[0] / 20);
    expectBelow(results[3].error, 0.03);
    expectBelow((await gradient({ name: "compress", tolerance: 1e-3 })).error, 3e-3);
  });

  test("says when its snapshots are too far apart, or outgrow the budget", async () => {
    const gradient = await onRod(rod(""));
    const warnings = [];
    await gradient(
      { name: "compress", every: 12 },
      { onWarning: ({ code }) => warnings.push(code) },
    );
    expect(warnings).toContain("coarse-snapshots");
    const { least } = (await compileText(rod("")).planGradient({ ...f64, strategy: "compress" }))
      .chosen;
    await expect(gradient("compress", { memory: least })).rejects.toThrow(
      /snapshots of shot 1 fill their .* all would take/,
    );
  });
});

describe("superposition", () => {
  const closed = (method, record) => ({
    varied: ["vp", "vs", "rho"],
    text: simulation(`medium Elastic(vp = 3 km/s, vs = 1.6 km/s, rho = 2200 kg/m^3)
      domain x = 0 m .. 300 m, z = 0 m .. 280 m
      method ${method}
      time 0.15 s, step = 1 ms
      boundary all = rigid
      boundary z.min = free
      shot {
        f = (1, 2) * 1 N/m * ricker(20 Hz) * delta(84 m, 0 m)
        moment = ((1, 2), (2, -1)) * 20 N * ricker(20 Hz) * delta(251 m, 12 m)
      }
      record seen = ${record}
      vary vp, vs, rho
      minimize l2(seen, observed.seen)`),
  });

  test.each([
    ["fd(spacing = 10 m)", "stress at [(145 m, 14 m), (222 m, 131 m)]"],
    ["sem(element = 70 m)", "energy over domain"],
  ])("on %s, with the medium in the sources' mass and in %s", async (method, record) => {
    const { error, report } = await (
      await againstStore(closed(method, record), f64)
    )("superposition");
    expectBelow(error, 1e-5);
    expect(report).toMatchObject({ accuracy: "biased", forwardSteps: 2 * report.steps });
  });

  test("warns of a weight that is far off, and names a better one", async () => {
    const gradient = await onRod(rod("", { sides: "rigid" }), { backend: "js" });
    const warnings = [];
    const off = await gradient(
      { name: "superposition", weight: 1 },
      { onWarning: (one) => warnings.push(one) },
    );
    const better = Number(
      /weight = (\S+)/.exec(warnings.find(({ code }) => code === "superposition-weight").help)[1],
    );
    expect(off.error).toBeGreaterThan(0.05);
    expectBelow(await gradient.productError("superposition", { gaussNewton: true }), 0.02);
    expectBelow((await gradient({ name: "superposition", weight: better })).error, 0.02);
  });
});

describe("refusals name the term and a strategy that works", () => {
  const pair = (equations) =>
    rod("", {
      sides: "free",
      model: "Acoustic2(c = 2 km/s)",
      top: `model Acoustic2 { param c [m/s]; field p, w [Pa]; source q [Pa/m^2]
        ${equations}
        boundary free { p = 0; w = 0 } }`,
    });
  const wave = "dtt(w) / c^2 = div(grad(w))";
  test.each([
    [
      "reverse",
      lossyRod("zener(Q, 15 Hz)"),
      "not-reversible",
      /rheology `law`.*`p memory`.* by e every 0\.01\d? s/,
      /carfs/,
    ],
    [
      "reverse",
      pair(`dtt(p) / c^2 + dt(p) / (c * 1 km) = div(grad(p)) + q; ${wave}`),
      "not-reversible",
      /`dt\(p\)`/,
      /carfs/,
    ],
    [
      "carfs",
      problems["a viscous fluid"].text,
      "not-reversible",
      /viscous part of `viscous`/,
      /binomial/,
    ],
    ["superposition", rod(""), "not-self-adjoint", /absorbing layer at x.min/, /reverse/],
    [
      "superposition",
      lossyRod("zener(Q, 15 Hz)").replace(/pml.*/, "free"),
      "not-self-adjoint",
      /rheology `law`/,
      /binomial/,
    ],
    [
      "superposition",
      pair(`dtt(p) / c^2 = div(grad(p)) + q; ${wave} + p / (1 km)^2`),
      "not-self-adjoint",
      /differ from their adjoint/,
      /reverse/,
    ],
    [
      "superposition",
      line("AcousticVelocityPressure(c = 2 km/s, rho = 1 kg/m^3)", "vary c")
        .replace(/pml.*/, "free")
        .replace("m/s^2", "m/s"),
      "not-self-adjoint",
      /first order/,
      /reverse/,
    ],
  ])("%s, case %#", async (strategy, text, code, message, help) => {
    const compiled = compileText(text);
    const { records } = await compiled.forward({ ...f64, ...quiet });
    await expect(
      compiled.gradient({ ...f64, ...quiet, adjointSource: records, strategy }),
    ).rejects.toMatchObject({
      code,
      message: expect.stringMatching(message),
      help: expect.stringMatching(help),
      place: expect.stringMatching(/wave:\d+/),
    });
  });
});

test("auto runs backwards when that is quicker than replaying, but never approximates", async () => {
  const text = simulation(`medium Acoustic(c = 2 km/s)
    domain x = 0 m .. 900 m, z = 0 m .. 900 m
    method fd(spacing = 10 m, order = 4)
    time 2 s, step = 2 ms
    boundary all = free
    shot { q = 1 Pa * ricker(15 Hz) * delta(403 m, 90 m) }
    record wave = p at [(7 m, 410 m)]
    vary c`);
  const chosen = async (source, memory) =>
    (await compileText(source).planGradient({ backend: "js", memory, ...quiet })).chosen.plan
      .strategy;
  expect(await chosen(text, 1e9)).toBe("store");
  expect(await chosen(text, 8e5)).toBe("reverse");
  const lossy = text
    .replace("Acoustic(c = 2 km/s)", "Viscoacoustic(c = 2 km/s, rho = 1 kg/m^3, Q = 20, law = law)")
    .replace("1 Pa *", "1 m^2/s^2 *");
  expect(await chosen(`rheology law(Q) { return zener(Q, 15 Hz) }${lossy}`, 1.2e6)).toBe(
    "binomial",
  );
});
