// One call of Undula in a process of its own, so that the peak memory is that call's alone.
import { compile } from "undula";
import { peakBytes } from "./peak.js";

const { path, call, options, recordShape, receiver, compileOnly } = JSON.parse(process.argv[2]);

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
