/** Which numbers `undula tune` finds, admits and writes back. */
import { expect, test } from "vitest";
import { selectSimulation } from "../../dist/cli/analysis.js";
import { Source } from "../../dist/cli/source.js";
import { labelOf, selectConstants } from "../../dist/cli/tune/constants.js";
import { guardOf } from "../../dist/cli/tune/guard.js";
import { rewritten } from "../../dist/cli/tune/text.js";
import { smallModel, useProject } from "../support/cli.js";

const { path, write } = useProject();
let files = 0;
const sourceOf = (text) => new Source(path(write(`model-${files++}.wave`, text)), {});
const withLayer = (stretch, top = "") =>
  smallModel({
    top: `const speed0 = 2 km/s\n${top}`,
    boundary: `boundary all = pml(${stretch}, width = 100 m)`,
  });

const mine =
  "stretch mine(g = -0.2 kHz, z = 0, n = 2) { return 1 + sum([(z - g) * depth / iw for k in 1 .. n]) }";

test.each([
  ["classical", "classical(reflection = 2e-5)"],
  ["classical()", "classical(reflection = 2e-5)"],
  ["shifted(speed0 / 200 m)", "shifted(20 Hz, reflection = 2e-5, kappa = 2)"],
  ["shifted(kappa = (3), f = 0.01 kHz,)", "shifted(kappa = 6, f = 0.02 kHz,reflection = 2e-5)"],
  ["mine", "mine(g = -0.4 kHz)"],
])("the numbers of %s are written back, in their units", (before, after) => {
  const { constants } = selectConstants(sourceOf(withLayer(before, mine)));
  const doubled = constants.map(({ value }) => 2 * value);
  const { text, passages } = rewritten(constants, doubled);
  expect(text).toBe(withLayer(after, mine));
  expect(passages).toEqual([{ first: 8, last: 8, text: text.split("\n")[7] }]);
  expect(selectConstants(sourceOf(text)).constants.map(({ value }) => value)).toEqual(doubled);
});

test("units that cannot follow a number are written so that they check", () => {
  const odd = `stretch odd(k = 1 / 50 m, r = sqrt(4 m), c = 2 * 1 km/s) {
    return 1 + c * k * depth * r / sqrt(1 m) / iw
  }`;
  const { constants } = selectConstants(sourceOf(withLayer("odd", odd)));
  const { text } = rewritten(constants, [0.03, 5, 700]);
  expect(selectConstants(sourceOf(text)).constants.map(({ value }) => value)).toEqual([
    0.03, 5, 700,
  ]);
});

test("a name picks an argument or a const, and what cannot be tuned says why", () => {
  const source = sourceOf(withLayer("shifted(f0)", "const f0 = 9 Hz\nconst idle = 3"));
  const select = (...names) => selectConstants(source, names).constants.map(labelOf);
  expect(select("kappa", "f0")).toEqual(["shifted.kappa", "f0"]);
  expect(() => select("speed0")).toThrow(/`speed0`.*a fixed number is needed at .*:5:/);
  expect(() => select("f0", "f")).toThrow("takes the place of `f0`");
  expect(() => select("kapa")).toThrow("called kapa");
  expect(selectConstants(sourceOf(withLayer("mine", mine))).notes).toEqual([
    expect.stringMatching(/`mine.z`.*it is 0/),
    expect.stringMatching(/`mine.n`.*a fixed number is needed/),
  ]);
});

test("the guard keeps Re s >= 1 and Im s <= 0, but for what the file itself breaks", () => {
  const guardFor = (stretch) => {
    const source = sourceOf(withLayer(stretch));
    const { constants } = selectConstants(source);
    const { layers } = selectSimulation(
      source.under({ tuned: constants.map(({ key }) => key) }),
    ).discrete;
    return guardOf(layers, constants, { step: 1e-3, speed: 2000 });
  };
  const one = guardFor("shifted(15 Hz)");
  expect(one.waived).toEqual([]);
  const trials = [
    [3, 1e-9, 1],
    [15, 1e-5, 0.999],
    [15, 1.01, 5],
    [-1, 1e-5, 5],
  ];
  expect(trials.map((values) => one.admits(values))).toEqual([true, false, false, false]);
  // Both shifts vanish at the wall, where Re s tends to -d1 d2 / omega^2.
  const two = guardFor("two_factor(15 Hz)");
  expect(two.waived).toEqual(["Re s >= 1"]);
  expect([3, 0.5].map((kappa) => two.admits([15, 1e-5, kappa]))).toEqual([true, false]);
});
