import { describe, expect, it } from "vitest";
import { compileText, simulation } from "../support/solver.js";
import { webgpuAvailable } from "../support/swiftshader.js";

describe.skipIf(!webgpuAvailable)("a solve", () => {
  const line = (medium) =>
    compileText(
      simulation(
        `medium ${medium}
        domain x = 0 m .. 400 m
        method fd(spacing = 10 m, order = 2)
        time 0.6 s, step = 2 ms
        boundary all = free
        for at in [90 m, 170 m, 260 m] { shot { q = 1 Pa/m * ricker(15 Hz) * delta(at) } }
        record trace = p at [50 m, 300 m]
        vary c`,
      ),
    );
  const options = { backend: "webgpu", onWarning: () => {} };

  it("gives a batch the bits of one shot at a time, within the budget", async () => {
    const compiled = line("Acoustic(c = 2 km/s)");
    const { records } = await compiled.forward({ ...options, threads: 1 });
    const own = { ...options, adjointSource: records, strategy: "binomial" };
    for (const solve of [
      (more) => compiled.forward({ ...options, ...more }),
      (more) => compiled.gradient({ ...own, ...more }),
      (more) => compiled.hessian({ ...own, strategy: "store", direction: { c: 1 }, ...more }),
    ]) {
      const { report: single, ...expected } = await solve({ threads: 1 });
      const memory = 2.5 * single.bytes;
      const { report, ...batched } = await solve({ memory });
      expect([single.concurrentShots, report.concurrentShots > 1, report.bytes <= memory]).toEqual([
        1,
        true,
        true,
      ]);
      expect(batched).toEqual(expected);
    }
  });

  it("stops a blow-up early, with the words of the CPU", async () => {
    const compiled = compileText(
      simulation(
        `medium Gain(c = 2 km/s)
        domain x = 0 m .. 400 m
        method fd(spacing = 10 m, order = 2)
        time 20 s, step = 2 ms
        boundary all = free
        shot { q = 1 Pa/m * ricker(15 Hz) * delta(90 m) }
        record trace = p at [50 m]`,
        `model Gain {
          param c [m/s]
          field p [Pa]
          source q [Pa/m^2]
          dtt(p) / c^2 - 60 Hz * dt(p) / c^2 = div(grad(p)) + q
          boundary free { p = 0 }
        }`,
      ),
    );
    let share = 0;
    const failure = (more) => compiled.forward({ ...options, ...more }).catch((error) => error);
    const [cpu, gpu] = [
      await failure({ backend: "js" }),
      await failure({ onProgress: (done) => (share = done) }),
    ];
    expect([gpu.code, gpu.message]).toEqual(["blow-up", cpu.message]);
    expect(share).toBeLessThan(0.1);
  });
});
