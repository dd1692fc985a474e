import { describe, expect, test } from "vitest";
import { buildSystem } from "../../compiler/continuous/system.js";
import { Reporter } from "../../compiler/errors.js";
import { variablesOf } from "../../compiler/ir/walk.js";
import { check, faults, ocean, program, show, simulationOf, valueAt } from "./support.js";

const names = (items) => items.map(({ name }) => name);
const residuals = (equations) => equations?.map(({ residual }) => show(residual));
const variablesIn = (roots, role) => names(variablesOf(roots, role)).sort();
const onMesh = (parts = {}) => simulationOf(ocean(parts));

describe("spectral elements", () => {
  test("the method has defaults, and one medium keeps its names", () => {
    const simulation = simulationOf(program({ method: "method sem(50 m)" }));
    const { method, media, model, records, cylindrical } = simulation;
    expect(method).toMatchObject({ element: [50, 50], degree: 4, assembly: "colours" });
    expect([cylindrical, media[0].name, media[0].regions]).toEqual([false, "Acoustic", undefined]);
    expect(names(model.params)).toEqual(["c"]);
    expect(model.equations.map(({ unit }) => unit)).toEqual(["Pa/m^2"]);
    expect(records[0].inMedia).toEqual([[records[0].components[0].value]]);
    const other = onMesh({ method: 'method sem((20 m, 30 m), 8, assembly = "gather")' });
    expect(other.method).toMatchObject({ element: [20, 30], degree: 8, assembly: "gather" });
  });

  test("boundaries are listed as written, with each medium's condition", () => {
    const { boundaries } = onMesh({
      boundary: `boundary all = pml(classical, 50 m, unstretched = "interfaces")
        boundary x = periodic
        boundary z.min, z.max = loaded
        boundary z.max = rigid`,
    });
    expect(boundaries.map(({ side, value }) => `${side.kind} ${side.name} ${value.kind}`)).toEqual([
      ...["all all layer", "end x.min periodic", "end x.max periodic"],
      ...["end z.min condition", "end z.max condition", "end z.max condition"],
    ]);
    expect(boundaries[0].value).toMatchObject({ width: 50, unstretched: "interfaces" });
    expect(boundaries[3].value.inMedia.map((equations) => equations?.length)).toEqual([
      2,
      undefined,
    ]);
    expect(boundaries[5].value.inMedia.map(residuals)).toEqual([
      ["u.x", "u.z"],
      ["(((d0(chi) / water.rho) * normal.x) + ((d1(chi) / water.rho) * normal.z))"],
    ]);
  });

  test("the last axis may curve, and a map leaves out the axes that stay", () => {
    const { domain, regions, axes } = onMesh({
      domain: "domain x = 0 m .. 1500 m, z = -800 m .. x / 100",
      more: "map z = z + x / 10",
    });
    const at = (roots) => roots?.map((root) => valueAt(root, { x: 100 * Math.PI, z: 7 }));
    expect(domain.bounds.map(at)).toEqual([
      [0, 1500],
      [-800, Math.PI],
    ]);
    expect(regions[0].bounds.map(at)).toEqual([undefined, [-350, 100]]);
    expect(at(domain.map)).toEqual([100 * Math.PI, 7 + 10 * Math.PI]);
    expect(axes[1]).toEqual({ name: "z", min: -800, max: 15 });
  });
});

