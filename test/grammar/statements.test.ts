import { existsSync, readFileSync } from "node:fs";
import * as entryPoint from "chevrotain";
import { describe, expect, test } from "vitest";
import { Lexer } from "../../grammar/chevrotain.js";
import { FileParser } from "../../grammar/file-parser.js";
import { allStatementKeywords, connectives } from "../../grammar/keywords.js";
import { parse } from "../../grammar/parse.js";
import { tokenTypes } from "../../grammar/tokens.js";
import {
  declarationsOf,
  inModel,
  inSimulation,
  outline,
  sampler,
  show,
  showArgument,
  showUnit,
  sourceOf,
  textOf,
} from "./support.js";

test("the grammar passes the validation that start-up skips", () => {
  expect(() => new Lexer(tokenTypes)).not.toThrow();
  expect(() => new FileParser({ validate: true })).not.toThrow();
});

test("Chevrotain is loaded from its single file, not its slow entry point", () => {
  expect(Lexer).not.toBe(entryPoint.Lexer);
});

const contract = new URL("../../../shared/language/", import.meta.url);
test.skipIf(!existsSync(contract)).each([
  ["marmousi", "let medium domain method time boundary boundary for{shot{assignment}} record"],
  ["viscoelastic", "let medium domain method time boundary boundary shot{assignment} shot"],
])("%s.wave parses as written", (name, start) => {
  const declarations = declarationsOf(readFileSync(new URL(`${name}.wave`, contract), "utf8"));
  expect(outline(declarations.at(-1).body)).toContain(start);
});

describe("every form of statement", () => {
  const [imports, constant, taper, stretch, model, simulation, weld, meshed] =
    declarationsOf(sampler);
  const texts = (names) => names.map(({ text }) => text);
  const find = (kind) => simulation.body.filter((statement) => statement.kind === kind);

  test("declarations", () => {
    expect([texts(imports.names), imports.path]).toEqual([["helper", "other"], "./lib.wave"]);
    expect(textOf(imports.pathSpan)).toBe('"./lib.wave"');
    expect([constant.name.text, show(constant.value)]).toEqual(["f0", "10{Hz^1}"]);
    expect(textOf(constant.span)).toBe("const f0 = 10 Hz");
    expect([taper.role, stretch.role, outline(taper.body)]).toEqual([
      "fn",
      "stretch",
      "let return",
    ]);
    expect(taper.parameters).toMatchObject([{ name: { text: "a" } }, { fallback: { value: 1 } }]);
    expect(textOf(stretch.span)).toBe("stretch plain(d) { return 1 + d / iw }");
  });

  test("a model", () => {
    expect(outline(model.body)).toBe(
      "quantity quantity quantity let equation condition{let equation}",
    );
    expect(
      model.body
        .slice(0, 3)
        .map((it) => [it.role, texts(it.names), it.rank?.text, showUnit(it.unit)]),
    ).toEqual([
      ["param", ["vp", "vs"], undefined, "{m^1 s^-1}"],
      ["field", ["u"], "vector", "{m^1}"],
      ["source", ["f"], "vector", "{N^1 m^-3}"],
    ]);
  });

  test("a simulation", () => {
    expect(outline(simulation.body)).toBe(
      "let medium domain method time boundary boundary for{shot{let for{assignment}}} " +
        "record snapshot snapshot vary minimize",
    );
    expect(find("domain")[0].axes.map(showArgument)).toEqual([
      "x=(0{km^1} .. 4{km^1})",
      "z=(0{km^1} .. 2{km^1})",
    ]);
    expect(find("time")[0].args.map(showArgument)).toEqual([
      "2{s^1}",
      "step=1{ms^1}",
      "sample=4{ms^1}",
    ]);
    expect(
      find("boundary").map(({ sides }) => sides.map((it) => [it.axis.text, it.end?.text])),
    ).toEqual([
      [["x", undefined]],
      [
        ["z", "min"],
        ["z", "max"],
      ],
    ]);
    expect(find("record").map((it) => [it.name.text, show(it.value), show(it.points)])).toEqual([
      ["trace", "dt(u).z", "list<tuple<1{km^1}, depths[0]>>"],
    ]);
    expect(find("snapshot").map(({ when, times }) => [when, show(times)])).toEqual([
      ["every", "100{ms^1}"],
      ["at", "list<1{s^1}, 2{s^1}>"],
    ]);
  });

  test("an interface", () => {
    expect([weld.name.text, texts(weld.media), outline(weld.body)]).toEqual([
      "weld",
      ["a", "b"],
      "let equation",
    ]);
  });

  test("a simulation on a mesh", () => {
    const [coordinates, domain, region, map, medium, joint, boundary, record, vary] = meshed.body;
    const labels = (items) => items.map(({ text, quoted }) => (quoted ? `"${text}"` : text));
    expect(coordinates.name.text).toBe("cylindrical");
    expect([domain.axes.map(({ name }) => name.text), show(domain.file)]).toEqual([
      ["x", "z"],
      '"basin.msh"',
    ]);
    expect([region.name.text, showArgument(region.axes[1])]).toEqual([
      "deep",
      "z=((-1{km^1}) .. seabed)",
    ]);
    expect(map.axes.map(showArgument)).toEqual(["x=(2 * x)"]);
    expect([show(medium.value), labels(medium.regions)]).toEqual([
      "Solid",
      ["deep", '"Sea-floor"'],
    ]);
    expect(labels([joint.name, ...joint.media])).toEqual(["weld", "deep", '"Open-sea"']);
    expect(labels(boundary.sides.map(({ axis }) => axis))).toEqual(['"Far-side"', "x"]);
    expect([show(record.value), record.over.text]).toEqual(["energy", "deep"]);
    expect(labels(vary.names.flatMap((name) => [name.medium, name]))).toEqual([
      "deep",
      "vp",
      '"Open-sea"',
      "vs",
    ]);
  });

  test.each([
    ["CRLF", (text) => text.replaceAll("\n", "\r\n")],
    ["lone CR", (text) => text.replaceAll("\n", "\r")],
    ["non-breaking spaces", (text) => text.replaceAll(" ", "\u00a0")],
    ["no indentation", (text) => text.replace(/^ +/gm, "")],
    ["ragged indentation", (text) => text.replace(/^ */gm, (_, at) => " ".repeat(at % 7))],
    ["a comment on each line", (text) => text.replaceAll("\n", ' # } ( " ,\n\n')],
  ])("reads the same with %s", (_, change) => {
    const withoutSpans = (text) =>
      JSON.stringify(declarationsOf(text), (key, value) =>
        /span$/i.test(key) ? undefined : value,
      );
    expect(withoutSpans(change(sampler))).toBe(withoutSpans(sampler));
  });
});

