/** Numbers in main memory, last axis fastest. */
export interface NdArray {
  readonly shape: readonly number[];
  readonly data: Float64Array;
}

export const sizeOf = (shape: readonly number[]): number => shape.reduce((a, b) => a * b, 1);

/** Of an array with no gaps. */
export const stridesOf = (shape: readonly number[]): number[] =>
  shape.map((_, axis) => sizeOf(shape.slice(axis + 1)));

/** Has a buffer's whole huge pages backed as such, and gives the offset of the first. */
export type AdviseMemory = (fresh: ArrayBuffer) => number;

export const hugePage = 2 ** 21;

let advise: AdviseMemory | undefined;

/** Lets a backend advise the system about large arrays, whose first touch costs more than their use. */
export function onLargeArray(adviser: AdviseMemory): void {
  advise = adviser;
}

export function zeros(shape: readonly number[]): NdArray {
  const data = new Float64Array(sizeOf(shape));
  if (data.byteLength > hugePage) advise?.(data.buffer);
  return { shape, data };
}

/** Zeros for our own use. Their buffer may be longer, so that they lie on huge pages alone. */
export function freshNumbers(length: number): Float64Array {
  const { buffer, byteOffset } = freshBytes(8 * length);
  return new Float64Array(buffer, byteOffset, length);
}

export function freshBytes(length: number): Uint8Array {
  if (!advise || length < hugePage / 4) return new Uint8Array(length);
  const buffer = new ArrayBuffer((Math.ceil(length / hugePage) + 1) * hugePage);
  return new Uint8Array(buffer, advise(buffer), length);
}

/** The position along each axis of a flat index. */
export function unravel(index: number, shape: readonly number[]): number[] {
  return shape.map((size, axis) => Math.floor(index / sizeOf(shape.slice(axis + 1))) % size);
}

export const formatShape = (shape: readonly number[]): string => `(${shape.join(", ")})`;
