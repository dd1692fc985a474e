import { checkOutput, type TraceCheck } from "../../runtime/traces/checks.js";
import { call, constant, dependsOn, isZero, mul } from "../ir/expr.js";
import type { Expr, Variable } from "../ir/expr.js";
import { extent, hasAxis, hostSpace, linspace, magnitude, matrix, spread } from "../ir/host.js";
import type { HostProgram, HostSpace } from "../ir/host.js";
import { geometry } from "../ir/traces.js";
import { rewriter, variablesOf } from "../ir/walk.js";
import { perTrace, receiverAxis, Sampling, sampleAxis } from "./misfit-sampling.js";

/** Traces are arrays of (receiver, time), and spectra of (receiver, frequency). */
export const traceSpace = (): HostSpace =>
  hostSpace(2, ({ role, name }) => {
    if (role === "geometry") return name.startsWith("receiver.") ? 1 << receiverAxis : 0;
    return role === "choice" ? 0 : (1 << receiverAxis) | (1 << sampleAxis);
  });

/** Notes a check, with a value that is zero for the receivers that fail it. */
type Demand = (check: TraceCheck, condition: Expr) => void;

const recordOf = ({ name }: Variable): string => name.split(".")[0];

function demandSignal(traces: readonly Variable[], demand: Demand): void {
  const note = (kind: string, name: string, help: string, condition: Expr): void => {
    const message = `the ${kind} ${name} has a dead trace`;
    demand({ severity: "warning", code: `dead-${kind}-trace`, message, help }, condition);
  };
  for (const record of new Set(traces.map(recordOf))) {
    const [simulated, observed] = ["record", "observed"].map((role) => {
      const components = traces.filter(
        (trace) => trace.role === role && recordOf(trace) === record,
      );
      if (components.length === 0) return undefined;
      const size = components
        .map((trace) => call("abs", trace))
        .reduce((a, b) => call("max", a, b));
      return {
        name: components.length === 1 ? components[0].name : record,
        size: perTrace("magnitude", [size]),
      };
    });
    if (observed) {
      // Where no wave has arrived, silence in the data is no fault, and would hide a real one.
      const early = simulated
        ? call("less", simulated.size, mul(1e-6, magnitude(simulated.size)))
        : 0;
      const help = "if the data are missing there, give that receiver a weight of 0";
      note("observed", observed.name, help, call("max", observed.size, early));
    }
    if (simulated) {
      note(
        "simulated",
        simulated.name,
        "check that the waves reach that receiver within the simulated time",
        simulated.size,
      );
    }
  }
}

function lowerGeometry(input: Variable, traces: readonly Variable[], demand: Demand): Expr {
  const [subject, axis] = input.name.split(".");
  if (subject === "source") {
    const message = `the misfit needs the source's ${axis}, but the shot has no point source`;
    const help = "place a source with `delta`, or write its position as a constant";
    const isNumber = call("lessEqual", input, input);
    demand({ severity: "error", code: "no-source-position", message, help }, isNumber);
  }
  if (subject !== "receiver") return input;
  const receivers = extent(traces[0], receiverAxis);
  if (!axis) return linspace(receiverAxis, 0, call("sub", receivers, 1), receivers);

  const records = [...new Set(traces.map(recordOf))];
  const [first, ...others] = records.map((record) => geometry(`receiver.${record}.${axis}`));
  for (const other of others) {
    const message = `the misfit needs the receiver's position, but ${records.join(" and ")} are recorded at different points`;
    const help = "record them at the same points, or use one misfit for each";
    const isSame = call("select", call("sub", first, other), 0, 1);
    demand({ severity: "error", code: "ambiguous-receiver", message, help }, isSame);
  }
  return first;
}

/** One misfit call of a `minimize`, summed over its receivers. */
function lowerTerm(term: Expr, space: HostSpace, demand: Demand): Expr {
  const sampling = new Sampling(space);
  const traces = variablesOf([term]).filter((input) =>
    dependsOn(input, "record", "observed", "reference"),
  );
  if (traces.length === 0) return term;
  demandSignal(traces, demand);

  const each = rewriter((node, args) => {
    if (node.kind === "variable") {
      if (node.role === "time" || node.role === "frequency") return sampling.values(node.role);
      if (node.role !== "geometry") return undefined;
      if (node.name === "duration" || node.name === "nyquist") return sampling[node.name];
      return lowerGeometry(node, traces, demand);
    }
    if (node.kind !== "apply") return undefined;
    const { operator } = node;
    const [operand] = args;
    const { samples, interval } = sampling;
    switch (operator.kind) {
      case "integral":
        return mul(interval, sampling.sum("time", operand));
      case "dt":
        return hasAxis(space.axesOf(operand), sampleAxis)
          ? matrix("derivative", sampleAxis, operand, samples, interval)
          : constant(0);
      case "trace":
        if (operator.operation.name !== "check") return sampling.lower(operator.operation, args);
        demand(operator.operation.check, args[1]);
        return operand;
      default:
        throw new Error(`${operator.kind} has no meaning on a trace`);
    }
  })(term);
  const receivers = extent(traces[0], receiverAxis);
  const all = spread(space, each, 1 << receiverAxis, () => receivers);
  return matrix("sum", receiverAxis, all, receivers);
}

/**
 * One shot's misfit as a program on its traces, with the output "misfit". The other outputs are
 * for `traceWarnings`, and carry no derivative.
 */
export function misfitProgram(value: Expr): HostProgram {
  const space = traceSpace();
  const failures = new Map<string, Expr>();
  const total = rewriter((node) => {
    if (node.kind !== "apply" || node.operator.kind !== "sumOverReceivers") return undefined;
    // Terms may differ in their number of receivers, so each keeps its own checks.
    const term = failures.size;
    return lowerTerm(node.args[0], space, (check, condition) => {
      const name = checkOutput(check, term);
      const failed = call("select", condition, failures.get(name) ?? 0, 1);
      if (!isZero(failed)) failures.set(name, failed);
    });
  })(value);
  return { space, outputs: new Map([["misfit", total], ...failures]) };
}
