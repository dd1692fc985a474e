/**
 * A probe's step for waves of one frequency. Along periodic axes one cell stands for all, and the
 * states that follow from the others point by point, as memory variables do, are eliminated.
 */
import type { Choices } from "../../runtime/solve/options.js";
import type { ZonedLayer } from "../continuous/stretch.js";
import type { DiscreteSimulation } from "../discretize/discrete.js";
import type { State } from "../ir/step.js";
import { exp, over, plus, scaled, times, zero, type Complex } from "./complex.js";
import { probeOf, Unavailable, type Probe } from "./probe.js";
import type { Site } from "./sites.js";
import { StepRows } from "./step-rows.js";

export interface Unknown {
  readonly state: State;
  /** The same for unknowns that lie whole cells apart. */
  readonly kind: string;
  /** Cells from the domain's far end towards the layer; 0 if there is none. */
  readonly cell: number;
  /** In metres. Across the layer it is measured from its edge. */
  readonly position: readonly number[];
  /** Whether it holds the model's first field. */
  readonly isMeasured: boolean;
}

export interface Coupling {
  readonly row: Unknown;
  readonly column: Unknown;
  /** From the row's point to the column's, in metres. */
  readonly displacement: readonly number[];
  readonly value: Complex;
}

/** The equations at a frequency, from the cell `first` to the wall. */
export interface Couplings {
  readonly all: readonly Coupling[];
  /** Those of `first`, which has the plain medium on all sides. */
  readonly interior: readonly Coupling[];
  readonly first: number;
  /** No coupling across the low side of this cell feels the layer. */
  readonly cut: number;
  /** The length of a cell across the layer. */
  readonly period: number;
}

/** A key is an unknown's number plus `slots` times a shift in cells, which has a digit for each axis. */
const slots = 2 ** 20;
const base = 512;
const numberIn = (key: number): number => key - slots * Math.floor(key / slots);

function shiftIn(key: number, rank: number): number[] {
  let rest = Math.floor(key / slots);
  return Array.from({ length: rank }, () => {
    const digit = rest - base * Math.round(rest / base);
    rest = (rest - digit) / base;
    return digit;
  });
}

type Row = Map<number, Complex>;

class TooNarrow extends Unavailable {}

export class Lattice {
  private readonly probe: Probe;
  private readonly step: StepRows;
  private readonly unknowns: (Unknown & { index?: number })[] = [];
  private readonly numbers = new Map<string, number>();
  private readonly keys = new Map<State, Map<number, { number: number; cell: number[] }>>();
  private readonly rows = new Map<number, { key: number; isNew: boolean; weight: number }[]>();

  /** `reach` is the most cells that an equation may span. */
  private constructor(
    whole: DiscreteSimulation,
    site: Site,
    private readonly choices: Choices,
    private readonly reach: number,
    private readonly layer?: ZonedLayer,
  ) {
    const counts = site.position.map((_, axis) => (axis === layer?.zone.axis ? 5 : 4) * reach);
    this.probe = probeOf(whole, site, counts, layer);
    this.step = new StepRows(this.probe, choices);
    for (const state of this.probe.discrete.step.states)
      for (const index of this.step.places.indicesOf(state)) this.locate(state, index);
    // Only what the first field depends on is read: a layer's memory matters in the layer alone.
    const pending = new Set(this.unknowns.flatMap((own, at) => (own.isMeasured ? [at] : [])));
    for (const number of pending) {
      const { state, index, cell } = this.unknowns[number];
      if (cell < 0 || index === undefined) continue;
      const terms = this.step.next(state, index).map(({ state: read, index: at, ...term }) => {
        const column = this.locate(read, at);
        if (column.cell.some((shift) => Math.abs(shift) > reach)) throw this.tooNarrow();
        pending.add(column.number);
        const shift = column.cell.reduceRight((digits, digit) => digits * base + digit, 0);
        return { ...term, key: column.number + slots * shift };
      });
      this.rows.set(number, terms);
    }
  }

  /** The couplings at each frequency, from the smallest probe that holds the step's operators. */
  static couplings(
    whole: DiscreteSimulation,
    site: Site,
    choices: Choices,
    frequencies: readonly number[],
    layer?: ZonedLayer,
  ): Couplings[] {
    const attempt = (reach: number): Couplings[] => {
      const lattice = new Lattice(whole, site, choices, reach, layer);
      return frequencies.map((frequency) => lattice.at(frequency));
    };
    const usual = whole.geometry ? 1 : whole.grid.order;
    try {
      return attempt(usual);
    } catch (error) {
      if (error instanceof TooNarrow) return attempt(2 * usual + 1);
      throw error;
    }
  }

