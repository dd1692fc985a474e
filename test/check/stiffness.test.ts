import { describe, expect, test } from "vitest";
import { analyze } from "../../compiler/analyze.js";
import { isZero } from "../../compiler/ir/expr.js";
import { variablesOf } from "../../compiler/ir/walk.js";
import {
  domains,
  faults,
  numbersOf,
  program,
  recording,
  simulationOf,
  valueAt,
} from "./support.js";

const solid = (stiffness, parts = {}) =>
  program({
    medium: `medium Anisotropic(${stiffness}, 2590 kg/m^3)`,
    shot: "shot { f = 0 }",
    record: "record trace = u at 0",
    ...parts,
  });

/** In GPa, by name, without the structural zeros. */
function entriesOf(stiffness, at = {}) {
  const [{ components, values }] = simulationOf(solid(stiffness)).model.params;
  const present = [...components.keys()].filter((index) => !isZero(values[index]));
  return Object.fromEntries(
    present.map((index) => [components[index].suffix, valueAt(values[index], at) / 1e9]),
  );
}
const near = (values, digits = 9) =>
  Array.isArray(values)
    ? values.map((value) => expect.closeTo(value, digits))
    : Object.fromEntries(
        Object.entries(values).map(([name, value]) => [name, expect.closeTo(value, digits)]),
      );

const shale = "transversely_isotropic(66.6 GPa, 39.9 GPa, 39.4 GPa, 10.9 GPa, 23.45 GPa)";
const orthotropic = ["c11", "c12", "c13", "c22", "c23", "c33", "c44", "c55", "c66"];

// A positive definite stiffness with 21 different entries, and its form with four indices.
const [three, six] = [
  [0, 1, 2],
  [1, 2, 3, 4, 5, 6],
];
const matrixEntry = (a, b) => (a === b ? 50 + a * a : Math.sin(a * b + 7 * (a + b)) * 5);
const general = `voigt(${six.flatMap((a) => six.slice(a - 1).map((b) => `c${a}${b} = ${matrixEntry(a, b)}`))})`;
const voigtOf = (i, j) =>
  [
    [1, 6, 5],
    [6, 2, 4],
    [5, 4, 3],
  ][i][j];
const full = (i, j, k, l) => matrixEntry(voigtOf(i, j), voigtOf(k, l));
const total = (term, over = three) => over.reduce((sum, index) => sum + term(index), 0);
const tensorText = (rows) => `(${rows.map((row) => `(${row.join(", ")})`).join(", ")})`;

describe("rotations", () => {
  test.each([
    `rotate_stiffness(${shale}, rotation((1, 0, 0), 30 deg))`,
    `tilted(${shale}, 30 deg, -90 deg)`,
  ])("%s is the Mesaverde shale with its axis at (0, -sin 30, cos 30)", (stiffness) => {
    // prettier-ignore
    const expected = {
        c11: 66.6, c12: 24.625, c13: 34.475, c14: -8.53, c22: 62.906, c23: 36.419, c24: 4.06,
        c33: 49.556, c34: 7.502, c44: 7.919, c55: 14.038, c56: 5.434, c66: 20.313,
      };
    const found = entriesOf(stiffness);
    expect(Object.keys(found)).toEqual(Object.keys(expected));
    for (const name in found) expect(Math.abs(found[name] - expected[name])).toBeLessThan(1e-3);
  });

  test.each(["0.9", "x / 1 m"])("a general one by %s is the sum over four indices", (angle) => {
    const [w, a, b, c] = [Math.cos(0.45), ...[2, -3, 6].map((part) => (part / 7) * Math.sin(0.45))];
    const R = [
      [1 - 2 * (b * b + c * c), 2 * (a * b - c * w), 2 * (a * c + b * w)],
      [2 * (a * b + c * w), 1 - 2 * (a * a + c * c), 2 * (b * c - a * w)],
      [2 * (a * c - b * w), 2 * (b * c + a * w), 1 - 2 * (a * a + b * b)],
    ];
    const expected = {};
    for (let index = 0; index < 81; index++) {
      const [i, j, k, l] = [27, 9, 3, 1].map((stride) => Math.floor(index / stride) % 3);
      expected[`c${[voigtOf(i, j), voigtOf(k, l)].sort().join("")}`] = total((p) =>
        total((q) =>
          total((r) => total((s) => R[i][p] * R[j][q] * R[k][r] * R[l][s] * full(p, q, r, s))),
        ),
      );
    }
    const turned = `rotate_stiffness(${general} * 1 GPa, rotation((2, -3, 6), ${angle}))`;
    expect(entriesOf(turned, { x: 0.9 })).toEqual(near(expected));
  });

  const varying = "thomsen(3 km/s + z / 1 s, 1 km/s, 2 g/cm^3, 0.2, 0.1, 0.3)";
  test.each([
    [`tilted(${shale}, 90 deg, 180 deg)`, []],
    [`tilted(${shale}, 0, 17 deg)`, []],
    [`tilted(${varying}, 0, 17 deg)`, []],
    ["tilted(isotropic(3 km/s + z / 1 s, 1 km/s, 2 g/cm^3), 0.3, 0.4)", []],
    [`tilted(${varying}, 1e-9)`, ["c15", "c25", "c35", "c46"]],
    [`tilted(${shale}, x / 1 km, 90 deg)`, ["c14", "c24", "c34", "c56"]],
  ])("rounding leaves nothing in %s", (stiffness, others) => {
    expect(Object.keys(entriesOf(stiffness))).toEqual([...orthotropic, ...others].sort());
  });
});

