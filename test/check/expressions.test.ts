import { describe, expect, test } from "vitest";
import { builtins } from "../../compiler/check/builtins/index.js";
import { check, faults, numbersOf, recorded, recording, shown, valueAt } from "./support.js";

describe("numbers and units", () => {
  test.each([
    ["-2^2", -4, "1"],
    ["2^3^2", 512, "1"],
    ["2 km^2", 2e6, "m^2"],
    ["1.1 km - 1100 m", 0, "m"],
    ["2.4 g/cm^3", 2400, "kg/m^3"],
    ["10 Hz", 10, "1/s"],
    ["5 s^-1", 5, "1/s"],
    ["10 ft", 3.048, "m"],
    ["180 deg", Math.PI, "1"],
    ["2 kg/m^3 * (3 m/s)^2", 18, "Pa"],
    ["1 Pa / 2 m", 0.5, "N/m^3"],
    ["1 N / 1 C", 1, "V/m"],
    ["1 Pa * 1 Pa * 1 s", 1, "Pa^2*s"],
    ["sqrt(9 m)", 3, "m^(1/2)"],
    ["(8 m^3)^(1 / 3) + 1 m", 3, "m"],
    ["0 + 3 m", 3, "m"],
    ["0 * 1 s + 3 m", 3, "m"],
    ["log10(1000) + floor(2.5) + sign(-3 m)", 4, "1"],
    ["atan2(1 m, -1 m)", (3 * Math.PI) / 4, "1"],
    ["min(3 m, 1 m, 2 m) + max([4 m, 5 m]) + abs(-1 m)", 7, "m"],
    ["(1 < 2) + 2 * (2 <= 2) + 4 * (1 > 2) + 8 * (2 >= 3)", 3, "1"],
    ["where(1 m > 2 m, 1 s, 2 s)", 2, "s"],
    ["where(0 > 0, 1 / 0, 7)", 7, "1"],
    ["sum([k^2 for k in 1..4]) + product(1..4) + length(3..2)", 54, "1"],
    ["sum(1..5000)", 12502500, "1"],
    ["sum([]) + 1 m * product([])", 1, "m"],
    ["linspace(1 m, 2 m, 5)[1] + [3 m, 4 m][1]", 5.25, "m"],
    ["1 / sqrt(eps0 * mu0) - c0 + 1 m/s", 1, "m/s"],
  ])("%s is %d in %s", (expression, value, unit) => {
    const record = recorded(expression);
    expect(valueAt(record.components[0].value)).toBeCloseTo(value, 7);
    expect(record.unit).toBe(unit);
  });

  test("a prefix only moves the decimal point", () => {
    expect(numbersOf("(1.1 km, 8.2 km)")).toEqual([1100, 8200]);
  });

  test("every scalar function is the one that it names", () => {
    for (const name of "sqrt exp sin cos tan asin acos atan sinh cosh tanh log10".split(" ")) {
      const [{ value }] = recorded(`${name}(p)`).components;
      expect(valueAt(value, { p: 0.3 })).toBeCloseTo(Math[name](0.3), 14);
    }
  });

  test("the structure that the user wrote is kept", () => {
    expect(shown("(p + 17)^2 * (p - 19)")).toEqual(["(((p + 17) ^ 2) * (p - 19))"]);
  });

  test.each([
    ["1 m + 1 s", "unit-mismatch: 1 m + 1 s"],
    ["1 + 0 m", "unit-mismatch: 1 + 0 m"],
    ["exp(1 m)", "unit-mismatch: 1 m"],
    ["(1 m, 1 s)", "unit-mismatch: 1 s"],
    ["x^p", "not-constant: p"],
    ["1 kmm", "unknown-unit: kmm"],
    ["2 + 1 / 0", "non-finite: 1 / 0"],
    ["p / (1 - 1)", "non-finite: p / (1 - 1)"],
    ["2 * ln(-1)", "non-finite: ln(-1)"],
    ["exp(1000)", "non-finite: exp(1000)"],
    ["where(p > 0, 1 / 0, 7)", "non-finite: 1 / 0"],
    ["where(1 > 0, 1, 1 + 1 m)", "unit-mismatch: 1 + 1 m"],
    ["[1, 2][2]", "index-out-of-range: 2"],
    ["sum(1.5 .. 3)", "invalid-value: 1.5 .. 3"],
    ["sum(1 m .. 3 m)", "unit-mismatch: 1 m .. 3 m"],
    ["sum([1 + 1 m for k in []])", "unit-mismatch: 1 + 1 m"],
    ["p(2)", "not-callable: p"],
    ['1 + "a"', 'type-mismatch: "a"'],
    ["sin + 1", "type-mismatch: sin"],
    ["y", "unknown-axis: y"],
    ["sin()", "missing-argument: sin()"],
    ["sin(1, 2)", "too-many-arguments: 2"],
    ["atan2(1, y = 2)", "duplicate-argument: y"],
    ["atan2(x = 1, 2)", "misplaced-argument: 2"],
    ["sin(valu = 1)", "unknown-argument: valu"],
  ])("%s is refused", (expression, fault) => {
    expect(faults(recording(expression))).toEqual([fault]);
  });
});

