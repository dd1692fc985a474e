// Each way to bring the forward field back, as a user runs it: time, memory and error.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { decodeNpy } from "../../dist/runtime/files/npy.js";
import { mantle, marmousi } from "../problems.js";
import { inTurn } from "../rounds.js";
import { atMost, fixed, megabytes, printHeading, printRow } from "../table.js";
import { undula } from "../undula.js";
import { inProject, newFolder, run, runForJson, threads, writeProblem } from "../workspace.js";

const common = ["--backend", "native", "--threads", String(threads), "--quiet"];
const command = (...args) => [
  process.execPath,
  [inProject("bench/measured.cjs"), ...args, ...common],
];

const general = ["binomial", "parsimonious", "carfs", "compress", "compress(tolerance = 0.001)"];
/** The first strategy of each is exact, and the others are compared with it. */
const cases = {
  lossless: {
    strategies: ["store", ...general.toSpliced(2, 0, "reverse", "reverse(decimate = 8)")],
  },
  // Here `store` would need 21 GB a shot.
  attenuating: { strategies: general, Q: 80 },
  "no layers": { strategies: ["binomial", "superposition"], closed: true },
};
const budget = "500MB";

function gradientUnder(strategy, path, observed) {
  const memory = strategy === "store" ? [] : ["--memory", budget];
  const flags = [path, "--set", "blur=150m", "--strategy", strategy, ...memory];
  const { chosen } = JSON.parse(run(...command("plan", ...flags, "--json")).replace(/\d+\n$/, ""));
  return () => {
    const out = newFolder();
    const peak = runForJson(...command("gradient", ...flags, "--observed", observed, "--out", out));
    const report = JSON.parse(readFileSync(join(out, "run.json"), "utf8"));
    const { data } = decodeNpy(readFileSync(join(out, "gradient_c.npy")));
    return { ...report, seconds: report.seconds.solve, peak, planned: chosen.peak, trace: data };
  };
}

const norm = (values) => Math.sqrt(values.reduce((sum, value) => sum + value ** 2, 0));

function compareOn(name, { strategies, ...variation }, { speeds, small, rounds }) {
  const { path } = writeProblem(marmousi({ speeds, small, ...variation }));
  const observed = newFolder();
  run(...command("run", path, "--out", observed));
  const measurements = strategies.map((one) => [one, gradientUnder(one, path, observed)]);
  const figures = inTurn(Object.fromEntries(measurements), rounds);
  const exact = figures[strategies[0]].trace;
  printHeading(
    `Marmousi, ${name}`,
    "seconds",
    "runs",
    "fields MB",
    "disk MB",
    "planned MB",
    "peak MB",
    "error",
  );
  for (const [strategy, own] of Object.entries(figures)) {
    own.error = norm(own.trace.map((value, at) => value - exact[at])) / norm(exact);
    printRow(
      `  ${strategy}`,
      ...[fixed(own.seconds, 1), fixed(own.forwardSteps / own.steps / own.shots)],
      ...[own.memory, own.disk, own.planned, own.peak].map(megabytes),
      own.error.toExponential(1),
    );
  }
  return figures;
}

/** A Hessian product over a gradient, under one schedule. */
function productCost(text, strategy, rounds) {
  const problem = writeProblem({ ...mantle, text });
  const calls = ["gradient", "hessian"].map((call) => [call, undula(problem, call, { strategy })]);
  const { gradient, hessian } = inTurn(Object.fromEntries(calls), rounds);
  return hessian.seconds / gradient.seconds;
}

export function storageCosts(settings) {
  const elastic = mantle.text
    .replace(/Viscoelastic(.*), Qkappa.*/, "Elastic$1)")
    .replace(", Qkappa, Qmu", "");
  const targets = [
    [
      "parsimonious",
      productCost(mantle.text, { name: "parsimonious", chunk: 25 }, settings.rounds),
    ],
    ["reverse", productCost(elastic, "reverse", settings.rounds)],
  ].map(([name, ratio]) => atMost(`${name}: Hessian product over gradient`, ratio, 2.5));
  const figures = {};
  for (const [name, one] of existsSync(settings.speeds) ? Object.entries(cases) : [])
    figures[name] = compareOn(name, one, settings);
  // What `compress` needs is only bounded beforehand.
  const misses = Object.values(figures)
    .flatMap((rows) => Object.values(rows).filter(({ strategy }) => strategy !== "compress"))
    .map(({ peak, planned }) => Math.abs(peak / planned - 1));
  const worst = misses.length > 0 ? Math.max(...misses) : undefined;
  return {
    figures,
    targets: [...targets, atMost("peak memory off the plan, at worst", worst, 0.15)],
  };
}
