/** The operator that limits the step: the same rows as the step's, at the frequency where leapfrog fails. */
import type { DiscreteOperator } from "../../../runtime/simulation.js";
import { instantGain } from "../../continuous/network.js";
import {
  constant,
  dependsOn,
  div,
  isOne,
  mul,
  neg,
  sum,
  variable,
  type Expr,
} from "../../ir/expr.js";
import { settle } from "../../ir/step.js";
import { postOrder, variablesOf } from "../../ir/walk.js";
import { outputNamer, type Described } from "../discrete.js";
import type { Unknown } from "../leapfrog-plan.js";
import type { FieldReader, Home } from "../spatial.js";
import { StepBuilder, timeStep } from "../step-builder.js";
import type { JoinedEquations } from "./equations.js";
import type { MeshParts } from "./lower.js";
import { MeshRows } from "./rows.js";

/** The operator runs in main memory, where the set-up program's values are at hand. */
class DirectBuilder extends StepBuilder {
  override coefficient(value: Expr): Expr {
    return value;
  }
}

interface LinearMap {
  readonly inputs: readonly { value: Expr; space: number }[];
  readonly results: readonly Expr[];
}

/** There a filter has its instant gain, a mean over a step vanishes, and a backward difference is 4 / step. */
function highFrequencyMap(parts: MeshParts, equations: JoinedEquations): LinearMap {
  const { plan } = equations;
  const localCount = (half: boolean): number =>
    plan.unknowns.filter(
      (each) => plan.isHalf(each) === half && !parts.bodyOf.has(each.equation.field),
    ).length;
  const outerIsHalf = localCount(true) < localCount(false);
  const isOuter = (unknown: Unknown): boolean => plan.isHalf(unknown) === outerIsHalf;
  const inputOf = (unknown: Unknown, home: Home): Expr =>
    variable("state", `${unknown.name} ${home}`);
  const valueOf = (unknown: Unknown, home: Home): Expr =>
    isOuter(unknown) ? inputOf(unknown, home) : rateOf(unknown, home);

  const read: FieldReader = (field, { rate, time, inFlux }, home) => {
    const isGiven = (unknown: Unknown): boolean => plan.isHalf(unknown) === time > 0;
    const { unknown, derivative } = plan.reference({ variable: field, rate });
    const lagging =
      rate > 0 && (inFlux || derivative > 0)
        ? plan.reference({ variable: field, rate: rate - 1 })
        : undefined;
    let value: Expr = constant(0);
    if (derivative === 0 && isGiven(unknown)) value = valueOf(unknown, home);
    else if (lagging && isGiven(lagging.unknown))
      value = mul(div(4, timeStep), valueOf(lagging.unknown, home));
    else if (derivative > 0) value = rateOf(unknown, home);
    return { value, scale: constant(1) };
  };
  const builder = new DirectBuilder(parts.geometry.extentOf);
  const spatial = new MeshRows(parts, equations, {
    ...{ builder, read, withSources: false },
    realize: (network) => ({
      gain: instantGain(network),
      rest: constant(0),
      drive: () => undefined,
    }),
  });

  const rates = new Map<string, Expr>();
  function rateOf(unknown: Unknown, home: Home): Expr {
    const { field } = unknown.equation;
    if (unknown.kind === "value")
      return valueOf(plan.reference({ variable: field, rate: 1 }).unknown, home);
    const known = rates.get(`${unknown.name} ${home}`);
    if (known) return known;
    const block = plan.blockOf(unknown);
    const moment = {
      time: plan.isHalf(unknown) ? 0 : 0.5,
      rate: 0,
      inFlux: false,
      name: field.name,
      origin: "",
    };
    const rows = block.rows.map((row) => spatial.row(row, moment, home));
    const mass = block.rows.map(({ implicit }, row) =>
      block.rows.map((_, column) =>
        sum(
          implicit
            .filter((each) => each.column === column && each.derivative === 1)
            .map(({ term }) => rows[row].couple(term, constant(1)).direct),
        ),
      ),
    );
    const { factors, mix } = spatial.solve(block, mass);
    const residuals = rows.map((row, at) => settle(row.residual(factors[at])));
    block.rows.forEach((row, at) =>
      rates.set(
        `${row.unknown.name} ${home}`,
        sum(residuals.map((residual, column) => mul(mix[at][column], residual))),
      ),
    );
    return rateOf(unknown, home);
  }

  const arrays = plan.unknowns
    .filter(isOuter)
    .flatMap((unknown) => spatial.homesOf(unknown).map((home) => ({ unknown, home })));
  return {
    inputs: arrays.map(({ unknown, home }) => ({
      value: inputOf(unknown, home),
      space: home as number,
    })),
    results: arrays.map(({ unknown, home }) => rateOf(unknown, home)),
  };
}

