/** The ways in which each strategy can spend memory, and what each costs in time. */
import { binomialAdvances } from "./binomial.js";
import { Decimation, Knots } from "./decimation.js";
import { expectedSteps, type Drifting } from "./reconstruct.js";
import type { Settings, Strategy } from "./strategies.js";

/** In bytes, for one shot. */
export interface Footprint {
  /** Wavefields and traces. */
  readonly working: number;
  readonly checkpoint: number;
  readonly frame: number;
}

export interface ReversalFootprint extends Footprint {
  /** Of one step. */
  readonly boundary: number;
  /** Zero if the layers need no replay. */
  readonly layerCheckpoint: number;
  /** In forward steps: one step of the layers, and moving one step's boundary once. */
  readonly layerWork: number;
  readonly boundaryWork: number;
  readonly drifting: Drifting;
}

export interface CompressionFootprint extends Footprint {
  readonly every: number;
  /** The most that one snapshot can take. */
  readonly snapshot: number;
}

/** The footprints of other kernels than the usual ones are given if their strategies are wanted. */
export interface Needs {
  readonly footprint: Footprint;
  readonly reversal?: ReversalFootprint;
  readonly compression?: CompressionFootprint;
  readonly superposition?: Footprint;
  readonly steps: number;
  /** Given if steps are so quick that it matters where their data lie. */
  readonly cacheBytes?: number;
}

export type Accuracy = "exact" | "to rounding" | "to a tolerance" | "biased";

/** For one shot. */
export interface Stock {
  readonly accuracy: Accuracy;
  /** Those in memory, and those on disk. */
  readonly checkpoints: number;
  readonly spilled: number;
  readonly frames: number;
  /** Forward and reverse steps, replays included; and steps of the layers alone. */
  readonly forwardSteps: number;
  readonly layerSteps: number;
  /** The bytes of the saved boundary, or the most that compressed snapshots may take. */
  readonly stream: number;
  readonly bytes: number;
  readonly disk: number;
  /** In forward steps, but for the first touch of memory. */
  readonly work: number;
}

/** What one shot may use. */
export interface Room {
  readonly memory: number;
  readonly disk: number;
}

/** In forward steps, as measured on the native backend. */
export const costs = {
  adjoint: 2,
  /** Writing and reading one frame of a tape that the cache does not hold. */
  farFrame: 0.3,
  /** A chunk's copies to and from checkpoints, and the start of its sweeps. */
  chunk: 8,
  /** First touching as much memory as one checkpoint takes: 2 to 40, by the state of the system. */
  freshMemory: 20,
  /** Writing a checkpoint to disk and reading it back, with its checksums. */
  spill: 100,
  /** Encoding and decoding a snapshot. */
  snapshot: 100,
  /** Of a point that is moved by itself, over one that a kernel sweeps. */
  scatteredPoint: 12,
};

/** Whole numbers from 1 to `most`, in steps of about a fifth; or just the one that was asked for. */
function* sizesUpTo(most: number, asked?: number): Generator<number> {
  for (let size = 1; asked === undefined && size < most; size = Math.ceil(size * 1.2)) yield size;
  if (most >= 1) yield Math.min(most, asked ?? most);
}

const nothing = { checkpoints: 0, spilled: 0, frames: 0, layerSteps: 0, stream: 0, disk: 0 };

function chunkWork(
  { steps, cacheBytes }: Needs,
  { working, frame }: Footprint,
  frames: number,
): number {
  // Without more to go by, a longer tape wins a near tie.
  if (cacheBytes === undefined) return (0.01 * steps) / frames;
  const isFar = frames * frame + working > cacheBytes;
  return (isFar ? costs.farFrame * steps : 0) + costs.chunk * Math.ceil(steps / frames);
}

function taped(needs: Needs, frames: number, checkpoints: number, forwardSteps: number): Stock {
  const { footprint, steps } = needs;
  return {
    ...{ ...nothing, accuracy: "exact", checkpoints, frames, forwardSteps },
    bytes: footprint.working + checkpoints * footprint.checkpoint + frames * footprint.frame,
    work: forwardSteps + costs.adjoint * steps + chunkWork(needs, footprint, frames),
  };
}

/** This tape needs the least memory for a single replay. */
const leanestChunk = ({ steps, footprint }: Needs): number =>
  Math.floor(Math.sqrt(steps * Math.max(1, footprint.checkpoint / (footprint.frame || Infinity))));

function* binomialStocks(needs: Needs, room: Room, asked: Settings<"binomial">): Generator<Stock> {
  const { footprint, steps } = needs;
  const longest = asked.chunk ? steps : Math.max(1, Math.min(steps - 1, leanestChunk(needs)));
  for (const frames of sizesUpTo(longest, asked.chunk)) {
    const spare = room.memory - footprint.working - frames * footprint.frame;
    const most = asked.checkpoints ?? Math.floor(spare / footprint.checkpoint);
    for (const checkpoints of sizesUpTo(
      Math.min(most, Math.max(1, Math.ceil(steps / frames) - 1)),
      asked.checkpoints,
    ))
      yield taped(needs, frames, checkpoints, steps + binomialAdvances(steps, checkpoints, frames));
  }
}

