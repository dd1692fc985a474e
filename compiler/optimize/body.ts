import type { Box, GridArray } from "../../runtime/kernels.js";
import type { Expr } from "../ir/expr.js";
import type { Value } from "../ir/kernel.js";
import { rowOf, type Stencil, type Taps, type Zone } from "../ir/stencil.js";
import type { Layout } from "./layout.js";
import type { Schedule, Slot } from "./schedule.js";
import { hasZone } from "./support.js";

/** An index into the values so far, or `undefined` for a value known to be zero. */
type Maybe = number | undefined;

/** Products and a root are quicker than a power, which in WGSL takes no negative base either. */
const isQuickPower = (exponent: number): boolean =>
  Number.isInteger(2 * exponent) && Math.abs(exponent) <= 1024;

/** Whether the weights pair up from the outside in, as `paired` takes them. */
function isPaired(taps: Taps): boolean {
  const weights = [...taps].sort(([a], [b]) => a - b).map(([, weight]) => weight);
  const mirrors = (sign: number): boolean =>
    weights.every((own, at) => Math.abs(own - sign * weights[weights.length - 1 - at]) < 1e-12);
  return weights.length % 2 === 0 ? mirrors(1) || mirrors(-1) : mirrors(1) && isDifference(taps);
}

const isDifference = (taps: Taps): boolean =>
  taps.has(0) && Math.abs([...taps.values()].reduce((a, b) => a + b)) < 1e-9;

/** Builds the straight-line code for one box, with what is zero there left out. */
export class BodyBuilder {
  private readonly values: Value[] = [];
  private readonly indexOf = new Map<string, number>();
  private readonly lowered = new Map<Expr, Maybe>();

  constructor(
    private readonly schedule: Schedule,
    private readonly layout: Layout,
    private readonly seriesIndex: (name: string) => number,
    /** Absent for a kernel over the entries of a point set. */
    private readonly kernel?: {
      readonly level: number;
      readonly box: Box;
      /** It leaves out what lies in these. */
      readonly without?: readonly Zone[];
    },
  ) {}

  covers(zones: readonly Zone[]): boolean {
    return zones.every((zone) => {
      const [low, high] = this.layout.rangeOf(zone);
      const start = this.kernel?.box.low[zone.axis] ?? low;
      return start >= low && start < high && !hasZone(this.kernel?.without ?? [], zone);
    });
  }

  value(node: Expr): number {
    return this.lower(node) ?? this.push({ op: "constant", value: 0 });
  }

  /** What a slot holds, plus a value. */
  added(slot: Slot, node: Expr): number {
    return this.add(this.load(slot), this.lower(node)) as number;
  }

  load(slot: Slot, axis = 0, offset = 0): number {
    return this.loadArray(this.layout.arrayOf(slot), axis, offset);
  }

  /** Only the values that `results` need, and the results' new indices. */
  finish(results: readonly number[]): { values: Value[]; results: number[] } {
    const needed = new Set(results);
    for (let index = this.values.length - 1; index >= 0; index--) {
      const value = this.values[index];
      if (needed.has(index) && "args" in value) value.args.forEach((arg) => needed.add(arg));
    }
    const renumbered = new Map([...needed].sort((a, b) => a - b).map((old, index) => [old, index]));
    const renumber = (old: number): number => renumbered.get(old) as number;
    const values = [...renumbered.keys()]
      .map((old) => this.values[old])
      .map((value) => ("args" in value ? { ...value, args: value.args.map(renumber) } : value));
    return { values, results: results.map(renumber) };
  }

  private push(value: Value): number {
    const key =
      value.op === "load"
        ? `${value.array.pool} ${value.array.origin} ${value.array.name} ${value.shift.join()}`
        : JSON.stringify(value);
    const index = this.indexOf.get(key) ?? this.values.push(value) - 1;
    this.indexOf.set(key, index);
    return index;
  }

  private loadArray(array: GridArray, axis = 0, offset = 0): number {
    const shift = array.strides.map((_, each) => (each === axis ? offset : 0));
    return this.push({ op: "load", array, shift });
  }

  private add(a: Maybe, b: Maybe): Maybe {
    return a === undefined || b === undefined ? (a ?? b) : this.push({ op: "add", args: [a, b] });
  }

  private subtract(a: Maybe, b: Maybe): Maybe {
    if (b === undefined) return a;
    return this.push(a === undefined ? { op: "neg", args: [b] } : { op: "sub", args: [a, b] });
  }

  private scale(factor: number, value: number): number {
    if (factor === 1) return value;
    return this.push({ op: "mul", args: [this.push({ op: "constant", value: factor }), value] });
  }

