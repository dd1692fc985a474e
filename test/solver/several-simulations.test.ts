import { expect, test } from "vitest";
import { analyze } from "../../compiler/analyze.js";
import { stencilIn } from "../../compiler/ir/step.js";
import { postOrder } from "../../compiler/ir/walk.js";

const line = (name: string, length: number, width: number, order: number) => `simulation ${name} {
  medium Acoustic(c = 2 km/s)
  domain x = 0 m .. ${length} m
  method fd(spacing = 20 m, order = ${order})
  time 1 s
  boundary all = pml(classical(), width = ${width} m)
  shot { q = 1 Pa/m * ricker(10 Hz) * delta(200 m) }
  record trace = p at [300 m]
}\n`;

function stencilsOfLast(text: string) {
  const { step } = analyze({ path: "test.wave", text }).simulations.at(-1);
  return postOrder(step.states.map(({ next }) => next)).flatMap((node) => stencilIn(node) ?? []);
}

test.each([
  ["size", line("first", 1000, 100, 4)],
  ["layers", line("first", 400, 200, 4)],
  ["order", line("first", 600, 100, 8)],
])("a simulation does not get the stencils of an earlier one of another %s", (_, earlier) => {
  const own = line("second", 600, 100, 4);
  const alone = stencilsOfLast(own);
  expect(alone.length).toBeGreaterThan(0);
  expect(stencilsOfLast(earlier + own)).toEqual(alone);
});