describe("several media", () => {
  test("only shared params are qualified, and the catalogue holds everything once", () => {
    const { model, media, shots } = onMesh({
      shot: "shot { q = 1 m^2 * delta(1 m, -1 m); traction = (0, 1 Pa) }",
      more: "vary water.rho, vs\nboundary z.min = loaded",
    });
    expect(names(model.params)).toEqual(["vp", "vs", "Elastic.rho", "c", "water.rho"]);
    expect(names(model.params.filter(({ varied }) => varied))).toEqual(["vs", "water.rho"]);
    expect(names(model.fields)).toEqual(["u", "chi"]);
    expect(names(model.sources)).toEqual(["f", "moment", "traction", "q"]);
    expect(media.map(({ name, regions }) => [name, regions])).toEqual([
      ["Elastic", undefined],
      ["water", ["water"]],
    ]);
    for (const { model: own } of media) {
      const roots = own.equations.map(({ residual }) => residual);
      expect(variablesIn(roots, "param")).toEqual(names(own.params).sort());
    }
    expect(shots[0].assignments.map(({ source }) => source)).toEqual(["q", "traction"]);
  });

  test("each medium has its own rheologies, and they share loaded arrays", () => {
    const fluid = (speed) => `medium Viscoacoustic(${speed}, 1 kg/m^3, 50, law)`;
    const { model, media, files } = onMesh({
      top: "rheology law(Q) { return constant_q(Q, 1 Hz .. 9 Hz, 3 Hz) }",
      lets: 'let unused = load("a.npy")\nlet b = load("b.npy", "m/s")\nlet c = load("c.npy", "m/s")',
      medium: `${fluid("c")}\n${fluid("b + c")} in water`,
      region: "region water: x = 0 m .. 1 m",
      interface: "",
      record: "record a = p at 0",
      shot: "shot { q = 0 }",
      more: "vary Q",
    });
    const inputs = ({ rheologies }) =>
      variablesIn(
        rheologies.flatMap(({ value, fit }) => [value, fit?.law ?? value]),
        "param",
      );
    expect(media.map((medium) => inputs(medium.model))).toEqual([["Viscoacoustic.Q"], ["water.Q"]]);
    expect(inputs(model)).toEqual(["Viscoacoustic.Q", "water.Q"]);
    expect(names(model.params.filter(({ varied }) => varied))).toEqual(inputs(model));
    expect(files.map(({ path }) => path)).toEqual(["b.npy", "c.npy"]);
    expect(media.map(({ model }) => show(model.params[0].values[0]))).toEqual([
      ...["file:1", "(file:0 + file:1)"],
    ]);
  });

  test("an output is evaluated where its names exist", () => {
    const { records, snapshots } = onMesh({
      record: `record a = -pressure at 0
        record b = rho * sum([u for u in [1, 2]]) at 0
        record c = energy over water
        record d = rho over domain
        snapshot e = velocity at 1 s`,
      more: "minimize l2(d, observed.d)",
    });
    const shown = ({ inMedia }) => inMedia.map((values) => values?.map(show));
    expect(shown(records[0])).toEqual([undefined, ["dt(dt(chi))"]]);
    expect(records[0].components[0].value).toBe(records[0].inMedia[1][0]);
    expect(shown(records[1])).toEqual([["(Elastic.rho * 3)"], ["(water.rho * 3)"]]);
    expect(records[2]).toMatchObject({ unit: "N", points: [[750, -400]] });
    expect(records[2].over.region.name).toBe("water");
    expect([records[3].unit, records[3].over]).toEqual(["kg/m", {}]);
    expect(shown(snapshots[0])[0]).toEqual(["dt(u.x)", "dt(u.z)"]);
  });

  test("an interface sees the second medium's fields beyond it", () => {
    const [{ name, media, equations }] = onMesh().interfaces;
    expect([name, media, equations.length]).toEqual(["fluid_solid", [1, 0], 3]);
    const roots = equations.map(({ residual }) => residual);
    expect(variablesIn(roots, "field")).toEqual(["beyond u.x", "beyond u.z", "chi"]);
    expect(variablesIn(roots, "param")).toEqual(["Elastic.rho", "vp", "vs", "water.rho"]);
  });

  test("an interface can be imported, and the second medium's own normal is reversed", () => {
    const files = {
      "a.wave": `model M { field p; source q; let out = p * normal.z + q; dt(p) = 0; boundary free { p = 0 } }
        interface meet(a, b) { let sum = a.out + b.out; sum = 0 }`,
    };
    const text = ocean({
      top: 'import { M, meet } from "a.wave"',
      medium: "medium M\nmedium M in water",
      interface: "interface meet(M, water)",
      shot: "shot { q = 0 }",
      record: "record a = p at 0",
    });
    const [{ residual }] = simulationOf(text, { files }).interfaces[0].equations;
    const values = { p: 5, q: 100, "beyond p": 3, "beyond q": 1000, "normal.z": 1 };
    expect(valueAt(residual, values)).toBe(1102);
  });
});