  private tooNarrow(): TooNarrow {
    return new TooNarrow(`the step joins points more than ${this.reach} cells apart`);
  }

  /** An entry's unknown, and how many cells it lies from that along each periodic axis. */
  private locate(state: State, index: number): { number: number; cell: number[] } {
    const known = this.keys.get(state)?.get(index);
    if (known) return known;
    const { sizes, counts, discrete } = this.probe;
    const { axis = -1, end = 1 } = this.layer?.zone ?? {};
    const place = this.step.places.placeOf(state, index);
    const across = place.cell[axis] ?? 0;
    const kind = `${state.variable.name} ${place.kind}`;
    let number = this.numbers.get(`${across} ${kind}`);
    if (number === undefined) {
      const field = discrete.fields.find((own) => own.state === state.variable)?.field;
      const { components } = discrete.simulation.model.fields[0];
      const position = place.offset.map((offset, at) =>
        at === axis ? offset + (across - end * counts[at]) * sizes[at] : offset,
      );
      const cell = end === 1 ? across : counts[axis] - 1 - across;
      const isMeasured = components.some(({ variable }) => variable === field);
      number = this.unknowns.push({ state, kind, cell, position, isMeasured }) - 1;
      this.numbers.set(`${across} ${kind}`, number);
    }
    const cell = place.cell.map((own, at) =>
      at === axis ? 0 : own - counts[at] * Math.round(own / counts[at]),
    );
    if (cell.every((shift) => shift === 0)) this.unknowns[number].index = index;
    const found = { number, cell };
    this.keys.set(
      state,
      (this.keys.get(state) ?? new Map<number, typeof found>()).set(index, found),
    );
    return found;
  }

  private at(frequency: number): Couplings {
    const z = exp([0, 2 * Math.PI * frequency * this.choices.step]);
    const rows = new Map<number, Row>();
    for (const [number, terms] of this.rows) {
      const row: Row = new Map([[number, scaled(z, -1)]]);
      for (const { key, isNew, weight } of terms)
        row.set(key, plus(row.get(key) ?? zero, scaled(isNew ? z : [1, 0], weight)));
      rows.set(number, row);
    }
    for (const state of this.probe.discrete.step.states.toReversed()) this.eliminate(state, rows);

    const { sizes } = this.probe;
    const first = this.layer ? 2 * this.reach : 0;
    const all = [...rows].flatMap(([number, entries]) => {
      const row = this.unknowns[number];
      return (row.cell < first ? [] : [...entries]).map(([key, value]) => {
        const column = this.unknowns[numberIn(key)];
        const displacement = shiftIn(key, sizes.length).map(
          (shift, axis) => shift * sizes[axis] + column.position[axis] - row.position[axis],
        );
        return { row, column, displacement, value };
      });
    });
    const interior = all.filter(({ row }) => row.cell === first);
    if (interior.some(({ column }) => Math.abs(column.cell - first) > this.reach))
      throw this.tooNarrow();
    return {
      all,
      interior,
      first,
      cut: first + this.reach,
      period: sizes[this.layer?.zone.axis ?? 0],
    };
  }

  /** Does nothing if the state is measured, or if its entries depend on each other. */
  private eliminate(state: State, rows: Map<number, Row>): void {
    const isOwn = (key: number): boolean => this.unknowns[numberIn(key)].state === state;
    const own = new Map([...rows].filter(([number]) => isOwn(number)));
    for (const [number, row] of own) {
      if (this.unknowns[number].isMeasured) return;
      for (const key of row.keys()) if (key !== number && isOwn(key)) return;
    }
    for (const number of own.keys()) rows.delete(number);
    for (const row of rows.values()) {
      for (const [key, value] of row) {
        const number = numberIn(key);
        const solved = own.get(number);
        if (!solved) continue;
        row.delete(key);
        const factor = over(scaled(value, -1), solved.get(number) as Complex);
        for (const [other, entry] of solved) {
          const shifted = other + key - number;
          if (other !== number)
            row.set(shifted, plus(row.get(shifted) ?? zero, times(factor, entry)));
        }
      }
    }
  }
}
