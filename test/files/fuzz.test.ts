import { deflateRawSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Table } from "../../compiler/tables/table.js";
import { UndulaError } from "../../runtime/errors.js";
import { crc32 } from "../../runtime/files/checksum.js";
import { encodeNpy } from "../../runtime/files/npy.js";
import { Archive, encodeArchive } from "../../runtime/files/npz.js";
import { inMemory } from "../../runtime/files/traces/bytes.js";
import { TraceIndex } from "../../runtime/files/traces/gathers.js";
import { readSeismograms } from "../../runtime/files/traces/kind.js";
import { decodeModel } from "../../runtime/files/traces/model.js";
import { TraceFile } from "../../runtime/files/traces/trace-file.js";
import {
  allSamples,
  block,
  faultOf,
  i32,
  joined,
  miniSeed,
  sac,
  segy,
  su,
} from "../support/trace-files.js";

const array = { shape: [2, 2], data: Float64Array.of(1, 2, 3, 4) };
const archive = joined(...encodeArchive([{ name: "a.npy", bytes: encodeNpy(array) }]));
const archiveOf = (bytes: Uint8Array) => new Archive(inMemory(bytes, { name: "a.npz" }));

/** The plain form, with no zip64 fields. */
function deflatedArchive() {
  const [plain, name] = [encodeNpy(array), new TextEncoder().encode("a.npy")];
  const packed = deflateRawSync(plain);
  const sizes = { 17: i32(crc32(plain)), 21: i32(packed.length), 25: i32(plain.length) };
  return joined(
    ...[block(30, { 1: i32(0x04034b50), 27: 5 }, true), name, packed],
    ...[block(46, { 1: i32(0x02014b50), 11: 8, ...sizes, 29: 5 }, true), name],
    block(22, { 1: i32(0x06054b50), 13: i32(51), 17: i32(35 + packed.length) }, true),
  );
}

describe("an archive", () => {
  test("gives back the arrays that were written", () => {
    const data = fc.float64Array({ noNaN: true, noDefaultInfinity: true, maxLength: 9 });
    const arrays = fc.uniqueArray(fc.tuple(fc.string({ unit: "grapheme", minLength: 1 }), data), {
      selector: ([key]) => key,
    });
    const property = fc.property(arrays, (entries) => {
      const members = entries.map(([key, data]) => ({
        name: `${key}.npy`,
        bytes: encodeNpy({ shape: [data.length], data }),
      }));
      const read = archiveOf(joined(...encodeArchive(members)));
      expect(read.keys.map((key) => [key, read.array(key).data])).toEqual(entries);
    });
    fc.assert(property, { seed: 2, numRuns: 50 });
  });

  test("is named as truncated, as damaged, or as lacking an array", () => {
    for (let size = 0; size < archive.length; size += 5)
      expect(faultOf(() => archiveOf(archive.subarray(0, size)))).toMatch(/^truncated-file/);
    expect(faultOf(() => archiveOf(archive.with(200, 9)).array())).toContain("fails its checksum");
    expect(faultOf(() => archiveOf(archive).array("b"))).toContain("has no array b");
  });
});

const traces = [1, 2, 3, 4].map((x) => ({
  header: { 1: i32(x), 73: i32(x), 189: i32(x >> 1) },
  samples: [x, 2, 3],
}));
const extended = traces.map((trace) => ({ ...trace, extra: new Uint8Array(240) }));
const steim = (level) =>
  miniSeed([1 << 24, 10, 14, 0x6301fe05], 0, { 31: 4, 53: (9 + level) * 256 + 1 });

const readTraces = (source) => {
  const file = new TraceFile(source);
  file.findings();
  new TraceIndex(file);
  return [...allSamples(file), decodeModel(source, { rank: 3, shape: [2, 2, 3] }).data];
};
const readRuns = (source) => readSeismograms(source).seismograms.map(({ samples }) => samples);
const readArrays = (source) => [new Archive(source).array().data];
const readTable = (source) => {
  const table = new Table("a.csv", source.read(0, source.size));
  return table.columns.filter(({ isNumeric }) => isNumeric).map((column) => table.numbers(column));
};

test.each([
  ["a.sgy", segy(traces), readTraces],
  ["b.sgy", segy(extended, { 3501: 0x200, 3507: i32(1) }, { little: false }), readTraces],
  ["a.su", su(traces, true), readTraces],
  ["a.sac", sac([1, 2, 3]), readRuns],
  ["a.mseed", joined(miniSeed([1, 2], 9), steim(1), steim(2)), readRuns],
  ["a.npz", archive, readArrays],
  ["b.npz", deflatedArchive(), readArrays],
  ["a.csv", new TextEncoder().encode('Title\n"name";x (m)\nA;1,5\n# note\nB;2\n'), readTable],
])(
  "a damaged %s gives numbers or our own error, and no read leaves the file",
  (name, clean, read) => {
    // SEG-Y's text has no structure to damage.
    const place = fc.integer({ min: name.endsWith(".sgy") ? 3200 : 0, max: clean.length - 1 });
    const byte = fc.oneof(fc.constantFrom(0, 1, 2, 127, 128, 255), fc.nat(255));
    const edits = fc.array(fc.tuple(fc.noBias(place), byte, fc.integer({ min: 1, max: 4 })), {
      maxLength: 12,
      size: "max",
    });
    const outcomes = new Set<boolean>();
    const property = fc.property(edits, fc.option(place, { freq: 2 }), (changes, end) => {
      const bytes = clean.slice(0, end ?? undefined);
      for (const [at, value, length] of changes) bytes.fill(value, at, at + length);
      const source = inMemory(bytes, { name });
      const guarded = (offset, length) => {
        if (!(offset >= 0 && length >= 0 && offset + length <= bytes.length))
          throw new Error(`read ${length} bytes at ${offset}`);
        return source.read(offset, length);
      };
      try {
        const all = read({ ...source, read: guarded }).flatMap((values) => [...values]);
        expect(all.every(Number.isFinite) && all.length <= 2 * bytes.length).toBe(true);
        outcomes.add(true);
      } catch (error) {
        if (!(error instanceof UndulaError)) throw error;
        outcomes.add(false);
      }
    });
    fc.assert(property, { seed: 3, numRuns: 400 });
    expect(outcomes.size).toBe(2);
  },
);
