/** Seeded programs that obey the kernel contract and otherwise do anything. */
import type { Kernel } from "../../compiler/ir/kernel.js";
import { lanes } from "../../runtime/kernels.js";
import type { Box, GridArray } from "../../runtime/kernels.js";
import { add, at, div, ExampleBuilder, grid, gridCase, inject } from "../support/kernel-builder.js";
import { mul, neg, pointsOf, sample, seededRandom } from "../support/kernel-builder.js";
import { series, sub, weight, wrap } from "../support/kernel-builder.js";
import type { Example, Term } from "../support/kernel-builder.js";

export function randomExample(seed: number, rank: number, sweepCount: number): Example {
  const random = seededRandom(seed);
  const between = (low: number, high: number) => low + Math.floor(random() * (high - low + 1));
  const pick = <Item>(items: readonly Item[]) => items[between(0, items.length - 1)];

  const shape = [[], [between(30, 45)], [between(24, 30), between(2, 3)]][rank - 1];
  shape.push(rank === 1 ? between(40, 90) : between(17, 22));
  const builder = new ExampleBuilder(shape);
  const { whole } = builder;
  const axes = [...shape.keys()];
  const cuts = axes.map((a) => (a === rank - 1 ? lanes : between(1, shape[a] - 1)));
  const boxes = [...pointsOf({ low: whole.low, high: axes.map(() => 2) })].map((half) => ({
    low: half.map((h, a) => h * cuts[a]),
    high: half.map((h, a) => (h ? shape[a] : cuts[a])),
  }));

  const pools = ["state", "state", "state", "scratch", "adjoint", "tape"] as const;
  const fields = pools.map((pool, n) => builder.array(`field ${n}`, pool));
  const partial = [0, 1].map(() => builder.array("memory", "state", pick(boxes)));
  const periodic = builder.array("periodic", "state");
  // The same memory as the first field, under another name and two slabs further on.
  const origin = fields[0].origin + (rank > 1 ? 2 * fields[0].strides[0] : 0);
  const view = { ...fields[0], name: "view", origin };
  const overlapping = (a: GridArray, b: GridArray) =>
    a !== b && [a, b].every((array) => array === view || array === fields[0]);
  const coefficients = [axes, [], ...axes.map((a) => [a])].map((along) =>
    builder.array("c", "coefficients", whole, along),
  );
  const everywhere = [...fields, view, periodic];

  const load = (array: GridArray, shifted: boolean): Term => ({
    op: "load",
    array,
    shift: axes.map(() => (shifted && random() < 0.6 ? between(-2, 2) : 0)),
  });
  const scaled = (term: Term): Term =>
    pick([
      () => mul(0.3 + random() / 4, term),
      () => mul(neg(at(pick(coefficients))), mul(0.5, term)),
      () => div(term, add(1.5, at(pick(coefficients)))),
    ])();

  function gridKernel(): Kernel[] {
    const [first, second] = [pick(everywhere), pick([...everywhere, ...partial])];
    const stored = first === second || overlapping(first, second) ? [first] : [first, second];
    const readable = [...everywhere, ...partial].filter(
      (a) => !stored.some((s) => overlapping(a, s)),
    );
    const caseOver = (box: Box) => {
      const covers = (array: GridArray) => array.box === whole || array.box === box;
      const term = () => {
        const array = pick(readable.filter(covers));
        return scaled(load(array, !stored.includes(array)));
      };
      const shared = term();
      const value = () =>
        pick(
          [add(shared, term(), 0.1), sub(term(), sub(shared, 0.2)), at(pick(coefficients))].slice(
            0,
            between(2, 3),
          ),
        );
      return gridCase(
        box,
        stored.filter(covers).map((array) => [array, value()]),
      );
    };
    const cases = (random() < 0.5 ? [whole] : boxes.filter(() => random() < 0.6)).map(caseOver);
    // A store may zero the halo of the last axis, so that must be filled before it is read again.
    return [
      grid("random", cases),
      ...(stored.includes(periodic) ? [wrap(periodic, rank - 1, 2)] : []),
    ];
  }

  const makers: (() => Kernel[])[] = [
    ...Array<() => Kernel[]>(5).fill(gridKernel),
    () => [inject(0, pick(everywhere), mul(weight, series(0)))],
    () => [
      inject(1, fields[1], mul(0.1, weight, series(pick([1, 2, 2])), load(coefficients[0], true))),
    ],
    () => [inject(1, fields[2], mul(weight, scaled(load(pick([fields[0], fields[1]]), true))))],
    () => [sample(1, 1, mul(weight, load(pick(everywhere), true)))],
    () => [sample(0, 3, mul(weight, add(series(0), load(pick(everywhere), true))))],
    () => (rank > 1 && random() < 0.4 ? [wrap(fields[1], between(0, rank - 2), 2)] : []),
  ];
  const sweeps = Array.from({ length: sweepCount }, (_, n) => ({
    name: `sweep ${n}`,
    backward: random() < 0.3,
    kernels: Array.from({ length: between(2, 6) }, () => pick(makers)()).flat(),
  }));
  return builder.finish(`random ${shape.join("x")}, seed ${seed}`, sweeps);
}
