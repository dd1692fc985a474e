// Prints speeds as ratios from one run, since only figures taken in turn can be compared.
//   npm run bench [-- --yardstick FILE]
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { compile } from "undula";
import { encodeNpy } from "../dist/runtime/files/npy.js";
import { mantle, workload } from "./workloads.js";

const inProject = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));
const { values: flags } = parseArgs({
  options: {
    yardstick: { type: "string", default: inProject("../shared/speed/yardstick.c") },
  },
});
const threads = 2;
const folder = mkdtempSync(join(tmpdir(), "undula-bench-"));
process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
process.env.UNDULA_CACHE = join(folder, "cache");

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const show = (label, ...cells) =>
  console.log(
    label.padEnd(30) +
      cells
        .map((cell) => cell.padEnd(14))
        .join("")
        .trimEnd(),
  );

/** The median of each measurement, taken in turn so that they share the machine's moods. */
async function inTurn(measurements, rounds = 5) {
  const results = measurements.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, measure] of measurements.entries())
      results[index].push(await measure(round));
  }
  return results.map(median);
}

function write(name, { text, arrays }) {
  mkdirSync(join(folder, name));
  for (const [key, array] of Object.entries(arrays))
    writeFileSync(join(folder, name, `${key}.npy`), encodeNpy(array));
  writeFileSync(join(folder, name, "model.wave"), text);
  return join(folder, name, "model.wave");
}

const options = { backend: "native", threads, onWarning: () => {} };

/** Hand-written interior loops with no layer, source or receiver; it prints its best of three. */
function buildYardstick() {
  if (!existsSync(flags.yardstick)) return undefined;
  const program = join(folder, "yardstick");
  const speed = ["-O3", "-ffast-math", "-march=native", "-mprefer-vector-width=512", "-fopenmp"];
  execFileSync(process.env.CC ?? "cc", [...speed, flags.yardstick, "-o", program]);
  return () =>
    JSON.parse(
      execFileSync(program, { env: { ...process.env, OMP_NUM_THREADS: String(threads) } }),
    );
}

async function forwardRates() {
  const yardstick = buildYardstick();
  let ceiling = {};
  const rateOf = (path) => async () => {
    const { points, steps, shots, seconds } = (await compile(path).forward(options)).report;
    return (points * steps * shots) / seconds.solve / 1e9;
  };
  const [acoustic, elastic, ...ceilings] = await inTurn([
    rateOf(write("acoustic2d", workload("acoustic", { side: 1024, order: 8, steps: 600 }))),
    rateOf(write("elastic2d", workload("elastic", { side: 1024, order: 4, steps: 600 }))),
    () => (ceiling = yardstick?.() ?? {}).acoustic2d,
    () => ceiling.elastic2d,
  ]);
  show("1e9 point updates a second", "Undula", "yardstick", "ratio");
  Object.entries({ acoustic2d: acoustic, elastic2d: elastic }).forEach(([name, rate], at) => {
    const compared = yardstick
      ? [ceilings[at].toFixed(2), (rate / ceilings[at]).toFixed(2)]
      : ["not found"];
    show(name, rate.toFixed(2), ...compared);
  });
}

async function derivativeCosts() {
  show("\nseconds", " forward", " gradient", " Hessian", " Hessian / gradient");
  const large = (kind, order) => [
    `${kind}, 512^2`,
    workload(kind, { side: 512, order, steps: 1000 }),
  ];
  for (const [name, problem] of [
    large("acoustic", 8),
    large("elastic", 4),
    large("anelastic", 4),
    ["anelastic mantle", mantle],
  ]) {
    const compiled = compile(write(name, problem));
    const { records } = await compiled.forward(options);
    const observed = {
      trace: { ...records.trace, data: records.trace.data.map((value) => value / 2) },
    };
    const medium = await compiled.medium();
    const [first] = Object.keys(medium);
    const direction = { [first]: medium[first] };
    // With memory to spare both get the same number of checkpoints and the same tape.
    const shared = { ...options, observed, strategy: "binomial", memory: 8e9 };
    const [forward, gradient, hessian] = await inTurn(
      [
        () => compiled.forward(options),
        () => compiled.gradient(shared),
        () => compiled.hessian({ ...shared, direction }),
      ].map((solve) => async () => (await solve()).report.seconds.solve),
      3,
    );
    show(
      name,
      ...[forward, gradient, hessian, hessian / gradient].map((value) => value.toFixed(2)),
    );
  }
}

async function commandTimes() {
  const undula = (cache, ...args) =>
    execFileSync(process.execPath, [inProject("cli/undula.cjs"), ...args], {
      env: { ...process.env, UNDULA_CACHE: join(folder, cache) },
      stdio: "ignore",
    });
  const example = inProject("examples/lens.wave");
  const check = () => {
    const start = performance.now();
    undula("cache", "check", example);
    return (performance.now() - start) / 1000;
  };
  const compileOf = (name, path) => {
    const [observed, out] = [join(folder, `${name}-observed`), join(folder, "out")];
    undula("cache", "run", path, "--out", observed);
    return (round) => {
      undula(
        `cold-${name}-${round}`,
        "gradient",
        path,
        "--backend",
        "native",
        "--observed",
        observed,
        "--out",
        out,
      );
      return JSON.parse(readFileSync(join(out, "run.json"), "utf8")).seconds.compile;
    };
  };
  const solid = write("cold", workload("elastic", { side: 128, order: 4, steps: 100 }));
  const times = await inTurn([check, compileOf("acoustic", example), compileOf("elastic", solid)]);
  show("\nseconds, from the command line");
  ["check", "cold acoustic gradient compile", "cold elastic gradient compile"].forEach((name, at) =>
    show(name.padEnd(32), times[at].toFixed(2)),
  );
}

console.log(`${cpus()[0].model}, ${threads} threads, Node ${process.versions.node}\n`);
await forwardRates();
await derivativeCosts();
await commandTimes();