describe("several media on a grid", () => {
  const layered = (parts) =>
    program({
      lets: `region slope: z = x / 10 .. 300 m
        region block: x = 0.1 km .. 0.3 km, z = 200 m .. 1 km
        region far: x = 900 m .. 1 km`,
      medium: `medium Acoustic(1 m/s)
        medium Acoustic(2 m/s) in slope
        medium Acoustic(3 m/s) in block, far`,
      record: "record speed = c at 0",
      ...parts,
    });

  test("params are picked by place, with edges included and later media on top", () => {
    const { model, records, sides } = simulationOf(layered({ more: "vary far.c" }));
    expect(model.params.map(({ name, varied }) => [name, varied])).toEqual([
      ...[
        ["Acoustic.c", false],
        ["slope.c", false],
        ["block.c", true],
      ],
    ]);
    const speed = ([x, z]) =>
      valueAt(records[0].components[0].value, {
        x,
        z,
        "Acoustic.c": 1,
        "slope.c": 2,
        "block.c": 3,
      });
    const points = [
      [500, 49],
      [500, 50],
      [500, 301],
      [200, 199],
      [200, 250],
      [3 * 0.1 * 1000, 1000],
      [950, 0],
    ];
    expect(points.map(speed)).toEqual([1, 2, 1, 2, 3, 3, 3]);
    expect(variablesIn([model.equations[0].residual], "param")).toEqual(names(model.params).sort());
    expect(sides).toHaveLength(2);
  });

  test("a component that is zero in every medium leaves no term", () => {
    const termsWith = (upper, more = "") => {
      const { model } = simulationOf(
        layered({
          top: "model M { param K: symmetric [1/s]; field p: vector; source q [Pa/m^2]; dt(p) = dot(K, p) }",
          medium: `medium M(I / 1 s)\nmedium M(${upper} / 1 s) in far`,
          boundary: "boundary all = periodic",
          record: "record a = p at 0",
          more,
        }),
      );
      return buildSystem(model, new Reporter()).equations[0].form.terms.length;
    };
    expect(termsWith("((2, 0), (0, 3))")).toBe(2);
    expect(termsWith("((2, 1), (1, 3))")).toBe(3);
    expect(termsWith("((2, 0), (0, 3))", "vary far.K")).toBe(3);
  });

  test("regions may cover the domain between them", () => {
    const halves = (gap) =>
      layered({
        lets: `let edge = 1 km + 9 m * sin(x / 30 m)
          region a: z = 0 .. edge\nregion b: z = edge + ${gap} .. 2 km`,
        medium: "medium Acoustic(1 m/s) in a\nmedium Acoustic(2 m/s) in b",
      });
    expect(faults(halves("0"))).toEqual([]);
    const [{ code, message }] = check(halves("1 m * (x >= 500 m)")).diagnostics;
    expect(code).toBe("missing-medium");
    expect(message).toMatch(/^no medium fills the domain at x = 500 m, z = 993.1\d* m$/);
  });

  const lossy = (law) => `medium Viscoacoustic(1 m/s, 1 kg/m^3, 9, ${law})`;
  const laws = (second) => ({
    top: "rheology a(Q) { return zener(Q, 1 Hz) }\nrheology b(Q) { return zener(Q, 2 Hz) }",
    medium: `${lossy("a")}\n${lossy(second)} in far`,
    shot: "shot { q = 0 }",
  });

  test("a rheology follows the params", () => {
    const { rheologies } = simulationOf(layered(laws("a"))).model;
    expect(variablesIn([rheologies.at(-1).value], "param")).toEqual(["Viscoacoustic.Q", "far.Q"]);
  });

  test.each([
    [laws("b"), "a model with other options"],
    [{ medium: "medium Acoustic(1 m/s)\nmedium Maxwell(eps0, mu0, 0) in far" }, "a second model"],
    [{ domain: "domain x = 0 .. 1 km, z = 0 .. 2 km + x" }, "a curved domain"],
    [{ more: "map x = 2 * x" }, "`map`"],
    [{ top: "interface i(a, b) { a.p = b.p }", more: "interface i(far, slope)" }, "`interface`"],
    [
      { boundary: 'boundary all = pml(classical, 1 m, unstretched = "interfaces")' },
      "`unstretched`",
    ],
    [{ boundary: "boundary all = pml(classical, 1 m, loss = 0)" }, "`loss`"],
  ])("%o needs a mesh", (parts, what) => {
    const { diagnostics } = check(layered(parts));
    expect(diagnostics.map(({ code, message }) => [code, message])).toEqual([
      ["needs-sem", `${what} needs spectral elements`],
    ]);
    expect(faults(layered({ ...parts, method: "method sem(50 m)" }))).toEqual([]);
  });
});

