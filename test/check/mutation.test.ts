import fc from "fast-check";
import { expect, test } from "vitest";
import { builtins } from "../../compiler/check/builtins/index.js";
import { dependsOn } from "../../compiler/ir/expr.js";
import { postOrder, variablesOf } from "../../compiler/ir/walk.js";
import { check, onCylinder, recording } from "./support.js";

const onGrid = `const f0 = 6 Hz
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
const onMesh = `interface weld(a, b) { dot(a.displacement - b.u, normal) = 0 }
simulation main {
  let seabed = surface("a.bin", shape = 2, type = "u8") - 50 m * sin(x / 1 km)
  let C = tilted(voigt(c11 = 2 GPa, c33 = 1 GPa), 9 deg)
  coordinates cylindrical
  domain x = 0 m .. 1 km, z = -1 km .. 90 m + x / 9
  region rock: z = -1 km .. seabed
  region water: x = 0 m .. 1 km, z = seabed .. 1 km
  map z = z + x / 9
  medium Anisotropic(C + C / 2, 2 g/cm^3) in rock
  medium PotentialFluid(1 km/s, 1 g/cm^3) in "water"
  interface weld(water, rock)
  method sem(50 m, 4, "gather")
  time 1 s
  boundary all = pml(classical, 90 m, unstretched = "radius")
  boundary x, z.max = rigid
  shot { q = 1 m^3 * delta(0 m, 9 m) }
  record e = kinetic over water
  record v = velocity at (0 m, 0 m)
  vary water.rho, C
}`;
const inLayers = onGrid.replace(
  /medium .*/,
  `region top: z = 0 m .. 1 km + x / 9
  region low: x = 0 m .. 4 km, z = 1 km .. 2 km
  medium Wave(rho = base, Q = 50) in low
  medium Wave(rho = 1 g/cm^3, Q = 90) in top
  record e = rho * u over top`,
);
const oddities = [
  "0",
  "-1",
  "1e308",
  "[]",
  "[0]",
  "(0, 0)",
  "(1, 2, 3)",
  "(0..2)",
  "classical",
  "[[1 m]]",
];

/** Errors are well formed, and what passes is complete and finite. */
function expectSound(text) {
  const { diagnostics, simulations } = check(text, { files: { "a.bin": new Uint8Array([1, 2]) } });
  for (const { span, message, help, label } of diagnostics) {
    expect(span.file.text).toBe(text);
    expect(help).not.toBe("");
    expect(`${message} ${help} ${label ?? ""}`).not.toMatch(/undefined|NaN|\[object|poison/);
  }
  expect(diagnostics.length + simulations.length).toBeGreaterThan(0);
  for (const { model, shots, records, sides, axes, domain, media = [] } of simulations) {
    expect(sides ?? domain.bounds).toHaveLength(axes.length);
    for (const point of records.flatMap(({ points }) => points)) {
      expect(point.filter(Number.isFinite)).toHaveLength(axes.length);
    }
    const models = [model, ...media.map((medium) => medium.model)];
    const roots = [
      ...models.flatMap(({ equations }) => equations.map(({ residual }) => residual)),
      ...model.params.flatMap(({ values }) => values),
      ...shots.flatMap(({ assignments }) => assignments.flatMap(({ values }) => values)),
      ...records.flatMap(({ components }) => components.map(({ value }) => value)),
    ];
    expect(roots.some((root) => dependsOn(root, "choice", "layer", "record", "surface"))).toBe(
      false,
    );
    const constants = postOrder(roots).filter(({ kind }) => kind === "constant");
    expect(constants.every(({ value }) => Number.isFinite(value))).toBe(true);
    const params = new Set(
      model.params.flatMap(({ components }) => components.map(({ variable }) => variable)),
    );
    expect(variablesOf(roots, "param").every((each) => params.has(each))).toBe(true);
  }
  return simulations.length;
}

test.each([
  ["on a grid", onGrid, 600],
  ["in layers", inLayers, 150],
  ["on a mesh", onMesh, 300],
])(
  "a mutated program %s gives errors or a sound simulation, and never throws",
  (_, original, numRuns) => {
    expect(expectSound(original)).toBe(1);
    const tokens = original.match(/"[^"]*"|\d+ [a-zA-Z]+\b|\w+|\.\.|\s+|./g);
    const atoms = [
      ...new Set(tokens.filter((token) => /^[\w"]/.test(token))),
      ...oddities,
      ...builtins.keys(),
    ];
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
      { seed: 1, numRuns },
    );
  },
);

test("every built-in survives arguments of every kind", () => {
  const values = ["0", "2", "1 m", "p", "u", "E", "T", "y", '"a.npy"', "[]", "[u, 0]", "1..2"];
  const others = [
    "sin",
    "classical",
    "[[]]",
    "(0, 0)",
    "normal",
    "observed",
    "[sin]",
    "Acoustic",
    "voigt(1)",
    "fluid_solid",
  ];
  const call = fc.tuple(
    fc.constantFrom(...builtins.keys()),
    fc.array(fc.constantFrom(...values, ...others), { minLength: 1, maxLength: 3 }),
    fc.constantFrom(1, 2, 3),
    fc.boolean(),
  );
  fc.assert(
    fc.property(fc.noBias(call), ([name, args, dim, isRound]) => {
      const parts = isRound && dim < 3 ? onCylinder : {};
      expectSound(recording(`${name}(${args.join(", ")})`, dim, "", parts));
    }),
    { seed: 2, numRuns: 1500 },
  );
});
