// One call of Undula in a process of its own, so that the peak memory is that call's alone.
import { existsSync, readFileSync } from "node:fs";
import { compile } from "undula";

const { path, call, options, recordShape, receiver, compileOnly } = JSON.parse(process.argv[2]);

/** On Linux `maxRSS` starts from the parent's size, and `VmHWM` does not. */
function peakBytes() {
  const status = existsSync("/proc/self/status") ? readFileSync("/proc/self/status", "utf8") : "";
  return 1024 * Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS);
}

const compiled = compile(path);
const given = { ...options, backend: "native", precision: "f32", onWarning: () => {} };
if (call !== "forward") {
  const data = new Float64Array(recordShape.reduce((a, b) => a * b));
  given.observed = { trace: { shape: recordShape, data } };
}
if (call === "hessian")
  given.direction = Object.fromEntries(Object.entries(await compiled.medium()).slice(0, 1));
// The plan comes when the kernels are built, before the first step.
if (compileOnly) given.onPlan = () => process.exit(0);

const { report, records } = await compiled[call](given);
const { samples, bytes, strategy, forwardSteps, steps, seconds } = report;
const trace =
  receiver === undefined
    ? undefined
    : [...records.trace.data.subarray(receiver * samples, (receiver + 1) * samples)];
console.log(
  JSON.stringify({
    ...{ seconds: seconds.solve, peak: peakBytes(), trace },
    plan: { bytes, strategy, forwardSteps, steps },
  }),
);
