import fc from "fast-check";
import { expect, test } from "vitest";
import { builtins } from "../../compiler/check/builtins/index.js";
import { dependsOn } from "../../compiler/ir/expr.js";
import { postOrder } from "../../compiler/ir/walk.js";
import { check, faults, recording } from "./support.js";

const original = `const f0 = 6 Hz
rheology solid(Q, f = f0) {
  let tau = 1 / (2 * pi * f)
  return product([(1 + iw * tau * k) / (1 + iw * tau / Q) for k in 1..2])
}
model Wave {
  param rho [kg/m^3]
  param Q
  field u: vector [m]
  source moment: symmetric [Pa]
  let stress = 1 GPa * solid(Q) * sym(grad(u))
  rho * dtt(u) = div(stress - moment)
  boundary free { dot(stress, normal) = 0 }
}
stretch own(a) { return a + depth * speed / width / iw }
misfit gap(a, b) { return integral((a.z - b.z)^2) }
simulation main {
  let base = load("a.bin", shape = (3, 4), unit = "g/cm^3")
  medium Wave(rho = smooth(base, 5 m), Q = where(z < 1 km, 50, 90))
  domain x = 0 km .. 4 km, z = 0 km .. 2 km
  method fd(spacing = 10 m, order = 4)
  time 2 s, sample = 4 ms
  boundary all = pml(own(1) * shifted(f0), width = 240 m)
  boundary z.min = free
  for xs in linspace(1 km, 2 km, 2) { shot { moment = I * 1 N * ricker(f0) * delta(xs, 1 km) } }
  record v = dt(u) at line((0 m, 0 m), (1 km, 0 m), count = 3)
  snapshot s = tr(stress) every 1 s
  vary Q
  minimize 2 * gap(v, observed.v)
}`;
const tokens = original.match(/"[^"]*"|\d+ [a-zA-Z]+\b|\w+|\.\.|\s+|./g);
const atoms = [
  ...new Set(tokens.filter((token) => /^[\w"]/.test(token))),
  ...["0", "-1", "1e308", "[]", "[0]", "(0, 0)", "(1, 2, 3)", "(0..2)", "classical", "[[1 m]]"],
  ...builtins.keys(),
];

/** Errors are well formed, and what passes is complete and finite. */
function expectSound(text) {
  const { diagnostics, simulations } = check(text);
  for (const { span, message, help, label } of diagnostics) {
    expect(span.file.text).toBe(text);
    expect(help).not.toBe("");
    expect(`${message} ${help} ${label ?? ""}`).not.toMatch(/undefined|\[object|poison/);
  }
  expect(diagnostics.length + simulations.length).toBeGreaterThan(0);
  for (const { model, shots, records, sides, axes } of simulations) {
    expect(sides).toHaveLength(axes.length);
    for (const point of records.flatMap(({ points }) => points)) {
      expect(point.filter(Number.isFinite)).toHaveLength(axes.length);
    }
    const roots = [
      ...model.equations.map(({ residual }) => residual),
      ...model.params.flatMap(({ values }) => values),
      ...shots.flatMap(({ assignments }) => assignments.flatMap(({ values }) => values)),
      ...records.flatMap(({ components }) => components.map(({ value }) => value)),
    ];
    expect(roots.some((root) => dependsOn(root, "choice", "layer", "record"))).toBe(false);
    const constants = postOrder(roots).filter(({ kind }) => kind === "constant");
    expect(constants.every(({ value }) => Number.isFinite(value))).toBe(true);
  }
}

test("a mutated program gives errors or a sound simulation, and never throws", () => {
  expect(faults(original)).toEqual([]);
  const pick = (items) => fc.noBias(fc.constantFrom(...items));
  const places = [...tokens.keys()];
  const words = places.filter((index) => /^[\w"]/.test(tokens[index]));
  const edit = fc.oneof(
    { weight: 4, arbitrary: fc.tuple(pick(words), pick(atoms)) },
    { weight: 1, arbitrary: fc.tuple(pick(places), pick(["", ...tokens])) },
  );
  fc.assert(
    fc.property(fc.array(edit, { minLength: 1, maxLength: 2 }), (edits) => {
      const mutated = [...tokens];
      for (const [index, token] of edits) mutated[index] = token;
      expectSound(mutated.join(""));
    }),
    { seed: 1, numRuns: 600 },
  );
});

test("every built-in survives arguments of every kind", () => {
  const values = ["0", "2", "1 m", "p", "u", "E", "T", "y", '"a.npy"', "[]", "[u, 0]", "1..2"];
  const others = ["sin", "classical", "[[]]", "(0, 0)", "normal", "observed", "[sin]", "Acoustic"];
  const call = fc.tuple(
    fc.constantFrom(...builtins.keys()),
    fc.array(fc.constantFrom(...values, ...others), { minLength: 1, maxLength: 3 }),
    fc.constantFrom(1, 2, 3),
  );
  fc.assert(
    fc.property(fc.noBias(call), ([name, args, dim]) => {
      expectSound(recording(`${name}(${args.join(", ")})`, dim));
    }),
    { seed: 2, numRuns: 1500 },
  );
});
