// The 2-D workloads at half their steps, against ten times the points.
import { layeredProblem } from "../problems.js";
import { inTurn } from "../rounds.js";
import { atMost, fixed, megabytes, printHeading, printRow } from "../table.js";
import { undula } from "../undula.js";
import { workloads } from "../workloads.js";
import { writeProblem } from "../workspace.js";

export function scaling({ sized, rounds }) {
  printHeading("Ten times the points", "seconds", "then", "peak MB", "then");
  const [figures, targets] = [{}, []];
  for (const name of ["acoustic2d", "elastic2d"]) {
    const workload = sized(workloads[name]);
    const times = (factor) => {
      const side = Math.round(workload.side * Math.sqrt(factor));
      const problem = layeredProblem({ ...workload, side, steps: workload.steps / 2 });
      return undula(writeProblem(problem), "forward");
    };
    const { base, tenfold } = (figures[name] = inTurn(
      { base: times(1), tenfold: times(10) },
      rounds,
    ));
    printRow(
      `  ${name}`,
      fixed(base.seconds),
      fixed(tenfold.seconds),
      megabytes(base.peak),
      megabytes(tenfold.peak),
    );
    targets.push(
      atMost(`${name}: time of ten times the points`, tenfold.seconds / base.seconds, 12),
      atMost(`${name}: memory of ten times the points`, tenfold.peak / base.peak, 10.5),
    );
  }
  return { figures, targets };
}
