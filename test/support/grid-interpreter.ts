/** The meaning of a step on a grid: whole dense arrays, with no boxes, halos or tiles. */
import { variable, type Expr } from "../../compiler/ir/expr.js";
import { rowOf, type Stencil } from "../../compiler/ir/stencil.js";
import type { StepGrid, StepMesh, StepProgram } from "../../compiler/ir/step.js";
import { rewriter } from "../../compiler/ir/walk.js";
import { at, stepEvaluator, type Field, type Inputs } from "./step-interpreter.js";

export const product = (sizes: readonly number[]): number => sizes.reduce((a, b) => a * b, 1);

function applyStencil({ shape, periodic }: StepGrid, stencil: Stencil, operand: Field): number[] {
  const { axis } = stencil;
  const [size, stride] = [shape[axis], product(shape.slice(axis + 1))];
  const result = new Array<number>(product(shape)).fill(0);
  for (let row = 0; row < size; row++) {
    for (const [offset, weight] of rowOf(stencil, row)) {
      const column = periodic[axis] ? (((row + offset) % size) + size) % size : row + offset;
      if (column < 0 || column >= size) continue;
      for (let start = 0; start < result.length; start += size * stride) {
        for (let place = start; place < start + stride; place++) {
          result[place + row * stride] += weight * at(operand, place + column * stride);
        }
      }
    }
  }
  return result;
}

/**
 * To pointwise calls and point sets, a grid is a mesh of nodes alone; stencils come in as inputs.
 * The layout chooses how wide a zone is, so no result may depend on it. Here each is the whole grid.
 */
export function gridEvaluator(step: StepProgram, inputs: Inputs): (value: Expr) => Field {
  const grid = step.grid as StepGrid;
  const nodes = {
    spaces: [{ kind: "nodes", name: "grid", size: product(grid.shape) }],
    pointSpaces: inputs.points.map(() => 0),
  } as unknown as StepMesh;
  const results = new Map<string, Field>();
  const valueOf = (role: string, name: string) => results.get(name) ?? inputs.valueOf(role, name);
  const evaluate = stepEvaluator({ ...step, grid: nodes }, { ...inputs, valueOf });
  const withoutStencils = rewriter((node, [operand]) => {
    if (node.kind !== "apply") return undefined;
    if (node.operator.kind === "within") return operand;
    if (node.operator.kind !== "stencil") return undefined;
    const name = `(stencil ${node.id})`;
    results.set(name, applyStencil(grid, node.operator.stencil, evaluate(operand)));
    return variable("state", name);
  });
  return (value) => evaluate(withoutStencils(value));
}
