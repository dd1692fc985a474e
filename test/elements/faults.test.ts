import { readFileSync } from "node:fs";
import { check } from "undula/compiler";
import { describe, expect, test } from "vitest";
import { useProject } from "../support/cli.js";
import { hasGmsh, meshWithGmsh } from "../support/gmsh.js";
import { compileText } from "../support/solver.js";

const project = useProject();

const usual = {
  top: "",
  medium: "medium Elastic(vp = 3 km/s, vs = 1.7 km/s, rho = 2200 kg/m^3)",
  domain: "domain x = 0 m .. 400 m, z = 0 m .. 300 m",
  method: "method sem(element = 100 m, degree = 3)",
  time: "time 0.2 s",
  boundary: "boundary all = free",
  shot: "shot { f = (0, 1) * 1 N/m * ricker(5 Hz) * delta(100 m, 250 m) }",
  record: "record motion = u at [(300 m, 250 m)]",
};
const textOf = (changes) => {
  const { top, ...body } = { ...usual, ...changes };
  return `${top}\nsimulation test {\n${Object.values(body).join("\n")}\n}\n`;
};

/** The one diagnostic, as its code, its message and the line that it points at. */
function faultOf(changes) {
  const text = textOf(changes);
  const found = check(
    { path: "test.wave", text },
    { readImport: (path) => readFileSync(project.path(path)) },
  );
  expect(found.map(({ code, message }) => `${code}: ${message}`)).toHaveLength(1);
  const [{ code, message, span }] = found;
  const line = text.slice(text.lastIndexOf("\n", span.start) + 1).split("\n")[0];
  return `${code}: ${message} @ ${line.trim()}`;
}

const sea = (more = "") => ({
  medium: `${usual.medium}\nregion sea: z = 0 m .. 100 m\nmedium PotentialFluid(c = 1500 m/s, rho = 1000 kg/m^3) in sea\n${more}`,
});
const joined = "interface fluid_solid(sea, Elastic)";
const scalar = (equation, condition = "p = 0") => ({
  top: `model Own { param c [m/s]; field p [m]; source q [1/m]\n${equation}\nboundary free {\n${condition}\n} }`,
  medium: "medium Own(c = 2 km/s)",
  shot: "shot { q = 1 m * ricker(5 Hz) * delta(100 m, 250 m) }",
  record: "record motion = p at [(300 m, 250 m)]",
});
const wave = "dtt(p) / c^2 = div(grad(p)) + q";

test.each([
  [
    "a map that folds",
    { domain: `${usual.domain}\nmap x = x + 90 m * sin(x / 50 m)` },
    /^inverted-element: the element at x = .* is inverted: it folds over at x = .* @ (domain|map)/,
  ],
  [
    "a region that breaks through the surface",
    {
      domain:
        "domain x = 0 m .. 400 m, z = 50 m * sin(x / 50 m) .. 300 m\nregion cap: z = 0 m .. 100 m",
    },
    /^crossing-surfaces: .* at x = /,
  ],
  [
    "a region that breaks through the bottom",
    { domain: `${usual.domain}\nregion cap: z = 0 m .. 290 m + 50 m * sin(x / 50 m)` },
    /^crossing-surfaces: .* at x = /,
  ],
  [
    "a layer on a curved side",
    {
      domain: "domain x = 0 m .. 400 m, z = 20 m * sin(x / 50 m) .. 300 m",
      boundary: "boundary all = pml(classical, 100 m)",
    },
    /^unsupported-layer: a layer needs a flat side .* @ boundary all/,
  ],
  [
    "periodic ends that differ",
    {
      domain: "domain x = 0 m .. 400 m, z = x / 10 .. 300 m",
      boundary: "boundary all = free\nboundary x = periodic",
    },
    /^unpaired-periodic: the element at/,
  ],
  [
    "a receiver above a valley",
    {
      domain: "domain x = 0 m .. 400 m, z = x / 10 .. 300 m",
      record: "record motion = u at [(300 m, 10 m)]",
    },
    /^outside-domain: receiver 1 of motion lies outside the mesh, at x = 300 m, z = 10 m @ record/,
  ],
  [
    "too many elements",
    { method: "method sem(element = 1 cm)" },
    /^too-large: the mesh has 1.20e9 elements.* @ method/,
  ],
  [
    "no interface",
    sea(),
    /^missing-interface: `Elastic` touches `sea`|^missing-interface: `sea` touches `Elastic`/,
  ],
  [
    "a force in the water",
    { ...sea(joined), shot: "shot { f = (0, 1) * 1 N/m * ricker(5 Hz) * delta(100 m, 50 m) }" },
    /^outside-domain: source f of shot 1 lies in `sea`, .* only in `Elastic` @ shot/,
  ],
  [
    "a displacement in the water",
    { ...sea(joined), record: "record motion = u at [(300 m, 50 m)]" },
    /^outside-domain: receiver 1 of motion lies in `sea`/,
  ],
  [
    "an integral into the water",
    { ...sea(joined), record: "record motion = u^2 over domain" },
    /^unknown-name: this integral reaches into `sea`/,
  ],
  [
    "a condition that the water lacks",
    { ...sea(joined), boundary: "boundary all = loaded" },
    /^unknown-boundary: `sea` reaches .* has no boundary `loaded` @ boundary/,
  ],
  [
    "half an interface",
    {
      ...sea("interface half(sea, Elastic)"),
      top: "interface half(a, b) { dot(a.displacement, normal) = dot(b.u, normal) }",
    },
    /^ill-posed-boundary: the equations need 3 scalar conditions at the interface of `sea` and `Elastic`, but `half` gives 1/,
  ],
  [
    "no shear",
    { medium: "medium Elastic(vp = 3 km/s, vs = 0, rho = 2200 kg/m^3)" },
    /^zero-speed: in `Elastic` a wave has no speed.* @ medium/,
  ],
  [
    "a curl of a curl",
    {
      medium: "medium Maxwell(permittivity = eps0, permeability = mu0, conductivity = 0)",
      domain: "domain x = 0 m .. 400 m, y = 0 m .. 100 m, z = 0 m .. 300 m",
      time: "time 1 us",
      boundary: "boundary all = pec",
      shot: "shot { J = (0, 1, 0) * 1 A*m * ricker(1 MHz) * delta(100 m, 50 m, 250 m) }",
      record: "record field = E at [(300 m, 50 m, 250 m)]",
    },
    /^zero-speed: in `Maxwell`/,
  ],
  [
    "a plate",
    scalar("dtt(p) / c^2 = -1 m^2 * div(grad(div(grad(p)))) + q"),
    /^unsupported-equation: .* 4 derivatives in space of p @ dtt/,
  ],
  [
    "advection",
    scalar(`${wave} + diff(p, x) / 1 m`),
    /^unsupported-equation: .* advection.* @ dtt/,
  ],
  [
    "two conditions for one wave",
    scalar(wave, "p = 0; dot(grad(p), normal) = 0"),
    /^ill-posed-boundary: the equations need 1 scalar condition at .* gives 2/,
  ],
  [
    "a derivative along the side",
    scalar(wave, "diff(p, x) + diff(p, z) = 0"),
    /^unsupported-condition: this condition holds more than.* @ diff/,
  ],
  [
    "a prescribed value",
    scalar(wave, "p = q * 1 m^2"),
    /^unsupported-condition: .* cannot prescribe.* @ p = q/,
  ],
  [
    "a source on a held side",
    { ...scalar(wave), shot: "shot { q = 1 m * ricker(5 Hz) * delta(130 m, 0 m) }" },
    /^silent-point: source q lies on z.min/,
  ],
])("%s", (_, changes, expected) => expect(faultOf(changes)).toMatch(expected));

