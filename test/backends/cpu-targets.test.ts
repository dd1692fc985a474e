/** Builds the printed C as a program of its own, with every compiler and for every processor at hand. */
import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { printC } from "../../compiler/emit/c.js";
import type { Command } from "../../runtime/backends/cpu-machine.js";
import { encodeCommands } from "../../runtime/backends/native-engine.js";
import { findProgram, processorIdentity } from "../../runtime/backends/toolchain-identity.js";
import { commonFlags } from "../../runtime/backends/toolchain.js";
import {
  defaultScript,
  layeredExample,
  queueSweeps,
  readOutcome,
} from "../support/kernel-programs.js";
import { referenceOutcome, scriptInputs, worstError } from "../support/kernel-programs.js";
import { fineTuning, tolerance, useTemporaryFolder } from "./cpu-harness.js";

const folder = useTemporaryFolder();
const run = promisify(execFile);
const example = layeredExample([22, 21], [1]);
const reference = referenceOutcome(example);
const { poolSizes } = example.program.layout;
const { points, series } = scriptInputs(example, defaultScript);
const readable = ["state", "scratch", "adjoint"] as const;

/** Runs the usual script on two threads, and writes the pools and series as doubles. */
function mainSource(): string {
  const commands: Command[] = [];
  const recorder = {
    run: (sweep: number, step: number, count: number, frame: number) =>
      commands.push({ kind: "run", sweep, step, count, frame }),
    save: (checkpoint: number) => commands.push({ kind: "save", checkpoint }),
    restore: (checkpoint: number) => commands.push({ kind: "restore", checkpoint }),
  };
  queueSweeps(recorder, example, defaultScript);
  const list = (type: string, values: Iterable<number>) => `(${type}[]){${[...values].join()}}`;
  const zeros = (length: number) => `(Real[${length + 1}]){0}`;
  const sets = points.map(({ channels, indices, channel, weight }) => {
    const slabs = indices.filter((_, n) => n % 2 === 0);
    const starts = Array.from({ length: 23 }, (_, slab) => slabs.filter((i) => i < slab).length);
    const integers = [starts, indices, channel].map((values) => list("int32_t", values));
    return `{${channels}, ${integers.join()}, ${list("double", weight)}}`;
  });
  const queue = commands.map((command) => `{${encodeCommands([command]).join()}}`);
  return `${printC(example.program, fineTuning)}
    #include <stdio.h>
    static const Machine machine = {
      {${readable.map((pool) => zeros(poolSizes[pool])).join()}, ${list("Real", example.coefficients)},
       ${zeros(defaultScript.steps * poolSizes.tape)}, (PointSet[]){${sets.join()}},
       (Real *[]){${series.map((values) => list("Real", values)).join()}}, 0, 0, 0, 0, 0},
      ${zeros(2 * poolSizes.state)}, ${defaultScript.steps}, 2};
    static const Command queue[] = {${queue.join()}};
    static void put(const Real *values, int count) {
      for (int n = 0; n < count; n++) fwrite(&(double){values[n]}, 8, 1, stdout);
    }
    static int flushes(void) {
      volatile float small = 1e-20f, square = small * small;
      return square == 0;
    }
    int main(void) {
      const Mode mode = flush_denormals();
      if (!flushes()) return 2;
      set_mode(mode);
      if (undula_run(&machine, queue, ${queue.length}) || flushes()) return 3;
      ${readable.map((pool) => `put(machine.memory.${pool}, ${poolSizes[pool]});`).join("")}
      ${series.map(({ length }, n) => `put(machine.memory.series[${n}], ${length});`).join("")}
    }`;
}

const source = join(folder, "main.c");
writeFileSync(source, mainSource());
writeFileSync(
  join(folder, "empty.c"),
  "#ifdef _OPENMP\n#include <omp.h>\n#endif\nint main(void) {}",
);

test.for([
  "gcc",
  "gcc -mavx2 -mfma -fopenmp -DUNDULA_F64",
  "clang -mavx2 -mfma",
  "clang -march=native -fopenmp -DUNDULA_F64",
  "aarch64-linux-gnu-gcc -static -fopenmp",
  "clang --target=aarch64-linux-gnu -static -DUNDULA_F64",
])("%s builds with no warning, and matches the interpreter", async (line, { skip }) => {
  const [compiler, ...flags] = line.split(" ");
  const emulated = line.includes("aarch64");
  skip(emulated && !findProgram("qemu-aarch64"), "no emulator");
  skip(line.includes("avx2") && !/\bavx2\b/.test(processorIdentity()), "no AVX2");
  const program = join(folder, "main");
  const build = (...args: string[]) =>
    run(compiler, [...flags, ...args, "-o", program], { cwd: folder });
  skip(
    await build("empty.c").then(
      () => false,
      () => true,
    ),
    "this compiler is not installed",
  );

  await build(...commonFlags, "-Wall", "-Wextra", "-Werror", source);
  const [file, ...args] = emulated ? ["qemu-aarch64", program] : [program];
  const { stdout } = await run(file, args, { encoding: "buffer", maxBuffer: 2 ** 26 });
  const output = new Float64Array(Uint8Array.from(stdout).buffer);
  let taken = 0;
  const take = (length: number) => output.subarray(taken, (taken += length));
  const pools = Object.fromEntries(readable.map((pool) => [pool, take(poolSizes[pool])]));
  const traces = series.map(({ length }) => take(length));
  const outcome = await readOutcome(
    { readPool: async (pool) => pools[pool], readSeries: async (n) => traces[n] },
    example,
  );
  expect(worstError(outcome, await reference)).toBeLessThan(
    tolerance[line.includes("F64") ? "f64" : "f32"],
  );
});
