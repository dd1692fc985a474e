/** `reverse` and `carfs`: the interior runs backwards beside the adjoint, a window of steps at a time. */
import { stridesOf } from "../../arrays/ndarray.js";
import { UndulaError } from "../../errors.js";
import { short } from "../../format.js";
import type { PointSet } from "../../kernels.js";
import { Entries } from "../../points/entries.js";
import { carfs, reverseOnly, strideOf, type Drifting } from "../../storage/reconstruct.js";
import { forEachRun, type Selection } from "../../storage/selection.js";
import type { Settings } from "../../storage/strategies.js";
import type { Reversal } from "../../storage/variants.js";
import { strategyOf } from "../planning.js";
import type { ShotRun } from "../shot.js";
import { adjointWork } from "../shots.js";
import type { Solve } from "../solve.js";
import { DriftMonitor, probeSet } from "./drift.js";
import { perMachine, type History } from "./history.js";
import { BoundaryStream, LayerCheckpoints } from "./windows.js";

/** One channel for each point. */
function pointsOf(
  selection: Selection,
  shape: readonly number[],
  links: readonly Int32Array[],
): PointSet {
  const entries = new Entries();
  let channels = 0;
  forEachRun(selection, { origin: 0, strides: stridesOf(shape) }, links, (start, length) => {
    for (let at = 0; at < length; at++) entries.add(start + at, channels++, 1);
  });
  return entries.toSet(channels, shape);
}

/** The flat indices of a shot's point sources, ascending. The field is there alone at first. */
function sourcePoints({ program }: Solve, sets: readonly PointSet[]): number[] {
  const strides = stridesOf(program.kernels.code.layout.shape);
  const points = program.simulation.injections
    .map((way) => sets[way.points])
    .filter(({ channel }) => channel.length <= 1024)
    .flatMap(({ indices, channel }) =>
      Array.from(channel, (_, entry) =>
        strides.reduce(
          (flat, stride, axis) => flat + stride * indices[entry * strides.length + axis],
          0,
        ),
      ),
    );
  return [...new Set(points)].sort((a, b) => a - b);
}

/** Rounding leaves far less than this, so more means that the field was not brought back. */
const mostRounding = 0.01;

function judgeDrift(
  { plan, warn }: Solve,
  run: ShotRun,
  drift: number,
  { tolerance }: Drifting,
): void {
  const message = `running backwards, the field of shot ${run.index + 1} was off by ${short(100 * drift, 2)}% of its peak`;
  if (!(drift < Infinity) || (plan.accuracy === "to rounding" && drift > mostRounding))
    throw new UndulaError("drift", message, "use `binomial`, which is exact, or f64");
  if (drift > 2 * tolerance)
    warn({ code: "drift", message, help: "decimate less, or use `binomial`, which is exact" });
}

export function reversedHistory(solve: Solve): History {
  const { plan, program, domain, tally } = solve;
  const { steps, frames } = plan;
  const facts = solve.facts as Reversal & { drifting: Drifting };
  const { decimate = 1 } = strategyOf(solve) as Settings<"reverse" | "carfs">;
  const [{ shape }, links] = [program.kernels.code.layout, domain.links ?? []];
  const fixed = facts.sets.map(({ selection, probes }) =>
    probes ? undefined : pointsOf(selection, shape, links),
  );
  const storesOf = perMachine(() => ({
    boundary: new BoundaryStream(plan, facts.boundary, decimate),
    layers: facts.layers && new LayerCheckpoints(solve, facts.layers),
  }));
  return {
    pointSets(_, own) {
      const where = { shape, links, isLossy: facts.drifting.growth > 0 };
      return facts.sets.map(
        ({ selection }, at) => fixed[at] ?? probeSet(selection, where, sourcePoints(solve, own)),
      );
    },
    async run(run, measure) {
      const { boundary, layers } = storesOf(run);
      async function record(from: number, to: number): Promise<void> {
        for (let step = from, end; step < to; step = end) {
          const first = step - (step % frames);
          end = Math.min(to, first + frames);
          if (step === first) await layers?.save(run, first);
          await run.forward("record", step, end, { frame: step - first });
          if (end === Math.min(steps, first + frames)) await boundary.keep(run, first);
        }
      }
      let window = -1;
      async function reverse(from: number, to: number): Promise<void> {
        for (let end = to, step; end > from; end = step) {
          const first = end - 1 - ((end - 1) % frames);
          step = Math.max(from, first);
          if (window !== first) {
            await boundary.bringBack(run, (window = first));
            await layers?.replay(run, first);
          }
          await run.backward("reverse", step, end, 1 + adjointWork, step - first);
        }
      }

      const slots = plan.checkpoints - (layers ? 1 : 0);
      const schedule =
        plan.strategy === "carfs" ? carfs(steps, slots, facts.drifting) : reverseOnly(steps);
      let [scale, taken] = [0, 0];
      let monitor: DriftMonitor | undefined;
      for (let { value: action } = schedule.next(); action;) {
        let drift: number | undefined;
        if ("slot" in action) run.machine[action.kind](action.slot);
        else if (action.kind === "measure") {
          scale = await run.writeAdjointSources(await measure());
          monitor = await DriftMonitor.of(run, facts, steps);
        } else {
          const { kind, from, to } = action;
          taken += to - from;
          await (kind === "record"
            ? record(from, to)
            : kind === "reverse"
              ? reverse(from, to)
              : run.forward(kind, from, to));
          if (kind === "reverse")
            drift = await monitor?.over(from, to, strideOf(facts.drifting.growth));
        }
        action = schedule.next(drift).value;
      }
      const { worst } = monitor as DriftMonitor;
      judgeDrift(solve, run, worst, facts.drifting);
      tally.note("drift", worst);
      tally.unplannedSteps += taken - plan.forwardSteps;
      return scale;
    },
  };
}
