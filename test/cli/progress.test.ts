import { Writable } from "node:stream";
import { expect, test } from "vitest";
import { Progress } from "../../cli/progress.js";

/** What a run at an even pace writes. */
function outputOf(seconds: number, isTTY: boolean) {
  let [text, time] = ["", 0];
  const write = (chunk, _, next) => ((text += chunk), next());
  const progress = new Progress(Object.assign(new Writable({ write }), { isTTY }), () => time);
  for (let update = 0; update <= 1000; update++) {
    time = (update * seconds) / 1000;
    progress.update(update / 1000);
  }
  progress.clear();
  return text;
}

test("a quick run reports nothing", () => {
  expect([outputOf(9, false), outputOf(0.4, true)]).toEqual(["", ""]);
});

test("a log gets plain lines with the time left, and few of them", () => {
  expect(outputOf(25, false)).toBe(
    "progress 40%, 10 s gone, 15 s left\nprogress 80%, 20 s gone, 5 s left\n",
  );
  const lines = outputOf(36_000, false).split("\n");
  expect(lines[0]).toBe("progress 0%, 36 s gone, 9 h 59 min left");
  expect(lines.length).toBeLessThan(40);
});

test("a terminal gets a bar, which is wiped at the end", () => {
  const text = outputOf(10, true);
  expect(text).toMatch(/\[=+-+\] 5%, 1 s gone, 9 s left/);
  expect(text).not.toContain("\n");
  // No mode of the terminal changes, so an interrupt leaves none behind.
  expect(text).not.toContain("\u001b[?");
  expect(text.endsWith("\u001b[2K")).toBe(true);
});
