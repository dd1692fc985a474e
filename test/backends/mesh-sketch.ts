/** Writes a step on a mesh by hand, with no help from the discretiser. */
import { add, apply, mul, sub, sum, variable } from "../../compiler/ir/expr.js";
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
