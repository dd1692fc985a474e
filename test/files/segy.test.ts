import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { openFile } from "../../runtime/files/open-file.js";
import { inMemory } from "../../runtime/files/traces/bytes.js";
import { toDomain, toHeaders } from "../../runtime/files/traces/frame.js";
import { TraceIndex } from "../../runtime/files/traces/gathers.js";
import { decodeModel } from "../../runtime/files/traces/model.js";
import { TraceFile } from "../../runtime/files/traces/trace-file.js";
import { encodeSection, obstacleTo } from "../../runtime/files/traces/write.js";
import { allSamples, block, faultOf, hasSegyData, i32, joined } from "../support/trace-files.js";
import { opened, segy, segyFolder, su } from "../support/trace-files.js";

const hex = (text: string) => new Uint8Array(Buffer.from(text.replaceAll(" ", ""), "hex"));
const two = [{ samples: [1, 2, 3] }, { samples: [4, 5, 6] }];
const values = two.map(({ samples }) => samples);

describe.skipIf(!hasSegyData)("segyio's test files", () => {
  const open = (name: string) => new TraceFile(openFile(segyFolder + name));

  test("hold what segyio reads", () => {
    const expected = JSON.parse(readFileSync(`${segyFolder}expected.json`, "utf8"));
    expect(Object.keys(expected)).toHaveLength(11);
    for (const name of Object.keys(expected)) {
      const traces = allSamples(open(name));
      const all = traces.flat();
      const [sum, max] = [all.reduce((a, b) => a + b), all.reduce((a, b) => Math.max(a, b))];
      const found = { traces: traces.length, samples: traces[0].length, sum, max };
      expect(found, name).toEqual({
        ...expected[name],
        sum: expect.closeTo(expected[name].sum, 6),
      });
    }
  });

  test("give their delays, coordinates, gathers and text", () => {
    expect(open("delay-scalar.sgy").header(0)).toMatchObject({
      delay: 1,
      ensemble: [467093.36, 6557701.67],
    });
    expect(open("f3.sgy").findings().found.text[0]).toBe("C 1 Cropped F3 2-byte integer data set");
    const { gathers } = new TraceIndex(open("shot-gather.sgy"));
    expect(gathers.map(({ record }) => record)).toEqual([2, 3, 5, 8]);
    expect(decodeModel(openFile(`${segyFolder}f3.sgy`), { rank: 3, order: "file" }).shape).toEqual([
      23, 18, 75,
    ]);
  });

  test("are named as truncated, or as empty", () => {
    expect(faultOf(() => open("broken.sgy"))).toMatch(/^truncated-file: .* after 3 whole traces/);
    expect(open("text.sgy").count).toBe(0);
  });
});

describe("samples", () => {
  test.each([
    [1, "c276a000 42640000 00000000", [-118.625, 100, 0]],
    [2, "fffffffe 7fffffff", [-2, 2 ** 31 - 1]],
    [3, "fffe 0100", [-2, 256]],
    [6, "c000000000000000", [-2]],
    [7, "fffffe 010203", [-2, 0x010203]],
    [8, "fe 7f", [-2, 127]],
    [9, "fffffffffffffffe", [-2]],
    [10, "fffffffe", [2 ** 32 - 2]],
    [11, "fffe", [65534]],
    [12, "0000010000000000", [2 ** 40]],
    [15, "fffffe", [2 ** 24 - 2]],
    [16, "fe", [254]],
  ])("of format %i are read in either byte order", (code, text, expected) => {
    for (const little of [false, true]) {
      const samples = joined(
        ...text.split(" ").map((one) => (little ? hex(one).reverse() : hex(one))),
      );
      const { length } = expected;
      const file = opened(
        segy([{ header: { 115: length }, samples }], { 3221: length, 3225: code }, { little }),
      );
      expect(allSamples(file)).toEqual([expected]);
      expect(file.findings().assumed.join().includes("little-endian")).toBe(little);
    }
  });

  test("that are integers take their weighting factor", () => {
    const trace = { header: { 115: 1, 169: 3 }, samples: hex("0014") };
    expect(allSamples(opened(segy([trace], { 3221: 1, 3225: 3 })))).toEqual([[2.5]]);
  });

  test("that are IEEE floats marked as IBM's are doubted, and can be overridden", () => {
    const samples = Array.from({ length: 200 }, (_, at) => Math.fround(Math.sin(at) * 1000));
    const bytes = segy([{ samples }], { 3225: 1 });
    expect(opened(bytes).floatDoubt()).toContain("look like IEEE's");
    expect(faultOf(() => decodeModel(inMemory(bytes, { name: "a.sgy" }), {}))).toMatch(/^bad-file/);
    expect(allSamples(opened(bytes, "a.sgy", { floats: "ieee" }))).toEqual([samples]);
  });

  test("that are not finite are refused", () => {
    const file = opened(segy([{ samples: [1, NaN] }]));
    expect(faultOf(() => file.samples(0))).toContain("NaN at sample 2 of 2 in trace 1");
  });
});

