import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import fc from "fast-check";
import ts from "typescript";
import { describe, expect, test } from "vitest";
import { printC } from "../../compiler/emit/c.js";
import { printJs } from "../../compiler/emit/js.js";
import { commentText, NameScope } from "../../compiler/emit/names.js";
import type { Case } from "../../compiler/ir/kernel.js";
import { lowerKernels } from "../../compiler/optimize/kernels.js";
import { findProgram } from "../../runtime/backends/toolchain-identity.js";
import { assemblies } from "../../runtime/mesh/layout.js";
import { at, ExampleBuilder, grid, gridCase } from "../support/kernel-builder.js";
import { hostileNames, layeredExample, leapfrogExample } from "../support/kernel-programs.js";
import { useTemporaryFolder } from "./cpu-harness.js";
import { randomExample } from "./cpu-random-programs.js";
import { sweepsOf } from "./mesh-harness.js";
import { coupledSketch } from "./mesh-steps.js";

const folder = useTemporaryFolder();
const pieces = [..."?/*\\${`@#_ 1aAσΩé😀\n\r\0\u0085\u2028\u202e\ud800", "int", "_2"];
const anyText = fc.oneof(
  fc.string({ unit: "binary" }),
  fc.string({ unit: fc.constantFrom(...pieces) }),
);

describe("names", () => {
  test("keep what the user wrote", () => {
    const scope = new NameScope(["taken"]);
    const texts = [
      "stress.xz",
      "u.x adjoint",
      "τ_σ",
      "Δp",
      "é₂",
      "波",
      "2d",
      "",
      "Q",
      "stress xz",
      "taken",
    ];
    expect(texts.map((text) => scope.fresh(text)).join(" ")).toBe(
      "stress_xz u_x_adjoint tau_sigma Delta_p e2 u6ce2 n2d unnamed Q stress_xz_2 taken_2",
    );
  });

  test("are distinct plain identifiers, whatever the text", () => {
    const distinct = fc.property(fc.array(anyText), (texts) => {
      const scope = new NameScope();
      const names = [...texts, ...texts].map((text) => scope.fresh(text));
      expect(new Set(names).size).toBe(names.length);
      for (const name of names) expect(name).toMatch(/^[A-Za-z](_?[A-Za-z0-9])*_?$/);
    });
    fc.assert(distinct, { seed: 1 });
  });

  test("avoid the words of all three languages", () => {
    const { FirstKeyword, LastReservedWord, FirstFutureReservedWord, LastFutureReservedWord } =
      ts.SyntaxKind;
    const range = (first: number, last: number) =>
      Array.from({ length: last - first + 1 }, (_, n) => ts.tokenToString(first + n) as string);
    const words = [
      ...range(FirstKeyword, LastReservedWord),
      ...range(FirstFutureReservedWord, LastFutureReservedWord),
      ..."eval NaN Float32Array restrict int64_t fn f32 vec4f mat2x2 select textureLoad".split(" "),
    ];
    expect(words.filter((word) => words.includes(new NameScope().fresh(word)))).toEqual([]);
  });

  test.for(["gcc", "clang"])("avoid the macros that %s has in scope", (compiler, { skip }) => {
    skip(!findProgram(compiler), `no ${compiler}`);
    const input = "#include <stdint.h>\n#include <stddef.h>\n#include <string.h>\n";
    const listing = execFileSync(compiler, ["-dM", "-E", "-x", "c", "-"], { input }).toString();
    const macros = new Set([...listing.matchAll(/^#define (\w+)\s/gm)].map(([, name]) => name));
    expect(macros).toContain("INT32_MAX");
    expect([...macros].filter((macro) => macros.has(new NameScope().fresh(macro)))).toEqual([]);
  });
});

test("a comment stays one line of inert ASCII", () => {
  expect(commentText("a.wave:3: ρ * dt(v)\n  = f")).toBe("a.wave:3: rho * dt(v) = f");
  const inert = fc.property(anyText, (text) => {
    expect(commentText(text)).not.toMatch(/[^ -~]|[\\`@]|\?\?|\*\/|\/\*|\$\{|^[#/]/);
  });
  fc.assert(inert, { seed: 1, numRuns: 2000 });
});

describe.each([
  ["C", printC],
  ["TypeScript", printJs],
] as const)("printed %s", (_, print) => {
  test("has hostile names in comments only", () => {
    const text = print(leapfrogExample([12, 20], hostileNames).program);
    expect(text).toContain("process.exit(1)");
    expect(text).toMatch(/^[ -~\n]*$/);
    expect(text.replace(/\/\/.*/g, "")).not.toMatch(/process\.exit|#error|<missing>|ts-nocheck/);
  });

  test("has one function for the low and high layers, and for the sweeps that agree", () => {
    const text = print(layeredExample([9, 7, 37]).program);
    // Eight kinds of case in each of five distinct kernels, from 162 cases in all.
    expect(text.match(/^(ROUTINE\(|function )update_/gm)).toHaveLength(8 * 5);
  });

  test("refuses a case that breaks the rules for vectors", () => {
    const builder = new ExampleBuilder([40]);
    const [a, scalar] = [builder.array("a", "state"), builder.array("s", "state", undefined, [])];
    const printing = (body: Case) => () =>
      print(
        builder.finish("", [{ name: "", backward: false, kernels: [grid("a", [body])] }]).program,
      );
    expect(printing(gridCase({ low: [3], high: [40] }, [[a, 1]]))).toThrow("not aligned");
    expect(printing(gridCase({ low: [0], high: [20] }, [[a, 1]]))).toThrow("not aligned");
    expect(printing(gridCase(builder.whole, [[scalar, 1]]))).toThrow("does not vary");
    expect(printing(gridCase(builder.whole, [[a, at(a, 0, 1)]]))).toThrow("loads a neighbour");
  });
});

test("printed modules pass the strict type checker", () => {
  const chosen = [
    layeredExample([9, 20], [1]),
    leapfrogExample([9], hostileNames),
    randomExample(5, 3, 5),
  ];
  const meshes = assemblies.map((each) =>
    lowerKernels(sweepsOf(coupledSketch().finish(each), "adjoint")),
  );
  const files = [...chosen, ...meshes].map(({ program }, n) => {
    writeFileSync(join(folder, `${n}.ts`), printJs(program));
    return join(folder, `${n}.ts`);
  });
  const program = ts.createProgram(files, {
    strict: true,
    noUnusedLocals: true,
    noUnusedParameters: true,
    skipLibCheck: true,
    lib: ["lib.es2020.d.ts"],
    types: [],
    target: ts.ScriptTarget.ES2022,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    paths: { "undula/runtime": [resolve("runtime/kernels.ts")] },
  });
  expect(ts.getPreEmitDiagnostics(program).map(({ messageText }) => messageText)).toEqual([]);
});

test("the js backend imports nothing that a browser lacks", () => {
  const files = new Set([resolve("runtime/backends/js.ts")]);
  for (const file of files) {
    for (const { fileName } of ts.preProcessFile(readFileSync(file, "utf8")).importedFiles) {
      expect(fileName, file).toMatch(/^\./);
      files.add(resolve(file, "..", fileName.replace(/\.js$/, ".ts")));
    }
  }
  expect(files).toContain(resolve("runtime/errors.ts"));
});
