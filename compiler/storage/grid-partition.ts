/** On a grid, what crosses between two regions is the footprint of each stencil's rows. */
import { disjoint, volumeOf, without, withRange } from "../../runtime/boxes.js";
import { lanes, type Box } from "../../runtime/kernels.js";
import { liveStates } from "../differentiate/invert.js";
import { apply, constant, isZero, variable, type Apply, type Expr } from "../ir/expr.js";
import { reachOf, rowOf, type Stencil, type Zone } from "../ir/stencil.js";
import { stencilIn, within, type StepGrid, type StepProgram } from "../ir/step.js";
import { postOrder, rewriter, withArgs } from "../ir/walk.js";
import { roundUp, zoneRanges } from "../optimize/layout.js";
import { incoming, mapStates, outgoing, overwriting } from "./crossings.js";
import type { Crossings, Cut, Partition } from "./crossings.js";

/** The first column and the end of those that rows `from` up to `to` read. */
function columnsRead(stencil: Stencil, from: number, to: number): [number, number] {
  const reach = reachOf(stencil);
  const columns: number[] = [];
  for (let row = from; row < to; row++) {
    if (row >= from + 2 * reach && row < to - 2 * reach) row = to - 2 * reach;
    for (const offset of rowOf(stencil, row).keys()) columns.push(row + offset);
  }
  return [Math.max(0, Math.min(...columns)), Math.min(stencil.size, Math.max(...columns) + 1)];
}

/** The stencils that the tape depends on, by operand. It does not look below what `ignored` picks. */
function stencilsByOperand(
  { states, tape }: StepProgram,
  ignored: (node: Expr) => boolean,
): Map<Expr, Stencil[]> {
  const uses = new Map<Expr, Stencil[]>();
  const seen = new Set<Expr>();
  const roots = tape.map(({ value }) => value);
  for (const root of roots) {
    for (const node of postOrder([root], (each) => seen.has(each) || ignored(each))) {
      if (seen.has(node) || ignored(node)) continue;
      seen.add(node);
      const [stencil, state] = [stencilIn(node), states.find((each) => each.variable === node)];
      if (stencil) uses.set(node.args[0], [...(uses.get(node.args[0]) ?? []), stencil]);
      if (state) roots.push(state.next);
    }
  }
  return uses;
}

class GridSplit {
  readonly whole: Box;
  readonly zones: readonly Zone[];

  constructor(
    readonly step: StepProgram,
    readonly grid: StepGrid,
    private readonly crossings: Crossings,
  ) {
    this.whole = { low: grid.shape.map(() => 0), high: grid.shape };
    this.zones = grid.layers.flatMap((cells, axis) =>
      ([0, 1] as const).filter((end) => cells[end] > 0).map((end) => ({ axis, end })),
    );
  }

  /** The grid without a range along the side of each layer. */
  inside(rangeOf: (zone: Zone) => readonly number[]): Box {
    return this.zones.reduce((box, zone) => {
      const [from, to] = rangeOf(zone);
      const { axis, end } = zone;
      return end === 0
        ? withRange(box, axis, to, box.high[axis])
        : withRange(box, axis, box.low[axis], from);
    }, this.whole);
  }

  /** Each operand crosses wherever `footprint` says for one of its stencils. */
  cuts(
    ignored: (node: Expr) => boolean,
    saved: boolean,
    footprint: (stencil: Stencil, zone: Zone) => Box,
  ): Cut[] {
    return [...stencilsByOperand(this.step, ignored)].flatMap(([operand, stencils]): Cut[] => {
      const boxes = stencils.flatMap((stencil) =>
        this.zones
          .filter(({ axis, end }) => axis === stencil.axis && end === (stencil.zone?.end ?? end))
          .map((zone) => footprint(stencil, zone)),
      );
      const crossing = this.crossings.add(operand, { boxes: disjoint(boxes) }, saved);
      return crossing ? [[operand, crossing]] : [];
    });
  }
}

/** What the rows of a box read beyond one end. With `isDomain`, its last half point lies outside. */
function readFromInside(box: Box, stencil: Stencil, { axis, end }: Zone, isDomain: boolean): Box {
  const [lastColumn, lastRow] = stencil.half.map(
    (half) => box.high[axis] - Number(half && isDomain),
  );
  const [first, last] = columnsRead(stencil, box.low[axis], end === 0 ? box.high[axis] : lastRow);
  if (volumeOf(box) === 0) return box;
  return end === 0
    ? withRange(box, axis, first, box.low[axis])
    : withRange(box, axis, lastColumn, last);
}

function readFromOutside(box: Box, stencil: Stencil, { axis, end }: Zone): Box {
  const [low, high] = [box.low[axis], box.high[axis]];
  return end === 0
    ? withRange(box, axis, low, Math.min(high, columnsRead(stencil, 0, low)[1]))
    : withRange(box, axis, Math.max(low, columnsRead(stencil, high, stencil.size)[0]), high);
}