describe("headers", () => {
  const headerOf = (header, binary = {}, options = {}) =>
    opened(segy([{ header, samples: [1] }], binary), "a.sgy", options).header(0);
  const placed = {
    41: i32(-1250),
    45: i32(300),
    49: i32(800),
    73: i32(-150),
    81: i32(250),
    85: i32(50),
  };

  test.each([
    [-100, 0.01],
    [0, 1],
    [1, 1],
    [10, 10],
  ])("apply a scalar of %i, and keep the signs", (scalar, factor) => {
    const { source, receiver } = headerOf({ ...placed, 69: scalar, 71: scalar });
    expect([...source, ...receiver]).toEqual(
      [-150, 0, -500, 250, 50, -1250].map((v) => expect.closeTo(v * factor, 9)),
    );
  });

  test("convert feet, and mark angles", () => {
    expect(headerOf(placed, { 3255: 2 }).receiver[0]).toBe(250 * 0.3048);
    expect(headerOf(placed, { 3255: 2 }, { unit: 1 }).receiver[0]).toBe(250);
    expect([2, 1].map((unit) => headerOf({ 89: unit }).isAngular)).toEqual([true, false]);
  });

  test("scale a delay, but not by a field that holds something else", () => {
    const delays = [-10, 0, 10, 1234].map((scalar) => headerOf({ 109: -50, 215: scalar }).delay);
    expect(delays).toEqual([-0.005, -0.05, -0.5, -0.05]);
  });

  test("that give no interval, or two, need one to be stated", () => {
    const intervalOf = (own, common, options = {}) => {
      const file = opened(
        segy([{ header: { 117: own }, samples: [1] }], { 3217: common }),
        "a.sgy",
        options,
      );
      return file.intervalOf(file.header(0));
    };
    expect([intervalOf(0, 4000), intervalOf(500, 0), intervalOf(1, 2, { interval: 3 })]).toEqual([
      0.004, 0.0005, 3,
    ]);
    expect(faultOf(() => intervalOf(0, 0))).toMatch(/^unknown-interval: no header/);
    expect(faultOf(() => intervalOf(2000, 4000))).toContain(
      "every 0.004 s by its file header, but every 0.002 s",
    );
  });

  test.each([false, true])(
    "of revision 2 override the narrow ones (little-endian: %s)",
    (little) => {
      const extra = block(240, { 41: ["Float64", 0.5], 113: ["Float64", 1e-7] }, little);
      extra.set(new TextEncoder().encode("SEG00001"), 232);
      const binary = {
        ...{ 3221: 7, 3269: i32(3), 3273: ["Float64", 0.25], 3297: i32(0x01020304) },
        ...{ 3501: ["Uint8", 2], 3507: i32(1), 3529: i32(1) },
      };
      const traces = two.map((trace) => ({ ...trace, extra, header: { 81: i32(9), 117: 1 } }));
      const file = opened(joined(segy(traces, binary, { little }), new Uint8Array(3200)));
      expect(allSamples(file)).toEqual(values);
      expect(file.header(1)).toMatchObject({ receiver: [1e-7, 0, -0.5], interval: 0.25e-6 });
    },
  );

  test("turn into the domain's frame and back", () => {
    const frame = { origin: [1000, 2000], angle: Math.atan2(3, 4) };
    expect(toDomain([1400, 2300, -20], ["x", "y", "z"], frame)).toEqual([500, 0, 20]);
    expect(toDomain([5, 6, 7], ["x", "z"], { z: "up" })).toEqual([5, 7]);
    expect(toHeaders([500, 20], ["x", "z"], frame)).toEqual(
      [1400, 2300, -20].map((v) => expect.closeTo(v, 9)),
    );
  });
});

