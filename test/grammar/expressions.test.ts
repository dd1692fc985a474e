import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseExpression, parseUnit } from "../../grammar/parse.js";
import { expressionOf, show, showUnit, sourceOf, textOf } from "./support.js";

describe("grouping", () => {
  test.each([
    ["-x^2", "(-(x ^ 2))"],
    ["2^-1", "(2 ^ (-1))"],
    ["a^b^c", "(a ^ (b ^ c))"],
    ["a^-b^c * d", "((a ^ (-(b ^ c))) * d)"],
    ["-a * b", "((-a) * b)"],
    ["a - b - c", "((a - b) - c)"],
    ["a / b * c", "((a / b) * c)"],
    ["a + b * c - d", "((a + (b * c)) - d)"],
    ["a - -b + +c", "((a - (-b)) + c)"],
    ["1..4", "(1 .. 4)"],
    ["0.5..1.5", "(0.5 .. 1.5)"],
    ["-a..b + 1", "((-a) .. (b + 1))"],
    ["a .. b <= c .. d", "((a .. b) <= (c .. d))"],
    ["(a < b) > c", "((a < b) > c)"],
    ["a<-1", "(a < (-1))"],
    ["-grad(u).xz^2", "(-(grad(u).xz ^ 2))"],
    ["a[i + 1][j].x", "a[(i + 1)][j].x"],
    ["f()(1, b = 2,)", "f()(1, b=2)"],
    ["f(1,5)", "f(1, 5)"],
    ["((a))", "a"],
    ["(a,)", "tuple<a>"],
    ["((0, 1), (1, 0),).xz", "tuple<tuple<0, 1>, tuple<1, 0>>.xz"],
    ["[]", "list<>"],
    ["[a, b,]", "list<a, b>"],
    ["[2 for s in 1..3]", "each<2, s, (1 .. 3)>"],
    ["[for for in in in]", "each<for, in, in>"],
    ["[.5, 5., 1e3, 1.5E-3, 0e-999]", "list<0.5, 5, 1000, 0.0015, 0>"],
    [String.raw`"C:\new\table #1\"`, String.raw`"C:\new\table #1\"`],
  ])("%s", (text, expected) => {
    expect(show(expressionOf(text))).toBe(expected);
  });

  test("arithmetic agrees with JavaScript's", () => {
    const { sum } = fc.letrec((tie) => ({
      operand: fc.oneof(
        { maxDepth: 3 },
        fc.integer({ min: 1, max: 9 }).map(String),
        tie("sum").map((inner) => `(${inner})`),
        tie("operand").map((inner) => `- ${inner}`),
      ),
      sum: fc
        .tuple(
          tie("operand"),
          fc.array(fc.tuple(fc.constantFrom(..."+-*/"), tie("operand")), { maxLength: 4 }),
        )
        .map((parts) => parts.flat(2).join(" ")),
    }));
    const evaluate = (text) => new Function(`return ${text}`)();
    fc.assert(
      fc.property(sum, (text) => Object.is(evaluate(show(expressionOf(text))), evaluate(text))),
      { seed: 1, numRuns: 300 },
    );
  });
});

describe("units after a number", () => {
  test.each([
    ["150m", "150{m^1}"],
    ["2400 kg/m^3", "2400{kg^1 m^-3}"],
    ["5 s^-1", "5{s^-1}"],
    ["2 km^2", "2{km^2}"],
    ["(2 km)^2", "(2{km^1} ^ 2)"],
    ["1 Pa*s", "1{Pa^1 s^1}"],
    ["1 kg/m*s/K^-2", "1{kg^1 m^-1 s^1 K^2}"],
    ["1 N/m * x", "(1{N^1 m^-1} * x)"],
    ["10 m / s0", "(10{m^1} / s0)"],
    ["10 m / s", "(10{m^1} / s)"],
    ["10 m/ s", "(10{m^1} / s)"],
    ["10 m/2", "(10{m^1} / 2)"],
    ["1 s^-1-a", "(1{s^-1} - a)"],
    ["-3e2m", "(-300{m^1})"],
    ["1Em", "1{Em^1}"],
    ["0m..4km", "(0{m^1} .. 4{km^1})"],
    ["3\u00a0\u00b5s", "3{\u03bcs^1}"],
    ["50 \u2126", "50{\u03a9^1}"],
    ["[2 m for m in ms]", "each<2{m^1}, m, ms>"],
  ])("%s", (text, expected) => {
    expect(show(expressionOf(text))).toBe(expected);
  });
});

test("names that look alike are the same name", () => {
  expect(show(expressionOf("\u00b5 * τ_σ + e\u0301 - v₀"))).toBe(
    "(((\u03bc * τ_σ) + \u00e9) - v₀)",
  );
});

test("spans take in the parentheses of an operand", () => {
  const product = expressionOf(" (a + b) * -(c).x^(2 m/s) ");
  expect(textOf(product.span)).toBe("(a + b) * -(c).x^(2 m/s)");
  expect(textOf(product.left.span)).toBe("(a + b)");
  expect(textOf(product.right.operand.left.span)).toBe("(c).x");
  expect(textOf(product.right.operand.right.unit.span)).toBe("m/s");
});

test.each(["", "1 +", "1; 2", "1\n2", "1 }", "a = b", "1,5", "f(*, 2)", "2**3"])(
  "a lone expression rejects %j",
  (text) => {
    const { expression, diagnostics } = parseExpression(sourceOf(text));
    expect(expression.kind).toBe("invalid");
    expect(diagnostics).toHaveLength(1);
  },
);

describe("a lone unit", () => {
  test.each([
    ["km/s", "{km^1 s^-1}"],
    ["1/s", "{s^-1}"],
    ["1", "{}"],
    [" kg / m^3 ", "{kg^1 m^-3}"],
    ["kg/(m*s^-2)", "{kg^1 m^-1 s^2}"],
    ["furlong", "{furlong^1}"],
  ])("%s", (text, expected) => {
    const { unit, diagnostics } = parseUnit(sourceOf(text));
    expect(diagnostics).toEqual([]);
    expect(showUnit(unit)).toBe(expected);
  });

  test.each([
    ["", "expected a unit, found the end of the line"],
    ["Pa s", "expected `*`, `/` or the end of the unit, found `s`"],
    ["1000*m", "expected a unit, found `1000`"],
    ["m^0.5", "a unit cannot have the power `0.5`"],
    ["m^-100", "a unit cannot have the power `-100`"],
  ])("rejects %j", (text, message) => {
    const { unit, diagnostics } = parseUnit(sourceOf(text));
    expect(unit).toBeUndefined();
    expect(diagnostics).toMatchObject([{ message }]);
  });
});
