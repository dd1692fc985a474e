import type { Apply, Expr } from "../../ir/expr.js";
import type { StepMesh, StepProgram } from "../../ir/step.js";
import { fold } from "../../ir/walk.js";

/** A space, the entries of a point set, or nothing for a value that is one number everywhere. */
export type Site = number | "entries" | undefined;

/** Says where each value lives, and refuses a step that mixes sites. */
export class Sites {
  private readonly variables = new Map<Expr, Site>();

  constructor(private readonly mesh: StepMesh) {}

  declare(variable: Expr, site: Site): void {
    this.variables.set(variable, site);
  }

  readonly of = fold<Site>((node, args) => {
    if (node.kind === "constant") return undefined;
    if (node.kind === "apply") return this.ofResult(node, args);
    if (node.kind === "call") {
      const site = args.find((arg) => arg !== undefined);
      for (const arg of args) this.require(`an argument of ${node.fn}`, arg, site);
      return site;
    }
    if (node.role === "weight" || node.role === "series") return "entries";
    if (!this.variables.has(node)) throw new Error(`the step does not declare ${node.name}`);
    return this.variables.get(node);
  });

  require(what: string, actual: Site, wanted: Site): void {
    if (actual === undefined || actual === wanted) return;
    const name = (site: Site): string =>
      typeof site === "number" ? this.mesh.spaces[site].name : "the entries of a point set";
    throw new Error(`${what} lies on ${name(actual)}, not on ${name(wanted)}`);
  }

  private ofResult({ operator }: Apply, args: readonly Site[]): Site {
    const { links, spaces, pointSpaces } = this.mesh;
    const maps = (from: readonly Site[], to: Site): Site => {
      if ([...from, to].includes(undefined)) throw new Error(`${operator.kind} has no space`);
      args.forEach((arg, n) => this.require(`an operand of ${operator.kind}`, arg, from[n]));
      return to;
    };
    switch (operator.kind) {
      case "localize":
        return maps([links[operator.link]?.nodes], links[operator.link]?.cells);
      case "assemble":
        return maps([links[operator.link]?.cells], links[operator.link]?.nodes);
      case "contract":
      case "weigh": {
        const space = spaces.at(operator.space);
        if (space?.kind !== "cells" || ("axis" in operator && !space.rules[operator.axis])) {
          throw new Error(`${operator.kind} needs cells with a rule for its axis`);
        }
        return maps([operator.space], operator.space);
      }
      case "gather":
        return maps([pointSpaces[operator.points]], "entries");
      case "inject":
        return maps([pointSpaces[operator.points], "entries"], pointSpaces[operator.points]);
      case "fanOut":
      case "fanIn":
        return maps(["entries"], "entries");
      default:
        throw new Error(`${operator.kind} cannot run on a mesh`);
    }
  }
}

/** The space of each array that a step computes from its states. A grid has none. */
export function spacesIn({
  grid,
  states,
  coefficients,
}: StepProgram): (value: Expr) => number | undefined {
  if (grid.kind === "grid") return () => undefined;
  const sites = new Sites(grid);
  for (const { variable, space } of states) sites.declare(variable, space);
  for (const [input, { axes, space }] of coefficients)
    sites.declare(input, axes ? space : undefined);
  return (value) => sites.of(value) as number;
}
