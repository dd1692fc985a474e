import { describe, expect, test } from "vitest";
import { check, faults, program, simulationOf, valueAt } from "./support.js";

describe("imports", () => {
  test("paths follow the file that holds them, and each file keeps its own names", () => {
    const files = {
      "work/parts/a.wave": `import { base } from "..\\\\common.wave"
        const length = 2 * base
        const speeds = load("data/v.npy", "m/s")`,
      "work/common.wave": "const base = 3 s",
    };
    const text = program({
      top: `import { length, speeds } from "./parts/a.wave"
        import { base } from "parts/../common.wave"`,
      medium: "medium Acoustic(speeds)",
      time: "time length + base",
    });
    const options = { files, path: "work/main.wave" };
    const simulation = simulationOf(text, options);
    expect(simulation.time.duration).toBe(9);
    expect(simulation.files[0].path).toBe("parts/data/v.npy");
    expect(check(text, options).files.map(({ path }) => path)).toEqual([
      ...["work/main.wave", "work/parts/a.wave", "work/common.wave"],
    ]);
  });

  test("an imported file does not see the importer's names", () => {
    const files = { "a.wave": "const a = b" };
    const { diagnostics } = check('import { a } from "a.wave"\nconst b = 1', { files });
    expect(diagnostics.map(({ code, span }) => [code, span.file.path])).toEqual([
      ["unknown-name", "a.wave"],
    ]);
  });

  test("a cycle shows the chain", () => {
    const files = {
      "a.wave": 'import { b } from "./b.wave"\nconst a = b',
      "b.wave": 'import { c } from "./main.wave"\nconst b = c',
    };
    const text = 'import { a } from "./a.wave"\nconst c = a';
    const { diagnostics } = check(text, { files, path: "./main.wave" });
    expect(diagnostics.map(({ message }) => message)).toEqual([
      "import cycle: main.wave -> a.wave -> b.wave -> main.wave",
    ]);
  });

  test("a missing file or name gets a suggestion, and its uses stay quiet", () => {
    const text = program({
      top: 'import { a } from "./layers"\nimport { duraton } from "./layers.wave"',
      time: "time a + duraton",
    });
    const files = { "layers.wave": "const duration = 1 s" };
    const { diagnostics, simulations } = check(text, { files });
    expect(diagnostics.map(({ code, help }) => [code, help])).toEqual([
      ["missing-import", 'did you mean "./layers.wave"?'],
      ["unknown-import", "did you mean `duration`?"],
    ]);
    expect(simulations).toEqual([]);
  });

  test("an import cannot share its name with a declaration", () => {
    const files = { "a.wave": "const a = 1" };
    const text = 'import { a } from "a.wave"\nconst a = 2';
    expect(faults(text, { files })).toEqual(["duplicate-name: a"]);
  });
});

describe("overrides", () => {
  const text = program({
    top: `const v = 2 km/s
      const fast = 2 * v
      const at = (1 m, 2 m)
      const depths = [1 m]
      const name = "a.npy"`,
    medium: "medium Acoustic(fast)",
    record: "record trace = p at [at]",
  });

  test("replace a const wherever it is used", () => {
    const { model, records } = simulationOf(text, { set: { v: "3km/s / 2", at: "0" } });
    expect(valueAt(model.params[0].values[0])).toBe(3000);
    expect(records[0].points).toEqual([[0, 0]]);
  });

  test.each([
    ["v", "3", "unit-mismatch"],
    ["at", "1 m", "rank-mismatch"],
    ["depths", "[1 m, 2 s]", "unit-mismatch"],
    ["name", "3", "type-mismatch"],
    ["v", "nothing", "unknown-name"],
    ["vv", "3 m/s", "unknown-constant"],
    ["c0", "3 m/s", "unknown-constant"],
  ])("%s=%s is refused", (name, value, code) => {
    const { diagnostics } = check(text, { set: { [name]: value } });
    expect(diagnostics.map((each) => [each.code, each.span.file.path])).toEqual([
      [code, `--set ${name}`],
    ]);
  });

  test.each([{ vv: "1 m/s" }, { v: "1 m/s +" }])("%o leaves nothing to run", (set) => {
    const { diagnostics, simulations } = check(text, { set });
    expect(diagnostics).toHaveLength(1);
    expect(simulations).toEqual([]);
  });
});
