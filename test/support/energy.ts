import { relativeError } from "./exact/index.js";
import {
  compileText,
  expectBelow,
  mapArrays,
  noise,
  roughMedium,
  runText,
  simulation,
} from "./solver.js";

export const quiet = { backend: "js", precision: "f64", onWarning: () => {} };
const ripple = (share, along) => `(1 + ${share} * sin(x / ${along} m) * cos(z / 6 m))`;
export const rho = `rho = 2000 kg/m^3 * ${ripple(0.4, 7)}`;
export const fluid = `c = 2 km/s * ${ripple(0.3, 5)}, ${rho}`;
export const solid = `vp = 3 km/s, vs = 1.5 km/s * ${ripple(0.3, 5)} * (z > 25 m), ${rho}`;
export const pulse = "ricker(20 Hz) * delta(63 m, 74 m)";
export const force = `f = (1, 2) * 1 N/m * ${pulse}`;
export const box = `
  domain x = 0 m .. 150 m, z = 0 m .. 160 m
  method fd(spacing = 10 m, order = 4)`;
export const walls = "boundary all = free\nboundary x.max, z.max = rigid";
export const ring = "boundary x = periodic\nboundary z.min = free\nboundary z.max = rigid";

/** In a closed box the energy is the work of the source, and stays so. */
export async function expectEnergyBalance(model, params, source, power, sides, declarations = "") {
  const { trace } = await runText(
    simulation(
      `
        medium ${model}(${params})
        ${box}
        time 0.25 s, step = 0.25 ms
        ${sides}
        shot { ${source} }
        record total = energy over domain
        record power = ${power} over domain`,
      declarations,
    ),
    quiet,
  );
  const [total, rate] = [trace("total"), trace("power")];
  let done = 0;
  const work = rate.map((value, at) => (done += 0.125e-3 * (value + (rate[at - 1] ?? 0))));
  expectBelow(relativeError([total], [work]), 1e-3, "work");
  const late = total.subarray(640);
  expectBelow(1 - Math.min(...late) / Math.max(...late), 1e-3, "drift");
}

const misfitText = simulation(
  `medium VariableDensityAcoustic(${fluid})
    domain x = 0 m .. 90 m, z = 0 m .. 100 m
    method fd(spacing = 10 m, order = 4)
    time 0.14 s, step = 1 ms, sample = 2 ms
    boundary all = pml(shifted(20 Hz), width = 30 m)
    boundary z.min = free
    region deep: z = 43 m .. 100 m
    shot { q = amplitude * 1 m^2/s^2 * ${pulse} }
    record held = energy over deep
    vary c, rho
    minimize l2(held, observed.held)`,
  "const amplitude = 1",
);

/** A misfit on the energy of a region, with its gradient in f64 on a rough medium. */
export async function energyMisfit(amplitude: number) {
  const compiled = compileText(misfitText, { amplitude: String(amplitude) });
  const { records: observed } = await compiled.forward(quiet);
  const medium = await roughMedium(compiled, ["c", "rho"]);
  const base = await compiled.gradient({ ...quiet, medium, observed });
  const random = noise(3);
  const direction = mapArrays(medium, (value) => value * random());
  const options = { ...quiet, medium, observed, choices: base.report.choices };
  return { compiled, base, options, direction };
}