describe("tensors", () => {
  const constants = "const A = ((1, 2), (3, 4))\nconst B = ((5, 6), (7, 9))\nconst v = (1, 10)";

  test.each([
    ["dot(A, v)", [21, 43]],
    ["dot(v, A)", [31, 42]],
    ["dot(A, B)", [19, 24, 43, 54]],
    ["dot(v, v) + v^2", [202]],
    ["inner(A, B)", [74]],
    ["outer(v, (2, 3))", [2, 3, 20, 30]],
    ["transpose(A)", [1, 3, 2, 4]],
    ["sym(A)", [1, 2.5, 2.5, 4]],
    ["dev(A)", [-1.5, 2, 3, 1.5]],
    ["tr(A) * I", [5, 0, 0, 5]],
    ["(A.xz, A.zx)", [2, 3]],
    ["-A / 2 + 0", [-0.5, -1, -1.5, -2]],
    ["(v, 0)", [1, 10, 0, 0]],
    ["norm((3, 4)) + dim", [7]],
    ["cross((1, 2, 3), (4, 5, 7))", [-1, 5, -3]],
    ["(1, 2, 3).z + v.z", [13]],
    ["linspace(v, (3, 20), 3)[1]", [2, 15]],
  ])("%s", (expression, expected) => {
    expect(numbersOf(expression, 2, constants)).toEqual(expected);
  });

  test("dev divides by the number of axes", () => {
    expect(numbersOf("dev(((3, 0, 0), (0, 0, 0), (0, 0, 0))).xx", 3)).toEqual([2]);
  });

  test.each([
    ["grad(u).xz", 2, ["d1(u.x)"]],
    ["grad(u).xz", 3, ["d2(u.x)"]],
    ["grad(p)", 1, ["d0(p)"]],
    ["div(T)", 2, ["(d0(T.xx) + d1(T.xz))", "(d0(T.zx) + d1(T.zz))"]],
    ["S", 2, ["S.xx", "S.xz", "S.xz", "S.zz"]],
    ["curl(E)", 2, ["neg(d1(E.y))", "(d1(E.x) - d0(E.z))", "d0(E.y)"]],
    ["curl(u)", 3, ["(d1(u.z) - d2(u.y))", "(d2(u.x) - d0(u.z))", "(d0(u.y) - d1(u.x))"]],
    ["div(E)", 2, ["(d0(E.x) + d1(E.z))"]],
    ["grad(E)", 1, ["d0(E.x)", "0", "0", "d0(E.y)", "0", "0", "d0(E.z)", "0", "0"]],
    ["dt(E) * 0 + grad(p)", 2, ["d0(p)", "0", "d1(p)"]],
    ["(diff(p, y), diff(p, z))", 2, ["0", "d1(p)"]],
    ["grad(3 m)", 2, ["0", "0"]],
    ["dtt(p)", 2, ["dt(dt(p))"]],
    ["diff(p, t)", 2, ["dt(p)"]],
    ["u - (p,)", 1, ["(u.x - p)"]],
  ])("%s in %d-D", (expression, dim, expected) => {
    expect(shown(expression, dim)).toEqual(expected);
  });

  test("derivatives change the unit, and components are named by their axes", () => {
    const record = recorded("dt(grad(u))");
    expect(record.unit).toBe("1/m/s");
    expect(record.components.map(({ suffix }) => suffix)).toEqual(["xx", "xz", "zx", "zz"]);
  });

  test.each([
    ["u * u", "rank-mismatch: u * u"],
    ["u + p", "rank-mismatch: u + p"],
    ["u + E", "rank-mismatch: u + E"],
    ["dot(u, E)", "rank-mismatch: dot(u, E)"],
    ["p / u", "rank-mismatch: u"],
    ["u^3", "rank-mismatch: u^3"],
    ["T^2", "rank-mismatch: T^2"],
    ["curl(u)", "rank-mismatch: u"],
    ["cross(E, u)", "rank-mismatch: u"],
    ["div(p)", "rank-mismatch: p"],
    ["grad(T)", "rank-mismatch: T"],
    ["tr(u)", "rank-mismatch: u"],
    ["dev(grad(E))", "rank-mismatch: grad(E)"],
    ["(u, p)", "rank-mismatch: p"],
    ["(1, 2, 3, 4)", "dimension-mismatch: (1, 2, 3, 4)"],
    ["u.y", "unknown-component: y"],
    ["T.x", "unknown-component: x"],
    ["diff(p, 2 * x)", "type-mismatch: 2 * x"],
  ])("%s is refused", (expression, fault) => {
    expect(faults(recording(expression))).toEqual([fault]);
  });

  test("a vector where a vector3 is needed names the remedy", () => {
    const [{ message, help }] = check(recording("curl(u)")).diagnostics;
    expect(message).toBe("in 2-D, `curl` needs a vector3, not a vector");
    expect(help).toBe("declare it as `vector3`, which keeps three components in any dimension");
  });
});

