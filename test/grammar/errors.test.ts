import { describe, expect, test } from "vitest";
import { parse } from "../../grammar/parse.js";
import { positionOf } from "../../grammar/source.js";
import { inModel, inSimulation, outline, sourceOf, textOf } from "./support.js";

function errorsOf(text) {
  return parse(sourceOf(text)).diagnostics.map(
    ({ code, span, message, help }) => `${code} <${textOf(span)}> ${message} | ${help}`,
  );
}

// prettier-ignore
test.each([
  ["2 x", "missing-operator <x> expected an operator between `2` and `x` | there is no implicit multiplication: write `2 * x`"],
  ["2 rho", "missing-operator <rho> expected an operator between `2` and `rho` | there is no implicit multiplication: write `2 * rho`"],
  ["2(a + b)", "missing-operator <(> expected an operator between `2` and `(` | there is no implicit multiplication: write `2 * (...)`"],
  ["(a)(b)", "missing-operator <(> expected an operator between `)` and `(` | there is no implicit multiplication: write `*` between them"],
  ["10 m/s0", "unknown-unit <s0> `s0` is not a unit | to divide by `s0`, add spaces: `10 m / s0`"],
  ["1 N/m*x", "unknown-unit <x> `x` is not a unit | to multiply by `x`, add spaces: `1 N/m * x`"],
  ["10 mhz", "unknown-unit <mhz> `mhz` is not a unit | did you mean `mHz` or `MHz`? If not, multiply with `10 * mhz`"],
  ["10 Hzz", "unknown-unit <Hzz> `Hzz` is not a unit | did you mean `Hz`? If not, multiply with `10 * Hzz`"],
  ["3 m/sec", "unknown-unit <sec> `sec` is not a unit | did you mean `s`? If not, to divide by `sec`, add spaces: `3 m / sec`"],
  ["2 km ^ 2", "ambiguous-power <^> this power could belong to the unit or to the whole quantity | a unit takes a whole power with no spaces, as in `2 km^2` or `5 s^-1`; to raise the quantity, write `(2 km)^...`"],
  ["2 [m]", "bracketed-unit <[> the unit of a number takes no brackets | write it as in `1500 m/s`"],
  ["x**2", "unknown-operator <**> `**` is not an operator | write a power with `^`, as in `x^2`"],
  ["a == b", "unknown-operator <==> `==` is not an operator | an equation takes one `=`; there is no test for equality"],
  ["\u22121", "unknown-operator <\u2212> `\u2212` (U+2212) is not an operator | type the plain minus sign `-`"],
  ["0...5", "unknown-operator <...> `...` is not an operator | write a range with two dots, as in `0 m .. 5 m`"],
  ["1 // note", "wrong-comment <//> `//` does not start a comment | a comment starts with `#` and runs to the end of the line"],
  ["“a.bin”", 'wrong-quotes <“a.bin”> a string takes straight double quotes | write `"a.bin"`'],
  ["'a.bin'", "wrong-quotes <'a.bin'> a string takes straight double quotes | write `\"a.bin\"`"],
  ['f("a)', 'unclosed-string <"a)> this string is never closed | end it with `"` on the same line'],
  ["1,5", "comma-in-number <1,5> a number cannot contain a comma | write `1.5` with a decimal point"],
  ["1,500 m", "comma-in-number <1,500> a number cannot contain a comma | write `1500` with no separator, or `1.500` with a decimal point"],
  ["f(a = 7,5 m)", "comma-in-number <7,5> a number cannot contain a comma | write `7.5` with a decimal point"],
  ["1_000", "malformed-number <1_000> `1_000` is not a number | write a number as `1500`, `0.25` or `1e-3`, with no separators; multiply with `*`"],
  ["1e999", "number-out-of-range <1e999> `1e999` is too large for a 64-bit number | keep magnitudes between 1e-308 and 1e308"],
  ["0.1e-999", "number-out-of-range <0.1e-999> `0.1e-999` is too small for a 64-bit number | keep magnitudes between 1e-308 and 1e308"],
  ["1 m²", "unexpected-character <²> unexpected character `²` (U+00B2) | write a power with `^`, as in `m^2` or `s^-1`"],
  ["a\u200bb", "unexpected-character <\u200b> unexpected invisible character U+200B | delete it; it is allowed only in comments and strings"],
  ["a\u3164", "unexpected-character <a\u3164> this name contains the invisible character U+3164 | delete the name and type it again"],
  ["a < b <= c", "chained-operator <<=> `<=` cannot follow another comparison | compare two values at a time"],
  ["1 +", "unexpected-token <> expected a value, found the end of the line | put a value after `+`, or remove it"],
  ["(1 + 2", "unclosed-bracket <(> this `(` is never closed | add the matching `)`"],
  ["f([1, 2)", "unmatched-bracket <)> expected `]`, found `)` | close the `[` with `]` first"],
  ["1)", "unmatched-bracket <)> this `)` closes nothing | remove it, or add the bracket that it should close"],
  ["f(a = 1 b = 2)", "missing-comma <b> expected `,` before `b` | add a comma after `1`"],
  ["[1; 2]", "unexpected-token <;> expected `,` or `]`, found `;` | separate the items with commas"],
])("the value %s", (text, expected) => {
  expect(errorsOf(`const a = ${text}\nconst b = 1`)).toEqual([expected]);
});

