import { Command, CommanderError, Option } from "commander";
import { driverNames, variantNames } from "../compiler/drivers.js";
import { stages } from "../compiler/explain/stages.js";
import { UndulaError } from "../runtime/errors.js";
import { parseLayer } from "./compare/layer-flag.js";
import { CompileError, isWrongCall, renderFault } from "./errors.js";
import {
  parseCount,
  withAssume,
  withFormat,
  withOut,
  withSet,
  withSolve,
  withSource,
} from "./flags.js";
import { version } from "./package.js";
import { parseAngles, parseAzimuth, parseFrequencies, parsePosition } from "./analyze/flags.js";

/** A command's code loads only when it runs, which keeps `check` quick. */
const lazily =
  <Args extends unknown[]>(load: () => Promise<{ default: (...args: Args) => unknown }>) =>
  async (...args: Args): Promise<void> => {
    await (await load()).default(...args);
  };

const program = new Command("undula")
  .description("A language and compiler for wave problems, with exact adjoints.")
  .version(version)
  .exitOverride();
const command = (name: string, description: string): Command =>
  program.command(name).description(description);

withSet(command("check", "report every fault in the files, without running them"))
  .argument("<files...>", ".wave files")
  .addOption(
    new Option("--format <name>", "of the diagnostics")
      .choices(["text", "json", "github"])
      .default("text"),
  )
  .action(lazily(() => import("./commands/check.js")));

withOut(withSource(command("build", "write the kernels and the TypeScript drivers"))).action(
  lazily(() => import("./commands/build.js")),
);

const solving = (name: string, description: string): Command =>
  withOut(withSolve(command(name, description)));
const illumination = [
  "--illumination",
  "also write each field's square, integrated over time",
] as const;
const vtk = ["--vtk", "also write snapshots and maps as VTK files, for ParaView"] as const;
const direction = [
  "--direction <dir>",
  "holds <param>.npy; a parameter with none does not change",
] as const;

const differentiating = (name: string, description: string): Command =>
  withAssume(withFormat(solving(name, description)))
    .option("--observed <path>", "a folder that `run` wrote, or .npz, SEG-Y, SU, SAC or miniSEED")
    .addOption(
      new Option(
        "--adjoint-source <dir>",
        "holds <record>.npy with d misfit / d each sample, in place of a misfit",
      ).conflicts("observed"),
    )
    .option("--density", "also write kernel_<param>.npy, per length, area or volume")
    .option("--relative", "also write kernel_<param>.npy, per relative change")
    .option(...vtk);

withFormat(solving("run", "simulate, and write the records and snapshots"))
  .option(...illumination)
  .option(...vtk)
  .action(lazily(() => import("./commands/run.js")));

differentiating("gradient", "differentiate the misfit with respect to the varied parameters")
  .option(...illumination)
  .action(lazily(() => import("./commands/gradient.js")));

differentiating("hessian", "multiply the misfit's Hessian by a direction")
  .option(...direction)
  .option("--gauss-newton", "leave out the terms that vanish with the residual")
  .addOption(
    new Option("--parts", "also write the terms of the full product").conflicts("gaussNewton"),
  )
  .addOption(
    new Option(
      "--diagonal <probes>",
      "estimate the diagonal instead, from this many products a parameter",
    )
      .argParser(parseCount)
      .conflicts(["direction", "parts", "density", "relative"]),
  )
  .action(lazily(() => import("./commands/hessian.js")));

withFormat(solving("born", "write the derivative of the records along a direction"))
  .requiredOption(...direction)
  .action(lazily(() => import("./commands/born.js")));

withAssume(withSolve(command("verify", "test the derivatives in random directions"), "f64"))
  .option("--observed <path>", "default: traces from a perturbed medium")
  .option("--seed <number>", "of the random directions", parseCount, 1)
  .action(lazily(() => import("./commands/verify.js")));

withSolve(command("plan", "print what a gradient would need under each storage strategy"))
  .option("--hessian", "plan a full Hessian product instead")
  .option("--json", "print the figures as JSON")
  .action(lazily(() => import("./commands/plan.js")));