describe("functions and scope", () => {
  test("arguments go by position or name, and defaults see earlier parameters", () => {
    const top = "fn f(a, b = 2 * a, c = 7) { return a + 10 * b + 100 * c }";
    expect(numbersOf("(f(1), f(1, c = 2), f(b = 0, a = 3))", 2, top)).toEqual([721, 221, 703]);
  });

  test("parameters take the unit and rank of their arguments", () => {
    const record = recorded("twice((1 m, 2 m)) * twice(1 s)", 2, "fn twice(a) { return a + a }");
    expect(record.components.map(({ value }) => valueAt(value))).toEqual([4, 8]);
    expect(record.unit).toBe("m*s");
  });

  test("order does not matter at the top, lets are sequential, and scope is lexical", () => {
    const top = `const a = f(1)
      fn f(b) {
        let b = b + 1
        let b = b * g()
        return b
      }
      fn g() { return b }
      const b = 10`;
    expect(numbersOf("a", 2, top)).toEqual([20]);
  });

  test("a user's name hides the library's, which never sees it", () => {
    const top = "const mu0 = 3\nconst pi = 4\nfn sqrt(a) { return a }";
    const [permittivity, own] = numbersOf("(eps0 / 1 F/m, sqrt(mu0 + pi))", 2, top);
    expect(permittivity / 8.8541878188e-12).toBeCloseTo(1, 9);
    expect(own).toBe(7);
  });

  test("keywords, unit names and Unicode are ordinary names", () => {
    const top = "const m = 2\nconst time = 3\nconst τ_σ = m * time";
    expect(numbersOf("τ_σ * 1 m", 2, top)).toEqual([6]);
  });

  test("every built-in has one line of documentation", () => {
    for (const { doc } of builtins.values()) expect(doc).toMatch(/^[^\n]{8,100}\.$/);
  });
});
