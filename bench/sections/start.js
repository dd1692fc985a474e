// Wall times of whole processes, with Node's own start.
import { layeredProblem } from "../problems.js";
import { inTurn, wallTime } from "../rounds.js";
import { atMost, fixed, printHeading, printRow } from "../table.js";
import { compileCall } from "../undula.js";
import { inProject, newFolder, run, writeProblem } from "../workspace.js";

const command =
  (...args) =>
  () =>
    wallTime(() => run(process.execPath, [inProject("cli/undula.cjs"), ...args]));

export function coldCompile() {
  const definition = { kind: "anelastic", dimensions: 3, side: 64, order: 4, steps: 10 };
  const problem = writeProblem(layeredProblem(definition));
  const emptyCache = { UNDULA_CACHE: newFolder() };
  const figures = wallTime(() => compileCall(problem, "hessian", {}, emptyCache));
  printHeading("Cold compile", "seconds");
  printRow("  3-D viscoelastic Hessian", fixed(figures.seconds));
  return { figures, targets: [atMost("cold compile, seconds", figures.seconds, 20)] };
}

export function warmStart({ rounds }) {
  const { path } = writeProblem(
    layeredProblem({ kind: "acoustic", side: 64, order: 8, steps: 10 }),
  );
  const start = command("run", path, "--backend", "native", "--quiet", "--out", newFolder());
  start();
  const figures = inTurn(
    { run: start, check: command("check", inProject("examples/lens.wave")) },
    rounds,
  );
  printHeading("Warm start", "seconds");
  for (const [name, { seconds }] of Object.entries(figures))
    printRow(`  undula ${name}`, fixed(seconds));
  return { figures, targets: [atMost("warm start, seconds", figures.run.seconds, 0.5)] };
}
