import { describe, expect, test } from "vitest";
import { printC } from "../../compiler/emit/c.js";
import { printWgsl } from "../../compiler/emit/wgsl.js";
import { listKernels } from "../../compiler/explain/listing.js";
import { add, apply, call, mul, variable, type Expr } from "../../compiler/ir/expr.js";
import { titleOf } from "../../compiler/ir/kernel.js";
import { assemble, contract, gather, localize } from "../../compiler/ir/step.js";
import { lowerKernels } from "../../compiler/optimize/kernels.js";
import { openJsBackend } from "../../runtime/backends/js.js";
import { spaceSize } from "../../runtime/mesh/layout.js";
import { buildTables, checkEntries } from "../../runtime/mesh/tables.js";
import { worstError } from "../support/kernel-programs.js";
import { tolerance, useTemporaryFolder } from "./cpu-harness.js";
import { MeshTrial, sweepsOf } from "./mesh-harness.js";
import { StepSketch } from "./mesh-sketch.js";
import { coupledSketch, elasticSketch } from "./mesh-steps.js";

useTemporaryFolder();

const lower = (sketch: StepSketch, kind: Parameters<typeof sweepsOf>[1] = "forward") =>
  lowerKernels(sweepsOf(sketch.finish("colours"), kind));

const updates = (sketch: StepSketch, kind: Parameters<typeof sweepsOf>[1]) =>
  lower(sketch, kind).program.sweeps.map(({ kernels }) =>
    kernels.filter((kernel) => kernel.kind === "cells").map(({ name }) => name),
  );

