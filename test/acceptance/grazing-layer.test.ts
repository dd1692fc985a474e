/**
 * A thin slice and a hilly section, from Martin, Komatitsch and Gedney (2008), "A variational
 * formulation of a stabilized unsplit convolutional perfectly matched layer for the isotropic or
 * anisotropic seismic wave equation".
 */
import { beforeAll, describe, test } from "vitest";
import { I, ricker, wallEcho } from "../support/exact/index.js";
import { expectDecay, peakError } from "../support/measures.js";
import { expectBelow, peak, runText, simulation } from "../support/solver.js";

const run = (body, declarations = "") => runText(simulation(body, declarations), { threads: 1 });
const rock = "vp = 3000 m/s, vs = 2000 m/s, rho = 2000 kg/m^3";

/** 5000 by 1250 m with its layers, which are three elements thick. */
const slice = (element, stretch, loss, more) => {
  const width = 3 * element;
  return run(`
    medium Elastic(${rock})
    domain x = ${width} m .. ${5000 - width} m, z = ${width} m .. ${1250 - width} m
    method sem(element = ${element} m, degree = 4)
    boundary all = pml(${stretch}, width = ${width} m${loss})
    ${more}`);
};

describe("a vertical force 94 m from the layer", () => {
  /** Of the receivers, which are as near the layer as the source. */
  const offsets = [3700, 700];
  const [far, near] = [0, 1];
  const lift = (stretch, loss = ", loss = 0") =>
    slice(
      31.25,
      stretch,
      loss,
      `time 3 s, step = 1 ms
      shot { f = (0, 1) * 1 N/m * ricker(14 Hz, 85 ms) * delta(4000 m, 1062.5 m) }
      record lift = u.z at [(300 m, 1062.5 m), (4700 m, 1062.5 m)]`,
    );

  /** The same elements with no layer and no echo in 3 s. The field's symmetry leaves a quarter to solve. */
  let reference;
  beforeAll(async () => {
    reference = await run(
      `medium Quarter(${rock})
      domain x = 0 m .. 6375 m, z = 0 m .. 4500 m
      method sem(element = 31.25 m, degree = 4)
      time 3 s, step = 1 ms
      boundary all = rigid
      boundary x.min, z.min = mirror
      shot { f = (0, 1) * 0.25 N/m * ricker(14 Hz, 85 ms) * delta(0 m, 0 m) }
      record lift = u.z at [(offset * 1 m, 0 m) for offset in [${offsets}]]`,
      `model Quarter {
        param vp, vs [m/s]
        param rho [kg/m^3]
        field u: vector [m]
        source f: vector [N/m^3]
        let stress = rho * ((vp^2 - 2 * vs^2) * div(u) * I + 2 * vs^2 * sym(grad(u)))
        rho * dtt(u) = div(stress) + f
        boundary rigid { u = 0 }
        boundary mirror { u.x = 0; dot(stress, normal).z = 0 }
      }`,
    );
  });
  const errorOf = ({ trace }, at) => peakError(trace("lift", at), reference.trace("lift", at));

  // A layer made for 1e-3 returns 1e-3^(cos(angle) vp / vs) of a shear wave, and the cosine is 0.1.
  test.each([
    ["shifted(14 Hz, reflection = 1e-3)", 14 * Math.PI],
    ["classical(reflection = 1e-3)", 0],
  ])("%s errs by under 3% nearby, and far off by its exact echo", async (stretch, shift) => {
    const result = await lift(stretch);
    expectBelow(errorOf(result, near), 0.03, "near");

    const width = 93.75;
    const damping = (-3 * 3000 * Math.log(1e-3)) / (2 * width);
    const echo = wallEcho({
      ...{ vp: 3000, vs: 2000, rho: 2000, wavelet: ricker(14, 0.085), times: result.times },
      ...{ gap: 93.75, width, offset: offsets[far] },
      stretch: (depth, omega) =>
        I.times(omega)
          .plus(shift * (1 - depth))
          .inverse()
          .times(damping * depth ** 2)
          .plus(1),
    });
    const direct = reference.trace("lift", far);
    const exact = peak(echo) / peak(direct);
    expectBelow(0.35, exact, "the exact echo");
    expectBelow(errorOf(result, far), 1.03 * exact, "far");
    // The step disperses the echo as it does the direct wave, which is 9% off the closed form.
    const measured = result.trace("lift", far).map((value, at) => value - direct[at]);
    expectBelow(peakError(measured, echo), 0.12, "the shape of the echo");
  });

  test("made for 1e-12, a shifted layer errs by under 3%, and a classical one by three times more", async () => {
    const shifted = await lift("shifted(14 Hz, reflection = 1e-12)");
    expectBelow(errorOf(shifted, near), 0.03, "near");
    expectBelow(errorOf(shifted, far), 0.03, "far");
    const classical = await lift("classical(reflection = 1e-12)");
    expectBelow(errorOf(shifted, far), errorOf(classical, far) / 3, "far, against classical");
  });

  test("the default loss, which is not matched, raises that to under 6%", async () => {
    const result = await lift("shifted(14 Hz, reflection = 1e-12)", "");
    expectBelow(errorOf(result, near), 0.03, "near");
    expectBelow(errorOf(result, far), 0.06, "far");
  });
});

test("under 1e-6 of the energy is left in the coarser slice after 20 s", async () => {
  const { trace } = await slice(
    62.5,
    "shifted(7 Hz, reflection = 1e-3)",
    "",
    `time 20 s, step = 2 ms, sample = 20 ms
    shot { f = (0, 1) * 1 N/m * ricker(7 Hz, 0.17 s) * delta(4000 m, 1062.5 m) }
    record total = energy over domain`,
  );
  expectDecay(trace("total"), 1e-6);
});

/** At half the paper's frequency, with elements twice as large, for as many periods. */
test("the energy under hills that run into the layers decays for 80 s", async () => {
  const { trace, times } = await run(
    `let contact = 750 m + 100 m * cos(x / 600 m)
    domain x = 0 m .. 5000 m, z = 0 m .. ground(x)
    region lower: z = 0 m .. contact
    medium Elastic(${rock})
    medium Elastic(vp = 2500 m/s, vs = 1500 m/s, rho = 1500 kg/m^3) in lower
    method sem(element = 72 m, degree = 4)
    time 80 s, step = 1.6 ms, sample = 80 ms
    boundary all = pml(shifted(4 Hz, reflection = 1e-3), width = 216 m)
    boundary z.max = free
    shot { f = (0, 1) * 1 N/m * ricker(4 Hz, 0.3 s) * delta(4000 m, ground(4000 m)) }
    record total = energy over domain`,
    "fn ground(at) { return 1250 m + 100 m * sin(at / 450 m) }",
  );
  const energy = trace("total");
  const after = (time) => peak(energy.filter((_, at) => times[at] >= time)) / peak(energy);
  expectBelow(after(10), 1e-6, "after 10 s");
  expectDecay(energy, 1e-10);
});
