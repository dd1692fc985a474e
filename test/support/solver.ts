import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { compile } from "undula";
import { check } from "undula/compiler";
import { afterAll, expect } from "vitest";
import { findCompiler } from "../../runtime/backends/native.js";
import { seededRandom } from "../../runtime/random.js";
import { relativeError, sampleTimes } from "./exact/index.js";

export const hasCompiler = (await findCompiler()) !== undefined;

const folder = mkdtempSync(join(tmpdir(), "undula-test-"));
afterAll(() => rmSync(folder, { recursive: true, force: true }));
let count = 0;

export function compileText(text: string, set = {}) {
  const path = join(folder, `model-${count++}.wave`);
  writeFileSync(path, text);
  return compile(path, { set });
}

/** A file of one simulation, after any declarations. */
export const simulation = (body: string, declarations = "") =>
  `${declarations}\nsimulation test {\n${body}\n}\n`;

export const diagnosticsOf = (text: string) => check({ path: "test.wave", text });

/** Runs a file, and gives `trace(record, receiver, component, shot)` with the times and warnings. */
export async function runText(text: string, options = {}) {
  const warnings = [];
  const result = await compileText(text).forward({
    onWarning: (one) => warnings.push(one),
    ...options,
  });
  const { samples, sample } = result.report;
  const trace = (name, receiver = 0, component = 0, shot = 0) => {
    const { shape, data } = result.records[name];
    const start = ((shot * shape[1] + receiver) * shape[2] + component) * samples;
    return data.subarray(start, start + samples);
  };
  const traces = (name, receiver = 0, shot = 0) =>
    Array.from({ length: result.records[name].shape[2] }, (_, at) =>
      trace(name, receiver, at, shot),
    );
  return { ...result, warnings, trace, traces, times: sampleTimes(samples, sample) };
}

/** With FIGURES=1 the measured value is printed, which is how the docs get theirs. */
export function expectBelow(value: number, bound: number, label = "") {
  if (process.env.FIGURES) {
    process.stdout.write(
      `figure ${value.toExponential(2)} < ${bound} ${expect.getState().currentTestName} ${label}\n`,
    );
  }
  expect(value, label).toBeLessThan(bound);
}

/** The relative L2 difference over all the arrays of two results. */
export const difference = (a, b) =>
  relativeError(
    Object.keys(b).map((name) => a[name].data),
    Object.keys(b).map((name) => b[name].data),
  );

export const peak = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

export function dot(a, b) {
  let total = 0;
  for (const name of Object.keys(a))
    a[name].data.forEach((value, at) => (total += value * b[name].data[at]));
  return total;
}

export function mapArrays(arrays, change) {
  return Object.fromEntries(
    Object.keys(arrays).map((name) => {
      const { shape, data } = arrays[name];
      return [name, { shape, data: data.map((value, at) => change(value, name, at)) }];
    }),
  );
}

/** Numbers in (-1, 1). */
export function noise(seed: number) {
  const random = seededRandom(seed);
  return () => 2 * random() - 1;
}

export const pick = (arrays, names) =>
  Object.fromEntries(names.map((name) => [name, arrays[name]]));

/** The medium with each of `names` changed by up to `share` at every point. */
export async function roughMedium(compiled, names, share = 0.1, seed = 7) {
  const random = noise(seed);
  return mapArrays(pick(await compiled.medium(), names), (value) => value * (1 + share * random()));
}

/** A gradient on a rough medium against the file's own traces, and options that repeat its choices. */
export async function roughProblem({ text, varied }, given, share?) {
  const compiled = compileText(text);
  const medium = await roughMedium(compiled, varied, share);
  const { records: observed } = await compiled.forward(given);
  const base = await compiled.gradient({ ...given, medium, observed, strategy: "store" });
  return {
    compiled,
    medium,
    observed,
    base,
    options: { ...given, medium, choices: base.report.choices },
  };
}

export const moved = (medium, direction, by) => ({
  ...medium,
  ...mapArrays(direction, (change, name, at) => medium[name].data[at] + by * change),
});

export const relativeGap = (a: number, b: number) =>
  Math.abs(a - b) / Math.max(Math.abs(a), Math.abs(b));