test("water in a solid's array is refused when the solve starts, with its place", async () => {
  const text = textOf({
    medium: "medium Elastic(vp = 3 km/s, vs = where(z < 80 m, 0, 1.7 km/s), rho = 2200 kg/m^3)",
  });
  await expect(compileText(text).forward({ backend: "js" })).rejects.toMatchObject({
    code: "zero-speed",
    message: expect.stringMatching(/no speed at x = \d+ m, z = 0 m/),
    help: expect.stringContaining("PotentialFluid"),
  });
});

describe.skipIf(!hasGmsh)("a mesh file", () => {
  const geo = `SetFactory("OpenCASCADE");
    Rectangle(1) = {0, 0, 0, 400, 100}; Rectangle(2) = {0, 100, 0, 400, 200};
    JOIN
    Physical Surface("soil") = {1}; Physical Surface("rock") = {2};
    Physical Curve("top") = Curve In BoundingBox {-1, -1, -1, 401, 1, 1};
    Physical Curve("contact") = Curve In BoundingBox {-1, 99, -1, 401, 101, 1};
    Physical Curve("lower left") = Curve In BoundingBox {-1, 99, -1, 1, 301, 1};
    Mesh.MeshSizeMax = 200; Mesh.SubdivisionAlgorithm = 1;`;
  const from = (name, contents) => ({
    domain: `domain x, z from "${project.write(name, contents)}"`,
  });
  let made;
  const sound = () =>
    (made ??= Buffer.from(
      meshWithGmsh(geo.replace("JOIN", "Coherence;"), { format: "2.2" }),
    ).toString());
  const turned = (text) =>
    text.replace(/^(\d+ 3 2 \d+ \d+) (\d+) (\d+) (\d+) (\d+)$/m, "$1 $5 $4 $3 $2");

  test.each([
    [
      "a region with no material",
      () => ({ ...from("a.msh", sound()), medium: `${usual.medium} in rock` }),
      /^missing-medium: .*`soil`/,
    ],
    [
      "a side with no condition",
      () => ({ ...from("a.msh", sound()), boundary: "boundary x, z.max = free" }),
      /^missing-boundary: no boundary on the side `top`, at a face of element \d+ of a.msh/,
    ],
    [
      "a condition inside",
      () => ({
        ...from("a.msh", sound()),
        boundary: "boundary all = free\nboundary contact = rigid",
      }),
      /^inner-side: the group `contact`.* @ boundary contact/,
    ],
    [
      "a layer on part of a side",
      () => ({
        ...from("a.msh", sound()),
        boundary: 'boundary all = free\nboundary "lower left" = pml(classical, 100 m)',
      }),
      /^unsupported-layer: a layer covers only a part of x.min: element \d+/,
    ],
    [
      "an inverted element",
      () => from("b.msh", turned(sound())),
      /^inverted-element: b.msh, line \d+: element \d+ is inverted/,
    ],
    [
      "a file cut short",
      () => from("c.msh", sound().slice(0, -200)),
      /^truncated-mesh: c.msh, line \d+/,
    ],
    [
      "triangles",
      () =>
        from(
          "d.msh",
          meshWithGmsh(geo.replace("JOIN", "").replace("Algorithm = 1", "Algorithm = 0")),
        ),
      /d.msh, line \d+: element \d+ is a triangle/,
    ],
    [
      "parts that were never joined",
      () => from("e.msh", meshWithGmsh(geo.replace("JOIN", ""))),
      /^invalid-mesh: two elements meet at x = .*, z = 100 m but share no nodes/,
    ],
  ])("with %s", (_, changes, expected) => expect(faultOf(changes())).toMatch(expected));
});
