import { describe, expect, test } from "vitest";
import { parseUnit } from "../../grammar/parse.js";
import { closestName } from "../../grammar/suggest.js";
import { lookupUnit } from "../../grammar/units.js";
import { sourceOf } from "./support.js";

describe("units", () => {
  test("the base units are in order", () => {
    ["m", "kg", "s", "A", "K", "mol", "cd"].forEach((name, position) => {
      const dimension = Array.from({ length: 7 }, (_, index) => Number(index === position));
      expect(lookupUnit(name)).toEqual({ scale: 1, dimension });
    });
  });

  // prettier-ignore
  test.each(Object.entries({
    Hz: "1/s", N: "kg*m/s^2", Pa: "N/m^2", J: "N*m", W: "J/s", C: "A*s", V: "W/A", F: "C/V",
    ohm: "V/A", Ω: "V/A", S: "A/V", Wb: "V*s", T: "Wb/m^2", H: "Wb/A", rad: "m/m", sr: "1",
    lm: "cd*sr", lx: "lm/m^2", Bq: "1/s", Gy: "J/kg", Sv: "J/kg", kat: "mol/s",
  }))("%s is %s", (name, definition) => {
    const { factors } = parseUnit(sourceOf(definition)).unit;
    const dimension = Array.from({ length: 7 }, (_, index) =>
      factors.reduce((sum, it) => sum + it.power * lookupUnit(it.name.text).dimension[index], 0),
    );
    expect(lookupUnit(name)).toEqual({ scale: 1, dimension });
  });

  // prettier-ignore
  test.each(Object.entries({
    km: 1e3, mm: 1e-3, dam: 10, g: 1e-3, mg: 1e-6, GPa: 1e9, hPa: 100, MHz: 1e6, mHz: 1e-3,
    us: 1e-6, "\u00b5s": 1e-6, "\u03bcs": 1e-6, ns: 1e-9, pF: 1e-12, fT: 1e-15, THz: 1e12,
    ft: 0.3048, deg: Math.PI / 180,
  }))("%s has the scale %s", (name, scale) => {
    expect(lookupUnit(name).scale).toBe(scale);
  });

  test.each(["at", "in", "for", "every", "mkg", "kft", "k", "hz", "constructor", ""])(
    "%j is no unit",
    (name) => expect(lookupUnit(name)).toBeUndefined(),
  );
});

test.each([
  ["recrod", ["return", "record"], "record"],
  ["rho", ["rhs", "RHO"], "RHO"],
  ["gard", ["card", "grad"], "grad"],
  ["q", ["p", "Q"], "Q"],
  ["fo", ["f0"], "f0"],
  ["q", ["p", "x"], undefined],
  ["density", ["domain", "time"], undefined],
  ["time", ["time"], undefined],
])("the closest name to %s among %j is %s", (name, candidates, expected) => {
  expect(closestName(name, candidates)).toBe(expected);
});
