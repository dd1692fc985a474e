/** Steps on meshes, written by hand or drawn at random. Their numbers have no physical meaning. */
import { add, apply, constant, div, mul, neg, sub, sum, variable } from "../../compiler/ir/expr.js";
import type { Expr, Variable } from "../../compiler/ir/expr.js";
import { assemble, contract, gather, localize, weigh } from "../../compiler/ir/step.js";
import type { Extent, NamedValue, State, StepProgram } from "../../compiler/ir/step.js";
import type { Assembly, CellSpace, Link, Rule, Space } from "../../runtime/mesh/layout.js";
import { seededRandom } from "../../runtime/random.js";

export class StepSketch {
  readonly spaces: Space[] = [];
  readonly links: Link[] = [];
  readonly pointSpaces: number[] = [];
  readonly samples: NamedValue[] = [];
  readonly observations: NamedValue[] = [];
  readonly labels = new Map<Expr, string>();
  readonly random: () => number;
  private readonly states = new Map<Expr, State>();
  private readonly coefficients = new Map<Variable, Extent>();
  private readonly rules = new Map<number, Rule>();

  constructor(seed = 1) {
    this.random = seededRandom(seed);
  }

  nodes(name: string, size: number): number {
    return this.spaces.push({ kind: "nodes", name, size }) - 1;
  }

  /** The matrices have no symmetry that could hide a mistake. */
  cells(name: string, sizes: readonly number[], colours: readonly number[]): number {
    const rules = sizes.map((length) => {
      const draw = (low: number, span: number) =>
        Array.from({ length }, () => low + span * this.random());
      const derivative = draw(0, 1).map(() => draw(-1.5 / length, 3 / length));
      const rule = this.rules.get(length) ?? {
        points: draw(-1, 2),
        weights: draw(0.5, 1),
        derivative,
      };
      this.rules.set(length, rule);
      return rule;
    });
    return this.spaces.push({ kind: "cells", name, rules, colours }) - 1;
  }

  link(nodes: number, cells: number): number {
    return this.links.push({ nodes, cells }) - 1;
  }

  axesOf(space: number): number[] {
    return [...((this.spaces[space] as CellSpace).rules ?? []).keys()];
  }

  state(name: string, space: number): Variable {
    const own = variable("state", name);
    this.states.set(own, { variable: own, next: own, zones: [], space, origin: `line of ${name}` });
    return own;
  }

  set(state: Expr, next: Expr): Expr {
    this.states.set(state, { ...(this.states.get(state) as State), next });
    return next;
  }

  /** One whose name starts with "fixed" has no derivative. */
  coefficient(name: string, space?: number, axes = space === undefined ? 0 : 1): Variable {
    const own = variable("coefficient", name);
    this.coefficients.set(own, { axes, space });
    return own;
  }

  pointSet(space: number): number {
    return this.pointSpaces.push(space) - 1;
  }

  source(points: number): Expr {
    const series = apply({ kind: "fanOut", points }, variable("series", `source ${points}`));
    return mul(variable("weight", String(points)), series);
  }

  inject(space: number, base: Expr | number, factor?: Expr): Expr {
    const points = this.pointSet(space);
    const value = mul(factor ? gather(points, factor) : 1, this.source(points));
    return apply({ kind: "inject", points }, base, value);
  }

  /** Samples the product of the factors. */
  sample(space: number, ...factors: Expr[]): void {
    const points = this.pointSet(space);
    const terms = factors.map((factor) => gather(points, factor));
    const value = terms.reduce(mul, variable("weight", String(points)));
    this.samples.push({ name: `trace ${points}`, value: apply({ kind: "fanIn", points }, value) });
  }

  finish(assembly: Assembly): StepProgram {
    const { spaces, links, pointSpaces, samples, observations, labels, coefficients } = this;
    return {
      grid: { kind: "mesh", names: ["x"], spaces, links, pointSpaces, assembly },
      pointSets: pointSpaces.length,
      states: [...this.states.values()],
      ...{ coefficients, samples, observations, labels, tape: [] },
    };
  }

  /** The nodal forces of one kind of element, with `memories` states for each strain. */
  forces(link: number, fields: readonly Expr[], memories: number, source = false): Expr[] {
    const { cells } = this.links[link];
    const { name } = this.spaces[cells];
    const axes = this.axesOf(cells);
    const own = (what: string) => this.coefficient(`${what} of ${name}`, cells);
    const metric = (a: number, b: number) =>
      this.coefficient(`fixed metric ${a}${b} of ${name}`, cells);
    const gradients = fields.map((field) =>
      axes.map((b) =>
        sum(axes.map((a) => mul(metric(a, b), contract(cells, a, localize(link, field))))),
      ),
    );
    const trace = sum(gradients.map((row, n) => row[n]));
    return gradients.map((row, n) => {
      const stresses = row.map((_, b) => {
        const strain = add(row[b], gradients[b]?.[n] ?? 0);
        let stress = add(mul(own("mu"), strain), n === b ? mul(own("lambda"), trace) : 0);
        for (let each = 0; each < memories; each++) {
          const memory = this.state(`memory ${each} ${[n, b].sort().join("")} of ${name}`, cells);
          const decay = this.coefficient(`fixed decay ${each}`);
          const next = this.set(memory, add(mul(decay, memory), mul(own(`gain ${each}`), strain)));
          stress = sub(stress, mul(0.25, add(next, memory)));
        }
        this.labels.set(stress, `stress ${"xyz"[n]}${"xyz"[b]}`);
        return source && b === 0 ? add(stress, this.inject(cells, 0)) : stress;
      });
      const fluxes = axes.map((a) =>
        weigh(cells, sum(axes.map((b) => mul(metric(a, b), stresses[b])))),
      );
      return assemble(link, sum(axes.map((a) => contract(cells, a, fluxes[a], true))));
    });
  }

  /** Leapfrog for a field and its rate. */
  advance(space: number, value: Variable, force: Expr): Expr {
    const rate = this.state(`${value.name} rate`, space);
    const mass = this.coefficient(`inverse mass ${space}`, space);
    const step = this.coefficient("fixed step");
    return this.set(value, add(value, mul(step, this.set(rate, add(rate, mul(mass, force))))));
  }
}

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
