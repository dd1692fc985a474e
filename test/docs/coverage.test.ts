import ts from "typescript";
import { expect, test } from "vitest";
import { builtins } from "../../compiler/check/builtins/index.js";
import { limits as expansionLimits } from "../../compiler/check/limits.js";
import { stages } from "../../compiler/explain/stages.js";
import { limits as textLimits } from "../../grammar/limits.js";
import { filesIn, matches, read, withoutBlocks } from "./support.js";

const sources = ["grammar", "compiler", "runtime", "cli"].flatMap((part) => filesIn(part, ".ts"));
const library = filesIn("library", ".wave").map(read).join("\n");

/** Those of the names that start no `code span` of the page. */
function unmentioned(page, names) {
  expect(names.length).toBeGreaterThan(0);
  const spans = matches(withoutBlocks(read(page)), /`([^`]+)`/g);
  const mentioned = new Set(spans.map((span) => span.replace(/^undula /, "").split(/[ (]/)[0]));
  const methods = matches(spans.join("\n"), /^method (\w+)/gm);
  return names.filter((name) => !mentioned.has(name) && !methods.includes(name));
}

test("language.md has every built-in", () => {
  expect(unmentioned("docs/language.md", [...builtins.keys()])).toEqual([]);
});

test("language.md has every limit of the parser and the checker", () => {
  const numbers = matches(read("docs/language.md").split("\n## Limits")[1], /(\d+(?:,\d{3})*)/g);
  const limits = [...Object.entries(textLimits), ...Object.entries(expansionLimits)];
  expect(limits.filter(([, size]) => !numbers.includes(size.toLocaleString("en")))).toEqual([]);
});

test("library.md has every model and constant", () => {
  const names = matches(library, /^(?:model|const) (\w+)/gm);
  expect(unmentioned("docs/library.md", names)).toEqual([]);
});

test("library.md has every function with its present signature", () => {
  const signatures = matches(library, /^(?:fn|stretch|rheology|misfit) ([^{]+) \{/gm);
  const page = read("docs/library.md");
  expect(signatures).toContain("l2(syn, obs)");
  expect(signatures.filter((each) => !page.includes(`\`${each.replace(/\s+/g, " ")}\``))).toEqual(
    [],
  );
});

test("command-line.md has every command, flag, stage and variable", () => {
  const program = read("cli/main.ts") + read("cli/flags.ts");
  const lists = [
    matches(program, /\b(?:command|solving|differentiating)\(\s*"(\w+)"/g),
    matches(program, /"(--[a-z-]+)/g),
    stages,
    matches(sources.map(read).join("\n"), /process\.env\.((?!PATH)[A-Z_]+)/g),
  ];
  expect(lists.flatMap((names) => unmentioned("docs/command-line.md", names))).toEqual([]);
});

const reporters = /(^|\.)(fail|error|warn|overrun|refuse|fault|Refusal|UndulaError|MeshFault)$/;

/** Strings that open the arguments of a reporting call, or that are given to a `code`. */
function codesIn(path) {
  const file = ts.createSourceFile(path, read(path), ts.ScriptTarget.Latest);
  const codes = [];
  const collect = (node) => {
    if (ts.isStringLiteral(node) && /^[a-z-]+$/.test(node.text)) codes.push(node.text);
    if (ts.isConditionalExpression(node)) [node.whenTrue, node.whenFalse].forEach(collect);
  };
  const visit = (node) => {
    if (ts.isCallOrNewExpression(node) && reporters.test(node.expression.getText(file))) {
      node.arguments?.slice(0, 1).forEach(collect);
    }
    if (node.initializer && node.name?.getText(file) === "code") collect(node.initializer);
    ts.forEachChild(node, visit);
  };
  visit(file);
  return codes;
}

/** The source puts these together from parts. */
const composedCodes = [
  "unknown-param",
  "unknown-source",
  "dead-observed-trace",
  "dead-simulated-trace",
];

test("diagnostics.md lists exactly the codes in the source, once each", () => {
  const ofLibrary = matches(library, /"([a-z]+(?:-[a-z]+)+)"/g);
  const codes = new Set([...sources.flatMap(codesIn), ...ofLibrary, ...composedCodes]);
  const listed = matches(read("docs/diagnostics.md"), /^\| `([a-z-]+)`/gm);
  expect(listed.toSorted()).toEqual([...codes].sort());
});