describe("refusals", () => {
  const water = "medium PotentialFluid(1 m/s, 1 kg/m^3)";
  const also = (medium) => `region mud: x = 0 .. 9 m\n${medium}`;
  const fluid = "medium Acoustic(1 m/s) in mud";
  const box = "domain x = 0 m .. 1500 m, z = -800 m .. 0 m";

  test.each([
    [{ method: "method sem(degree = 3)" }, "missing-argument: sem(degree = 3)"],
    [{ method: "method sem(5 m, 1)" }, "invalid-value: 1"],
    [{ method: "method sem(5 m, 9)" }, "invalid-value: 9"],
    [{ method: "method sem((5 m, 0))" }, "invalid-value: (5 m, 0)"],
    [{ method: 'method sem(5 m, 4, "atomic")' }, 'invalid-value: "atomic"'],
    [{ more: 'boundary x = pml(classical, 1 m, unstretched = "x")' }, 'invalid-value: "x"'],
    [{ more: "boundary x = pml(classical, 1 m, loss = -0.1)" }, "invalid-value: -0.1"],
    [{ more: "boundary x = pml(classical, 1 m, loss = 30)" }, "invalid-value: 30"],
    [{ boundary: "boundary x = free" }, "missing-boundary: main"],
    [{ more: "boundary x.max = periodic" }, "unpaired-periodic: boundary x.max = periodic"],
    [{ more: "boundary x = open" }, "unknown-boundary: open"],
    [{ more: 'boundary "x" = free' }, 'unknown-side: "x"'],
    [{ domain: "domain x = 0 .. 1 km + z, z = -1 km .. 0" }, "not-constant: 0 .. 1 km + z"],
    [{ domain: "domain x = 0 .. 1 km, z = -1 km .. z / 2" }, "not-constant: -1 km .. z / 2"],
    [{ domain: "domain x = 0 .. 1 km, z = -999 m .. -x" }, "invalid-value: -999 m .. -x"],
    [{ domain: "domain x = 0 .. 1 km, z = -1 m^2 / x .. 0" }, "non-finite: -1 m^2 / x .. 0"],
    [{ more: "region a: z = 0 .. t * 1 m/s" }, "not-allowed-here: 0 .. t * 1 m/s"],
    [{ more: "region a: y = 0 .. 1 m" }, "unknown-axis: y"],
    [{ more: "region a: x = 0 .. 1 m, x = 0 .. 2 m" }, "duplicate-name: x"],
    [{ more: "region a: x = 1 m" }, "type-mismatch: 1 m"],
    [{ more: "region a: z = 0 .. 1 m" }, "empty-region: region a: z = 0 .. 1 m"],
    [
      { more: "region a: x = -1 m .. 0, z = -x .. 0" },
      "empty-region: region a: x = -1 m .. 0, z = -x .. 0",
    ],
    [{ more: "region water: x = 0 .. 1 m" }, "duplicate-name: water"],
    [{ more: "for k in 1..1 { map x = x }" }, "not-allowed-here: map x = x"],
    [{ more: "map x = 1" }, "unit-mismatch: 1"],
    [{ more: 'map x = load("a.npy", "m")' }, 'not-allowed-here: load("a.npy", "m")'],
    [{ more: "map x = x\nmap z = z" }, "duplicate-statement: map z = z"],
    [{ more: `${water} in lake` }, "unknown-region: lake"],
    [{ more: `${water} in water` }, "duplicate-name: water"],
    [{ more: `region Elastic: x = 0 .. 1 m\n${water} in Elastic` }, "duplicate-name: Elastic"],
    [{ more: water }, `duplicate-statement: ${water}`],
    [{ medium: `${water} in water`, interface: "" }, `missing-medium: ${box}`],
    [{ more: also(fluid) }, `source-mismatch: ${fluid}`],
    [{ more: "vary Q" }, "unknown-param: Q"],
    [{ more: "vary water.vs" }, "unknown-param: vs"],
    [{ more: "vary rock.vs" }, "unknown-medium: rock"],
    [{ more: "vary rho, water.rho" }, "duplicate-name: rho"],
    [
      {
        shot: "shot { traction = (0, 1 Pa) }",
        boundary: "boundary x = loaded\nboundary all = free",
      },
      "idle-source: traction = (0, 1 Pa)",
    ],
    [{ shot: "shot { J = 0 }" }, "unknown-source: J"],
    [{ more: "record a = chi * u at 0" }, "unknown-name: chi * u"],
    [{ more: "record a = chi over lake" }, "unknown-region: lake"],
    [{ interface: "interface fluid_solid(water, water)" }, "invalid-value: water"],
    [{ interface: "interface fluid_solid(water, rock)" }, "unknown-medium: rock"],
    [{ interface: "interface ricker(water, Elastic)" }, "type-mismatch: ricker"],
    [
      { interface: "interface fluid_solid(Elastic, water)" },
      "unknown-name: interface fluid_solid(Elastic, water)",
    ],
    [
      { more: "interface fluid_solid(water, Elastic)" },
      "duplicate-statement: interface fluid_solid(water, Elastic)",
    ],
    [{ top: "interface fluid_solid(a, a) { a.u = 0 }" }, "duplicate-name: a"],
    [{ top: "interface fluid_solid(a, b) { }" }, "empty-model: fluid_solid"],
    [{ top: "interface fluid_solid(a, b) { a.chi = b.u.x }" }, "unit-mismatch: a.chi = b.u.x"],
    [{ top: "interface fluid_solid(a, b) { a.q = t / 1 s }" }, "not-allowed-here: t / 1 s"],
    [{ top: "interface fluid_solid(a, b) { a = 0 }" }, "type-mismatch: a"],
  ])("%o", (parts, fault) => {
    expect(faults(ocean(parts))).toEqual([fault]);
    expect(check(ocean(parts)).simulations.length).toBe(0);
  });

  test.each([
    [
      "field velocity [m/s]",
      "rank-mismatch",
      "this is a vector in `Elastic`, but is a scalar in `M`",
    ],
    [
      "field velocity: vector [m]",
      "unit-mismatch",
      "this has unit m/s in `Elastic`, but has unit m in `M`",
    ],
  ])("an output of %s disagrees with the other media", (field, code, message) => {
    const top = `model M { ${field}; dt(velocity) = 0 }`;
    const { diagnostics } = check(ocean({ top, more: also("medium M in mud") }));
    expect(diagnostics).toMatchObject([{ code, message }]);
  });

  test("an interface that nothing uses is checked too", () => {
    expect(faults("interface i(a, b) { a.p = c.p }")).toEqual(["unknown-name: c"]);
  });

  test("a qualified param cannot take the name of a component", () => {
    const top = `model M { param x; field p; dt(p) = 0 }
      model N { param x; param mud: vector; field p; dt(p) = 0 }`;
    const more = also("medium M(1) in mud\nregion b: x = 0 .. 1 m\nmedium N(1, 0) in b");
    expect(check(ocean({ top, more })).diagnostics).toMatchObject([
      { code: "duplicate-name", message: expect.stringContaining("`mud.x`") },
    ]);
  });

  test.each([
    [{ more: "record a = presure at 0" }, "pressure"],
    [{ more: "record a = chi over domian" }, "domain"],
    [{ more: "vary watr.c" }, "water"],
    [{ interface: "interface fluid_soild(water, Elastic)" }, "fluid_solid"],
    [{ top: "interface fluid_solid(a, b) { b.stres = 0 }" }, "stress"],
  ])("%o suggests %s", (parts, name) => {
    const { diagnostics } = check(ocean(parts));
    expect(diagnostics.map(({ help }) => help)).toEqual([`did you mean \`${name}\`?`]);
  });

  test.each([
    { region: "region water z = 0 .. 1 m" },
    { region: "regoin water: z = 0 .. 1 m" },
    { more: "medium Maxwell( in mud\nvary conductivity\nrecord a = E at 0" },
    { interface: "interface fluid_solid(water)" },
    { top: "interface fluid_solid(a b) { a.p = b.p }" },
  ])("adds nothing to the syntax error of %o", (parts) => {
    expect(check(ocean(parts)).diagnostics).toHaveLength(1);
  });
});
