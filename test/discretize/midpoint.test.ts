import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { oneSidedClosure } from "../../compiler/discretize/fd/closure.js";
import { midpointValue } from "../../compiler/discretize/fd/stencils.js";
import { rowOf } from "../../compiler/ir/stencil.js";

const NODES = 47;
const indices = (length) => Array.from({ length }, (_, index) => index);

/** On a line with a one-sided closure at each end. */
function assemble(order, half) {
  const grid = { name: "x", size: NODES };
  const stencil = midpointValue({ axis: 0, grid, order, half, edges: ["plain", "pinned"] });
  const [rows, columns] = half ? [NODES, NODES - 1] : [NODES - 1, NODES];
  return new Matrix(
    indices(rows).map((row) =>
      indices(columns).map((column) => rowOf(stencil, row).get(column - row) ?? 0),
    ),
  );
}

const largest = (matrix) => matrix.clone().abs().max();

describe.each([2, 4, 6, 8, 10, 12, 14, 16])("midpoint interpolation of order %i", (order) => {
  const [toNode, toHalf] = [true, false].map((half) => assemble(order, half));
  const { nodeWeights, halfWeights } = oneSidedClosure(order);
  const roots = (weights, count) =>
    indices(count).map((at) => Math.sqrt(weights[Math.min(at, count - 1 - at)] ?? 1));
  const [onNodes, onHalves] = [roots(nodeWeights, NODES), roots(halfWeights, NODES - 1)];
  // In these variables both norms are the identity.
  const scaled = toNode.clone().mulColumnVector(onNodes).divRowVector(onHalves);

  test("is its own transpose in the norms of the closure, and lengthens no vector", () => {
    const back = toHalf.clone().mulColumnVector(onHalves).divRowVector(onNodes);
    expect(largest(back.transpose().sub(scaled))).toBeLessThan(1e-13);
    const gram = new EigenvalueDecomposition(scaled.transpose().mmul(scaled), {
      assumeSymmetric: true,
    });
    expect(Math.max(...gram.realEigenvalues)).toBeLessThan(1 + 1e-12);
  });

  test("has its order inside, and is exact for lines at the sides from order 4 on", () => {
    const sampled = (count, shift, degree) =>
      Matrix.columnVector(indices(count).map((at) => ((at + shift - 20) / 8) ** degree));
    for (const degree of indices(order + 1)) {
      const [nodes, halves] = [sampled(NODES, 0, degree), sampled(NODES - 1, 0.5, degree)];
      for (const error of [toNode.mmul(halves).sub(nodes), toHalf.mmul(nodes).sub(halves)]) {
        expect(Math.abs(error.get(20, 0)) < 1e-13).toBe(degree < order);
        if (degree < Math.min(2, order / 2)) expect(largest(error)).toBeLessThan(1e-12);
      }
    }
  });
});
