import { describe, expect, test } from "vitest";
import { renderDiagnostics } from "../../grammar/render.js";

function diagnosticAt(text, marked, fields = {}, path = "layer.wave") {
  const start = text.lastIndexOf(marked);
  const span = { file: { path, text }, start, end: start + marked.length };
  return {
    severity: "error",
    code: "some-code",
    message: "wrong",
    help: "fix it",
    span,
    ...fields,
  };
}

const linesOf = (...diagnostics) => renderDiagnostics(diagnostics, "text").split("\n");
const excerptOf = (text, marked) => linesOf(diagnosticAt(text, marked)).slice(3, -2);

describe("text", () => {
  test("the whole layout", () => {
    const diagnostic = diagnosticAt("\n\n\n  return 1 + d\n}", "1 + d", {
      code: "unit-mismatch",
      message: "cannot add 1/s to a dimensionless value",
      label: "d has unit 1/s",
      help: "a stretch is dimensionless; divide d by a frequency such as iw",
    });
    const warning = diagnosticAt(`${"\r\n".repeat(9)}a`, "", {
      severity: "warning",
      notes: ["one\ntwo"],
    });
    expect(linesOf(diagnostic, warning)).toEqual([
      "error[unit-mismatch]: cannot add 1/s to a dimensionless value",
      " --> layer.wave:4:10",
      "  |",
      "4 |   return 1 + d",
      "  |          ^^^^^ d has unit 1/s",
      "  = help: a stretch is dimensionless; divide d by a frequency such as iw",
      "",
      "warning[some-code]: wrong",
      "  --> layer.wave:10:2",
      "   |",
      "10 | a",
      "   |  ^",
      "   = note: one",
      "           two",
      "   = help: fix it",
      "",
    ]);
  });

  test("a span of many lines shows its ends", () => {
    const call = "f(\n  a,\n  b,\n  c,\n)";
    expect(excerptOf(`m ${call} + 1`, call)).toEqual([
      "1 | m f(",
      "  |   ^^",
      "2 |   a,",
      "  |   ^^",
      "...",
      "5 | ) + 1",
      "  | ^",
    ]);
  });

  test("marks line up under tabs, accents and wide characters", () => {
    expect(excerptOf("\te\u0301 𝜌 波 x", "x")).toEqual([
      "1 |     e\u0301 𝜌 波 x",
      `  | ${" ".repeat(11)}^`,
    ]);
  });

  test("a long line is clipped around the mark", () => {
    expect(excerptOf(`${"a".repeat(5000)}X${"b".repeat(5000)}`, "X")).toEqual([
      `1 | ...${"a".repeat(40)}X${"b".repeat(40)}...`,
      `  | ${" ".repeat(43)}^`,
    ]);
  });

  test("control characters never reach the terminal", () => {
    const hostile = "\x1b[2J\u202e";
    const fields = { message: hostile, label: hostile, help: hostile, notes: [hostile] };
    const output = renderDiagnostics([diagnosticAt(`${hostile} x`, "x", fields, hostile)], "text");
    expect(output.split("<U+001B>[2J<U+202E>")).toHaveLength(7);
    expect(output).toContain(`  | ${" ".repeat(20)}^ `);
  });

  test("a file with no text has no excerpt", () => {
    expect(linesOf(diagnosticAt("", ""))).toEqual([
      "error[some-code]: wrong",
      " --> layer.wave:1:1",
      "  = help: fix it",
      "",
    ]);
  });
});

test("JSON counts columns in code points", () => {
  const diagnostic = diagnosticAt("a\r𝜌 b\ncd", "b\nc", { label: "here", notes: ["more"] });
  expect(JSON.parse(renderDiagnostics([diagnostic], "json"))).toEqual([
    {
      severity: "error",
      code: "some-code",
      message: "wrong",
      help: "fix it",
      notes: ["here", "more"],
      file: "layer.wave",
      line: 2,
      column: 3,
      endLine: 3,
      endColumn: 2,
    },
  ]);
});

test("GitHub commands escape their properties and messages", () => {
  const diagnostics = [
    diagnosticAt("a b", "b", { message: "5%0A: a, b\r\n::error::" }, "C:/a,b%.wave"),
    diagnosticAt("a\nb", "a\nb", { severity: "warning", notes: ["more"] }),
  ];
  expect(renderDiagnostics(diagnostics, "github")).toBe(
    "::error file=C%3A/a%2Cb%25.wave,line=1,endLine=1,col=3,endColumn=4,title=some-code" +
      "::5%250A: a, b%0D%0A::error::%0Ahelp: fix it\n" +
      "::warning file=layer.wave,line=1,endLine=2,title=some-code::wrong%0Anote: more%0Ahelp: fix it\n",
  );
});

test("no diagnostics", () => {
  const outputs = ["text", "json", "github"].map((format) => renderDiagnostics([], format));
  expect(outputs).toEqual(["", "[]\n", ""]);
});
