import { describe, expect, test } from "vitest";
import { primitives } from "../../runtime/arrays/primitives.js";
import {
  check,
  domains,
  faults,
  onCylinder,
  program,
  recording,
  show,
  simulationOf,
} from "./support.js";

const recorded = (expression, dim = 2) =>
  simulationOf(recording(expression, dim, "", onCylinder)).records[0];
const shown = (...args: Parameters<typeof recorded>) =>
  recorded(...args).components.map(({ value }) => show(value));

describe("operators", () => {
  // With two axes, d2 divides by the radius; with one, d1 does.
  test.each([
    ["grad(p)", 2, ["d0(p)", "d1(p)"]],
    ["grad(u)", 2, ["d0(u.x)", "0", "d1(u.x)", "0", "d2(u.x)", "0", "d0(u.z)", "0", "d1(u.z)"]],
    ["div(u)", 2, ["((d0(u.x) + d2(u.x)) + d1(u.z))"]],
    ["div(u)", 1, ["(d0(u.x) + d1(u.x))"]],
    ["div(S)", 1, ["((d0(S.xx) + d1(S.xx)) - d1(S.yy))"]],
    ["curl(E)", 2, ["neg(d1(E.y))", "(d1(E.x) - d0(E.z))", "(d0(E.y) - neg(d2(E.y)))"]],
    ["S", 2, ["S.xx", "0", "S.xz", "0", "S.yy", "0", "S.xz", "0", "S.zz"]],
    ["T", 1, ["T.xx", "0", "0", "0", "T.yy", "0", "0", "0", "T.zz"]],
    ["dot(T, (0, 1))", 2, ["T.xz", "T.zz"]],
    ["div(I)", 2, ["0", "0"]],
    ["dim + tr(I)", 1, ["6"]],
    ["dev(((3, 0), (0, 0)))", 2, ["2", "0", "0", "0", "-1", "0", "0", "0", "-1"]],
  ])("%s with %d axes", (expression, dim, components) => {
    expect(shown(expression, dim)).toEqual(components);
  });

  const h = 1e-3;

  /** Derivatives are central differences. A variable is a function of its name and the point. */
  function numerically(node, point, field) {
    const at = (arg, where = point) => numerically(arg, where, field);
    if (node.kind === "constant") return node.value;
    if (node.kind === "variable") return field(node.name, point);
    if (node.kind === "call") return primitives[node.fn](...node.args.map((arg) => at(arg)));
    const { axis } = node.operator;
    if (axis === point.length) return at(node.args[0]) / point[0];
    const moved = (by) => at(node.args[0], point.with(axis, point[axis] + by));
    return (moved(h) - moved(-h)) / (2 * h);
  }

  /** A smooth function of the radius and the height that differs from name to name. */
  function inCylinder(name, [radius, z]) {
    const seed = [...name].reduce((hash, letter) => (hash * 31 + letter.charCodeAt(0)) % 97, 0);
    return Math.sin(seed + (1 + seed / 97) * radius) * Math.cos(2 * seed + z);
  }

  /** The same field, revolved about the z axis. */
  function inSpace(name, [x, y, z]) {
    const radius = Math.hypot(x, y);
    const [cos, sin] = [x / radius, y / radius];
    const turn = { x: { x: cos, y: -sin }, y: { x: sin, y: cos }, z: { z: 1 } };
    const [base, suffix = ""] = name.split(".");
    const total = (own, rest) =>
      rest === ""
        ? inCylinder(own, [radius, z])
        : Object.entries(turn[rest[0]]).reduce(
            (sum, [letter, weight]) => sum + weight * total(own + letter, rest.slice(1)),
            0,
          );
    return total(suffix ? `${base}.` : base, suffix);
  }

  test.each([
    "grad(E)",
    "div(E)",
    "curl(E)",
    "grad(grad(p))",
    "curl(curl(E))",
    "div(outer(E, curl(E)))",
    "div(dev(sym(grad(E))))",
  ])("%s is that of the revolved field in three dimensions", (expression) => {
    const values = ({ components }, point, field) =>
      components.map(({ value }) => numerically(value, point, field));
    const expected = values(
      simulationOf(recording(expression, 3)).records[0],
      [0.7, 0, 0.4],
      inSpace,
    );
    const found = values(recorded(expression), [0.7, 0.4], inCylinder);
    expect(Math.hypot(...expected)).toBeGreaterThan(0.1);
    expect(found).toEqual(expected.map((value) => expect.closeTo(value, 4)));
  });
});

