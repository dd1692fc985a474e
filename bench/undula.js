import { inProject, run, runForJson, threads } from "./workspace.js";

function commandOf({ path, recordShape, survey }, call, options, compileOnly) {
  const receiver = call === "hessian" ? undefined : survey?.comparedReceiver;
  const request = { path, call, recordShape, receiver, compileOnly };
  const text = JSON.stringify({ ...request, options: { threads, ...options } });
  return [process.execPath, [inProject("bench/solve.js"), text]];
}

/** Builds the driver and the kernels of a call into the cache, and takes no step. */
export function compileCall(problem, call, options = {}, environment = {}) {
  run(...commandOf(problem, call, options, true), environment);
}

/** Compiles now, and gives a function that measures one call. */
export function undula(problem, call, options = {}) {
  compileCall(problem, call, options);
  return () => runForJson(...commandOf(problem, call, options, false));
}