describe("values", () => {
  test("Thomsen's parameters come back from their definitions", () => {
    const { c11, c12, c13, c33, c44, c66 } = entriesOf(
      "thomsen(3 km/s, 2 km/s, 2 g/cm^3, 0.3, -0.2, 0.5)",
    );
    const delta = ((c13 + c44) ** 2 - (c33 - c44) ** 2) / (2 * c33 * (c33 - c44));
    expect([c33, c44, c12 + 2 * c66]).toEqual(near([18, 8, c11]));
    expect([(c11 - c33) / (2 * c33), delta, (c66 - c44) / (2 * c44)]).toEqual(
      near([0.3, -0.2, 0.5]),
    );
  });

  test("sums, multiples and choices act on each entry", () => {
    const [a, b] = ["voigt(c11 = 4 GPa, c26 = 2 GPa)", "voigt(c11 = 0, c35 = 6 GPa)"];
    const mixed = `where(x > 0, -${a} / 2 + 3 * ${b}, 0) - ${a} * ${b}.c53 / 1 GPa`;
    expect(entriesOf(mixed, { x: 1 })).toEqual({ c11: -26, c26: -13, c35: 18 });
    expect(entriesOf(mixed, { x: -1 })).toEqual({ c11: -24, c26: -12, c35: 0 });
  });

  test("a rheology scales a stiffness", () => {
    const top = `model M {
      param C: stiffness [Pa]; field u: vector [m]; source f: vector [N/m^3]
      1 kg/m^3 * dtt(u) = div(inner(zener(20, 1 Hz) * C, grad(u))) + f
      boundary free { u = 0 }
    }`;
    const { model } = simulationOf(solid("", { top, medium: `medium M(${shale})` }));
    expect(model.rheologies.map(({ name }) => name)).toEqual(["zener"]);
  });

  const strain = [
    [1, 2, 3],
    [-4, 5, 6],
    [7, -8, 9],
  ];
  test.each([
    [3, three],
    [2, three],
    [2, [0, 2]],
  ])("in %d-D, contractions run over the directions %j", (dim, along) => {
    const text = tensorText(along.map((k) => along.map((l) => strain[k][l])));
    const sums = (term) =>
      along.flatMap((i) =>
        along.map((j) => total((k) => total((l) => term(i, j, k, l), along), along)),
      );
    expect(numbersOf(`inner(${general}, ${text})`, dim)).toEqual(
      near(sums((i, j, k, l) => full(i, j, k, l) * strain[k][l])),
    );
    const n = strain[1];
    expect(numbersOf(`christoffel(${general}, (${along.map((k) => n[k])}))`, dim)).toEqual(
      near(sums((i, k, j, l) => full(i, j, k, l) * n[j] * n[l])),
    );
  });

  test.each([
    [1, "4 * I", 1e-14],
    [2, "((5, 2), (2, 1))", 1e-14],
    [3, "7 * I", 1e-14],
    [3, "((9, 1, 2), (1, 3, -1), (2, -1, 4))", 1e-6],
    [3, "((100, 0, 0), (0, 1, 0), (0, 0, 1))", 1e-6],
    [3, "((1, 0, 0), (0, 1, 0), (0, 0, 0.05))", 1e-6],
  ])("in %d-D, tensor_sqrt(%s) squares to it", (dim, a, tolerance) => {
    const root = `tensor_sqrt(${a})`;
    expect(numbersOf(`norm(dot(${root}, ${root}) - ${a}) / norm(${a})`, dim)[0]).toBeLessThan(
      tolerance,
    );
    expect(numbersOf(`${root}.xx`, dim)[0]).toBeGreaterThan(0);
  });
});