  private lower(node: Expr): Maybe {
    if (!this.lowered.has(node)) {
      const present = this.covers(this.schedule.support(node));
      this.lowered.set(node, present ? this.compute(node) : undefined);
    }
    return this.lowered.get(node);
  }

  private compute(node: Expr): Maybe {
    if (node.kind === "constant") {
      return node.value === 0 ? undefined : this.push({ op: "constant", value: node.value });
    }
    const home = this.schedule.homes.get(node);
    const computedHere = this.kernel && this.schedule.level.get(node) === this.kernel.level;
    if (home && !computedHere) return this.load(home);
    if (node.kind === "variable") {
      return this.push(
        node.role === "weight"
          ? { op: "weight" }
          : { op: "series", series: this.seriesIndex(node.name) },
      );
    }
    if (node.kind === "apply") {
      const { operator } = node;
      if (operator.kind !== "stencil") return this.lower(node.args[0]);
      return this.stencil(operator.stencil, this.schedule.homes.get(node.args[0]) as Slot);
    }
    const [a, b] = node.args.map((arg) => this.lower(arg));
    switch (node.fn) {
      case "add":
        return this.add(a, b);
      case "sub":
        return this.subtract(a, b);
      case "neg":
        return this.subtract(undefined, a);
      case "mul":
        return a === undefined || b === undefined
          ? undefined
          : this.push({ op: "mul", args: [a, b] });
      case "div":
        return a === undefined ? a : this.push({ op: "div", args: [a, this.value(node.args[1])] });
      default: {
        const [base, exponent] = node.args;
        return node.fn === "pow" && exponent.kind === "constant" && isQuickPower(exponent.value)
          ? this.power(this.value(base), exponent.value)
          : this.push({ op: node.fn, args: node.args.map((arg) => this.value(arg)) });
      }
    }
  }

  private power(base: number, exponent: number): number {
    if (exponent < 0) {
      const one = this.push({ op: "constant", value: 1 });
      return this.push({ op: "div", args: [one, this.power(base, -exponent)] });
    }
    if (exponent === 1) return base;
    if (exponent === 0.5) return this.push({ op: "sqrt", args: [base] });
    const part = Math.max(1, Math.floor(exponent / 2));
    return this.push({ op: "mul", args: [part, exponent - part].map((n) => this.power(base, n)) });
  }

  private stencil(stencil: Stencil, operand: Slot): Maybe {
    const { axis } = stencil;
    const box = this.kernel?.box as Box;
    const at = (offset: number): number => this.load(operand, axis, offset);
    const special = [...stencil.rows.keys()].filter(
      (row) => row >= box.low[axis] && row < box.high[axis],
    );
    if (special.length === 0) {
      const { interior } = stencil;
      return isPaired(interior) ? this.paired(interior, at) : this.oneSided(interior, at);
    }

    const rows = special.map((row) => rowOf(stencil, row));
    if (special.length < box.high[axis] - box.low[axis]) rows.push(stencil.interior);
    const offsets = [...new Set(rows.flatMap((taps) => [...taps.keys()]))].sort((a, b) => a - b);
    // Two running sums halve the chain of dependent additions.
    const sums: Maybe[] = [undefined, undefined];
    offsets.forEach((offset, tap) => {
      const weight = this.loadArray(this.layout.tableOf(stencil, offset));
      sums[tap % 2] = this.add(sums[tap % 2], this.push({ op: "mul", args: [weight, at(offset)] }));
    });
    return this.add(sums[0], sums[1]);
  }

  private oneSided(taps: Taps, at: (offset: number) => number): Maybe {
    const centre = isDifference(taps) ? at(0) : undefined;
    return [...taps]
      .filter(([offset]) => offset !== 0 || centre === undefined)
      .map(([offset, weight]) => this.scale(weight, this.subtract(at(offset), centre) as number))
      .reduce<Maybe>((total, term) => this.add(total, term), undefined);
  }

  /**
   * Differences are taken before they are weighted. A constant then gives exactly zero; weights
   * that only cancel up to f32 rounding would add a spurious mass term. An interpolation has
   * equal weights in each pair, and takes sums.
   */
  private paired(taps: Taps, at: (offset: number) => number): Maybe {
    const offsets = [...taps.keys()].sort((a, b) => a - b);
    const centred = offsets.length % 2 === 1;
    let total: Maybe;
    for (let outer = 0; outer < Math.floor(offsets.length / 2); outer++) {
      const [left, right] = [offsets[outer], offsets[offsets.length - 1 - outer]];
      const difference = centred
        ? this.subtract(this.add(at(right), at(left)), this.add(at(0), at(0)))
        : taps.get(left) === taps.get(right)
          ? this.add(at(right), at(left))
          : this.subtract(at(right), at(left));
      total = this.add(total, this.scale(taps.get(right) as number, difference as number));
    }
    return total;
  }
}
