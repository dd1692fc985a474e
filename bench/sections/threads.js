// One shot, whose grid the threads must share.
import { layeredProblem } from "../problems.js";
import { inTurn } from "../rounds.js";
import { atLeast, fixed, printHeading, printRow } from "../table.js";
import { undula } from "../undula.js";
import { workloads } from "../workloads.js";
import { writeProblem } from "../workspace.js";

export function threadGain({ sized, rounds }) {
  printHeading("One shot, seconds", "1 thread", "2 threads");
  const [figures, targets] = [{}, []];
  for (const name of ["acoustic2d", "elastic2d"]) {
    const problem = writeProblem(layeredProblem({ ...sized(workloads[name]), shots: 1 }));
    const on = (threads) => undula(problem, "forward", { threads });
    const { one, two } = (figures[name] = inTurn({ one: on(1), two: on(2) }, rounds));
    printRow(`  ${name}`, fixed(one.seconds), fixed(two.seconds));
    targets.push(atLeast(`${name}: 2 threads over 1`, one.seconds / two.seconds, 1.6));
  }
  return { figures, targets };
}
