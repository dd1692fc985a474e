/** The reference of `undula compare`, against domains that are enlarged by hand. */
import { compile } from "undula";
import { expect, test } from "vitest";
import { encodeNpy } from "../../runtime/files/npy.js";
import { gap } from "../support/cli.js";
import { referenceOf, useComparisons } from "../support/compare.js";
import { expectBelow, simulation } from "../support/solver.js";

const { survey, file, write } = useComparisons();
const options = { precision: "f64", threads: 1, onWarning: () => undefined } as const;

/** The medium sees `xc` and `zc`, which by hand stop at the edges of the small domain. */
const small = { x: "x = 0 m .. 500 m", z: "z = 0 m .. 300 m", seen: "let xc = x; let zc = z" };
const clamped = "let xc = max(0 m, min(500 m, x)); let zc = max(0 m, min(300 m, z))";
const layers = "boundary all = pml(shifted(10 Hz), width = 100 m)";
const receivers = "[(0 m, 300 m), (495 m, 13 m), (250 m, 150 m)]";

/** Samples 50 m apart, whose edge values go on for `by` more on every side. */
function writeSpeeds(name: string, by: number) {
  const shape = [11 + 2 * by, 7 + 2 * by];
  const data = Float64Array.from({ length: shape[0] * shape[1] }, (_, index) => {
    const i = Math.max(0, Math.min(10, Math.floor(index / shape[1]) - by));
    const k = Math.max(0, Math.min(6, (index % shape[1]) - by));
    return 2000 + 200 * Math.sin(i + 2 * k * k);
  });
  write(name, encodeNpy({ shape, data }));
  return `load("${name}", unit = "m/s")`;
}

async function expectSame(own: string, byHand: string) {
  const reference = await referenceOf(await survey(simulation(own)), options);
  const { choices } = reference.report;
  const { records } = await compile(file(simulation(byHand))).forward({ ...options, choices });
  expectBelow(gap(reference.records.trace, records.trace), 1e-10, "from the larger domain");
  expectBelow(Math.max(...reference.floors.map(({ peak }) => peak)), -200, "floor, in dB");
}

const fluid = `time 0.6 s, sample = 2 ms
  shot { q = 1 Pa * ricker(10 Hz) * delta(420 m, 60 m) }
  record trace = p at ${receivers}`;
const solid = `time 0.6 s, sample = 2 ms
  shot { f = (1, 2) * 1 N/m * ricker(6 Hz) * delta(420 m, 60 m) }
  record trace = u at ${receivers}`;
const speed = "2 km/s + xc * 0.4 Hz + 100 m/s * sin(zc / 70 m)";
const rock = `medium Elastic(vp = ${speed}, vs = 1200 m/s + zc * 0.5 Hz, rho = 2000 kg/m^3)`;
const around = "x = -1500 m .. 2000 m, z = -1500 m .. 1800 m";
const below = "x = -1500 m .. 2000 m, z = 0 m .. 1800 m";
const box = `${small.seen}\ndomain ${small.x}, ${small.z}\n${layers}`;

test("at order 8, with a formula and compact second differences", async () => {
  const rest = `medium Acoustic(c = ${speed})\nmethod fd(spacing = 10 m, order = 8)\n${fluid}`;
  await expectSame(`${box}\n${rest}`, `${clamped}\ndomain ${around}\nboundary all = free\n${rest}`);
});

test("in a solid with a free side", async () => {
  const rest = `${rock}\nmethod fd(spacing = 10 m)\nboundary z.min = free\n${solid}`;
  await expectSame(`${box}\n${rest}`, `${clamped}\ndomain ${below}\nboundary all = rigid\n${rest}`);
});

test.each(["fd(spacing = 10 m)", "sem(element = 50 m)"])("with an array, on %s", async (method) => {
  const rest = (name, by) => `medium Acoustic(c = ${writeSpeeds(name, by)})
    method ${method}\n${fluid}`;
  await expectSame(
    `${box}\n${rest("small.npy", 0)}`,
    `domain ${around}\nboundary all = free\n${rest("large.npy", 30)}`,
  );
});

test("with a plane source, which reaches the walls", async () => {
  const rest = `medium Acoustic(c = 2 km/s)
    method fd(spacing = 10 m)
    time 0.6 s, sample = 2 ms
    shot { q = 1 Pa/m * ricker(10 Hz) * delta(z = 60 m) }
    record trace = p at ${receivers}`;
  await expectSame(`${box}\n${rest}`, `domain ${around}\nboundary all = rigid\n${rest}`);
});

test("on elements that are smaller than was asked, in a solid, whose layers have a loss", async () => {
  // The two meshes sample the medium at different spacings, which only a linear one does not feel.
  const linear = rock.replace("100 m/s * sin(zc / 70 m)", "zc * 0.3 Hz");
  const rest = (element) => `${linear}\nmethod sem(${element})\nboundary z.min = free\n${solid}`;
  await expectSame(
    `${box}\n${rest("element = 80 m")}`,
    `${clamped}\ndomain ${below}\nboundary all = rigid\n${rest("element = (500 m / 7, 75 m)")}`,
  );
});

test("round an axis", async () => {
  const rest = `coordinates cylindrical
    medium Acoustic(c = ${speed})
    method sem(element = 50 m)
    ${fluid.replace("1 Pa *", "1 Pa*m *")}`;
  await expectSame(
    `${box}\n${rest}`,
    `${clamped}\ndomain x = 0 m .. 2000 m, z = -1500 m .. 1800 m\nboundary all = free\n${rest}`,
  );
});

test("the floor shows the rounding of f32, and the echo of walls that are too near", async () => {
  const own = await survey(
    simulation(`${box}\nmedium Acoustic(c = 2 km/s)\nmethod fd(spacing = 10 m)\n${fluid}`),
  );
  const floorOf = ({ floors }) => Math.max(...floors.map(({ peak }) => peak));
  const single = await referenceOf(own, { ...options, precision: "f32" });
  expectBelow(floorOf(single), -100, "f32");
  expectBelow(-140, floorOf(single), "f32, from below");
  const misled = { ...own, choices: { ...own.choices, speed: 1200 } };
  expectBelow(-100, floorOf(await referenceOf(misled, options)), "sized for 0.6 of the speed");
});

test("a receiver where the field is held at zero is left out", async () => {
  const { stations, silent } = await referenceOf(
    await survey(
      simulation(`${box}\nboundary z.max = free
        medium Acoustic(c = 2 km/s)\nmethod fd(spacing = 10 m)\n${fluid}`),
    ),
    options,
  );
  expect([silent, stations].map((some) => some.map(({ receiver }) => receiver))).toEqual([
    [0],
    [1, 2],
  ]);
});
