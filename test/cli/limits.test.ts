import { compile } from "undula";
import { check } from "undula/compiler";
import { describe, expect, test } from "vitest";
import { plane, smallModel, succeeds, useProject } from "../support/cli.js";

const { path, undula, write } = useProject();
const repeat = (count, item, joint = "\n") =>
  Array.from({ length: count }, (_, at) => item(at)).join(joint);
const errorsOf = (text) =>
  check({ path: "big.wave", text }).filter(({ severity }) => severity === "error");

const withModel = (body, operator = "div(grad(p))") =>
  smallModel({
    top: `model Big {
      param c [m/s]
      field p [Pa]
      source q [Pa/m^2]
      ${body}
      dtt(p) / c^2 = ${operator} + q
    }`,
    medium: "medium Big(c = 2 km/s)",
  });
const fields = (count) => `field ${repeat(count, (at) => `p${at}`, ", ")} [Pa]\n`;

describe("a short text that expands without measure is refused", () => {
  const inertia = `0.01 * dtt(${repeat(30, (at) => `p${at}`, " + ")})`;
  const factors = repeat(13, (at) => `(t / 1 s + (k + ${at}) * x / 1 km)`, " * ");
  test.for([
    [
      "nested derivatives",
      withModel("", `${"diff(".repeat(40)}p${", x) * 1 m".repeat(40)} / 1 m^2`),
      /nest at most/,
    ],
    [
      "a huge filter",
      withModel("", "div(grad(p)) * ((1 + iw * 1 ms) / (1 + iw * 2 ms))^1000000"),
      /at most \d+ poles/,
    ],
    [
      "a thousand filters",
      withModel(
        `let a0 = p\n${repeat(999, (at) => `let a${at + 1} = a${at} + p / (1 + iw * ${at + 1} ms)`)}`,
        "div(grad(p)) - a999 / 1 km^2",
      ),
      /expands to more/,
    ],
    [
      "a dense mass matrix",
      withModel(
        fields(30) + repeat(30, (at) => `(dtt(p${at}) + ${inertia}) / c^2 = div(grad(p${at}))`),
      ),
      /expands to more/,
    ],
    [
      "products of sums in a source",
      smallModel({ shot: `for k in 1..100 { shot { q = 1 Pa/m^2 * ${factors} } }` }),
      /expands to more/,
    ],
    [
      "thousands of records",
      smallModel({ record: repeat(2000, (at) => `record r${at} = p at [400 m]`), minimize: "" }),
      /at most 100 records/,
    ],
    [
      "a million receivers in a plane",
      smallModel({ ...plane, record: "record trace = p at line((0, 0), (9 m, 9 m), 1e6)" }),
      /in 2-D the most is/,
    ],
  ])("%s", ([, text, cause]) => {
    expect(errorsOf(text).map(({ message }) => message)).toEqual([expect.stringMatching(cause)]);
  });
});

test("thousands of faulty equations give a bounded list", () => {
  const errors = errorsOf(withModel(repeat(1000, (at) => `dtt(p) = p * ${at + 1} s^-2`)));
  expect(errors.length).toBe(200);
});

test("a large survey is accepted, also after a refusal", () => {
  const shot =
    "for xs in linspace(0 m, 600 m, 10000) { shot { q = 1 Pa/m * ricker(15 Hz) * delta(xs) } }";
  expect(errorsOf(smallModel({ shot }))).toEqual([]);
});

test("a long line of receivers keeps its order", async () => {
  const record = "record trace = p at line(600 m, 0 m, 6001)\nrecord one = p at [455.3 m]";
  const model = compile(path(write("many.wave", smallModel({ record }))));
  const { trace, one } = (await model.forward({ backend: "js", precision: "f64" })).records;
  const samples = one.data.length;
  expect(Math.max(...one.data)).toBeGreaterThan(1);
  one.data.forEach((value, at) => expect(trace.data[1447 * samples + at]).toBeCloseTo(value, 9));
});

test("explain names the parts of a formula that doubles at every line", async () => {
  const lets = repeat(60, (at) => `let a${at + 1} = sin(a${at}) * cos(a${at}) + 1`);
  const text = withModel(`let a0 = c / 2 km/s\n${lets}`, "a60 * div(grad(p))");
  const { stdout } = await succeeds(undula("explain", write("doubling.wave", text)));
  expect(stdout.length).toBeLessThan(20_000);
});
