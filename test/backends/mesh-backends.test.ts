import { describe, expect, test, vi } from "vitest";
import { add, mul } from "../../compiler/ir/expr.js";
import { assemble, contract, localize, weigh } from "../../compiler/ir/step.js";
import type { Backend } from "../../runtime/backends/backend.js";
import { openJsBackend } from "../../runtime/backends/js.js";
import { findCompiler, openNativeBackend } from "../../runtime/backends/native.js";
import { findProgram } from "../../runtime/backends/toolchain-identity.js";
import { openWebGpuBackend } from "../../runtime/backends/webgpu.js";
import { assemblies, type Assembly } from "../../runtime/mesh/layout.js";
import { hostileNames, worstError, type Outcome } from "../support/kernel-programs.js";
import { webgpuAvailable } from "../support/swiftshader.js";
import { tolerance, useTemporaryFolder } from "./cpu-harness.js";
import { MeshTrial, sweepsOf } from "./mesh-harness.js";
import { StepSketch } from "./mesh-sketch.js";
import { coupledSketch, elasticSketch, randomSketch } from "./mesh-steps.js";

useTemporaryFolder();

/** Arrays, spaces and values that are named like the generated code's own, or worse. */
function hostileSketch(): StepSketch {
  const sketch = new StepSketch();
  const nodes = sketch.nodes(hostileNames[0], 70);
  const cells = sketch.cells(hostileNames[1], [3], [18]);
  const link = sketch.link(nodes, cells);
  const own = "locals tables batch start count point here node args launch contract__0 counts";
  let total = localize(link, sketch.state("first", nodes));
  for (const name of [...hostileNames, ...own.split(" ")]) {
    total = add(mul(0.5, total), sketch.coefficient(name, cells));
    sketch.labels.set(total, name);
  }
  const force = assemble(link, weigh(cells, contract(cells, 0, total)));
  sketch.sample(nodes, sketch.advance(nodes, sketch.state("first", nodes), force));
  return sketch;
}

const sketches = {
  coupled: coupledSketch,
  line: () => elasticSketch([6], [[20, 3], [1]], { memories: 1 }),
  "3-D degree 8": () => elasticSketch([9, 9, 9], [[2, 1]]),
  "unequal axes": () => elasticSketch([3, 2, 4], [[17, 2]], { scalar: true }),
  hostile: hostileSketch,
  random: () => randomSketch(41),
};

type Kind = Parameters<typeof sweepsOf>[1];
const trials = new Map<string, MeshTrial>();

function trialOf(name: keyof typeof sketches, assembly: Assembly, kind: Kind): MeshTrial {
  const key = [name, assembly, kind].join();
  if (!trials.has(key))
    trials.set(key, new MeshTrial(sweepsOf(sketches[name]().finish(assembly), kind)));
  return trials.get(key) as MeshTrial;
}

async function expectMatch(trial: MeshTrial, backend: Backend, options = {}) {
  const outcome = await trial.outcomeOn(backend, options);
  expect(worstError(outcome, trial.reference())).toBeLessThan(tolerance[backend.precision]);
  return outcome;
}

describe("js matches the interpreter", () => {
  test.for(Array.from({ length: 10 }, (_, n) => n + 1))("on random step %i", async (seed) => {
    const step = randomSketch(seed, 10 + 6 * seed).finish(assemblies[seed % 2]);
    const trial = new MeshTrial(sweepsOf(step, seed % 3 === 0 ? "hessian" : "adjoint"), seed);
    // Inputs are of size 1, and some random terms cancel, which leaves an array of rounding errors.
    const withOnes = (outcome: Outcome): Outcome =>
      new Map([...outcome].map(([name, values]) => [name, [1, ...values]]));
    const outcome = await trial.outcomeOn(openJsBackend("f64"));
    expect(worstError(withOnes(outcome), withOnes(trial.reference()))).toBeLessThan(tolerance.f64);
  });

  test.for([
    ["coupled", "colours", "hessian", "f64"],
    ["coupled", "gather", "adjoint", "f32"],
    ["line", "gather", "hessian", "f64"],
    ["3-D degree 8", "colours", "forward", "f64"],
    ["hostile", "colours", "forward", "f64"],
  ] as const)("on %s, by %s, %s in %s", async ([name, assembly, kind, precision]) => {
    await expectMatch(trialOf(name, assembly, kind), openJsBackend(precision));
  });
});

describe("native matches the interpreter", () => {
  test.for([
    ["coupled", "colours", "hessian", "f64"],
    ["coupled", "gather", "adjoint", "f32"],
    ["line", "gather", "hessian", "f64"],
    ["3-D degree 8", "colours", "forward", "f32"],
    ["hostile", "colours", "forward", "f64"],
    ["random", "gather", "adjoint", "f64"],
  ] as const)(
    "on %s, by %s, %s in %s, alike on any threads",
    async ([name, assembly, kind, precision], { skip }) => {
      skip(!(await findCompiler()), "no C compiler");
      const [trial, backend] = [trialOf(name, assembly, kind), await openNativeBackend(precision)];
      const single = await expectMatch(trial, backend);
      expect(worstError(await trial.outcomeOn(backend, { threads: 2 }), single)).toBe(0);
    },
  );

  test.for(["gcc -mno-avx512f", "clang -mno-avx"])(
    "with narrow vectors and no warning from %s",
    async (line, { skip }) => {
      skip(process.arch !== "x64" || !findProgram(line.split(" ")[0]), "no such compiler");
      vi.stubEnv("CC", `${line} -Wall -Wextra -Werror`);
      const backend = await openNativeBackend("f64");
      expect(backend.description).toContain(line.split(" ")[0]);
      await expectMatch(trialOf("unequal axes", "colours", "adjoint"), backend);
    },
  );
});

describe.skipIf(!webgpuAvailable)("WebGPU matches the interpreter", () => {
  test.for([
    ["coupled", "colours", "adjoint"],
    ["line", "gather", "hessian"],
    ["3-D degree 8", "colours", "forward"],
    ["hostile", "gather", "forward"],
    ["random", "gather", "adjoint"],
  ] as const)("on %s, by %s, %s, alike on any workgroups", async ([name, assembly, kind]) => {
    const [trial, backend] = [trialOf(name, assembly, kind), await openWebGpuBackend()];
    expect(trial.lowered.program.spill !== undefined).toBe(name === "3-D degree 8");
    const many = await expectMatch(trial, backend);
    expect(worstError(await trial.outcomeOn(backend, { mostWorkgroups: 1 }), many)).toBe(0);
  });
});
