/** Steim's compressions: differences packed into frames of sixteen 4-byte words. */
const frameBytes = 64;

/** The count and the bits of a word's differences, by its 2-bit code and its own top two bits. */
const secondPackings: readonly (readonly [number, number] | undefined)[][] = [
  [undefined, [1, 30], [2, 15], [3, 10]],
  [[5, 6], [6, 5], [7, 4], undefined],
];

function differencesIn(
  view: DataView,
  offset: number,
  code: number,
  level: 1 | 2,
  little: boolean,
): number[] | undefined {
  if (code === 0) return [];
  // Whole bytes and halves lie in their own order, whatever that of the words.
  if (code === 1) return [0, 1, 2, 3].map((at) => view.getInt8(offset + at));
  const word = view.getInt32(offset, little);
  if (level === 1)
    return code === 3 ? [word] : [0, 2].map((at) => view.getInt16(offset + at, little));
  const packing = secondPackings[code - 2][word >>> 30];
  if (!packing) return undefined;
  const [count, bits] = packing;
  return Array.from(
    { length: count },
    (_, at) => (word << (32 - (count - at) * bits)) >> (32 - bits),
  );
}

/** The samples, or what is wrong with the frames. */
export function decodeSteim(
  view: DataView,
  count: number,
  level: 1 | 2,
  little: boolean,
): Float64Array | string {
  const frames = Math.floor(view.byteLength / frameBytes);
  const tooFew = `has too few frames for its ${count} samples`;
  if (count > frames * 15 * 7) return tooFew;
  const samples = new Float64Array(count);
  let [filled, value] = [0, view.getInt32(4, little)];
  for (let frame = 0; frame < frames && filled < count; frame++) {
    const codes = view.getUint32(frame * frameBytes, little);
    // The first frame starts with the first and the last sample.
    for (let word = frame === 0 ? 3 : 1; word < 16 && filled < count; word++) {
      const code = (codes >>> (30 - 2 * word)) & 3;
      const differences = differencesIn(view, frame * frameBytes + 4 * word, code, level, little);
      if (!differences) return "has a word that Steim 2 does not allow";
      for (const difference of differences.slice(0, count - filled)) {
        // The first difference is from the record before.
        if (filled > 0) value = (value + difference) | 0;
        samples[filled++] = value;
      }
    }
  }
  if (filled < count) return tooFew;
  const last = view.getInt32(8, little);
  return value === last ? samples : `ends on ${value}, but its check value is ${last}`;
}