withSolve(command("bench", "time the simulation, and write nothing"))
  .option("--gradient", "also time a gradient")
  .option("--runs <count>", "timed runs, after one that warms up", parseCount, 3)
  .option("--dry-run", "only count WebGPU's dispatches and bytes, which needs no GPU")
  .option("--json", "print the figures as JSON")
  .action(lazily(() => import("./commands/bench.js")));

solving("compare", "rank absorbing layers against a domain that is too large to echo")
  .option(
    "--layer <name=value>",
    "a boundary to try in place of each layer; may be repeated",
    parseLayer,
  )
  .option("--no-published", "leave out the library's layers")
  .option("--no-energy", "do not integrate the model's energy, which halves the runs")
  .option("--json", "print the figures as JSON")
  .action(lazily(() => import("./commands/compare.js")));

withOut(withSource(command("analyze", "predict reflection, stability and dispersion, with no run")))
  .option("--frequencies <list>", "default: three in the sources' band", parseFrequencies)
  .option("--angles <list>", "degrees from the normal; default: 0 to 85", parseAngles)
  .option("--azimuth <angle>", "of the plane of incidence, in three dimensions", parseAzimuth)
  .option("--at <point>", "whose medium to take; default: each edge's extremes", parsePosition)
  .option("--side <name>", "one layer only, such as x.min")
  .option("--json", "print the figures as JSON")
  .action(lazily(() => import("./commands/analyze.js")));

const repeated = (text: string, earlier: readonly string[] = []): string[] => [...earlier, text];

withSolve(command("tune", "minimise the layers' echo over the constants of their stretches"))
  .option("--constant <name>", "an argument or a const to tune; may be repeated", repeated)
  .option("--hold-out <record>", "only judge by it; default: every second receiver", repeated)
  .option("--iterations <count>", "the most steps of the search", parseCount, 30)
  .option("--long <steps>", "of the run that looks for growth; default: 20 runs' worth", parseCount)
  .option("--no-energy", "judge that run by its traces, which is much quicker")
  .option("--json", "print the figures as JSON")
  .action(lazily(() => import("./commands/tune.js")));

withSource(command("explain", "print the derived equations, or a level of the compiler"))
  .addOption(new Option("--stage <name>", "the level").choices(stages).default("equations"))
  .addOption(
    new Option("--driver <name>", "whose programs to print")
      .choices(driverNames)
      .default("forward"),
  )
  .addOption(
    new Option("--variant <name>", "that driver's form for some storage strategies").choices(
      variantNames,
    ),
  )
  .addOption(
    new Option("--format <name>", "of the equations").choices(["text", "latex"]).default("text"),
  )
  .action(lazily(() => import("./commands/explain.js")));

withAssume(command("info", "say what a file holds, and what is assumed in reading it"))
  .argument("<file>", "of any kind that Undula reads")
  .option("--shot <number>", "also read this gather of a SEG-Y or SU file", parseCount)
  .option("--json", "print it as JSON")
  .action(lazily(() => import("./commands/info.js")));

command("init", "start a project, with a model and a CI workflow that checks it")
  .argument("[dir]", "the project's folder", ".")
  .option("--from <package>", "where npm finds Undula: a git URL or a tarball")
  .action(lazily(() => import("./commands/init.js")));

function exitStatusOf(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  if (
    error instanceof RangeError &&
    /allocation failed|Invalid (typed )?array length/.test(error.message)
  ) {
    const help = "use a coarser grid, a smaller --memory, or fewer --threads";
    return exitStatusOf(
      new UndulaError("out-of-memory", "the problem is too large for memory", help),
    );
  }
  if (!(error instanceof CompileError || error instanceof UndulaError)) {
    if (process.env.UNDULA_DEBUG) throw error;
    const help =
      "this is a bug in Undula; set UNDULA_DEBUG=1 for the stack, and report it with your file";
    return exitStatusOf(new UndulaError("internal", String(error), help));
  }
  process.stderr.write(error instanceof CompileError ? error.message : renderFault("error", error));
  return isWrongCall(error) ? 2 : 1;
}

// A reader such as `head` may leave before the output ends.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

try {
  await program.parseAsync();
} catch (error) {
  process.exitCode = exitStatusOf(error);
}
