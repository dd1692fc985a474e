import { expect, test } from "vitest";
import { check, renderDiagnostics } from "../../compiler/index.js";
import { filesIn, matches, pages, read } from "./support.js";

const diagnose = (path, text) => renderDiagnostics(check({ path, text }), "text");

// A block that is not a whole file is fenced as "wave fragment".
const blocksOf = (page) => matches(read(page), /^```wave\n([^]*?)^```/gm);

test.each(pages)("the programs in %s have no diagnostic", (page) => {
  expect(
    blocksOf(page)
      .map((text) => diagnose(page, text))
      .join(""),
  ).toBe("");
});

test("the tutorial's program is found, and a fault in it would be", () => {
  const [program] = blocksOf("docs/tutorial.md");
  expect(diagnose("shear.wave", program.replace("8 Hz", "8 m"))).toContain("unit-mismatch");
});

test.each(filesIn("examples", ".wave"))("%s has no diagnostic", (path) => {
  expect(diagnose(path, read(path))).toBe("");
});
