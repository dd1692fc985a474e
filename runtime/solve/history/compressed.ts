/** `compress`: the adjoint reads a spline through snapshots, which are kept in few bits. */
import { realArrays, Rows } from "../../backends/cpu-memory.js";
import type { Span } from "../../backends/backend.js";
import type { Position } from "../../domain/domain.js";
import { arraysOf } from "../../domain/mesh.js";
import { UndulaError } from "../../errors.js";
import { formatBytes, short } from "../../format.js";
import { rangeInPool } from "../../grid.js";
import type { GridArray, RealArray } from "../../kernels.js";
import type { CompiledSimulation } from "../../simulation.js";
import { BitReader, BitWriter } from "../../storage/bits.js";
import { gridBlocks, meshBlocks, type PlacedBlock } from "../../storage/blocks.js";
import { BlockCodec, mostBits } from "../../storage/codec.js";
import { Knots } from "../../storage/decimation.js";
import { distanceTo } from "../../storage/shadows.js";
import type { Settings } from "../../storage/strategies.js";
import type { Compression } from "../../storage/variants.js";
import { strategyOf } from "../planning.js";
import type { ShotRun } from "../shot.js";
import { adjointWork } from "../shots.js";
import type { Solve } from "../solve.js";
import { receiversOf } from "../survey.js";
import { perMachine, type History } from "./history.js";
import { SplineError } from "./spline-error.js";

type Complete = Required<Omit<Settings<"compress">, "name">>;

/** `cycles` is the sources' highest frequency times the step. The values are derivatives, which stress its upper half. */
export function compressionSettings(
  asked: Settings<"compress">,
  cycles: number,
  steps: number,
): Complete {
  const { tolerance = 0.01, quantise = 1, coarsen = 1, shadows = 1 } = asked;
  const fine = (tolerance / SplineError.ofUnitPhase) ** 0.25 / (2 * Math.PI * 0.65 * cycles);
  const every = Math.min(steps, asked.every ?? Math.max(1, Math.floor(fine)));
  return { tolerance, every, quantise, coarsen: coarsen * quantise, shadows };
}

/** The blocks of each value, and the most bytes that a snapshot takes. */
export function layOut(
  { grid, mesh }: CompiledSimulation,
  { values }: Compression,
  { coarsen }: Complete,
  width: number,
): { blocks: PlacedBlock[][]; snapshot: number } {
  const arrays = mesh && arraysOf(mesh);
  const bySpace = new Map<number | undefined, PlacedBlock[]>();
  const blocks = values.map(({ array }) => {
    const own =
      bySpace.get(array.space) ??
      (arrays
        ? meshBlocks(arrays, array.space as number, coarsen > 0)
        : gridBlocks(grid, array, coarsen > 0));
    bySpace.set(array.space, own);
    return own;
  });
  const bits = blocks
    .flat()
    .reduce((total, { offsets }) => total + mostBits(offsets.length, width), 0);
  return { blocks, snapshot: 8 * Math.ceil(bits / 64) };
}

/** For each block, the first and the last step at which it can matter. */
function litSteps(
  { program, plan, shots, band }: Solve,
  { index: shot, onset }: ShotRun,
  blocks: readonly PlacedBlock[],
  every: number,
): number[][] {
  const { grid, records, mesh, mirrors } = program.simulation;
  const { speed, step } = plan.choices;
  const everywhere = grid.axes.map(() => null);
  const terms = Object.values(shots[shot].sources).flatMap((own) => own ?? []);
  // A played mirror drives its whole surface, and backwards starts from a field within it.
  const sources = mirrors?.play ? [everywhere] : terms.map(({ at }) => at ?? everywhere);
  const receivers = records.flatMap((record): readonly Position[] =>
    record.integral ? [everywhere] : receiversOf(shots[shot], record),
  );
  const isJoined = mesh?.spec.boundaries.some(({ kind }) => kind === "periodic") ?? false;
  const wraps = grid.axes.map(({ periodic }) => periodic || isJoined);
  // What the grid sends ahead of a front dies away within the shortest period.
  const slack = 1 / (band * step);
  return blocks.map((block) => {
    const [there, back] = [sources, receivers].map(
      (places) => distanceTo(grid, wraps, block, places) / (speed * step),
    );
    // The spline at a step reads two snapshots on.
    return [onset + there - slack, plan.steps - back + slack + 2 * every];
  });
}

const spanOf = (array: GridArray): Span & { pool: "state" | "scratch" } => {
  const [start, end] = rangeInPool(array);
  return { pool: array.pool as "state" | "scratch", start, length: end - start };
};

function rootMeanSquare(values: RealArray): number {
  let total = 0;
  for (let at = 0; at < values.length; at++) total += values[at] * values[at];
  return Math.sqrt(total / values.length);
}

/** A snapshot is not resolved below this share of the loudest so far, however quiet it is. */
const quietest = 0.05;

