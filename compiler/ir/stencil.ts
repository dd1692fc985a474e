/**
 * The strip of the grid along one side. It holds the side's layer and every row in which a stencil
 * departs from its interior weights; its width is settled when kernels are laid out.
 */
export interface Zone {
  readonly axis: number;
  readonly end: 0 | 1;
}

export const sameZone = (a: Zone, b: Zone): boolean => a.axis === b.axis && a.end === b.end;

/** Weight by offset from the row's own index. */
export type Taps = ReadonlyMap<number, number>;

/** A banded square matrix along one axis. Beyond the ends it reads zeros, or wraps if periodic. */
export interface Stencil {
  readonly key: string;
  /** Names the weights: equal for a stencil and its confined copies. */
  readonly name: string;
  readonly axis: number;
  readonly size: number;
  /** Whether its operand, and its result, lie between the nodes of the axis. */
  readonly half: readonly [from: boolean, to: boolean];
  readonly interior: Taps;
  /** The rows that differ from `interior`. */
  readonly rows: ReadonlyMap<number, Taps>;
  /**
   * Only the block that touches this zone's layer matters, because the stencil is multiplied, on
   * one side, by coefficients that are zero outside the layer. It is evaluated in the zone alone.
   */
  readonly zone?: Zone;
}

export const rowOf = (stencil: Stencil, index: number): Taps =>
  stencil.rows.get(index) ?? stencil.interior;

export function reachOf(stencil: Stencil): number {
  const offsets = [stencil.interior, ...stencil.rows.values()].flatMap((taps) => [...taps.keys()]);
  return Math.max(0, ...offsets.map(Math.abs));
}

const negligible = 1e-14;

/** Takes `row` at its word for the given `candidates`; all other rows are `interior`. */
export function makeStencil(
  shape: Pick<Stencil, "name" | "axis" | "size" | "half" | "interior">,
  candidates: Iterable<number>,
  row: (index: number) => Taps,
): Stencil {
  const rows = new Map<number, Taps>();
  for (const index of candidates) {
    if (index < 0 || index >= shape.size) continue;
    const taps = row(index);
    const offsets = [...new Set([...taps.keys(), ...shape.interior.keys()])];
    const differs = offsets.some(
      (offset) =>
        index + offset >= 0 &&
        index + offset < shape.size &&
        Math.abs((taps.get(offset) ?? 0) - (shape.interior.get(offset) ?? 0)) > negligible,
    );
    if (differs) rows.set(index, new Map([...taps].filter(([, w]) => Math.abs(w) > negligible)));
  }
  return { ...shape, key: shape.name, rows };
}

export function confined(stencil: Stencil, zone: Zone | undefined): Stencil {
  return zone ? { ...stencil, zone, key: `${stencil.name} in ${zone.axis}.${zone.end}` } : stencil;
}

const transposedSuffix = " transposed";

export function transposeStencil(stencil: Stencil): Stencil {
  const { axis, size } = stencil;
  const reach = reachOf(stencil);
  const near = (index: number): number[] =>
    Array.from({ length: 2 * reach + 1 }, (_, tap) => index + tap - reach);
  const name = stencil.name.endsWith(transposedSuffix)
    ? stencil.name.slice(0, -transposedSuffix.length)
    : stencil.name + transposedSuffix;
  const interior = new Map([...stencil.interior].map(([offset, weight]) => [0 - offset, weight]));
  const column = (index: number): Taps =>
    new Map(
      near(index)
        .filter((row) => row >= 0 && row < size)
        .map((row) => [row - index, rowOf(stencil, row).get(index - row) ?? 0]),
    );
  const candidates = new Set([...stencil.rows.keys()].flatMap(near));
  const shape = { name, axis, size, interior, half: [stencil.half[1], stencil.half[0]] } as const;
  return confined(makeStencil(shape, candidates, column), stencil.zone);
}
