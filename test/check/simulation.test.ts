import { existsSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { check, covered, domains, faults, program } from "./support.js";
import { show, simulationOf, valueAt } from "./support.js";

const checked = (parts) => simulationOf(program(parts));
const withSpeed = (value) => ({ medium: `medium Acoustic(c = ${value})` });
const withSource = (value) => ({ shot: `shot { q = ${value} }` });
const withLayer = (stretch, top = "") => ({ top, boundary: `boundary all = pml(${stretch}, 1 m)` });
const withModel = (body) => ({
  top: `model M {\nfield p\nsource q [Pa/m^2]\n${body}\nboundary free { p = 0 }\n}`,
  medium: "medium M",
});
const solid = {
  medium: "medium Elastic(vp = 2 km/s, vs = 1 km/s, rho = 2 g/cm^3)",
  shot: "shot { f = 0 }",
  record: "record trace = u at [0]",
};

describe("settings", () => {
  test("domain, method and time are in SI units", () => {
    const { axes, method, time } = checked({
      domain: "domain y = -1 km .. 0, z = 0 .. 2 km",
      method: "method fd(spacing = (5 m, 10 ft))",
      time: "time 3 s, step = 0.1 s, sample = 0.3 s",
    });
    expect(axes).toEqual([
      { name: "y", min: -1000, max: 0 },
      { name: "z", min: 0, max: 2000 },
    ]);
    expect(method).toMatchObject({ kind: "fd", spacing: [5, 3.048], order: 4 });
    expect(time).toMatchObject({ duration: 3, step: 0.1, sample: 0.3 });
  });

  test("a const is evaluated for each simulation's domain", () => {
    const one = program({ top: "const n = tr(I)", time: "time n * 1 s" });
    const other = program({ domain: domains[3], time: "time n * 1 s" }).replace("main", "ricker");
    expect(check(one + other).simulations.map(({ time }) => time.duration)).toEqual([2, 3]);
  });
});

describe("models", () => {
  test("quantities are hoisted, and keep their declared units", () => {
    const { model } = checked({
      top: `model M {
        let k = a * b
        dt(S) = k * q * I / 1 Pa * 1 s
        param a, b [km/s]
        param C: symmetric
        field S: symmetric
        source q [Pa/m^2]
      }`,
      medium: "medium M(1 m/s, 2 m/s, ((1, 2), (2, 3)))",
      boundary: "boundary all = periodic",
      record: "record trace = k * S.zx at [0]",
      more: "vary b",
    });
    const summary = model.params.map(({ name, unit, varied, values }) => {
      return [name, unit.text, unit.scale, varied, values.map((value) => valueAt(value))];
    });
    expect(summary).toEqual([
      ["a", "km/s", 1000, false, [1]],
      ["b", "km/s", 1000, true, [2]],
      ["C", "1", 1, false, [1, 2, 3]],
    ]);
    expect(model.fields[0].components.map(({ variable }) => variable.name)).toEqual([
      ...["S.xx", "S.xz", "S.zz"],
    ]);
    expect(model.equations.map(({ residual }) => show(residual)).slice(1, 3)).toEqual([
      ...["dt(S.xz)", "dt(S.xz)"],
    ]);
    expect(model.aliases.map(({ name }) => name)).toEqual(["k"]);
  });

  test("identical loads share a file, and unused ones are dropped", () => {
    const raw = 'load("./a/../v.bin", "km/s", (3, 4), type = "i16", endian = "big")';
    const { files, model } = checked({
      lets: 'let unused = load("other.npy")',
      ...withSpeed(`smooth(${raw}, (1 m, 0)) - smooth(${raw}, 0) / smooth(load("w.npy"), 2 m)`),
    });
    expect(files.map(({ path, options }) => [path, options])).toEqual([
      ["v.bin", { shape: [3, 4], type: "i16", endian: "big" }],
      ["w.npy", {}],
    ]);
    expect(show(model.params[0].values[0])).toBe(
      "(smooth[1,0]((1000 * file:0)) - ((1000 * file:0) / smooth[2,2](file:1)))",
    );
  });

  test("in 1-D a scalar serves as a point, a shape and a vector source", () => {
    const { files, shots, records } = checked({
      medium: 'medium Elastic(load("v", "m/s", 9), smooth(1 m/s, 1 m), 1 kg/m^3)',
      domain: domains[1],
      shot: "shot {\nf = 2 Pa * delta(5 m)\nmoment = 1 Pa\n}",
      record: "record trace = u at [1 m, (2 m,), line(3 m, 4 m, 2)]",
    });
    expect(files[0].options.shape).toEqual([9]);
    expect(shots[0].assignments.map(({ values }) => values.map(show))).toEqual([
      ["(2 * delta[5]())"],
      ["1"],
    ]);
    expect(records[0].points).toEqual([[1], [2], [3], [4]]);
  });
});

describe("boundaries", () => {
  const conditions = (side) => side.equations.map(({ residual }) => show(residual));

  test("later lines override, and the model's conditions come first", () => {
    const { sides } = checked({
      lets: "let free = periodic",
      boundary:
        "boundary all = rigid\nboundary x = periodic\nboundary z.min = pml(classical, 1 m)\n" +
        "boundary z.min = free",
    });
    expect(sides.flat().map((side) => side.name ?? side.kind)).toEqual([
      ...["periodic", "periodic", "free", "rigid"],
    ]);
  });

  test("the normal points outward, also through a let or a function", () => {
    const { top, medium } = withModel(
      "dt(p) = 0\nlet slope = along(grad(p))\nboundary wall { slope = 0 }",
    );
    const { sides, model } = checked({
      top: `${top}\nfn along(v) { return dot(v, normal) }`,
      medium,
      boundary: "boundary all = wall",
    });
    expect(sides.flat().flatMap(conditions)).toEqual([
      ...["neg(d0(p))", "d0(p)", "neg(d1(p))", "d1(p)"],
    ]);
    expect(model.aliases).toEqual([]);
  });

  test("the normal fits a vector3, and zero components are left out", () => {
    const { sides } = checked({
      medium: "medium Maxwell(eps0, mu0, 0)",
      boundary: "boundary all = pec",
      shot: "shot { J = (0, 1, 0) * 1 A * delta(1 m, 1 m) }",
      record: "record trace = E at [0]",
    });
    expect(conditions(sides[1][1])).toEqual(["E.y", "neg(E.x)"]);
    expect(conditions(sides[0][1])).toEqual(["E.z", "neg(E.y)"]);
  });

  test("stretches multiply and nest, and see their own depth, width and speed", () => {
    const top = `const depth = 1 m
      const held = a(3)
      stretch a(k = 2) { return k + depth }
      stretch b() { return held * iw * width / speed }`;
    const [[side]] = checked({
      top,
      boundary: "boundary all = pml(a * b(), speed = 2 km/s, width = 50 m)",
    }).sides;
    expect(side).toMatchObject({ kind: "layer", name: "a * b", width: 50, speed: 2000 });
    expect(valueAt(side.stretch, { depth: 0.5, iw: 4, width: 6, speed: 3 })).toBe(2.5 * 3.5 * 8);
    expect(covered(checked(withLayer("a", top)).sides[0][0].stretchSpan)).toBe("k + depth");
    expect(covered(checked(withLayer("shifted(1 Hz)")).sides[0][0].stretchSpan)).toBe(
      "shifted(1 Hz)",
    );
  });
});

describe("shots and outputs", () => {
  test("loops are unrolled, in and around shots", () => {
    const { shots } = checked({
      shot: `for k in 1..2 {
        let xs = k * 1 m
        shot { for zs in [5 m, 6 m] { q = 1 Pa * delta(xs, zs) } }
      }
      for k in 1..0 { shot { q = 1 Pa/m^2 / 0 } }
      shot { q = 1 Pa/m * delta(z = 7 m) - 1 Pa * delta((8 m, 9 m)) }`,
    });
    expect(
      shots.map(({ assignments }) => assignments.map(({ values }) => show(values[0]))),
    ).toEqual([
      ["delta[1,5]()", "delta[1,6]()"],
      ["delta[2,5]()", "delta[2,6]()"],
      ["(delta[null,7]() - delta[8,9]())"],
    ]);
  });

  test("a record sees the model's names, and its points the simulation's", () => {
    const { records } = checked({
      lets: "let c = 4 m\nlet gain = 3",
      record: "record trace = c / gain at line((0, c), (c, c), count = 3)",
      more: "record origin = p at line(0, 0, 2)",
    });
    expect(show(records[0].components[0].value)).toBe("(c / 3)");
    expect(records.map(({ points }) => points.join(" "))).toEqual(["0,4 2,4 4,4", "0,0 0,0"]);
  });

  test("snapshots reach the end despite rounding", () => {
    const { snapshots } = checked({
      time: "time 0.3 s",
      record: "snapshot a = p every 0.1 s\nsnapshot b = dt(p) at [0, 0.25 s]\nsnapshot c = p at 0",
    });
    expect(snapshots.map(({ unit, times }) => [unit, ...times])).toEqual([
      ["Pa", 0.1, 0.2, 0.3],
      ["Pa/s", 0, 0.25],
      ["Pa", 0],
    ]);
  });

  test("only the outermost misfit is summed over receivers", () => {
    const { misfit } = checked({
      ...solid,
      top: `misfit lag(a, b) { return integral(dt(a.z - b.z) / t) }
        misfit root(a, b) { return sqrt(lag(a, b)) }`,
      more: "minimize root(trace, observed.trace) / 4",
    });
    expect(show(misfit.value)).toBe(
      "(sumOverReceivers(sqrt(integral((dt((trace.z - observed:trace.z)) / time)))) / 4)",
    );
    expect(misfit.unit).toBe("m^(1/2)/s^(1/2)");
  });
});

describe("refusals", () => {
  const fit = "l2(trace, observed.trace)";
  test.each([
    [{ domain: "domain z = 0 .. 1 m, x = 0 .. 1 m" }, "axis-order: x"],
    [{ domain: "domain x = 0 .. 1 m, w = 0 .. 1 m" }, "unknown-axis: w"],
    [{ domain: "domain x = 1 m .. 1 m" }, "invalid-value: 1 m .. 1 m"],
    [{ domain: "domain x = 0 .. 1" }, "unit-mismatch: 0 .. 1"],
    [{ domain: "domain x = 0 .. x" }, "not-constant: 0 .. x"],
    [{ domain: "" }, "missing-statement: main"],
    [{ medium: "" }, "missing-statement: main"],
    [{ record: "" }, "missing-statement: main"],
    [{ shot: "for k in [] { shot { q = 0 } }" }, "missing-statement: main"],
    [{ more: "time 2 s" }, "duplicate-statement: time 2 s"],
    [{ more: "for k in 1..1 { vary c }" }, "not-allowed-here: vary c"],
    [{ method: "method fd(10 m, 3)" }, "invalid-value: 3"],
    [{ method: "method fd(10 m, 18)" }, "invalid-value: 18"],
    [{ method: "method fd(0)" }, "invalid-value: 0"],
    [{ time: "time 1 s, step = 3 ms, sample = 4 ms" }, "invalid-value: 4 ms"],
    [{ time: "time 1 s, sample = 4 s" }, "invalid-value: 4 s"],
    [{ time: "time 1 s", more: `minimize ${fit}` }, "missing-argument: time 1 s"],
    [{ medium: "medium Acoustic" }, "missing-argument: Acoustic"],
    [withSpeed("1 m / t"), "not-allowed-here: 1 m / t"],
    [withSpeed("dt(x)"), "not-allowed-here: dt(x)"],
    [withSpeed('load("a.npy")'), 'unit-mismatch: load("a.npy")'],
    [withSpeed('load("a.bin", "m/s")'), 'missing-argument: load("a.bin", "m/s")'],
    [withSpeed('load("a.npy", "kmm/s")'), 'unknown-unit: "kmm/s"'],
    [withSpeed('load("a.npy", "m/")'), 'unknown-unit: "m/"'],
    [withSpeed('load("a", "m/s", (1, 2, 3))'), "rank-mismatch: (1, 2, 3)"],
    [withSpeed('load("a", "m/s", (1, 2.5))'), "invalid-value: (1, 2.5)"],
    [withSpeed('load("a.npy", "m/s", type = "f16")'), 'invalid-value: "f16"'],
    [withSpeed("smooth(1 m/s, -1 m)"), "invalid-value: -1 m"],
    [withModel("dt(p) = p / t"), "not-allowed-here: p / t"],
    [withModel('let a = load("a.npy")\ndt(p) = a'), 'not-allowed-here: load("a.npy")'],
    [withModel("dt(p) = normal.x * iw"), "not-allowed-here: normal.x * iw"],
    [withModel("dt(p) = a\nlet a = 0"), "unknown-name: a"],
    [{ boundary: "boundary x = free" }, "missing-boundary: main"],
    [{ more: "boundary y = free" }, "unknown-side: y"],
    [{ more: "boundary x.top = free" }, "unknown-side: top"],
    [{ more: "boundary x.max = periodic" }, "unpaired-periodic: boundary x.max = periodic"],
    [{ more: "boundary x = classical()" }, "type-mismatch: classical()"],
    [withLayer("2"), "type-mismatch: 2"],
    [withLayer("shifted"), "missing-argument: shifted"],
    [withLayer("classical(0)"), "non-finite: classical(0)"],
    [{ lets: "let s = 2 * classical()" }, "type-mismatch: classical()"],
    [withSource("p"), "unknown-name: p"],
    [withSource('load("a.npy", "Pa/m^2")'), 'not-allowed-here: load("a.npy", "Pa/m^2")'],
    [withSource("delta(1 m)"), "dimension-mismatch: 1 m"],
    [withSource("delta((1 m, 1 m, 1 m))"), "dimension-mismatch: (1 m, 1 m, 1 m)"],
    [withSource("delta(y = 1 m)"), "unknown-argument: y"],
    [withSource("delta(x, 1 m)"), "not-constant: x"],
    [{ shot: "shot { p = 0 }" }, "unknown-source: p"],
    [{ shot: "shot {\nq = 0\nq = 0\n}" }, "duplicate-name: q"],
    [{ shot: "shot { }" }, "empty-shot: shot { }"],
    [{ more: "for k in [] { shot { q = 1 m } }" }, "unit-mismatch: 1 m"],
    [{ ...solid, shot: "shot { f = 1 N/m^3 }" }, "rank-mismatch: 1 N/m^3"],
    [
      { ...solid, shot: "shot { moment = ((0, 1 Pa), (0, 0)) }" },
      "not-symmetric: ((0, 1 Pa), (0, 0))",
    ],
    [{ more: "snapshot Trace = p every 1 s" }, "duplicate-name: Trace"],
    [{ more: "record a = p * t at [0]" }, "not-allowed-here: p * t"],
    [{ more: "record a = p at []" }, "invalid-value: []"],
    [{ more: "record a = p at [(1, 2)]" }, "unit-mismatch: [(1, 2)]"],
    [
      { more: "record a = p at linspace(1 m, 2 m, 2)" },
      "dimension-mismatch: linspace(1 m, 2 m, 2)",
    ],
    [{ more: "snapshot a = p at 2 s" }, "invalid-value: 2 s"],
    [{ more: "snapshot a = p at [1 s, 0]" }, "invalid-value: [1 s, 0]"],
    [{ more: "snapshot a = p every 2 s" }, "invalid-value: 2 s"],
    [{ more: "vary p" }, "unknown-param: p"],
    [{ lets: "let a = observed.trace" }, "not-allowed-here: observed"],
    [{ lets: "let a = l2(1, 2)" }, "not-allowed-here: l2(1, 2)"],
    [{ more: `minimize sqrt(${fit})` }, `invalid-misfit: sqrt(${fit})`],
    [{ more: `minimize ${fit} * ${fit}` }, `invalid-misfit: ${fit} * ${fit}`],
    [{ more: `minimize ${fit} + 1 Pa^2*s` }, `invalid-misfit: ${fit} + 1 Pa^2*s`],
    [{ more: "minimize integral(trace)" }, "invalid-misfit: integral(trace)"],
    [{ more: "minimize l2(trace, trace)" }, "invalid-misfit: l2(trace, trace)"],
    [{ more: "minimize l2(t, 0)" }, "invalid-misfit: l2(t, 0)"],
    [{ more: "minimize l2(trace * x, 0)" }, "not-allowed-here: l2(trace * x, 0)"],
    [{ top: "misfit m(a) { return a^2 }", more: "minimize m(trace)" }, "invalid-misfit: a^2"],
    [
      { more: "record b = p at [0, 0]\nminimize l2(trace, observed.b)" },
      "invalid-misfit: l2(trace, observed.b)",
    ],
  ])("%o", (parts, fault) => {
    expect(faults(program(parts))).toEqual([fault]);
    expect(check(program(parts)).simulations).toEqual([]);
  });
});

const folder = new URL("../../../shared/language/", import.meta.url);

describe.skipIf(!existsSync(folder))("the programs of the language contract", () => {
  const read = (name) => readFileSync(new URL(name, folder), "utf8");

  test("marmousi.wave", () => {
    const survey = simulationOf(read("marmousi.wave"), { set: { blur: "150m" } });
    expect(show(survey.model.params[0].values[0])).toBe("smooth[150,150]((1000 * file:0))");
    expect(survey.files[0].path).toBe("../data/marmousi/vp.bin");
    expect(survey.shots).toHaveLength(4);
    expect(survey.records[0].points.map(([x]) => x)).toEqual(
      Array.from({ length: 237 }, (_, index) => 100 + 50 * index),
    );
    expect(survey.misfit.unit).toBe("Pa^2*s");
  });

  test("viscoelastic.wave, with finite differences and no filters in its misfit", () => {
    const text = read("viscoelastic.wave").replace(/method sem.*/, "method fd(10 m)");
    const filters = "fn envelope(a) { return a }\nfn bandpass(a, band) { return a }\n";
    const basin = simulationOf(filters + text, { set: { anomaly: "0" } });
    expect(basin.model.params.map(({ values }) => valueAt(values[0]))).toEqual([
      ...[3200, 1800, 2400, 60],
    ]);
    expect(basin.records[0].unit).toBe("m/s");
  });
});
