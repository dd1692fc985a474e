import { describe, expect, test } from "vitest";
import { addNamed, mapNamed } from "../../runtime/arrays/named.js";
import { zeros } from "../../runtime/arrays/ndarray.js";
import { latticeOf } from "../../runtime/optimize/lattice.js";
import { chain, linearMap, pointwiseMap, weighting } from "../../runtime/optimize/maps.js";
import { absolute, penaltyProblem, quadratic } from "../../runtime/optimize/penalties.js";
import { through, weightedSum } from "../../runtime/optimize/problem.js";
import { diffusionSmoother, gaussianSmoother } from "../../runtime/optimize/smoothing.js";
import { dot } from "../../runtime/optimize/vectors.js";
import { inner, noise } from "./support.js";

const box = (...sizes) => sizes.map((max) => ({ min: 0, max }));
const everywhere = (lattice, sigma) =>
  sigma.map((width) => new Float64Array(lattice.size).fill(width));
const smoothers = {
  gaussian: gaussianSmoother,
  diffusion: (lattice, sigma) => diffusionSmoother(lattice, everywhere(lattice, sigma)),
};

describe.each(Object.entries(smoothers))("smoothing by %s", (name, smootherOf) => {
  // The widths of Du et al., Cube2sph-GPU.
  test("adds the variances of 50 km and 8 km to a bump, and keeps its integral", () => {
    const lattice = latticeOf(box(800e3, 160e3), [81, 65]);
    const bump = zeros(lattice.shape);
    const gapsAt = (at) => lattice.positionOf(at).map((value, axis) => value - [400e3, 80e3][axis]);
    bump.data.forEach((_, at) => {
      const [x, z] = gapsAt(at);
      bump.data[at] = Math.exp(-((x / 15e3) ** 2) - (z / 4e3) ** 2);
    });
    const moment = ({ data }, of) =>
      data.reduce((sum, value, at) => sum + value * lattice.cells[at] * of(gapsAt(at)), 0);
    const sigma = [50e3, 8e3];
    // As an inversion does: half of it, transposed on a gradient, and then half again.
    const half = smootherOf(
      lattice,
      sigma.map((width) => width / Math.SQRT2),
    );
    const weighted = ({ shape, data }, power) => ({
      shape,
      data: data.map((value, at) => value * lattice.cells[at] ** power),
    });
    const smooth = half.pushforward(weighted(half.pullback(weighted(bump, 1)), -1));
    const mass = moment(bump, () => 1);
    const errors = sigma.map((width, axis) => {
      const [before, after] = [bump, smooth].map((own) => moment(own, (gap) => gap[axis] ** 2));
      return Math.abs((after - before) / mass / width ** 2 - 1);
    });
    const loss = Math.abs(moment(smooth, () => 1) / mass - 1);
    if (process.env.FIGURES) console.log(name, { errors, loss });
    expect(Math.max(...errors)).toBeLessThan(0.02);
    expect(loss).toBeLessThan(1e-10);
  });

  test.each([
    [[9], [0.3]],
    [
      [7, 2],
      [0.2, 3],
    ],
    [
      [4, 1, 6],
      [0.5, 1, 0.1],
    ],
  ])("keeps constants and integrals up to the edges of %j, and has a transpose", (shape, sigma) => {
    const lattice = latticeOf(box(...shape.map(() => 1)), shape);
    const { pushforward, pullback } = smootherOf(lattice, sigma);
    const { u, v, one } = noise({ u: [2, ...shape], v: [2, ...shape], one: shape }, 3);
    expect(dot(pushforward(u).data, v.data)).toBeCloseTo(dot(u.data, pullback(v).data), 12);
    expect(dot(pushforward(one).data, lattice.cells)).toBeCloseTo(dot(one.data, lattice.cells), 12);
    one.data.fill(1);
    pushforward(one).data.forEach((value) => expect(value).toBeCloseTo(1, 12));
  });
});

test("nothing diffuses through a sample that is closed", () => {
  const lattice = latticeOf(box(1), [9]);
  const { pushforward } = diffusionSmoother(lattice, everywhere(lattice, [0.5]), (at) => at !== 4);
  const { data } = pushforward({ shape: [9], data: new Float64Array(9).with(2, 1) });
  expect([...data].map(Math.sign)).toEqual([1, 1, 1, 1, 0, 0, 0, 0, 0]);
});

describe("penalties", () => {
  const lattice = latticeOf(box(4, 3), [9, 5]);
  const term = (profile, lengths?, name = "a") =>
    penaltyProblem({ name, lattice, profile, lengths, reference: [1], size: 2 });

  test("have their closed forms on a ramp", async () => {
    const ramp = mapNamed(
      { a: zeros([9, 5]) },
      (_, __, at) => 1 + dot(lattice.positionOf(at), [6, 4]),
    );
    const valueOf = async (problem, point = ramp) => (await problem.evaluate(point)).value;
    expect(await valueOf(term(quadratic, [1, 2]))).toBeCloseTo(25 / 2, 12);
    expect(await valueOf(term(absolute(1e-9), [1, 2]))).toBeCloseTo(5, 8);
    expect(
      await valueOf(
        term(quadratic),
        mapNamed(ramp, () => 7),
      ),
    ).toBeCloseTo(9 / 2, 12);
  });

  test("behind a chain of maps have the derivatives of central differences", async () => {
    const shapes = { a: [2, 9, 5], b: [9, 5] };
    const grow = { value: Math.exp, slope: Math.exp, bend: Math.exp };
    const wave = { value: Math.sin, slope: Math.cos, bend: (value) => -Math.sin(value) };
    const map = chain(
      pointwiseMap("a", wave),
      linearMap("a", gaussianSmoother(lattice, [0.3, 0.5])),
      weighting("b", noise({ b: [9, 5] }, 9).b.data),
      pointwiseMap("a", grow),
    );
    const sum = weightedSum([
      [2, term(absolute(0.1), [1, 2])],
      [3, term(quadratic)],
      [0.5, term(quadratic, [0.5, 1], "b")],
    ]);
    const problem = through(map, sum);
    const [point, u, v] = [1, 2, 3].map((seed) => noise(shapes, seed));
    const [ahead, behind] = await Promise.all(
      [1e-5, -1e-5].map((step) => problem.evaluate(addNamed(point, u, step))),
    );
    const { gradient } = await problem.evaluate(point);
    expect((ahead.value - behind.value) / 2e-5 / inner(gradient, u)).toBeCloseTo(1, 7);
    const { product } = await problem.product(point, u, false);
    const change = inner(addNamed(ahead.gradient, behind.gradient, -1), v) / 2e-5;
    expect(change / inner(product, v)).toBeCloseTo(1, 6);
    const [uu, vv] = await Promise.all([u, v].map((own) => problem.product(point, own, true)));
    expect(inner(uu.product, v) / inner(vv.product, u)).toBeCloseTo(1, 12);
    expect(inner(uu.product, u)).toBeGreaterThan(0);
  });
});
