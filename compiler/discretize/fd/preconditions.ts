/** What a solve tests of the medium before it runs a model of coupled regions. */
import type { Span } from "../../../grammar/source.js";
import { beyond, ownStretchOf, type Precondition } from "../../ir/coupling.js";
import { call, constant, type Expr } from "../../ir/expr.js";
import type { HostProgram } from "../../ir/host.js";
import type { Model } from "../../ir/simulation.js";
import { postOrder, variablesOf } from "../../ir/walk.js";
import type { Medium } from "./medium.js";

/** See `PreconditionInfo`. */
export interface PlacedPrecondition extends Pick<Precondition, "code" | "message" | "help"> {
  readonly quotesValues: boolean;
  readonly values: HostProgram;
  readonly span: Span;
}

const programOf = ({ space }: Medium, outputs: readonly Expr[]): HostProgram => ({
  space,
  outputs: new Map(outputs.map((value, at) => [String(at), value])),
});

export function placePreconditions(model: Model, medium: Medium): PlacedPrecondition[] {
  return model.preconditions.map(({ kind, value, code, message, help, span }) => {
    const inputs = variablesOf([value]);
    const param = model.params.find(({ components }) =>
      components.some(({ variable }) => inputs.includes(variable)),
    );
    const isUniform = kind === "uniform";
    const expected = isUniform ? medium.inLayers(value) : constant(1);
    const found = isUniform
      ? call("select", medium.onNodes(beyond), medium.onNodes(value), expected)
      : call("select", medium.onNodes(value), 1, 0);
    const values = programOf(medium, [found, expected]);
    return { code, message, help, quotesValues: isUniform, values, span: param?.valueSpan ?? span };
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