describe("line ends", () => {
  test.each([
    ["const a = 1 +\n\n2", "const"],
    ["const a =\n1 ..\n2", "const"],
    ["const a = (1\n+ 2\n)", "const"],
    ["const a = [i\nfor i in b\n]", "const"],
    ["const a = 1; const b = 2;;", "const const"],
    ["model A {} model B\n{\n}", "model{} model{}"],
    ['import {\n  a,\n  b\n} from "c"', "import"],
    [inModel("param a,\nb [1/s]"), "model{quantity}"],
    [inModel("a = b\n  -c = d\n  (e) = f"), "model{equation equation equation}"],
    [inSimulation("domain x = a,\nz = b"), "simulation{domain}"],
    [inSimulation("vary a, b,\n  minimize c"), "simulation{vary minimize}"],
    [
      inSimulation("shot { a = 1; b = 2 } shot {}"),
      "simulation{shot{assignment assignment} shot{}}",
    ],
    ["", ""],
  ])("%j", (text, expected) => {
    expect(outline(declarationsOf(text))).toBe(expected);
  });
});

test.each([...allStatementKeywords, ...connectives, "from", "m", "constructor", "__proto__"])(
  "`%s` is not reserved",
  (word) => {
    const text = `
      import { a,
        W } from "a"
      const W = W
      fn W(W, a = W) { let W = W; return W }
      model W {
        param W
        field a,
          W: vector [m]
        let W = W
        W = W
        W * dtt(W) = W.W +
          W
        W(a) = f(
          W = [
            W for
            W in
            W])
        boundary W { W = 0 }
      }
      simulation W {
        time W
        for W in W { shot { W = W; for W in W { W = 1 } } }
        record W = 2 *
          W at W
        snapshot W = 2 *
          W every W
        vary W,
          W
        minimize W
      }
      interface W(W, W) { W.W = W; let W = W }
      simulation W {
        coordinates W
        domain W, W from W
        region W: W = W,
          W = W
        map W = W
        medium W in W,
          W
        interface W(W,
          W)
        record W = 2 *
          W over W
        vary W.W
      }`.replaceAll("W", word);
    expect(outline(declarationsOf(text))).toBe(
      "import const function{let return} " +
        "model{quantity quantity let equation equation equation condition{equation}} " +
        "simulation{time for{shot{assignment for{assignment}}} record snapshot vary minimize} " +
        "interface{equation let} " +
        "simulation{coordinates domain region map medium interface record vary}",
    );
  },
);

test("comments are kept, and a `#` in a string starts none", () => {
  const { module } = parse(sourceOf('# one\r\nconst a = "#" # two'));
  expect(module.comments.map(textOf)).toEqual(["# one", "# two"]);
});
