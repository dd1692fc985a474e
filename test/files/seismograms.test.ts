import { describe, expect, test } from "vitest";
import { crc32c } from "../../runtime/files/checksum.js";
import { inMemory } from "../../runtime/files/traces/bytes.js";
import { readSeismograms } from "../../runtime/files/traces/kind.js";
import { timeText } from "../../runtime/files/traces/seismogram.js";
import { block, faultOf, i32, joined, miniSeed, numbers, sac } from "../support/trace-files.js";

const read = (bytes: Uint8Array, name = "data") => readSeismograms(inMemory(bytes, { name }));
const runs = (...parts: Uint8Array[]) =>
  read(joined(...parts)).seismograms.map((run) => [
    timeText(run.epoch, run.start).slice(17),
    ...run.samples,
  ]);

describe("SAC", () => {
  test.each([true, false])("gives its names, times and samples (little-endian: %s)", (little) => {
    const [run] = read(sac([1, -2.5], { begin: -3, origin: 2, little })).seismograms;
    expect(run).toMatchObject({
      network: "XX",
      station: "STA",
      location: "",
      channel: "BHZ",
      interval: 0.01,
    });
    expect([timeText(run.epoch, run.start), run.start - run.zero]).toEqual([
      "2021-03-04T05:06:04.25Z",
      -5,
    ]);
    expect([...run.samples]).toEqual([1, -2.5]);
  });

  test("of version 7 takes its times from the footer", () => {
    const bytes = sac([1]);
    bytes[304] = 7;
    const footer = Object.assign(new Array(22).fill(-12345), [1 / 3, 1e5 + 1e-6]);
    const [run] = read(joined(bytes, numbers("Float64", 8, footer, true))).seismograms;
    expect([run.interval, run.start - run.zero]).toEqual([1 / 3, expect.closeTo(1e5 + 1e-6, 9)]);
    expect(faultOf(() => read(bytes))).toMatch(/^truncated-file.*footer/);
  });

  test("that is cut short, or is a spectrum, is refused", () => {
    const bytes = sac([1, 2, 3]);
    for (const size of [0, 400, 640])
      expect(faultOf(() => read(bytes.subarray(0, size), "a.sac"))).toMatch(/^truncated-file/);
    bytes[340] = 2;
    expect(faultOf(() => read(bytes))).toContain("no evenly sampled series");
  });
});

describe("miniSEED", () => {
  test("joins records in any order, and names gaps and overlaps", () => {
    const records = [
      miniSeed([3, 4], 0.2),
      miniSeed([1, 2], 0),
      miniSeed([5, 6], 1.5),
      miniSeed([7], 1.6),
    ];
    expect(runs(...records)).toEqual([
      ["00Z", 1, 2, 3, 4],
      ["01.5Z", 5, 6],
      ["01.6Z", 7],
    ]);
    expect(read(joined(...records)).found.breaks).toEqual([
      "XX.STA..BHZ has a gap of 1.1 s before its sample at 2021-03-04T05:06:01.5Z",
      "XX.STA..BHZ has an overlap of 0.1 s before its sample at 2021-03-04T05:06:01.6Z",
    ]);
  });

  test("applies a time correction once, and reads a rate given as a period", () => {
    expect(runs(miniSeed([1], 2, { 41: i32(2500) }))).toEqual([["02.25Z", 1]]);
    expect(runs(miniSeed([1], 2, { 41: i32(2500), 37: 0x0200 }))).toEqual([["02Z", 1]]);
    expect(read(miniSeed([1], 0, { 33: -10, 35: -2 })).seismograms[0].interval).toBe(20);
  });

  test("checks Steim's last sample", () => {
    // One word of four differences, of which the first belongs to the record before.
    const record = (last) => miniSeed([1 << 24, 10, last, 0x6301fe05], 0, { 31: 4, 53: 0x0a01 });
    expect(runs(record(14))).toEqual([["00Z", 10, 11, 9, 14]]);
    expect(faultOf(() => runs(record(15)))).toContain("ends on 14, but its check value is 15");
  });

  test("of version 3 is read, and its checksum is tested", () => {
    expect(crc32c(new TextEncoder().encode("123456789"))).toBe(0xe3069283);
    const id = new TextEncoder().encode("FDSN:XX_STA_00_B_H_Z");
    const fields = { 1: 0x534d, 3: 3, 5: i32(5e8), 9: 2021, 11: 63, 13: 0x0605, 15: 0x0107 };
    const sizes = { 17: ["Float64", -2], 25: i32(2), 34: ["Uint8", id.length], 37: i32(4) };
    const bytes = joined(
      block(40, { ...fields, ...sizes }, true),
      id,
      numbers("Int16", 2, [-7, 300], true),
    );
    new DataView(bytes.buffer).setUint32(28, crc32c(bytes), true);
    expect(runs(bytes)).toEqual([["07.5Z", -7, 300]]);
    expect(read(bytes).seismograms[0]).toMatchObject({
      location: "00",
      channel: "BHZ",
      interval: 2,
    });
    bytes[bytes.length - 1] ^= 1;
    expect(faultOf(() => read(bytes))).toContain("fails its checksum");
  });

  test("that is cut within a record is named as truncated", () => {
    const bytes = joined(miniSeed([1], 0), miniSeed([2], 0.1));
    for (let size = 0; size < bytes.length; size += 7)
      expect(faultOf(() => read(bytes.subarray(0, size), "a.mseed"))).toMatch(/^truncated-file/);
  });
});