describe("layouts", () => {
  const ragged = [[1, 2], [3, 4], [5], [6, 7, 8]];
  test.each([
    ["counted text headers", segy(two, { 3501: 0x100 }, { texts: ["a", "b"] }), values],
    [
      "text headers that end themselves",
      segy(two, { 3505: -1 }, { texts: ["a", "((SEG: EndText))"] }),
      values,
    ],
    [
      "rubbish in revision 0's spare fields",
      segy(two, { 3505: 77, 3269: i32(9), 3507: i32(5) }),
      values,
    ],
    ["no count in the file header", segy(two, { 3221: 0 }), values],
    ["a stale count in the file header", segy(two, { 3221: 50, 3503: 1 }), values],
    [
      "a stale count in the traces",
      segy(two.map((one) => ({ ...one, header: { 115: 50 } }))),
      values,
    ],
    ["traces of unequal length", segy(ragged.map((samples) => ({ samples }))), ragged],
  ])("with %s are read", (_, bytes, expected) => {
    expect(allSamples(opened(bytes))).toEqual(expected);
  });

  test.each([
    [{ 3225: 4 }, "obsolete fixed point"],
    [{ 3225: 77 }, "77, in bytes 3225-3226, is no sample format"],
    [{ 3297: i32(0x02010403) }, "swapped in pairs"],
    [{ 3501: 0x200, 3513: ["BigInt64", 3n] }, "truncated: it announces 3 traces, but holds 2"],
  ])("%o is refused by name", (binary, message) => {
    expect(faultOf(() => opened(segy(two, binary)))).toContain(message);
  });

  test("that are cut anywhere within a trace or a header are named as truncated", () => {
    const files = { "a.sgy": segy(two, { 3501: 0x100 }, { texts: ["a"] }), "a.su": su(two, true) };
    for (const [name, bytes] of Object.entries(files)) {
      const whole = [252, 504].map((rest) => bytes.length - rest).filter(Boolean);
      for (let size = 0; size < bytes.length; size += size < bytes.length - 520 ? 97 : 1) {
        const fault = faultOf(() => opened(bytes.subarray(0, size), name));
        expect(fault, `${name} ${size}`).toMatch(
          whole.includes(size) ? "no fault" : /^truncated-file/,
        );
      }
    }
  });

  test("that end between two headers of one trace are truncated too", () => {
    const bytes = segy([{ samples: [1], extra: new Uint8Array(240) }], {
      3501: 0x200,
      3507: i32(1),
    });
    expect(faultOf(() => opened(bytes.subarray(0, 3840)))).toMatch(/^truncated-file/);
  });

  test("of SU are told apart by their counters where both orders fit", () => {
    const samples = Array.from({ length: 257 }, (_, at) => at);
    for (const little of [false, true]) {
      expect(allSamples(opened(su([{ header: { 1: i32(1) }, samples }], little), "a.su"))).toEqual([
        samples,
      ]);
      const blank = su([{ samples }], little);
      expect(faultOf(() => opened(blank, "a.su"))).toContain("either byte order");
      expect(allSamples(opened(blank, "a.su", { endian: little ? "little" : "big" }))).toEqual([
        samples,
      ]);
    }
  });

  test("that are sorted by receiver still give whole gathers", () => {
    const kinds = [1, 1, 1, 4, 1];
    const traces = [7, 9, 7, 7, 9].map((x, at) => ({
      header: { 29: kinds[at], 73: i32(x) },
      samples: [0],
    }));
    const { gathers } = new TraceIndex(opened(segy(traces)));
    expect(gathers.map(({ source, traces }) => [source[0], ...traces])).toEqual([
      [7, 0, 2],
      [9, 1, 4],
    ]);
  });
});

