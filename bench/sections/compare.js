// One workload, in turn with its peers and the yardstick.
import { traceDifference } from "../agreement.js";
import { isInstalled, peer } from "../peers.js";
import { layeredProblem } from "../problems.js";
import { inTurn } from "../rounds.js";
import { atLeast, atMost, fixed, megabytes, percent, printHeading, printRow } from "../table.js";
import { bytesPerStep } from "../traffic.js";
import { undula } from "../undula.js";
import { workloads } from "../workloads.js";
import { writeProblem } from "../workspace.js";

/** A peer this many times slower than another in the first round runs no further round. */
const farBehind = 2;

export function compare(name, { sized, rounds, withPeers, yardstick, bandwidth }) {
  const workload = sized(workloads[name]);
  const { call = "forward", memory, target, peakLimit } = workload;
  const problem = writeProblem(layeredProblem(workload));
  const { points, steps, sources } = problem.survey;
  const updates = points * steps * sources.length;
  const peers = withPeers ? workload.peers.filter(isInstalled) : [];

  const measurements = { Undula: undula(problem, call, { memory }) };
  for (const each of peers) measurements[each] = peer(each, problem, call);
  if (workload.yardstick && yardstick)
    measurements.yardstick = () => ({ seconds: updates / 1e9 / yardstick()[name] });
  const bestPeer = (results) => Math.min(...peers.map((each) => results[each].seconds));
  const results = inTurn(
    measurements,
    rounds,
    (each, firsts) => !peers.includes(each) || firsts[each].seconds < farBehind * bestPeer(firsts),
  );

  const ours = results.Undula;
  const figures = {};
  printHeading(name, "seconds", "rounds", "1e9/s", "our speed", "peak MB", "trace off");
  for (const [each, { trace, ...result }] of Object.entries(results)) {
    const { seconds, times, peak, failure } = result;
    if (failure) {
      console.log(`  ${each} failed: ${failure}`);
      continue;
    }
    const rate = call === "forward" ? updates / seconds / 1e9 : undefined;
    const difference = peers.includes(each) ? traceDifference(ours.trace, trace) : undefined;
    const ratio = each === "Undula" ? "" : `${fixed(seconds / ours.seconds)}x`;
    const cells = [fixed(seconds), String(times.length), fixed(rate, 3), ratio, megabytes(peak)];
    printRow(`  ${each}`, ...cells, percent(difference, 1));
    figures[each] = { ...result, rate, difference };
  }
  const absent = workload.peers.filter((each) => withPeers && !peers.includes(each));
  for (const each of absent) printRow(`  ${each}`, "not found");

  if (call === "forward") {
    const bytesPerUpdate = bytesPerStep(problem.path) / points;
    const bandwidthShare = (bytesPerUpdate * updates) / ours.seconds / bandwidth();
    console.log(
      `  ${fixed(bytesPerUpdate, 1)} bytes an update: ${percent(bandwidthShare)} of ${fixed(bandwidth() / 1e9, 1)} GB/s`,
    );
    Object.assign(figures.Undula, { bytesPerUpdate, bandwidthShare, bandwidth: bandwidth() });
  }

  const measured = peers.filter((each) => !results[each].failure);
  const overPeers = measured.length > 0 ? bestPeer(results) / ours.seconds : undefined;
  const against =
    withPeers && measured.length < workload.peers.length
      ? "the best peer that ran"
      : "the best peer";
  const targets = [atLeast(`${name}: speed over ${against}`, overPeers, target)];
  if (workload.yardstick) {
    const share = results.yardstick && results.yardstick.seconds / ours.seconds;
    targets.push(atLeast(`${name}: speed over the yardstick`, share, 0.75));
  }
  if (peakLimit) targets.push(atMost(`${name}: peak MB`, ours.peak / 1e6, peakLimit / 1e6));
  return { figures, targets };
}