test("unused and vanishing components cost nothing in the step", () => {
  const lowered = (medium) => {
    const text = solid("", {
      medium,
      shot: "shot { f = (0, 1) * 1 N/m * ricker(9 Hz) * delta(9 m, 9 m) }",
    });
    const { diagnostics, simulations } = analyze({ path: "main.wave", text });
    expect(diagnostics).toEqual([]);
    return variablesOf(simulations[0].setUp.outputs.values(), "param")
      .map(({ name }) => name)
      .sort();
  };
  const stiffness = `tilted(${shale}, 90 deg) + voigt(c14 = 1 GPa) * z / 1 km`;
  expect(lowered(`medium Anisotropic(${stiffness}, 1 kg/m^3)`)).toEqual([
    ...["C.c11", "C.c13", "C.c33", "C.c55", "rho"],
  ]);
});

test.each([
  ["voigt(c11 = 1 Pa, c12 = 1)", "unit-mismatch: 1"],
  ["voigt(c21 = 1 Pa)", "unknown-argument: c21"],
  ["voigt(c11 = I)", "rank-mismatch: I"],
  ["C.xx", "unknown-component: xx"],
  ["C", "type-mismatch: C"],
  ["C + 1 Pa", "type-mismatch: 1 Pa"],
  ["C + voigt(1)", "unit-mismatch: C + voigt(1)"],
  ["C * C", "type-mismatch: C * C"],
  ["1 / C", "type-mismatch: 1 / C"],
  ["C / 0", "non-finite: C / 0"],
  ["C * S", "rank-mismatch: C * S"],
  ["where(p, C, I)", "type-mismatch: I"],
  ["inner(C, u)", "rank-mismatch: u"],
  ["christoffel(C, I)", "rank-mismatch: I"],
  ["rotate_stiffness(C, I)", "rank-mismatch: I"],
  ["rotate_stiffness(C, 2 * rotation((1, 0, 0), 1))", "invalid-value: 2 * rotation((1, 0, 0), 1)"],
  ["tilted(C, 1 m)", "unit-mismatch: tilted(C, 1 m)"],
  ["thomsen(2, 1, 1, 0, -1, 0)", "non-finite: thomsen(2, 1, 1, 0, -1, 0)"],
])("%s is refused", (expression, fault) => {
  expect(faults(recording(expression, 2, "const C = voigt(c11 = 1 Pa)"))).toEqual([fault]);
});

test.each([
  [solid("1 Pa * I"), "type-mismatch: 1 Pa * I"],
  [solid("voigt(1)"), "unit-mismatch: voigt(1)"],
  [solid("voigt(t * 1 Pa/s)", { domain: domains[1] }), "not-allowed-here: voigt(t * 1 Pa/s)"],
  ["model M { field C: stiffness; dt(C) = 0 }", "not-allowed-here: stiffness"],
])("a quantity is refused: %#", (text, fault) => {
  expect(faults(text)).toEqual([fault]);
});
