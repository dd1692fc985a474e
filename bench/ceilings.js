// What the machine can do: its memory bandwidth, and hand-written loops with no layer.
import { join } from "node:path";
import { inProject, newFolder, run, runForJson } from "./workspace.js";

function buildC(source, flags = []) {
  const program = join(newFolder(), "program");
  const speed = ["-O3", "-ffast-math", "-march=native", "-fopenmp", ...flags];
  run(process.env.CC ?? "cc", [...speed, source, "-o", program]);
  return program;
}

/** In bytes a second. At full size each array is 512 MiB, far more than a cache. */
export const measureBandwidth = (small) =>
  runForJson(buildC(inProject("bench/triad.c")), [String(2 ** (small ? 20 : 27))]);

/** Gives a function that runs it, for 1e9 point updates a second by workload. */
export function buildYardstick(source) {
  const program = buildC(source, ["-mprefer-vector-width=512"]);
  return () => runForJson(program, []);
}