/** A sum of numbered values, each times a factor. */
type Combination = readonly { readonly factor: Expr; readonly input: number }[];

export function meshOperator(
  parts: MeshParts,
  equations: JoinedEquations,
): Described<DiscreteOperator, "factors"> {
  const { inputs, results } = highFrequencyMap(parts, equations);
  const { space } = parts.geometry;
  const outputs = new Map<string, Expr>();
  const nameOf = outputNamer(outputs);
  const stages: DiscreteOperator["stages"][number][] = [];
  const spaces = inputs.map((input) => input.space);
  const stage = (description: (typeof stages)[number], on: number): number => {
    stages.push(description);
    return spaces.push(on) - 1;
  };
  const combinations = new Map<Expr, Combination>(
    inputs.map(({ value }, input) => [value, [{ factor: constant(1), input }]]),
  );
  const of = (node: Expr): Combination => combinations.get(node) ?? [];
  const settled = (node: Expr, on = spaces[of(node)[0].input]): number => {
    const terms = of(node);
    if (terms.length === 1 && isOne(terms[0].factor)) return terms[0].input;
    const input = stage(
      { terms: terms.map((term) => ({ factor: nameOf(term.factor), input: term.input })) },
      on,
    );
    if (terms.length > 0) combinations.set(node, [{ factor: constant(1), input }]);
    return input;
  };
  const scaled = (node: Expr, by: Expr): Combination => {
    // A product of arrays would be one more array to make.
    const isCheap = space.axesOf(by) === 0 || of(node).length === 1;
    if (!isCheap) settled(node);
    return of(node).map(({ factor, input }) => ({ factor: mul(by, factor), input }));
  };

  const isSteady = (node: Expr): boolean => !dependsOn(node, "state");
  for (const node of postOrder(results, isSteady).filter((each) => !isSteady(each))) {
    const [a, b] = node.args;
    if (node.kind === "apply") {
      const mesh = node.operator as Extract<(typeof stages)[number], { mesh: unknown }>["mesh"];
      const link =
        "link" in mesh
          ? parts.mesh.layout.links[mesh.link]
          : { nodes: mesh.space, cells: mesh.space };
      const input = stage(
        { mesh, input: settled(a) },
        mesh.kind === "assemble" ? link.nodes : link.cells,
      );
      combinations.set(node, [{ factor: constant(1), input }]);
    } else if (node.kind === "call") {
      const minus = neg(1);
      const rules: Partial<Record<typeof node.fn, () => Combination>> = {
        add: () => [...of(a), ...of(b)],
        sub: () => [...of(a), ...scaled(b, minus)],
        neg: () => scaled(a, minus),
        mul: () => (isSteady(a) ? scaled(b, a) : scaled(a, b)),
      };
      const rule = rules[node.fn];
      if (!rule) throw new Error(`${node.fn} has no place in a linear operator`);
      combinations.set(node, rule());
    }
  }
  const numbers = results.map((result, at) => settled(result, inputs[at].space));
  const viscous = variablesOf(outputs.values()).includes(timeStep);
  return {
    unknowns: inputs.length,
    viscous,
    stages,
    results: numbers,
    spaces,
    bands: [],
    factors: { space, outputs },
  };
}
