/** What a solve tests of the medium before it runs a model of coupled regions. */
import { beyond, ownStretchOf, type Precondition } from "../../ir/coupling.js";
import { call, constant, type Expr } from "../../ir/expr.js";
import type { HostProgram } from "../../ir/host.js";
import type { Model } from "../../ir/simulation.js";
import { postOrder, variablesOf } from "../../ir/walk.js";
import type { Medium } from "./medium.js";

/** See `PreconditionInfo`. */
export interface PlacedPrecondition extends Omit<Precondition, "value"> {
  readonly values: HostProgram;
}

const programOf = ({ space }: Medium, outputs: readonly Expr[]): HostProgram => ({
  space,
  outputs: new Map(outputs.map((value, at) => [String(at), value])),
});

/** A value on the nodes, and the number that it must equal. */
function compared(kind: Precondition["kind"], value: Expr, medium: Medium): Expr[] {
  const found = medium.onNodes(value);
  if (kind === "holds") return [call("select", found, 1, 0), constant(1)];
  const expected = medium.inLayers(value);
  return [
    kind === "even" ? found : call("select", medium.onNodes(beyond), found, expected),
    expected,
  ];
}

export function placePreconditions(model: Model, medium: Medium): PlacedPrecondition[] {
  return model.preconditions.map(({ value, ...precondition }) => {
    const inputs = variablesOf([value]);
    const param = model.params.find(({ components }) =>
      components.some(({ variable }) => inputs.includes(variable)),
    );
    const values = programOf(medium, compared(precondition.kind, value, medium));
    return { ...precondition, values, span: param?.valueSpan ?? precondition.span };
  });
}

/** Those that subsystems give their stretches. */
export function ownSpeeds({ equations }: Model, medium: Medium): HostProgram | undefined {
  const speeds = postOrder(equations.map(({ residual }) => residual)).flatMap((node) => {
    const stretch = ownStretchOf(node);
    return typeof stretch === "object" ? medium.inLayers(stretch.speed) : [];
  });
  return speeds.length > 0 ? programOf(medium, [...new Set(speeds)]) : undefined;
}
