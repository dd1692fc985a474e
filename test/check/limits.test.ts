import { expect, test } from "vitest";
import { limits } from "../../compiler/check/limits.js";
import { check, program, simulationOf } from "./support.js";

const lines = (count, line) => Array.from({ length: count }, (_, i) => line(i)).join("\n");
const codes = (text, options?) => [
  ...new Set(check(text, options).diagnostics.map(({ code }) => code)),
];
const shots = (count) =>
  program({
    shot: `for xs in linspace(0 m, 1 km, ${count}) {
      shot { q = 1 Pa * ricker(10 Hz) * delta(xs, 20 m) }
    }`,
  });
const points = (count) => program({ record: `record a = p at line(0, (1 km, 1 km), ${count})` });
const strip = (i) => `region r${i}: x = ${i} m .. ${i + 1} m`;
const strips = (count, parts = {}) =>
  program({ more: lines(count, (i) => `${strip(i)}\nmedium Acoustic(1 m/s) in r${i}`), ...parts });
const nested = (open, close) =>
  lines(20, (i) => `const a${i} = ${open.repeat(90)}a${i + 1}${close.repeat(90)}`) +
  "\nconst a20 = 1";

test("the most shots and points that are allowed fit the budget", () => {
  expect(simulationOf(shots(limits.shots)).shots).toHaveLength(limits.shots);
  expect(simulationOf(points(limits.listLength)).records[0].points.at(-1)).toEqual([1000, 1000]);
});

test.each(["fd", "sem"])("so do the most media, under %s", (method) => {
  const { model } = simulationOf(strips(limits.media - 1, { method: `method ${method}(1 m)` }));
  expect(model.params).toHaveLength(limits.media);
});

test.each([
  ["shots", shots(limits.shots + 1), "too-many-shots"],
  ["points", points(limits.listLength + 1), "too-many-items"],
  ["a huge range", "const a = [k for k in 1..1e300]", "too-many-items"],
  ["snapshot times", program({ more: "snapshot a = p every 1 ns" }), "too-many-items"],
  ["regions", program({ more: lines(limits.regions + 1, strip) }), "too-many-items"],
  ["media", strips(limits.media), "too-many-items"],
  ["recursion", "fn f(a) { return f(a) + f(a) }", "too-deep"],
  ["mutual recursion", "fn f(a) { return g(a) }\nfn g(a) { return f(a) }", "too-deep"],
  [
    "a chain of consts",
    lines(3000, (i) => `const a${i} = a${i + 1}`) + "\nconst a3000 = 1",
    "too-deep",
  ],
  ["nested calls", nested("where(1, 1, ", ")"), "too-deep"],
  ["nested comprehensions", nested("[", " for k in []]"), "too-deep"],
  [
    "a deep expression",
    `fn f(a = x / 1 m) {\n${lines(2000, () => "let a = a^a")}\nreturn a\n}`,
    "too-deep",
  ],
  [
    "an exponential nest",
    "fn f0(a) { return a }\n" + lines(50, (i) => `fn f${i + 1}(a) { return f${i}(f${i}(a)) }`),
    "too-much-work",
  ],
  ["nested loops", "const a = [[0 for j in 1..1e5] for k in 1..1e5]", "too-much-work"],
])("%s", (_, text, code) => {
  expect(codes(text)).toEqual([code]);
});

test("a limit on depth in one declaration leaves the others checked", () => {
  expect(codes("fn f(a) { return f(a) }\nconst b = typo")).toEqual(["too-deep", "unknown-name"]);
});

test("a flood of errors is cut short", () => {
  const { diagnostics } = check(lines(limits.diagnostics + 50, (i) => `const a${i} = 1 + 1 m`));
  expect(diagnostics).toHaveLength(limits.diagnostics + 1);
  expect(diagnostics.at(-1).message).toBe("50 more errors from here on");
});

test("imports are limited in depth, number and size", () => {
  const filesOf = (count, text) =>
    Object.fromEntries(Array.from({ length: count }, (_, i) => [`${i}.wave`, text(i)]));
  const importOf = (i) => `import { a${i} } from "${i}.wave"`;
  const chain = filesOf(200, (i) => `${importOf(i + 1)}\nconst a${i} = 1`);
  const small = filesOf(200, (i) => `const a${i} = 1`);
  const large = filesOf(20, (i) => `const a${i} = 1\n#${" ".repeat(limits.importedBytes / 10)}`);
  expect(codes(importOf(0), { files: chain })).toEqual(["too-many-imports"]);
  expect(codes(lines(limits.imports, importOf), { files: small })).toEqual([]);
  expect(codes(lines(200, importOf), { files: small })).toEqual(["too-many-imports"]);
  expect(codes(lines(20, importOf), { files: large })).toEqual(["too-many-imports"]);
});
