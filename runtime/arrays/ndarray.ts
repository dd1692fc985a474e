/** Numbers in main memory, last axis fastest. */
export interface NdArray {
  readonly shape: readonly number[];
  readonly data: Float64Array;
}

export const sizeOf = (shape: readonly number[]): number => shape.reduce((a, b) => a * b, 1);

let prepareMemory: ((fresh: Float64Array) => void) | undefined;

/** Lets a backend advise the system about large arrays, whose first touch costs more than their use. */
export function onLargeArray(prepare: (fresh: Float64Array) => void): void {
  prepareMemory = prepare;
}

export function zeros(shape: readonly number[]): NdArray {
  const data = new Float64Array(sizeOf(shape));
  if (data.byteLength > 2 ** 21) prepareMemory?.(data);
  return { shape, data };
}

/** The position along each axis of a flat index. */
export function unravel(index: number, shape: readonly number[]): number[] {
  return shape.map((size, axis) => Math.floor(index / sizeOf(shape.slice(axis + 1))) % size);
}

export const formatShape = (shape: readonly number[]): string => `(${shape.join(", ")})`;
