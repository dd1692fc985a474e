import { isZero, variable, type Expr, type Variable } from "../ir/expr.js";
import {
  axisList,
  extent,
  inputKey,
  matrix,
  spread,
  widen,
  type HostProgram,
  type HostSpace,
} from "../ir/host.js";
import { settle } from "../ir/step.js";
import { variablesOf } from "../ir/walk.js";
import { linearize, tangentName, tangentOf } from "./linearize.js";
import { transpose } from "./transpose.js";

export type Active = (input: Variable) => boolean;

interface Linearized {
  readonly space: HostSpace;
  readonly inputs: ReadonlyMap<Variable, Variable>;
  /** Only of the outputs that depend on an active input. */
  readonly tangents: ReadonlyMap<string, Expr>;
}

function linearizeHost(
  program: HostProgram,
  active: Active,
  tangentInput: (input: Variable) => Variable,
): Linearized {
  const primals = variablesOf(program.outputs.values()).filter(active);
  const inputs = new Map(primals.map((input) => [input, tangentInput(input)]));
  const space = widen(program.space, new Map(primals.map((input) => [tangentInput(input), input])));
  const tangent = linearize(
    (input) => inputs.get(input),
    (value, primal) => spread(space, value, space.axesOf(primal), (axis) => extent(primal, axis)),
  );
  const tangents = [...program.outputs]
    .map(([name, value]) => [name, tangent(value)] as const)
    .filter(([, value]) => !isZero(value));
  return { space, inputs, tangents: new Map(tangents) };
}

/** The same program, which also takes `input'` for each active input and gives `output'`. */
export function tangentProgram(program: HostProgram, active: Active): HostProgram {
  const { space, tangents } = linearizeHost(program, active, tangentOf);
  const primed = [...tangents].map(([name, value]) => [tangentName(name), value] as const);
  return { space, outputs: new Map([...program.outputs, ...primed]) };
}

/** The outputs whose derivative is not zero. */
export const activeOutputs = (program: HostProgram, active: Active): ReadonlySet<string> =>
  new Set(linearizeHost(program, active, probeOf).tangents.keys());

/** A stand-in for a tangent that is transposed away at once, and so must clash with no other. */
export const probeOf = (input: Variable): Variable => variable(input.role, `${input.name}?`);

/**
 * Takes the program's inputs and `cotangent:output` for each output that depends on an active input,
 * and gives each active input's cotangent under that input's key.
 */
export function pullbackProgram(program: HostProgram, active: Active): HostProgram {
  const { space: inner, inputs, tangents } = linearizeHost(program, active, probeOf);
  const seeds = [...tangents].map(([name, value]) => [value, variable("cotangent", name)] as const);
  const space = widen(inner, new Map(seeds.map(([value, seed]) => [seed, value])));
  const sumToShapeOf = (cotangent: Expr, argument: Expr): Expr =>
    axisList(space, space.axesOf(cotangent) & ~space.axesOf(argument)).reduce(
      (total, axis) => matrix("sum", axis, total, extent(total, axis)),
      cotangent,
    );
  const results = transpose(seeds, [...inputs.values()], sumToShapeOf).map(settle);
  const outputs = [...inputs.keys()].map((input, at) => [inputKey(input), results[at]] as const);
  return { space, outputs: new Map(outputs) };
}
