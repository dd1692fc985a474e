import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { limits } from "../../grammar/limits.js";
import { parse, parseExpression, parseUnit } from "../../grammar/parse.js";
import { renderDiagnostics } from "../../grammar/render.js";
import { sampler, sourceOf } from "./support.js";

const codesOf = (text) => parse(sourceOf(text)).diagnostics.map(({ code }) => code);
const constant = (value) => `const a = ${value}`;
const wrap = (open, inner, close) => (count) => open.repeat(count) + inner + close.repeat(count);

describe("limits", () => {
  test.each([
    ["parentheses", (count) => constant(wrap("(", "1", ")")(count))],
    ["lists", (count) => constant(wrap("[", "1", "]")(count))],
    ["calls", (count) => constant(wrap("f(a = 1 + ", "1", ")")(count))],
    ["signs", (count) => constant(wrap("-", "1", "")(count))],
    ["powers", (count) => constant(wrap("a^", "1", "")(count))],
    ["units", (count) => `model M { param a [${wrap("(", "m", ")")(count - 2)}] }`],
    ["blocks", (count) => `simulation s {${wrap("for a in b {", "", "}")(count - 1)}}`],
  ])("nested %s", (_, build) => {
    expect(codesOf(build(limits.nesting))).toEqual([]);
    expect(codesOf(build(limits.nesting + 1))).toEqual(["nesting-too-deep"]);
    expect(codesOf(build(10_000))).toEqual(["nesting-too-deep"]);
  });

  test.each(["+a", "*a", ".a", "()", "[1]"])("a chain of %s", (link) => {
    const build = (levels) => constant(`a${link.repeat(levels - 1)}`);
    expect(codesOf(build(limits.expressionDepth))).toEqual([]);
    expect(codesOf(build(limits.expressionDepth + 1))).toEqual(["expression-too-long"]);
    expect(codesOf(build(20_000))).toEqual(["expression-too-long"]);
  });

  test("chains add up through brackets, wherever they stand", () => {
    const value = wrap("(", "a", `${"+a".repeat(100)})`)(5);
    for (const text of [
      constant(value),
      `simulation s { time ${value} }`,
      `fn f(a = ${value}) {}`,
    ]) {
      expect(codesOf(text)).toEqual(["expression-too-long"]);
    }
  });

  test("a long list is not a deep one", () => {
    expect(codesOf(constant(`[${"1, ".repeat(20_000)}]`))).toEqual([]);
  });

  test("names", () => {
    expect(codesOf(constant("a".repeat(limits.nameLength)))).toEqual([]);
    expect(codesOf(constant("a".repeat(limits.nameLength + 1)))).toEqual(["name-too-long"]);
  });

  test("file size", () => {
    expect(codesOf("#".repeat(limits.fileSize))).toEqual([]);
    expect(codesOf("#".repeat(limits.fileSize + 1))).toEqual(["file-too-large"]);
    expect(codesOf(";".repeat(limits.tokens))).toEqual([]);
    expect(codesOf(";".repeat(limits.tokens + 1))).toEqual(["file-too-large"]);
  });

  test("the number of errors", () => {
    const errors = Array(limits.diagnostics).fill("unexpected-character");
    expect(codesOf("@\n".repeat(limits.diagnostics))).toEqual(errors);
    expect(codesOf("@\n".repeat(10_000))).toEqual([...errors, "too-many-errors"]);
  });
});

function* objectsIn(value) {
  if (typeof value !== "object" || value === null) return;
  yield value;
  for (const [key, child] of Object.entries(value)) if (key !== "file") yield* objectsIn(child);
}

function expectSound(text, { diagnostics, ...tree }) {
  const objects = [...objectsIn([tree, diagnostics])];
  const spans = objects.filter((object) => "start" in object);
  expect(
    spans.filter(({ start, end }) => !(0 <= start && start <= end && end <= text.length)),
  ).toEqual([]);
  if (objects.some(({ kind }) => kind === "invalid")) expect(diagnostics).not.toEqual([]);
  for (const { code, message, help } of diagnostics) {
    expect(code).toMatch(/^[a-z]+(-[a-z]+)*$/);
    expect(help).not.toBe("");
    // Outside quoted source, no word should be the name of a token type or a missing value.
    expect(`${message} ${help}`.replace(/`[^`]*`/g, "")).not.toMatch(
      /undefined|[a-z][A-Z]|Word|EOF/,
    );
  }
  expect(renderDiagnostics(diagnostics, "github").split("\n")).toHaveLength(diagnostics.length + 1);
  expect(renderDiagnostics(diagnostics, "text").match(/^error/gm) ?? []).toHaveLength(
    diagnostics.length,
  );
}

describe("damaged text", () => {
  const fragment = fc.oneof(
    fc.constantFrom(
      ..."(){}[]\"#,;.:=^*/+-<@“'\n\r \0\ud800",
      "",
      "..",
      "**",
      "//",
      "/*",
      "1e999",
      "1",
    ),
    fc.constantFrom(
      ..."import model shot for in at let fn time boundary m interface region over from"
        .split(" ")
        .map((word) => ` ${word} `),
    ),
  );

  test("mutants of a program always give a sound tree and sound errors", () => {
    const edit = fc.tuple(fc.nat(sampler.length), fc.nat(12), fragment);
    fc.assert(
      fc.property(fc.array(edit, { minLength: 1, maxLength: 6 }), (edits) => {
        const text = edits.reduce(
          (text, [at, removed, inserted]) =>
            text.slice(0, at) + inserted + text.slice(at + removed),
          sampler,
        );
        expectSound(text, parse(sourceOf(text)));
      }),
      { seed: 2, numRuns: 500 },
    );
  });

  test("so does any jumble of tokens", () => {
    fc.assert(
      fc.property(fc.array(fragment, { maxLength: 25, size: "max" }), (fragments) => {
        const text = fragments.join("");
        for (const read of [parse, parseExpression, parseUnit])
          expectSound(text, read(sourceOf(text)));
      }),
      { seed: 3, numRuns: 500 },
    );
  });

  test("deleting any one bracket keeps the declarations, and a closer gives just one error", () => {
    const count = parse(sourceOf(sampler)).module.declarations.length;
    for (const { 0: bracket, index } of sampler.matchAll(/[()[\]{}]/g)) {
      const text = `${sampler.slice(0, index)} ${sampler.slice(index + 1)}`;
      const { module, diagnostics } = parse(sourceOf(text));
      const place = sampler.slice(index - 20, index + 1);
      expect("([".includes(bracket) ? [1, 2] : [1], place).toContain(diagnostics.length);
      expect(module.declarations, place).toHaveLength(count);
    }
  });
});
