import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { oneSidedClosure } from "../../compiler/discretize/fd/closure.js";
import { staggeredWeights } from "../../compiler/discretize/fd/weights.js";

const SIZE = 36;
const indices = Array.from({ length: SIZE }, (_, index) => index);
const matrix = (entry) =>
  new Matrix(indices.map((row) => indices.map((column) => entry(row, column))));

/** The operators on the first SIZE points; the field is zero beyond them. */
function assemble(order) {
  const closure = oneSidedClosure(order);
  const taylor = staggeredWeights(order);
  const interior = (distance) => Math.sign(distance) * (taylor[Math.abs(distance) - 0.5] ?? 0);
  const operator = (rows, shift) =>
    matrix((row, column) =>
      row < rows.length ? (rows[row][column] ?? 0) : interior(column - row + shift),
    );
  const toHalf = operator(closure.toHalf, -0.5);
  const toNode = operator(closure.toNode, 0.5);
  const nodeWeight = (i) => closure.nodeWeights[i] ?? 1;
  const halfWeight = (j) => closure.halfWeights[j] ?? 1;
  // In these variables both norms are the identity.
  const scaledToHalf = matrix(
    (j, i) => toHalf.get(j, i) * Math.sqrt(halfWeight(j) / nodeWeight(i)),
  );
  const scaledToNode = matrix(
    (i, j) => toNode.get(i, j) * Math.sqrt(nodeWeight(i) / halfWeight(j)),
  );
  return {
    closure,
    toHalf,
    toNode,
    boundaryTerm: matrix(
      (j, i) => -halfWeight(j) * toHalf.get(j, i) - nodeWeight(i) * toNode.get(i, j),
    ),
    free: [scaledToHalf, scaledToNode],
    rigid: [scaledToNode, scaledToHalf].map((derivative) => derivative.transpose().neg()),
    interiorRadius: 2 * taylor.reduce((total, value) => total + Math.abs(value), 0),
  };
}

/**
 * The angular frequencies, in rising order, of a half space with vs = 1 at the horizontal
 * wavenumber k, where u_x is a sine on the nodes and u_z a cosine on the half points.
 */
function frequencies([toHalf, toNode], k, vp, entrywise = (value) => value) {
  const strain = (left, right) =>
    new Matrix(indices.map((row) => [...left.getRow(row), ...right.getRow(row)].map(entrywise)));
  const zero = Matrix.zeros(SIZE, SIZE);
  const xx = strain(Matrix.eye(SIZE).mul(k), zero);
  const zz = strain(zero, toNode);
  const xz = strain(toHalf, Matrix.eye(SIZE).mul(-k));
  const energy = (a, modulus) => a.transpose().mmul(a).mul(modulus);
  const stiffness = energy(Matrix.add(xx, zz), vp ** 2 - 2)
    .add(energy(xx, 2))
    .add(energy(zz, 2))
    .add(energy(xz, 1));
  return new EigenvalueDecomposition(stiffness, { assumeSymmetric: true }).realEigenvalues.map(
    Math.sqrt,
  );
}

function rayleighSpeed(vp) {
  let [low, high] = [0.5, 1];
  for (let halving = 0; halving < 50; halving++) {
    const c = (low + high) / 2;
    if ((2 - c * c) ** 2 < 4 * Math.sqrt((1 - c * c) * (1 - (c / vp) ** 2))) low = c;
    else high = c;
  }
  return low;
}

describe.each([2, 4, 6, 8, 10, 12, 14, 16])("the closure of order %i", (order) => {
  const { closure, toHalf, toNode, boundaryTerm, free, rigid, interiorRadius } = assemble(order);
  const apply = (row, first, degree) =>
    row.reduce((total, weight, index) => total + weight * (index + first) ** degree, 0);

  test("has positive norms and few, short rows", () => {
    expect(Math.min(...closure.nodeWeights, ...closure.halfWeights)).toBeGreaterThan(0.25);
    for (const rows of [closure.toHalf, closure.toNode]) {
      expect(rows.length).toBeLessThanOrEqual(8);
      for (const row of rows) expect(row.length).toBeLessThanOrEqual(16);
    }
  });

  test("differentiates quadratics exactly, up to and beyond its last row", () => {
    for (const degree of [0, 1, 2]) {
      const slope = (x) => (degree === 0 ? 0 : degree * x ** (degree - 1));
      for (const row of indices.slice(0, 20)) {
        expect(apply(toHalf.getRow(row), 0, degree)).toBeCloseTo(slope(row + 0.5), 11);
        expect(apply(toNode.getRow(row), 0.5, degree)).toBeCloseTo(slope(row), 11);
      }
    }
  });

  test("sums by parts, leaving node 0 times an extrapolation to the boundary", () => {
    expect(
      boundaryTerm
        .subMatrix(0, SIZE - 1, 1, SIZE - 1)
        .abs()
        .max(),
    ).toBeLessThan(1e-14);
    for (const degree of order === 2 ? [0, 1] : [0, 1, 2]) {
      expect(apply(boundaryTerm.getColumn(0), 0.5, degree)).toBeCloseTo(degree === 0 ? 1 : 0, 11);
    }
  });

  test("keeps most of the interior's stable step in 2-D, also by the entrywise bound", () => {
    const [exact, entrywise] = { 2: [0.88, 0.83], 4: [0.94, 0.88] }[order] ?? [0.97, 0.91];
    const interior = 2 * Math.SQRT2 * interiorRadius;
    for (const side of [free, rigid]) {
      expect(interior / frequencies(side, interiorRadius, 2).at(-1)).toBeGreaterThan(exact);
      expect(interior / frequencies(side, interiorRadius, 2, Math.abs).at(-1)).toBeGreaterThan(
        entrywise,
      );
    }
  });

  test.each([Math.sqrt(3), 8])("carries Rayleigh waves at their speed for vp/vs = %d", (vp) => {
    const tolerances = order === 2 ? { 6: 0.012, 10: 0.005 } : { 6: 0.006, 10: 0.0008 };
    for (const points of [6, 10]) {
      const k = (2 * Math.PI) / points;
      const speed = frequencies(free, k, vp)[0] / k;
      expect(Math.abs(speed / rayleighSpeed(vp) - 1)).toBeLessThan(tolerances[points]);
    }
  });

  test("has no slow mode besides the Rayleigh wave, up to the shortest wavelength", () => {
    for (const vp of [Math.sqrt(3), 8]) {
      for (const k of [0.5, 1.5, interiorRadius]) {
        const [first, second] = frequencies(free, k, vp);
        expect(first / k).toBeGreaterThan(0.99 * rayleighSpeed(vp));
        expect(second / k).toBeGreaterThan(0.999);
        expect(frequencies(rigid, k, vp)[0] / k).toBeGreaterThan(0.999);
      }
    }
  });
});