describe("simulations", () => {
  const solid = {
    ...onCylinder,
    medium: "medium Elastic(3 m/s, 2 m/s, 5 kg/m^3)",
    shot: "shot { f = 0 }",
    record: "record trace = u at 0",
  };

  test("sources are rings, and integrals are over volumes", () => {
    const { cylindrical, model, shots, records } = simulationOf(
      program({
        ...solid,
        shot: `shot {
          moment = (I + ((0, 2), (2, 0))) * 1 J * delta(0, 9 m)
          f = (0, 1) * 1 N/m * delta(x = 5 m) + (1, 0) * 1 Pa * delta(z = 5 m)
        }`,
        record: "record trace = energy over domain",
      }),
    );
    expect([cylindrical, records[0].unit]).toEqual([true, "J"]);
    expect(model.sources[1].components.map(({ suffix }) => suffix)).toEqual([
      "xx",
      "xz",
      "yy",
      "zz",
    ]);
    const ring = "delta[0,9]()";
    expect(shots[0].assignments[0].values.map(show)).toEqual([ring, `(2 * ${ring})`, ring, ring]);
    const line = { domain: domains[1], record: "record trace = energy over domain" };
    expect(simulationOf(program({ ...solid, ...line })).records[0].unit).toBe("N");
  });

  test("the axis takes no boundary, but the inner wall of a tube does", () => {
    const sides = (parts) =>
      simulationOf(program({ ...solid, ...parts })).boundaries.map(({ side }) => side.name);
    const boundary = "boundary x = free\nboundary z = periodic";
    expect(sides({ boundary })).toEqual(["x.max", "z.min", "z.max"]);
    expect(sides({ boundary, domain: "domain x = 1 m .. 2 m, z = 0 .. 1 m" })).toContain("x.min");
  });

  test.each([
    [{ more: "boundary x.min = rigid" }, "unknown-side: x.min"],
    [{ boundary: "boundary all = periodic" }, "invalid-value: boundary all = periodic"],
    [
      { domain: "domain x = 1 m .. 2 m", boundary: "boundary x.max = free" },
      "missing-boundary: main",
    ],
    [{ domain: "domain x = -1 m .. 1 m" }, "invalid-value: domain x = -1 m .. 1 m"],
    [{ domain: domains[3] }, "unknown-axis: coordinates cylindrical"],
    [{ domain: "domain z = 0 .. 1 m" }, "unknown-axis: coordinates cylindrical"],
    [{ method: "method fd(10 m)" }, "needs-sem: coordinates cylindrical"],
    [
      { coordinates: `${onCylinder.coordinates}; coordinates cartesian` },
      "duplicate-statement: coordinates cartesian",
    ],
    [{ more: "map x = x + z / 9" }, "invalid-value: map x = x + z / 9"],
    [{ shot: "shot { f = (0, 1 N/m^3, 0) }" }, "rank-mismatch: (0, 1 N/m^3, 0)"],
    [
      { domain: domains[1], shot: "shot { moment = 1 Pa * outer((1, 0, 1), (1, 0, 1)) }" },
      "unknown-component: 1 Pa * outer((1, 0, 1), (1, 0, 1))",
    ],
    [
      { coordinates: "", more: 'boundary x = pml(classical, 1 m, unstretched = "radius")' },
      'invalid-value: "radius"',
    ],
  ])("%o is refused", (parts, fault) => {
    expect(faults(program({ ...solid, ...parts }))).toEqual([fault]);
  });

  test.each(["coordinates cylindric", "coordinate cylindrical"])("%s is one error", (line) => {
    const parts = { coordinates: line, shot: "shot { moment = I * 1 J * delta(0, 1 m) }" };
    const { diagnostics } = check(program({ ...solid, ...parts }));
    expect(diagnostics.map(({ help }) => help)).toEqual([expect.stringMatching(/^did you mean/)]);
  });
});
