// Gradients and Hessian products, each in a tenth of the memory that `store` needs for it.
import { layeredProblem, mantle } from "../problems.js";
import { inTurn } from "../rounds.js";
import { atMost, fixed, megabytes, printHeading, printRow } from "../table.js";
import { bytesToStore } from "../traffic.js";
import { undula } from "../undula.js";
import { workloads } from "../workloads.js";
import { threads, writeProblem } from "../workspace.js";

export function derivativeCosts({ sized, rounds }) {
  const elastic = sized(workloads["elastic-gradient"]);
  const problems = {
    acoustic: layeredProblem(sized(workloads["acoustic-gradient"])),
    elastic: layeredProblem(elastic),
    anelastic: layeredProblem({ ...elastic, kind: "anelastic" }),
    mantle,
  };
  printHeading("Derivatives, seconds", "forward", "gradient", "budget MB", "Hessian", "budget MB");
  const [figures, targets] = [{}, []];
  for (const [name, files] of Object.entries(problems)) {
    const problem = writeProblem(files);
    const steps = problem.recordShape.at(-1) - 1;
    const tenth = (driver) =>
      Math.floor((threads * bytesToStore(problem.path, driver, steps)) / 10);
    const budgets = { gradient: tenth("adjoint"), hessian: tenth("hessian") };
    const { forward, gradient, hessian } = inTurn(
      {
        forward: undula(problem, "forward"),
        gradient: undula(problem, "gradient", { memory: budgets.gradient }),
        hessian: undula(problem, "hessian", { memory: budgets.hessian }),
      },
      rounds,
    );
    figures[name] = { forward, gradient, hessian, budgets };
    printRow(
      `  ${name}`,
      ...[fixed(forward.seconds), fixed(gradient.seconds), megabytes(budgets.gradient)],
      ...[fixed(hessian.seconds), megabytes(budgets.hessian)],
    );
    targets.push(
      atMost(`${name}: gradient over forward`, gradient.seconds / forward.seconds, 4.5),
      atMost(`${name}: Hessian product over gradient`, hessian.seconds / gradient.seconds, 2.3),
    );
  }
  return { figures, targets };
}
