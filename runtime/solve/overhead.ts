/** What a process holds beside its plan. The constants were measured with Node 20 on Linux. */
import { sizeOf } from "../arrays/ndarray.js";
import { recipes } from "../arrays/recipes.js";
import type { Value } from "../arrays/values.js";
import { shapeOfArray } from "../grid.js";
import type { AdjointProgram } from "../simulation.js";
import { widthOf } from "./footprint.js";
import type { Plan } from "./options.js";
import type { Setting } from "./planning.js";
import { mirrorBytes } from "./sizes.js";
import { mostReceivers } from "./survey.js";

const bytesOf = {
  node: { native: 74e6, js: 82e6, webgpu: 190e6 },
  mesher: 20e6,
  /** Its links, its tables and the heap that made them. */
  meshNode: 110,
  /** The most that the collector leaves lying, of the set-up's arrays and of earlier shots' traces. */
  oldSetUp: 20e6,
  oldTraces: 80e6,
};

/** The arrays that one shot's traces pass through, on the way to the misfit and back. */
const copiesOf = { steps: 3, samples: 5 };

const total = (sizes: readonly number[]): number => sizes.reduce((a, b) => a + b, 0);

/** A stream takes no memory until it is read whole. */
function heldBytes(values: readonly Value[]): number {
  const arrays = [...new Set(values)].filter((value) => typeof value === "object");
  return 8 * total(arrays.map((one) => (recipes.has(one) ? 0 : sizeOf(one.shape))));
}

function traceBytes(
  { shots }: Setting,
  { simulation }: AdjointProgram,
  plan: Plan,
): { kept: number; passing: number } {
  const count = (per: "channels" | "components"): number =>
    total(simulation.records.map((one) => one[per].length * mostReceivers(shots, one)));
  const sampled = 8 * count("components") * plan.samples;
  const perShot = copiesOf.samples * sampled + copiesOf.steps * 8 * count("channels") * plan.steps;
  return {
    // The records, and the observed traces with their checked copy.
    kept: 3 * plan.shots * sampled,
    passing: Math.min(plan.shots * perShot, plan.concurrentShots * perShot + bytesOf.oldTraces),
  };
}

/** The peak falls either on the shots or on the pull-back, by when the wavefields are freed. */
export function overheadOf(setting: Setting, program: AdjointProgram, plan: Plan): number {
  const { backend, domain, inputs, shared } = setting;
  const { code, sums } = program.kernels;
  const traces = traceBytes(setting, program, plan);
  const pullBack = 8 * plan.points * program.setUpArrays;
  const held = total([
    bytesOf.node[backend.name],
    domain.links ? bytesOf.mesher + bytesOf.meshNode * plan.points : 0,
    heldBytes([...inputs.values(), ...shared.values()]),
    widthOf(setting) * code.layout.poolSizes.coefficients,
    8 * total(sums.map((array) => sizeOf(shapeOfArray(array)))),
    Math.min(bytesOf.oldSetUp, pullBack),
    traces.kept,
    mirrorBytes(setting.mirrors, plan.steps, widthOf(setting)),
  ]);
  return Math.round(held + Math.max(traces.passing, pullBack - plan.bytes));
}