function* parsimoniousStocks(
  needs: Needs,
  room: Room,
  asked: Settings<"parsimonious">,
): Generator<Stock> {
  const { footprint, steps } = needs;
  const lengths = [
    ...sizesUpTo(steps, asked.chunk),
    Math.min(steps, asked.chunk ?? leanestChunk(needs)),
  ];
  for (const frames of lengths) {
    const restarts = Math.ceil(steps / frames) - 1;
    const stock = taped(needs, frames, restarts, steps + restarts * frames);
    yield stock;
    // One more checkpoint is on its way to the disk or back.
    const excess = Math.ceil((stock.bytes - room.memory) / footprint.checkpoint) + 1;
    const most = Math.min(restarts, Math.floor(room.disk / footprint.checkpoint));
    for (const spilled of new Set([excess, most])) {
      if (!(spilled > 1 && spilled <= most)) continue;
      yield {
        ...{ ...stock, spilled, checkpoints: restarts - spilled },
        bytes: stock.bytes - (spilled - 1) * footprint.checkpoint,
        disk: spilled * footprint.checkpoint,
        work: stock.work + costs.spill * spilled,
      };
    }
  }
}

function* reverseStocks(
  needs: Needs,
  _: Room,
  { decimate = 1 }: { decimate?: number },
): Generator<Stock> {
  const { reversal, steps } = needs;
  if (!reversal) return;
  const { working, checkpoint, frame, boundary, layerCheckpoint, layerWork, boundaryWork } =
    reversal;
  const stream = boundary * new Decimation(steps, decimate).rows;
  // A replay of the layers sets the interior aside in a checkpoint.
  const checkpoints = layerCheckpoint > 0 ? 1 : 0;
  const moves = (layerCheckpoint > 0 ? 4 : 2) + (decimate > 1 ? 3 : 0);
  // Long windows pay only by needing fewer checkpoints of the layers.
  for (const frames of sizesUpTo(Math.min(steps, layerCheckpoint > 0 ? 1000 : 100))) {
    const window = frames * (frame + (decimate > 1 ? boundary : 0));
    const layers = layerCheckpoint * Math.ceil(steps / frames);
    yield {
      ...{
        ...nothing,
        checkpoints,
        frames,
        stream,
        forwardSteps: 2 * steps,
        layerSteps: checkpoints * steps,
      },
      accuracy: decimate > 1 ? "to a tolerance" : "to rounding",
      bytes: working + checkpoints * checkpoint + window + layers + stream,
      work:
        steps * (2 + costs.adjoint + costs.farFrame + layerWork + moves * boundaryWork) +
        costs.chunk * Math.ceil(steps / frames),
    };
  }
}

function* carfsStocks(needs: Needs, room: Room, asked: Settings<"carfs">): Generator<Stock> {
  const { reversal, steps } = needs;
  if (!reversal) return;
  for (const stock of reverseStocks(needs, room, asked)) {
    const most = asked.checkpoints ?? Math.floor((room.memory - stock.bytes) / reversal.checkpoint);
    for (const checkpoints of sizesUpTo(Math.min(most, steps), asked.checkpoints)) {
      const forwardSteps = expectedSteps(steps, checkpoints, reversal.drifting);
      // A few spare checkpoints pay for themselves if the drift is faster than expected.
      const risk = (0.2 * steps) / checkpoints + costs.chunk * checkpoints;
      yield {
        ...{ ...stock, forwardSteps, accuracy: "to a tolerance" },
        checkpoints: stock.checkpoints + checkpoints,
        bytes: stock.bytes + checkpoints * reversal.checkpoint,
        work: stock.work + forwardSteps - stock.forwardSteps + risk,
      };
    }
  }
}

/** What snapshots need is known only afterwards, so they are given all the room that they could use. */
function* compressStocks({ compression, steps }: Needs, room: Room): Generator<Stock> {
  if (!compression) return;
  const { working, frame, every, snapshot } = compression;
  const { count } = new Knots(steps, every);
  const fixed = working + every * frame;
  for (const stream of [Math.min(count * snapshot, Math.floor(room.memory - fixed)), snapshot]) {
    if (stream < snapshot) continue;
    const cramped =
      Math.max(1, (count * snapshot) / 8 / stream || 1) + (stream < count * snapshot ? 0.01 : 0);
    yield {
      ...{ ...nothing, accuracy: "to a tolerance", frames: every, forwardSteps: steps, stream },
      bytes: fixed + stream,
      work: cramped * (steps * (2 + costs.adjoint) + costs.snapshot * count),
    };
  }
}

function* superpositionStocks({ superposition, steps }: Needs): Generator<Stock> {
  if (!superposition) return;
  const work = steps * (2 + costs.adjoint);
  yield {
    ...nothing,
    accuracy: "biased",
    forwardSteps: 2 * steps,
    bytes: superposition.working,
    work,
  };
}

/** Some of them may not fit the room. */
export const stocksOf: {
  readonly [Name in Strategy]: (needs: Needs, room: Room, asked: Settings<Name>) => Iterable<Stock>;
} = {
  store: (needs) => [taped(needs, needs.steps, 0, needs.steps)],
  binomial: binomialStocks,
  parsimonious: parsimoniousStocks,
  reverse: reverseStocks,
  carfs: carfsStocks,
  compress: compressStocks,
  superposition: superpositionStocks,
};

export const forwardStock = ({ footprint, steps }: Needs): Stock => ({
  ...{ ...nothing, accuracy: "exact" },
  ...{ forwardSteps: steps, bytes: footprint.working, work: steps },
});