describe("models", () => {
  const model = (places: number[][], options) => {
    const traces = places.map(([x, y, inline]) => ({
      header: { 181: i32(x), 185: i32(y), 189: i32(inline) },
      samples: [10 * x + y],
    }));
    const { shape, data } = decodeModel(inMemory(segy(traces), { name: "a.sgy" }), options);
    return [shape, [...data]];
  };
  const volume = [1, 2].flatMap((y) => [3, 2, 1].map((x) => [x, y, y]));

  test("whose coordinates contradict their order need a choice", () => {
    expect(faultOf(() => model(volume, { rank: 3 }))).toContain("with y varying slowest");
    expect(model(volume, { rank: 3, order: "file" })).toEqual([
      [2, 3, 1],
      [31, 21, 11, 32, 22, 12],
    ]);
    expect(model(volume, { rank: 3, order: "coordinates" })).toEqual([
      [3, 2, 1],
      [11, 12, 21, 22, 31, 32],
    ]);
    expect(faultOf(() => model(volume.slice(0, 3), { rank: 2 }))).toContain("falling coordinates");
  });

  test("of another dimension or shape are refused", () => {
    expect(faultOf(() => model(volume, { rank: 2 }))).toContain("is a volume of 2 by 3 traces");
    expect(faultOf(() => model(volume.slice(1), { rank: 3 }))).toContain("no full rectangle");
    expect(faultOf(() => model([[1, 0, 0]], { rank: 2, shape: [2, 1] }))).toContain(
      "has shape (1, 1), not (2, 1)",
    );
  });
});

describe("writing", () => {
  const length = fc.integer({ min: -2e9, max: 2e9 }).map((tenths) => tenths / 1e4 + 0);
  const position = fc.tuple(length, length, length);
  const sample = fc.float({ noNaN: true, min: -(2 ** 100), max: 2 ** 100 });
  const base = { text: ["ρ"], code: 1, tolerance: 1e-9, interval: 0.002 };
  const trace = {
    record: 1,
    inRecord: 1,
    source: [0, 0, 0],
    receiver: [0, 0, 0],
    samples: Float64Array.of(1),
  };

  test("and reading give back the samples, the positions and the interval", () => {
    const traces = fc.integer({ min: 0, max: 20 }).chain((count) =>
      fc.array(
        fc.record({
          ...{ record: fc.nat(1e6), inRecord: fc.nat(1e6), source: position, receiver: position },
          samples: fc
            .array(sample, { minLength: count, maxLength: count })
            .map((all) => Float64Array.of(1, ...all)),
        }),
        { minLength: 1, maxLength: 4 },
      ),
    );
    const sampling = fc.oneof(
      fc.record({
        format: fc.constantFrom("segy", "su"),
        interval: fc.integer({ min: 1, max: 65535 }).map((n) => n / 1e6),
      }),
      fc.record({
        format: fc.constant("segy"),
        interval: fc.double({ min: 1e-12, max: 100, noNaN: true }),
      }),
    );
    const property = fc.property(traces, sampling, (traces, { format, interval }) => {
      const section = { ...base, format, interval, traces };
      expect(obstacleTo(section)).toBeUndefined();
      const file = opened(joined(...encodeSection(section)), `a.${format}`);
      expect(allSamples(file)).toEqual(traces.map(({ samples }) => [...samples]));
      traces.forEach(({ record, source, receiver }, index) => {
        const header = file.header(index);
        expect(header).toMatchObject({ record, source, receiver, delay: 0 });
        expect(file.intervalOf(header) / interval).toBeCloseTo(1, 8);
      });
    });
    fc.assert(property, { seed: 1, numRuns: 150 });
  });

  test("takes revision 2 for more samples than a header counts", () => {
    const samples = Float64Array.from({ length: 70_000 }, (_, at) => at);
    const file = opened(
      joined(...encodeSection({ ...base, format: "segy", traces: [{ ...trace, samples }] })),
    );
    expect([file.findings().found.revision, file.count, file.samples(0).at(-1)]).toEqual([
      "2.0",
      1,
      69_999,
    ]);
  });

  test.each([
    ["segy", { samples: Float64Array.of(1e-42) }, {}, "peak at 1e-42"],
    ["segy", { receiver: [3e-6, 0, 0] }, {}, "these positions"],
    ["su", {}, { interval: 2.5e-7 }, "whole microseconds"],
  ])("names what %s cannot hold", (format, own, common, message) => {
    expect(obstacleTo({ ...base, ...common, format, traces: [{ ...trace, ...own }] })).toContain(
      message,
    );
  });
});
