// Gives the verdict of CI, from Vitest's two JSON reports and the names of the steps that failed.
import { existsSync, readFileSync } from "node:fs";

/** Tests that compare numbers computed by WGSL with an independent answer. */
const proofsOfWgsl = [
  "the WebGPU backend agrees with the interpreter",
  "webgpu agrees with native",
];

const [quick, acceptance, ...failedSteps] = process.argv.slice(2);
const reports = [quick, acceptance];
const files = reports
  .filter(existsSync)
  .flatMap((report) => JSON.parse(readFileSync(report, "utf8")).testResults);
const tests = files.flatMap((file) => file.assertionResults);
const passed = tests.filter(({ status }) => status === "passed");

const faults = [
  ...failedSteps.map((step) => `failed: ${step}`),
  ...reports.filter((report) => !existsSync(report)).map((report) => `no report: ${report}`),
  // A skipped test proves nothing, so here it counts as a failure.
  ...tests
    .filter(({ status }) => status !== "passed")
    .map(({ status, fullName }) => `${status}: ${fullName}`),
  ...proofsOfWgsl
    .filter((name) => !passed.some(({ fullName }) => fullName.startsWith(name)))
    .map((name) => `WGSL was not shown to run: no test "${name}" passed`),
];

for (const fault of faults) console.log(fault);
console.log(`${passed.length} passed, ${faults.length} failed`);
process.exitCode = faults.length > 0 ? 1 : 0;