const isLayerTerm = (node: Expr): boolean => zoneOf(node) !== undefined;
const zoneOf = (node: Expr): Zone | undefined =>
  node.kind === "apply" && node.operator.kind === "within" ? node.operator.zone : undefined;
const isConfined = (node: Expr): boolean => stencilIn(node)?.zone !== undefined;

const common = (
  step: StepProgram,
  interior: Box,
): Pick<Partition, "whileRecording" | "tape" | "completed" | "interiorOf" | "lossySides"> => ({
  whileRecording: (value) => value,
  tape: step.tape,
  completed: (entry) => ({ ...entry, fleeting: true }),
  interiorOf: () => ({ boxes: disjoint([interior]) }),
  lossySides: () => undefined,
});

/** No gradient is wanted in the layers, so the interior is the domain, and saves what it reads of them. */
function withFixedLayers(split: GridSplit): Partition {
  const { shape, layers } = split.grid;
  const domain = split.inside(({ axis, end }) =>
    end === 0 ? [0, layers[axis][0]] : [shape[axis] - layers[axis][1], shape[axis]],
  );
  const cuts = split.cuts(isLayerTerm, true, (stencil, zone) =>
    readFromInside(domain, stencil, zone, true),
  );
  const inInterior = rewriter((node, [operand]) => {
    if (isLayerTerm(node)) return constant(0);
    const crossing =
      isConfined(node) && isZero(operand) && cuts.find(([value]) => value === node.args[0]);
    if (!crossing) return undefined;
    // A layer's correction is zero in the domain, but a stencil spreads it there.
    const entries = {
      kind: "inject",
      replaces: true,
      points: crossing[1].points,
      zone: stencilIn(node)?.zone,
    } as const;
    return withArgs(node as Apply, [apply(entries, 0, incoming(crossing[1]))]);
  });
  const last = shape.length - 1;
  const [low, high] = [domain.low[last], domain.high[last]];
  const sure = split.zones.reduce(
    (box, { axis, end }) => withRange(box, axis, box.low[axis], box.high[axis] - end),
    domain,
  );
  return {
    ...common(split.step, sure),
    inInterior,
    region: [
      withRange(domain, last, low - (low % lanes), Math.min(shape[last], roundUp(high, lanes))),
    ],
    recorded: cuts.map(([value, crossing]) => outgoing(crossing, value, zoneOf(value))),
    given: cuts.filter(([value]) => !isZero(inInterior(value))),
  };
}

/**
 * The interior is what lies clear of the layers' zones. Only what the zones read of it is saved, since
 * their replay makes again what it reads of them.
 */
function withReplayedLayers(split: GridSplit, adjoint: StepProgram): Partition {
  const { step, grid, whole, zones } = split;
  const nexts = [...step.states, ...adjoint.states].map(({ next }) => next);
  const rangeOf = zoneRanges(
    grid,
    postOrder(nexts).flatMap((node) => stencilIn(node) ?? []),
  );
  const interior = split.inside(rangeOf);
  const strips = without(whole, interior);
  const inward = split.cuts(isConfined, true, (stencil, zone) =>
    readFromOutside(interior, stencil, zone),
  );
  const outward = split.cuts(
    (node) => isLayerTerm(node) || isConfined(node),
    false,
    (stencil, zone) => readFromInside(interior, stencil, zone, false),
  );
  const driven = overwriting(inward);
  const nameIn = (name: string, { axis, end }: Zone): string =>
    `${name} (${grid.names[axis]} ${end})`;
  const live = liveStates(
    step.states,
    step.tape.map(({ value }) => value),
  );
  const boxOf = (zone: Zone): Box => withRange(whole, zone.axis, ...rangeOf(zone));
  return {
    ...common(step, interior),
    inInterior: rewriter((node) =>
      isLayerTerm(node) || isConfined(node) ? constant(0) : undefined,
    ),
    region: disjoint([interior]),
    recorded: inward.map(([value, crossing]) => outgoing(crossing, value)),
    given: outward,
    layers: {
      replay: {
        states: mapStates(live, driven),
        samples: outward.map(([value, crossing]) => outgoing(crossing, driven(value))),
        tape: zones.flatMap((zone) =>
          step.tape.map(({ name, value }) => ({
            name: nameIn(name, zone),
            value: within(zone, driven(value)),
          })),
        ),
        region: strips,
      },
      copies: zones.map((zone) => ({
        tape: step.tape.map(({ name }) => ({
          name,
          value: variable("tape", nameIn(name, zone)),
          fleeting: true,
        })),
        region: [boxOf(zone)],
      })),
      share: 1 - volumeOf(interior) / volumeOf(whole),
      selectionOf: ({ zones: [zone] }) => ({ boxes: zone ? [boxOf(zone)] : strips }),
    },
  };
}

/** `step` keeps the tape of `adjoint`. */
export function partitionGrid(
  step: StepProgram,
  adjoint: StepProgram,
  crossings: Crossings,
  replaysLayers: boolean,
): Partition {
  const split = new GridSplit(step, step.grid as StepGrid, crossings);
  return replaysLayers ? withReplayedLayers(split, adjoint) : withFixedLayers(split);
}
