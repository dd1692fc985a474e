// Prints speeds as ratios from one run, since only figures taken in turn can be compared.
// docs/speed.md has the flags and the method.
import { existsSync, writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { resolve } from "node:path";
import { Command, InvalidArgumentError } from "commander";
import { buildYardstick, measureBandwidth } from "./ceilings.js";
import { compare } from "./sections/compare.js";
import { derivativeCosts } from "./sections/derivatives.js";
import { scaling } from "./sections/scaling.js";
import { coldCompile, warmStart } from "./sections/start.js";
import { storageCosts } from "./sections/storage.js";
import { threadGain } from "./sections/threads.js";
import { printTargets } from "./table.js";
import { shrunk, workloads } from "./workloads.js";
import { inProject, threads } from "./workspace.js";

const sections = {
  ...Object.fromEntries(
    Object.keys(workloads).map((name) => [name, (settings) => compare(name, settings)]),
  ),
  threads: threadGain,
  derivatives: derivativeCosts,
  storage: storageCosts,
  scaling,
  cold: coldCompile,
  warm: warmStart,
};
const names = Object.keys(sections);

function parseNames(text) {
  const chosen = text.split(",").map((name) => name.trim());
  if (chosen.every((name) => names.includes(name))) return chosen;
  throw new InvalidArgumentError(`The choices are ${names.join(", ")}.`);
}

function parseCount(text) {
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Give a whole number, 1 or more.");
}

function parseFile(path) {
  if (existsSync(path)) return path;
  throw new InvalidArgumentError("There is no such file.");
}

function once(make) {
  let made;
  return () => (made ??= make());
}

const flags = new Command("npm run bench --")
  .option("--only <names>", `some of ${names.join(", ")}`, parseNames)
  .option("--no-peers", "leave out Deepwave, Devito and SPECFEM2D")
  .option("--rounds <count>", "rounds of each measurement", parseCount, 3)
  .option("--json <file>", "also write every figure to this file")
  .option("--small", "tiny problems, which only show that everything runs")
  .option("--yardstick <file>", "the C source of the yardstick", parseFile)
  .option("--marmousi <file>", "the P speeds of the Marmousi model", parseFile)
  .parse()
  .opts();

const source =
  flags.yardstick ?? process.env.UNDULA_BENCH_YARDSTICK ?? inProject("../shared/speed/yardstick.c");
const yardstick = once(() => buildYardstick(source));
const settings = {
  rounds: flags.rounds,
  withPeers: flags.peers,
  small: flags.small,
  speeds: resolve(flags.marmousi ?? inProject("../shared/data/marmousi/vp.bin")),
  sized: flags.small ? shrunk : (definition) => definition,
  bandwidth: once(() => measureBandwidth(flags.small)),
  // It has one size.
  yardstick: !flags.small && existsSync(source) ? () => yardstick()() : undefined,
};

const machine = `${cpus()[0].model}, ${threads} threads, Node ${process.versions.node}`;
console.log(machine + (flags.small ? "\nSmall sizes: no target is judged." : ""));
const report = { machine, small: Boolean(flags.small), figures: {}, targets: [] };
// A trace has served once it is compared.
const withoutTraces = (key, value) => (key === "trace" ? undefined : value);
for (const name of flags.only ?? names) {
  try {
    const { figures, targets } = sections[name](settings);
    report.figures[name] = figures;
    report.targets.push(
      ...targets.map((target) => (flags.small ? { ...target, met: undefined } : target)),
    );
  } catch (error) {
    console.error(`\n${name} failed: ${error.stderr || error.stack}`);
    process.exitCode = 1;
  }
  if (flags.json) writeFileSync(flags.json, `${JSON.stringify(report, withoutTraces, 2)}\n`);
}
printTargets(report.targets);