test.each(["2 m^n", "2 m^2.5", "2 m^(2)", "2 m^2^3", "2 m^ 2"])("%s is not guessed at", (text) => {
  expect(parse(sourceOf(`const a = ${text}`)).diagnostics).toMatchObject([
    { code: "ambiguous-power" },
  ]);
});

// prettier-ignore
test.each([
  ["simulaton s {}", "unknown-statement <simulaton> `simulaton` does not start a statement at the top level | did you mean `simulation`?"],
  [inSimulation("recrod a = p at b"), "unknown-statement <recrod> `recrod` does not start a statement in a simulation | did you mean `record`?"],
  [inModel("parm c"), "unknown-statement <parm> `parm` does not start a statement in a model | did you mean `param`?"],
  ["fn f(a) { a + 1 }", "unknown-statement <a> `a` does not start a statement in a function | a statement here starts with `let` or `return`"],
  ["f0 = 10 Hz", "missing-keyword <f0> expected `const` before `f0` | write `const f0 = ...`"],
  [inSimulation("const a = 1"), "misplaced-statement <const> `const` is not allowed in a simulation | use `let` here"],
  [inSimulation("param c"), "misplaced-statement <param> `param` is not allowed in a simulation | `param` belongs in a model"],
  [inSimulation("record a = p"), "unexpected-token <> expected `at` or `over`, found the end of the line | the form is `record name = value at points`"],
  [inSimulation("region a z = b"), "unexpected-token <z> expected `:`, found `z` | the form is `region name: z = 0 m .. 50 m`"],
  [inSimulation("medium M in"), "unexpected-token <> expected a name, found the end of the line | the form is `medium Name(c = 1500 m/s)`"],
  [inSimulation("domain x, z"), 'unexpected-token <> expected `from`, found the end of the line | the form is `domain x, z from "basin.msh"`'],
  [inSimulation("interface i(a)"), "unexpected-token <)> expected `,` and a second medium, found `)` | the form is `interface name(first_medium, second_medium)`"],
  ["interface i(a, b, c) {}", "unexpected-token <c> expected `)` after two media, found `c` | the form is `interface name(first, second) { first.p = second.p }`"],
  ["interface i(a, b) { param c }", "misplaced-statement <param> `param` is not allowed in an interface | `param` belongs in a model"],
  [inSimulation("time 1,5 s"), "comma-in-number <1,5> a number cannot contain a comma | write `1.5` with a decimal point"],
  [inModel("param"), "unexpected-token <> expected a name, found the end of the line | the form is `param a, b [m/s]`"],
  [inModel("param a [Pa s]"), "unexpected-token <s> expected `*`, `/` or `]`, found `s` | the form is `param a, b [m/s]`"],
  [inModel("a = b\n    - c"), "unexpected-token <> expected `=`, found the end of the line | to continue the line above, move the `-` to its end"],
  ["model M {\n  param c", "unclosed-block <{> this `{` is never closed | add `}` after the last statement of `model M`"],
  ["const a = 1 const b = 2", "unexpected-token <const> expected the end of the statement, found `const` | start each statement on its own line, or separate them with `;`"],
])("the statement %j", (text, expected) => {
  expect(errorsOf(text)).toEqual([expected]);
});

describe("recovery", () => {
  function recover(...lines) {
    const { module, diagnostics } = parse(sourceOf(lines.join("\n")));
    const errorLines = diagnostics.map(({ span }) => positionOf(span.file, span.start).line);
    return [outline(module.declarations), errorLines];
  }

  test("one run reports every error, and broken statements keep their names", () => {
    expect(
      recover(
        'import { a, b from "x"',
        "const c = 2 x",
        "fn f(a b) {",
        "  return *",
        "}",
        "modle M { param 3 }",
        "model N {",
        "  param vp, vs [m/s",
        "  feild u: vector [m]",
        "  dtt(u) = div(grad(u)",
        "  u = 0",
        "}",
        "simulation s {",
        "  medium N(",
        "    vp = 1 +,",
        "    vs = 2 km/s0,",
        "  )",
        "  recrod r = u at d",
        "  let d = 1 +",
        "  time 1 s",
        "}",
      ),
    ).toEqual([
      "!import(a,b) !const(c) !fn(f) !model(M) model{!param(vp,vs) !field(u) !dtt() equation} " +
        "simulation{!medium() !record(r) !let(d) time}",
      [1, 2, 3, 4, 6, 6, 8, 9, 10, 15, 16, 18, 19],
    ]);
  });

  test("a missing `)` does not pair with a stray one further down", () => {
    expect(recover("const a = (1", "const b = 2", "const c = 3)")).toEqual([
      "!const(a) const !const(c)",
      [1, 3],
    ]);
  });

  test("a missing `}` is placed by indentation", () => {
    expect(
      recover("simulation s {", "  shot {", "    q = 1", "  time 1 s", "}", "const a = 1"),
    ).toEqual(["simulation{shot{assignment} time} const", [2]]);
  });

  test("a missing `}` ends at the next declaration in a file with no indentation", () => {
    expect(recover("model M {", "param c", "simulation s {", "time 1 s", "}")).toEqual([
      "model{quantity} simulation{time}",
      [1],
    ]);
  });

  test("a missing `{` and a stray `}` are each one error", () => {
    expect(recover("model M", "  param c", "}")).toEqual(["model{quantity}", [1]]);
    expect(recover("simulation s {", "  shot { q = 1 }}", "  time 1 s", "}")).toEqual([
      "simulation{shot{assignment} !() time}",
      [2],
    ]);
  });
});
