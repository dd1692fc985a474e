import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { compile } from "undula";
import { afterAll, expect, test } from "vitest";

const folder = mkdtempSync(join(tmpdir(), "undula-misfits-"));
afterAll(() => rmSync(folder, { recursive: true }));

function compiled(name, text, options?) {
  writeFileSync(join(folder, name), text);
  return compile(join(folder, name), options);
}

const total = ({ data }) => data.reduce((sum, value) => sum + value, 0);

test("a traveltime kernel needs no data, and sums to minus the traveltime", async () => {
  const drivers = compiled(
    "kernel.wave",
    `simulation kernel {
      medium Acoustic(c = 2 km/s)
      domain x = 0 m .. 1000 m, z = 0 m .. 500 m
      method fd(spacing = 10 m, order = 8)
      time 0.75 s, sample = 2 ms
      boundary all = pml(shifted(15 Hz), width = 120 m)
      shot { q = 1 Pa * ricker(15 Hz) * delta(100 m, 250 m) }
      record pressure = p at [(900 m, 250 m), (700 m, 250 m), (500 m, 250 m)]
      vary c
      let start = [0, 0, 9 s][receiver_index] + offset / 2 km/s
      minimize traveltime(window(pressure, start .. start + 0.22 s))
    }`,
  );
  const warnings = [];
  const onWarning = ({ message }) => warnings.push(message);
  const { misfit, gradient } = await drivers.gradient({ precision: "f64", onWarning });
  expect(misfit).toBeCloseTo(0, 12);
  expect(Math.abs((2000 * total(gradient.c)) / -(0.4 + 0.3) - 1)).toBeLessThan(0.01);
  expect(warnings).toContain("a window is empty (receiver 3 of shot 1)");
});

const contract = new URL("../../../shared/language/viscoelastic.wave", import.meta.url);

test.skipIf(!existsSync(contract))(
  "the envelope misfit of viscoelastic.wave has its gradient",
  async () => {
    const [envelopes] = readFileSync(contract, "utf8").match(/^misfit envelopes[^}]*}/m);
    const drivers = compiled(
      "envelopes.wave",
      `${envelopes}
    simulation solid {
      medium Elastic(vp = 3.2 km/s, vs = 1.8 km/s, rho = 2400 kg/m^3)
      domain x = 0 m .. 1000 m, z = 0 m .. 600 m
      method fd(spacing = 20 m)
      time 1 s, sample = 4 ms
      boundary all = free
      shot { f = (0, 1) * 1e6 N/m * ricker(6 Hz) * delta(300 m, 400 m) }
      record velocity = dt(u) at line((200 m, 0 m), (800 m, 0 m), count = 4)
      vary vs
      minimize envelopes(velocity, observed.velocity)
    }`,
    );
    const { vs, ...others } = await drivers.medium();
    const times = (by) => ({ ...others, vs: { ...vs, data: vs.data.map((value) => by * value) } });
    const { records: observed } = await drivers.forward({ precision: "f64", medium: times(0.97) });
    const { gradient, report } = await drivers.gradient({ precision: "f64", observed });
    const misfitAt = async (by) => {
      const options = { precision: "f64", observed, choices: report.choices, medium: times(by) };
      return (await drivers.gradient(options)).misfit;
    };
    const difference = ((await misfitAt(1 + 1e-7)) - (await misfitAt(1 - 1e-7))) / 2e-7;
    expect(Math.abs((1800 * total(gradient.vs)) / difference - 1)).toBeLessThan(1e-6);
  },
);
