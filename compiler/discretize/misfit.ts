import { constant, mul, sub, variable, type Expr } from "../ir/expr.js";
import {
  extent,
  hasAxis,
  hostSpace,
  linspace,
  matrix,
  spread,
  type HostProgram,
} from "../ir/host.js";
import { rewriter, variablesOf } from "../ir/walk.js";

const [receiverAxis, timeAxis] = [0, 1];

/** Traces are arrays of (receiver, time). */
export const traceSpace = (): HostProgram["space"] =>
  hostSpace(2, ({ role }) => (role === "choice" ? 0 : (1 << receiverAxis) | (1 << timeAxis)));

/** One shot's misfit as a program on its traces, with the output "misfit". */
export function misfitProgram(value: Expr): HostProgram {
  const space = traceSpace();
  const [interval, samples] = [variable("choice", "sample"), variable("choice", "samples")];
  const overTime = (trace: Expr): Expr => spread(space, trace, 1 << timeAxis, () => samples);

  const lower = rewriter((node, [operand]) => {
    if (node.kind === "variable" && node.role === "time") {
      return linspace(timeAxis, 0, mul(interval, sub(samples, 1)), samples);
    }
    if (node.kind !== "apply") return undefined;
    switch (node.operator.kind) {
      case "integral":
        return mul(interval, matrix("sum", timeAxis, overTime(operand), samples));
      case "dt":
        return hasAxis(space.axesOf(operand), timeAxis)
          ? matrix("derivative", timeAxis, operand, samples, interval)
          : constant(0);
      case "sumOverReceivers": {
        const [trace] = variablesOf([node]).filter(({ role }) => role !== "time");
        if (!trace) return operand;
        const receivers = extent(trace, receiverAxis);
        const each = spread(space, operand, 1 << receiverAxis, () => receivers);
        return matrix("sum", receiverAxis, each, receivers);
      }
      default:
        throw new Error(`${node.operator.kind} has no meaning on a trace`);
    }
  });
  return { space, outputs: new Map([["misfit", lower(value)]]) };
}