export function compressedHistory(solve: Solve): History {
  const { plan, program, band, tally, warn } = solve;
  const { steps, precision, choices } = plan;
  const facts = solve.facts as Compression;
  const settings = compressionSettings(
    strategyOf(solve) as Settings<"compress">,
    band * choices.step,
    steps,
  );
  const Reals = realArrays[precision];
  const { blocks } = layOut(program.simulation, facts, settings, Reals.BYTES_PER_ELEMENT);
  const knots = new Knots(steps, settings.every);
  const codec = new BlockCodec(
    Reals,
    blocks.flat().reduce((most, { offsets }) => Math.max(most, offsets.length), 1),
  );
  const tolerance = settings.quantise * settings.tolerance;
  const memoryOf = perMachine(() => ({
    staging: new Reals(Math.max(0, ...facts.values.map(({ array }) => spanOf(array).length))),
    writer: new BitWriter(),
    // Pages that are never touched take no memory.
    room: new Rows("the snapshots", 1, Math.floor(plan.stream / 4), "f32").row(),
  }));

  function tooLarge(run: ShotRun, knot: number): UndulaError {
    return new UndulaError(
      "memory-budget",
      `the snapshots of shot ${run.index + 1} fill their ${formatBytes(plan.stream)} by step ${knots.stepOf(knot)} of ${steps}; all would take ${formatBytes((plan.stream * knots.count) / (knot + 1))} or more`,
      "raise the budget or the tolerance, or use the binomial strategy",
    );
  }

  return {
    async run(run, measure) {
      const { staging, writer, room } = memoryOf(run);
      const words = new Uint32Array(room.buffer, room.byteOffset, room.length);
      const hasShadows = settings.shadows > 0 && choices.speed > 0 && band > 0;
      const lit = new Map(
        [...new Set(blocks)].map((own) => [
          own,
          hasShadows ? litSteps(solve, run, own, settings.every) : undefined,
        ]),
      );
      const blocksAt = (value: number, step: number): PlacedBlock[] => {
        const times = lit.get(blocks[value]);
        return times
          ? blocks[value].filter((_, at) => step >= times[at][0] && step <= times[at][1])
          : blocks[value];
      };

      const [starts, loudest] = [[0], facts.values.map(() => 0)];
      const errors = blocks.map((own) => new SplineError(own));
      for (let knot = 0; knot < knots.count; knot++) {
        const step = knots.stepOf(knot);
        await run.forward("tape", step, step + 1);
        writer.rewind(0);
        for (const [at, { array }] of facts.values.entries()) {
          const span = spanOf(array);
          const values = staging.subarray(0, span.length);
          await run.machine.read(span, values);
          const level = rootMeanSquare(values);
          loudest[at] = Math.max(loudest[at], level);
          const bounds = {
            absolute: tolerance * Math.max(level, quietest * loudest[at]),
            relative: tolerance,
          };
          for (const block of blocksAt(at, step)) codec.encode(values, block, bounds, writer);
          errors[at].see(values, step);
        }
        const { written } = writer;
        if (starts[knot] + written.length > words.length) throw tooLarge(run, knot);
        words.set(written, starts[knot]);
        starts.push(starts[knot] + written.length);
        if (step + 1 < steps) await run.forward("advance", step + 1, knots.stepOf(knot + 1));
      }
      const scale = await run.writeAdjointSources(await measure());

      let loaded = knots.count;
      const { tape: length } = program.kernels.code.layout.poolSizes;
      for (let knot = knots.count - 1; knot >= 0; knot--) {
        const around = knots.around(knot);
        while (loaded > around[0]) {
          const reader = new BitReader(words.subarray(starts[--loaded]));
          for (const [at, { snapshots }] of facts.values.entries()) {
            const span = spanOf(snapshots[loaded % 4]);
            const values = staging.subarray(0, span.length).fill(0);
            for (const block of blocksAt(at, knots.stepOf(loaded)))
              codec.decode(reader, block, values);
            await run.machine.write(span, values);
          }
        }
        const [from, to] = [knots.stepOf(knot), knots.stepOf(knot + 1)];
        const frames = new Reals((to - from) * length);
        for (let step = from; length > 0 && step < to; step++) {
          knots.weightsAt(step, around).forEach((weight, at) => {
            frames[(step - from) * length + facts.weights[around[at] % 4]] = weight;
          });
        }
        await run.machine.write({ pool: "tape", start: 0, length, frames: to - from }, frames);
        await run.backward("adjoint", from, to, adjointWork);
      }

      const bytes = 4 * starts[knots.count];
      const points = facts.values.reduce(
        (total, { array }, at) => total + countPoints(blocks[at], array),
        0,
      );
      const error = settings.every > 1 ? Math.max(0, ...errors.map(({ share }) => share)) : 0;
      tally.note("compressedBytes", bytes);
      tally.note("compression", (8 * points * steps) / Math.max(1, bytes), Math.min);
      tally.note("splineError", error);
      if (error > 3 * settings.tolerance) {
        warn({
          code: "coarse-snapshots",
          message: `with a snapshot every ${settings.every} steps, the spline is off by about ${short(100 * error, 2)}%, more than the tolerance`,
          help: "set a smaller `every`, or a larger `tolerance`",
        });
      }
      return scale;
    },
  };
}

/** Elements share nodes, but an array on nodes has no gaps. */
function countPoints(blocks: readonly PlacedBlock[], array: GridArray): number {
  return Math.min(
    spanOf(array).length,
    blocks.reduce((total, { offsets }) => total + offsets.length, 0),
  );
}