describe("the lowering", () => {
  const viscous = () => elasticSketch([5, 5], [[40, 33], [20]], { memories: 2 });

  test("passes once over each kind of element and the nodes, in every sweep of a Hessian", () => {
    const sketch = viscous();
    // The adjoint of a record of velocity injects into the middle of the nodes' update.
    const rate = sketch.finish("colours").states.find((each) => each.variable.name === "u.x rate");
    sketch.sample(0, rate!.next);
    for (const names of updates(sketch, "hessian")) {
      expect(names.toSorted()).toEqual(["nodes", "solid 0", "solid 1"]);
    }
  });

  test("keeps nothing of an element's size in scratch", () => {
    const sketch = viscous();
    const nodes = spaceSize(sketch.spaces[0]);
    // Two sums, and in the adjoint two accelerations.
    expect(lower(sketch, "adjoint").program.layout.poolSizes.scratch).toBeLessThan(4 * nodes + 200);
  });

  test("takes a fluid before the solid that needs its new values", () => {
    const [forward] = updates(coupledSketch(), "forward");
    expect(forward.slice(0, 4).sort()).toEqual(["layer", "rock", "seabed", "water"]);
    expect(forward.slice(4)).toEqual(["fluid nodes", "seabed", "solid nodes", "layer"]);
  });

  test("copies a state whose old and new values a sample multiplies", async () => {
    const sketch = new StepSketch();
    const nodes = sketch.nodes("nodes", 40);
    const u = sketch.state("u", nodes);
    sketch.sample(nodes, u, sketch.set(u, sketch.inject(nodes, mul(0.5, u))));
    const trial = new MeshTrial(sweepsOf(sketch.finish("colours"), "forward"));
    expect(trial.lowered.program.sweeps[0].kernels.map(titleOf)).toEqual([
      "update nodes",
      "inject u new",
      "sample trace 1",
      "update nodes",
    ]);
    const outcome = await trial.outcomeOn(openJsBackend("f64"));
    expect(worstError(outcome, trial.reference())).toBeLessThan(tolerance.f64);
  });

  test("shares routines between kinds and sweeps, and keeps labels", () => {
    const { program } = lower(viscous(), "adjoint");
    const source = printC(program);
    expect(source.match(/^ROUTINE\(update_solid/gm)).toHaveLength(3);
    expect(source).toContain("const Vector stress_xx = ");
    expect(printWgsl(program).source).toContain("let stress_xx_value = ");
    const listing = listKernels(program).join("\n");
    expect(listing).toContain("update solid 0: batches 0..2, 3..5\n    for 5 x 5 points");
    expect(listing).toMatch(/= u\.x\[link 0\][^]*contract\^T\[1\] local[^]*u\.x_sum\[link 0\] \+=/);
  });

  test("keeps to the limits of WebGPU on ten million elements of degree 8", () => {
    const { program } = lower(elasticSketch([9, 9], [[1e7]]), "hessian");
    const { source } = printWgsl(program);
    const largest = (pattern: RegExp) =>
      Math.max(...[...source.matchAll(pattern)].map(([, a, b = 1]) => Number(a) * Number(b)));
    expect(largest(/var<workgroup> \w+: array<f32, (\d+)>/g)).toBeLessThanOrEqual(4096);
    expect(largest(/@workgroup_size\((\d+)\)/g)).toBeLessThanOrEqual(256);
  });

  const faults: [string, (parts: { u: Expr; local: Expr; sketch: StepSketch }) => Expr][] = [
    ["add lies on faces, not on nodes", ({ u, local }) => add(u, local)],
    ["the new u lies on faces, not on nodes", ({ local }) => local],
    ["assemble lies on nodes, not on faces", ({ u }) => assemble(0, u)],
    ["a rule for its axis", ({ local }) => assemble(0, contract(1, 1, local))],
    ["does not declare stray", ({ u }) => mul(u, variable("coefficient", "stray"))],
    ["sqrt cannot run", ({ u }) => call("sqrt", u)],
    [
      "entries of two point sets",
      ({ u, sketch }) =>
        apply({ kind: "inject", points: sketch.pointSet(0) }, u, gather(sketch.pointSet(0), u)),
    ],
  ];
  test.for(faults)("refuses a step in which: %s", ([message, next]) => {
    const sketch = new StepSketch();
    sketch.link(sketch.nodes("nodes", 9), sketch.cells("faces", [3], [2]));
    const u = sketch.state("u", 0);
    sketch.set(u, next({ u, local: localize(0, u), sketch }));
    expect(() => lower(sketch)).toThrow(message);
  });
});

describe("the tables", () => {
  const trialBy = (assembly: "colours" | "gather") =>
    new MeshTrial(sweepsOf(elasticSketch([3], [[18, 2]]).finish(assembly), "forward"));
  const changed = (trial: MeshTrial, index: number, node: number) => [
    trial.links[0].with(index, node),
  ];

  test("refuse links that kernels could not trust", async () => {
    const trial = trialBy("colours");
    const bind = (links: Int32Array[]) => trial.bind(openJsBackend("f64"), { links });
    await expect(bind([])).rejects.toThrow("need 1 links, not 0");
    await expect(bind([trial.links[0].slice(1)])).rejects.toThrow("Int32Array of 144 nodes");
    await expect(bind(changed(trial, 5, 59))).rejects.toThrow("is 59, but must be a node below 59");
    await expect(bind(changed(trial, 5, -1))).rejects.toThrow("is -1, but must be a node");
    await expect(bind(changed(trial, 50, 0))).rejects.toThrow("must be -1");
    await expect(bind(changed(trial, 49, trial.links[0][0]))).rejects.toThrow(
      "two points in colour 0 of solid 0 share node",
    );
  });

  test("need no colours for the gathering pass", async () => {
    const trial = trialBy("gather");
    trial.links[0].fill(7, 0, 48);
    const outcome = await trial.outcomeOn(openJsBackend("f64"));
    expect(worstError(outcome, trial.reference())).toBeLessThan(tolerance.f64);
  });

  test("refuse two links through which one colour reaches one node", () => {
    const sketch = new StepSketch();
    const [nodes, ends] = [sketch.nodes("nodes", 3), sketch.cells("ends", [], [2])];
    const [left, right] = [sketch.link(nodes, ends), sketch.link(nodes, ends)];
    const u = sketch.state("u", nodes);
    sketch.set(u, add(assemble(left, localize(right, u)), assemble(right, localize(left, u))));
    const link = (...own: number[]) => Int32Array.from({ length: 16 }, (_, n) => own[n] ?? -1);
    const { mesh } = lower(sketch).program.layout;
    expect(() => buildTables(mesh, [link(0, 1), link(1, 2)])).toThrow("share node 1");
  });

  test("refuse entries that lie on no cell", () => {
    const { mesh } = lower(coupledSketch()).program.layout;
    const check = (...indices: number[]) => {
      const set = { channels: 1, channel: Int32Array.of(0), weight: Float64Array.of(1) };
      const sets = [[0, 0], indices].map((own) => ({ ...set, indices: Int32Array.from(own) }));
      return () => checkEntries(mesh!, sets);
    };
    expect(check(0, 2 * 9 * 16)).not.toThrow();
    expect(check(0, 2 * 9 * 16 + 1)).toThrow("entry 0 of point set 1 is not a point of rock");
    expect(check(1, 0)).toThrow("not a point of rock");
  });
});
