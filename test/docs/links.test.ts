import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { matches, pages, read, root, withoutBlocks } from "./support.js";

/** As GitHub makes them from the headings. */
const anchorsOf = (page) =>
  matches(withoutBlocks(read(page)), /^#+ (.*)/gm).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );

function resolves(page, link) {
  const [path, anchor] = link.split("#");
  const target = path === "" ? page : join(dirname(page), path);
  if (!existsSync(join(root, target))) return false;
  return anchor === undefined || anchorsOf(target).includes(anchor);
}

test.each(pages)("the relative links in %s resolve", (page) => {
  const links = matches(withoutBlocks(read(page)), /\]\((?!\w+:)([^)\s]+)\)/g);
  expect(links.filter((link) => !resolves(page, link))).toEqual([]);
});
