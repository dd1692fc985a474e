import { expect, test } from "vitest";
import {
  box,
  energyMisfit,
  expectEnergyBalance,
  fluid,
  force,
  pulse,
  quiet,
  ring,
  solid,
  walls,
} from "../support/energy.js";
import { relativeError, ricker } from "../support/exact/index.js";
import {
  difference,
  dot,
  expectBelow,
  mapArrays,
  moved,
  peak,
  relativeGap,
  runText,
  simulation,
} from "../support/solver.js";

test.each([
  ["VariableDensityAcoustic", fluid, `q = 1 m^2/s^2 * ${pulse}`, "p * (q / iw)", walls],
  ["ElasticVelocityStress", solid, force, "dot(f, v)", ring],
  [
    "TiltedTransverse",
    `${solid}, epsilon = 0.2, delta = 0.1, gamma = 0, tilt = x / 100 m, azimuth = 0`,
    force,
    "dot(f, velocity)",
    walls,
  ],
])("the energy of %s in a closed box is the work of the source", (...problem) =>
  expectEnergyBalance(...problem),
);

test("a plane pulse has its exact energy and flux, and takes them into the layers", async () => {
  const { trace, times } = await runText(
    simulation(`
      medium AcousticVelocityPressure(c = 2 km/s, rho = 1000 kg/m^3)
      domain x = 0 m .. 30 m, z = -400 m .. 400 m
      method fd(spacing = 10 m, order = 8)
      time 0.4 s, step = 0.5 ms, sample = 2 ms
      boundary x = periodic
      boundary z = pml(shifted(20 Hz), width = 200 m)
      region below: z = 0 m .. 400 m
      shot { q = 2 m/s * ricker(20 Hz) * delta(z = 0 m) }
      record total = energy over domain
      record flux = p * v over below
      record square = (v.z + p / (rho * c))^2 over below
      record mass = rho over domain`),
    quiet,
  );
  // Each way the velocity is the wavelet. `passed` is its square, summed over what is in the domain.
  const wavelet = ricker(20);
  const passed = times.map((t) => {
    let sum = 0;
    for (let age = 0.05e-3; age < 0.2; age += 0.1e-3) sum += wavelet(t - age) ** 2 * 0.1e-3;
    return 30 * 2000 * sum;
  });
  const after = (values) => [values.subarray(75)];
  const scaled = (factor) => after(passed.map((value) => factor * value));
  expectBelow(relativeError(after(trace("total")), scaled(2000)), 0.01, "energy");
  expectBelow(relativeError(after(trace("flux", 0, 1)), scaled(2e6)), 0.01, "flux");
  expectBelow(relativeError(after(trace("square")), scaled(4)), 0.01, "square");
  expectBelow(relativeGap(trace("mass")[7], 30 * 800 * 1000), 1e-12, "mass");
});

test("regions have their areas, and add up to the domain", async () => {
  const { trace } = await runText(
    simulation(`
      medium Elastic(${solid})
      ${box}
      time 0.12 s
      ${ring}
      let floor = 70 m + 20 m * sin(2 * pi * x / 150 m)
      region top: z = 0 m .. floor
      region left: x = 0 m .. 43 m, z = floor .. 160 m
      region right: x = 43 m .. 150 m, z = floor .. 160 m
      region strip: x = 117 m .. 150 m
      shot { ${force} }
      record total = energy over domain
      record a = energy over top
      record b = energy over left
      record c = energy over right
      record top_area = 1 over top
      record strip_area = 1 over strip`),
    quiet,
  );
  const parts = ["a", "b", "c"].map((name) => trace(name));
  const sum = parts[0].map((value, at) => value + parts[1][at] + parts[2][at]);
  expectBelow(relativeError([sum], [trace("total")]), 1e-13);
  for (const part of parts) expect(peak(part) / peak(sum)).toBeGreaterThan(0.05);
  expectBelow(relativeGap(trace("top_area")[3], 70 * 150), 1e-3);
  expectBelow(relativeGap(trace("strip_area")[3], 33 * 160), 1e-12);
});

test("a misfit on an energy has the gradient and the Hessian of its differences", async () => {
  const { compiled, base, options, direction } = await energyMisfit(1);
  const at = (by) =>
    compiled.gradient({ ...options, medium: moved(options.medium, direction, by) });
  const [above, below] = [await at(1e-5), await at(-1e-5)];
  const slope = (above.misfit - below.misfit) / 2e-5;
  expectBelow(relativeGap(slope, dot(direction, base.gradient)), 1e-6, "gradient");
  const { product } = await compiled.hessian({ ...options, direction });
  const change = mapArrays(
    above.gradient,
    (value, name, i) => (value - below.gradient[name].data[i]) / 2e-5,
  );
  for (const name of ["c", "rho"])
    expectBelow(difference([product[name]], [change[name]]), 1e-6, name);
});

test("media in regions give the traces of one medium written with `where`", async () => {
  const run = (media) =>
    runText(
      simulation(`
        ${media}
        ${box}
        time 0.15 s
        boundary all = pml(shifted(20 Hz), width = 30 m)
        boundary z.min = free
        shot { ${force} }
        record motion = u at [(130 m, 10 m), (20 m, 140 m)]
        record total = energy over domain`),
      quiet,
    );
  const crystal = "tilted(thomsen(3 km/s, 1.5 km/s, 2000 kg/m^3, 0.2, 0.1, 0), 30 deg)";
  const [water, block] = [
    "isotropic(1.5 km/s, 0 m/s, 1000 kg/m^3)",
    "isotropic(2 km/s, 1 km/s, 1500 kg/m^3)",
  ];
  const [regions, formula] = [
    await run(`
      region sea: z = 0 m .. 30 m + x / 7
      region lump: x = 100 m .. 150 m, z = 40 m .. 95 m
      medium Anisotropic(C = ${crystal}, rho = 2000 kg/m^3 + z * 1 kg/m^4)
      medium Anisotropic(C = ${water}, rho = 1000 kg/m^3) in sea
      medium Anisotropic(C = ${block}, rho = 1500 kg/m^3) in lump`),
    await run(`
      let sea = z < 30.01 m + x / 7
      let lump = (x > 99 m) * (z > 39 m) * (z < 95 m)
      medium Anisotropic(
        C = where(lump, ${block}, where(sea, ${water}, ${crystal})),
        rho = where(lump, 1500 kg/m^3, where(sea, 1000 kg/m^3, 2000 kg/m^3 + z * 1 kg/m^4)),
      )`),
  ];
  for (const name of ["motion", "total"]) {
    expectBelow(difference([regions.records[name]], [formula.records[name]]), 1e-12, name);
  }
});
