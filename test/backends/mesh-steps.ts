/** Steps on meshes, written by hand or drawn at random. Their numbers have no physical meaning. */
import { add, apply, constant, div, mul, neg, sub, sum } from "../../compiler/ir/expr.js";
import type { Expr } from "../../compiler/ir/expr.js";
import { assemble, contract, gather, localize, weigh } from "../../compiler/ir/step.js";
import { StepSketch } from "./mesh-sketch.js";

/** One kind of element for each list of colours, with a field for each axis unless `scalar`. */
export function elasticSketch(
  sizes: readonly number[],
  kinds: readonly (readonly number[])[],
  { memories = 0, scalar = false } = {},
): StepSketch {
  const sketch = new StepSketch();
  const points = sizes.reduce((a, b) => a * b);
  const nodes = sketch.nodes("nodes", Math.max(...kinds.flat()) * points + 5);
  const fields = sizes.slice(0, scalar ? 1 : 3).map((_, n) => sketch.state(`u.${"xyz"[n]}`, nodes));
  const forces = kinds.map((colours, kind) => {
    const link = sketch.link(nodes, sketch.cells(`solid ${kind}`, sizes, colours));
    return sketch.forces(link, fields, memories);
  });
  fields.forEach((field, n) => {
    const force = sketch.inject(nodes, neg(sum(forces.map((each) => each[n]))));
    sketch.sample(nodes, sketch.advance(nodes, field, force));
  });
  return sketch;
}

/** A fluid and then a solid, with an interface, a layer, a source of stress and several records. */
export function coupledSketch(): StepSketch {
  const sketch = new StepSketch();
  const [fluid, solid] = [sketch.nodes("fluid nodes", 4500), sketch.nodes("solid nodes", 333)];
  const water = sketch.cells("water", [4, 3], [35, 16, 0, 1]);
  const [rock, layer] = [
    sketch.cells("rock", [3, 3], [33, 7]),
    sketch.cells("layer", [3, 3], [5, 5]),
  ];
  const seabed = sketch.cells("seabed", [3], [18, 3]);
  const [inWater, inRock, inLayer] = [
    sketch.link(fluid, water),
    sketch.link(solid, rock),
    sketch.link(solid, layer),
  ];
  const [above, below] = [sketch.link(fluid, seabed), sketch.link(solid, seabed)];
  const normal = sketch.coefficient("fixed normal", seabed);
  const [potential, u] = [sketch.state("potential", fluid), sketch.state("u", solid)];

  const [pushed] = sketch.forces(inWater, [potential], 0);
  const lifted = assemble(above, weigh(seabed, mul(normal, localize(below, u))));
  const density = sketch.coefficient("density", fluid);
  const fresh = sketch.advance(
    fluid,
    potential,
    sketch.inject(fluid, sub(lifted, pushed), density),
  );
  sketch.set(sketch.state("potential before", fluid), potential);

  const filter = sketch.state("filter", layer);
  const forces = [
    ...sketch.forces(inRock, [u], 1, true),
    ...sketch.forces(inLayer, [u], 1),
    assemble(inLayer, weigh(layer, div(filter, sketch.coefficient("damping", layer)))),
    assemble(below, weigh(seabed, mul(normal, localize(above, sub(fresh, potential))))),
  ];
  const moved = sketch.advance(solid, u, neg(sum(forces)));
  sketch.set(filter, add(mul(0.5, filter), localize(inLayer, sub(moved, u))));

  const strain = contract(rock, 1, localize(inRock, u));
  sketch.sample(solid, moved);
  sketch.sample(rock, strain, strain, sketch.coefficient("mu of rock", rock));
  sketch.sample(layer, filter);
  sketch.observations.push({ name: "strain", value: strain }, { name: "wave", value: fresh });
  return sketch;
}

/** Any graph of the operators that keeps to its spaces, and stays of moderate size for some steps. */
export function randomSketch(seed: number, operations = 40): StepSketch {
  const sketch = new StepSketch(seed);
  const pick = <Item>(items: readonly Item[]): Item =>
    items[Math.floor(sketch.random() * items.length)];
  const nodes = [sketch.nodes("a", 720), sketch.nodes("b", 131)];
  const cells = [
    sketch.cells("c", pick([[3], [4, 3], [2, 3, 3]]), [19, 4]),
    sketch.cells("d", pick([[], [3]]), [17, 16, 2]),
  ];
  for (const [from, to] of [
    [0, 0],
    [0, 0],
    [0, 1],
    [1, 1],
  ])
    sketch.link(nodes[from], cells[to]);
  const spaces = [...nodes, ...cells];
  const states = spaces.map((space) => [0, 1, 2].map((n) => sketch.state(`s${space}${n}`, space)));
  const factors = spaces.map((space) => [
    sketch.coefficient(`k${space}`, space),
    sketch.coefficient(`fixed k${space}`, space),
    sketch.coefficient(`one k${space}`, space, 0),
    sketch.coefficient("fixed number"),
    constant(-0.75),
  ]);
  const values: Expr[][] = spaces.map((space) => [...states[space], sketch.inject(space, 0)]);
  const any = (space: number) =>
    pick(sketch.random() < 0.6 ? values[space].slice(-3) : values[space]);
  const orFactor = (space: number) => (sketch.random() < 0.1 ? pick(factors[space]) : any(space));
  const linksOf = (space: number) =>
    [...sketch.links.keys()].filter((n) => Object.values(sketch.links[n]).includes(space));
  const moved = (space: number): Expr => {
    const link = pick(linksOf(space));
    const ends = sketch.links[link];
    return ends.cells === space
      ? localize(link, orFactor(ends.nodes))
      : assemble(link, orFactor(ends.cells));
  };
  const local = (space: number): Expr => {
    const axes = sketch.axesOf(space);
    if (axes.length > 0) return contract(space, pick(axes), orFactor(space), sketch.random() < 0.5);
    return cells.includes(space) ? weigh(space, any(space)) : moved(space);
  };
  const rules: ((space: number) => Expr)[] = [
    moved,
    local,
    (space) => add(any(space), moved(space)),
    (space) => sub(sub(moved(space), orFactor(space)), local(space)),
    (space) => mul(pick(factors[space]), any(space)),
    (space) => div(any(space), pick(factors[space])),
    (space) => (cells.includes(space) ? weigh(space, orFactor(space)) : neg(moved(space))),
    (space) => sketch.inject(space, any(space), pick(factors[space])),
    (space) => {
      const points = sketch.pointSet(space);
      const base = sketch.random() < 0.5 ? any(space) : moved(space);
      return apply({ kind: "inject", points }, base, mul(0.3, gather(points, any(space))));
    },
  ];
  for (let n = 0; n < operations; n++) {
    const space = pick(spaces);
    values[space].push(pick(rules)(space));
  }
  for (const space of spaces) {
    for (const state of states[space]) {
      const kinds = [
        any,
        any,
        (own: number) => add(state, moved(own)),
        () => sketch.inject(space, state),
      ];
      sketch.set(state, pick([...kinds, () => pick(states[space]), orFactor])(space));
    }
    sketch.sample(space, any(space), ...(sketch.random() < 0.5 ? [orFactor(space)] : []));
    sketch.observations.push({ name: `seen ${space}`, value: orFactor(space) });
  }
  return sketch;
}
