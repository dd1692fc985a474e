import { mkdtempSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, describe, expect, it } from "vitest";
import { UndulaError } from "../../runtime/errors.js";
import { decodeNpy, encodeNpy } from "../../runtime/files/npy.js";
import { decodeRaw } from "../../runtime/files/raw.js";
import { readArrayFile } from "../../runtime/files/read-array.js";

const folder = mkdtempSync(join(tmpdir(), "undula-arrays-"));
afterAll(() => rmSync(folder, { recursive: true }));

const hex = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");
const f32 = (values) => Buffer.from(Float32Array.from(values).buffer);
const range = (count) => Array.from({ length: count }, (_, index) => index);
const header = (type, shape, fortran = "False") =>
  `{'descr': '${type}', 'fortran_order': ${fortran}, 'shape': ${shape}, }`;

function npy(text, body = hex(""), version = 1) {
  const length = Buffer.alloc(version === 1 ? 2 : 4);
  length.writeUInt16LE(text.length + 1);
  const start = Buffer.from([0x93, ...Buffer.from("NUMPY"), version, 0]);
  return Buffer.concat([start, length, Buffer.from(`${text}\n`), body]);
}

function file(bytes, name = "array.bin") {
  writeFileSync(join(folder, name), bytes);
  return join(folder, name);
}

async function refusal(path, options = {}) {
  const error = await readArrayFile(path, options, "a.wave:3:9").catch((error) => error);
  expect(error).toBeInstanceOf(UndulaError);
  expect(error.place).toBe("a.wave:3:9");
  return `${error.code}: ${error.message.replace(path, "FILE")} = ${error.help}`;
}

describe(".npy", () => {
  it.each([
    ["b1", "00 01", [0, 1]],
    ["i1", "ff 7f", [-1, 127]],
    ["u1", "ff 7f", [255, 127]],
    ["i2", "fffe 0100", [-2, 256]],
    ["u2", "fffe 0100", [65534, 256]],
    ["i4", "fffffffe 01000000", [-2, 2 ** 24]],
    ["u4", "fffffffe 01000000", [2 ** 32 - 2, 2 ** 24]],
    ["i8", "fffffffffffffffe 0000010000000000", [-2, 2 ** 40]],
    ["u8", "8000000000000000 0000000000000003", [2 ** 63, 3]],
    ["f2", "3e00 c000 0001 7bff", [1.5, -2, 2 ** -24, 65504]],
    ["f4", "3fc00000 c0000000", [1.5, -2]],
    ["f8", "3fb999999999999a c000000000000000", [0.1, -2]],
  ])("reads %s in both byte orders", (type, words, values) => {
    const shape = `(${values.length},)`;
    const little = Buffer.concat(words.split(" ").map((word) => hex(word).reverse()));
    expect([...decodeNpy(npy(header(`>${type}`, shape), hex(words))).data]).toEqual(values);
    expect([...decodeNpy(npy(header(`<${type}`, shape), little)).data]).toEqual(values);
  });

  it.each([1, 2, 3])("reads Fortran order in version %i, under any name", async (version) => {
    const bytes = npy(header("<f4", "(2, 3, 2)", "True"), f32(range(12)), version);
    expect(await readArrayFile(file(bytes), { shape: [2, 3, 2] })).toEqual({
      shape: [2, 3, 2],
      data: Float64Array.of(0, 6, 2, 8, 4, 10, 1, 7, 3, 9, 5, 11),
    });
  });

  it("reads scalars, empty arrays and the headers of other writers", () => {
    expect(decodeNpy(npy(header("<f4", "()"), f32([3])))).toEqual({
      shape: [],
      data: Float64Array.of(3),
    });
    expect(decodeNpy(npy(header("<f4", "(0, 3)"))).shape).toEqual([0, 3]);
    const terse = '{"shape":(1L,2L),"fortran_order":False,"descr":"|u1"}';
    expect(decodeNpy(npy(terse, hex("0102"))).shape).toEqual([1, 2]);
  });

  it("writes the bytes that NumPy writes", () => {
    expect(Buffer.from(encodeNpy({ shape: [1], data: Float64Array.of(-2) }))).toEqual(
      npy(header("<f8", "(1,)").padEnd(117), hex("00000000000000c0")),
    );
  });

  it("reads back what it writes", () => {
    const number = fc.double({ noNaN: true, noDefaultInfinity: true });
    const arrays = fc.array(fc.nat(4), { maxLength: 4 }).chain((shape) => {
      const length = shape.reduce((a, b) => a * b, 1);
      return fc
        .array(number, { minLength: length, maxLength: length })
        .map((values) => ({ shape, data: Float64Array.from(values) }));
    });
    fc.assert(
      fc.property(arrays, (array) => void expect(decodeNpy(encodeNpy(array))).toEqual(array)),
      { seed: 2 },
    );
  });

  it.each([
    ["holds complex numbers", npy(header("<c16", "(1,)"))],
    ["holds Python objects", npy(header("|O", "(1,)"))],
    ["holds dates", npy(header("<M8[ns]", "(1,)"))],
    ["holds values of type '<f16'", npy(header("<f16", "(1,)"))],
    ["structured records", npy("{'descr': [('a', '<f4')], 'fortran_order': False, 'shape': ()}")],
    ["an .npz or zip archive", hex("504b0304 1400")],
    ["does not start with NumPy's signature", f32([1, 2])],
    ["its version is 4.0", npy(header("<f4", "()"), f32([1]), 4)],
    ["no readable 'shape'", npy(header("<f4", "(2 * 3,)"))],
    ["no readable 'shape'", npy(header("<f4", "(-1,)"))],
    ["the limit is 10000", npy(header("<f4", "()").padEnd(20_000), f32([1]))],
    ["takes 4000000000000 bytes, but 4 follow", npy(header("<f4", "(1000000, 1000000)"), f32([1]))],
    ["goes on after its array", npy(header("<f4", "(1,)"), f32([1, 2]))],
    ["holds Infinity at index (1); 1 of its 2", npy(header(">f2", "(2,)"), hex("0000 7c00"))],
  ])("refuses with: %s", async (text, bytes) => {
    expect(await refusal(file(bytes, "array.npy"))).toContain(text);
  });

  it("refuses a file cut at any byte", () => {
    const bytes = npy(header("<f4", "(2,)"), f32([1, 2]), 2);
    for (const length of range(bytes.length)) {
      expect(() => decodeNpy(bytes.subarray(0, length))).toThrow(UndulaError);
    }
  });

  it("checks the shape, and recognises a transpose", async () => {
    const path = file(npy(header("<f4", "(2, 3)"), f32(range(6))));
    expect(await refusal(path, { shape: [3, 2] })).toMatch(/\(2, 3\), not \(3, 2\) = .*transpose/);
    expect(await refusal(path, { shape: [6] })).toMatch(/\(2, 3\), not \(6\) = check/);
  });
});

describe("raw files", () => {
  it("default to little-endian f32, last axis fastest, one axis", async () => {
    const path = file(f32(range(6)));
    const data = Float64Array.from(range(6));
    expect(await readArrayFile(path, { shape: [2, 3] })).toEqual({ shape: [2, 3], data });
    expect(await readArrayFile(path, {})).toEqual({ shape: [6], data });
  });

  it("follow the options", () => {
    const options = { shape: [2, 2], type: "i16", endian: "big", fastest: "first" } as const;
    expect([...decodeRaw(hex("0001 0002 0003 ffff"), options).data]).toEqual([1, 3, 2, -1]);
  });

  it("suggest what would fit the size", async () => {
    const path = file(f32(range(35)));
    expect(await refusal(path, { shape: [5, 7], type: "f64" })).toMatch(
      'FILE has 140 bytes, but shape (5, 7) of f64 takes 280 bytes = the size would fit type = "f32"',
    );
    expect(await refusal(path, { shape: [5, 9] })).toMatch(/would fit shape = \(5, 7\)$/);
    expect(await refusal(path, { shape: [4, 6] })).toMatch(/would fit shape = \(5, 7\)$/);
    expect(await refusal(path, { shape: [3, 3] })).toMatch("it holds 35 f32 values");
    expect(await refusal(path, { type: "f64" })).toMatch("not a whole number of f64 values");
    expect(await refusal(path, { shape: [2.5, 14] })).toMatch("(2.5, 14) is not a shape");
    expect(await refusal(file(hex("")))).toMatch("FILE is empty");
  });

  it("locate and count values that are not finite", async () => {
    const path = file(f32([1, 2, 3, 4, NaN, -Infinity]));
    expect(await refusal(path, { shape: [2, 3] })).toBe(
      "array-not-finite: FILE holds NaN at index (1, 1); 2 of its 6 values are not finite = " +
        "replace every NaN and infinity by a number",
    );
  });

  it("point to the byte order when it explains a NaN", async () => {
    expect(await refusal(file(hex("44bb8000 44bb807f 44bbff7f")))).toMatch(
      /array-not-finite.* from 1500 to 1504; add endian = "big"/,
    );
  });

  it("refuse finite nonsense from swapped bytes, unless the order is stated", async () => {
    const path = file(f32([1500, 2000, 2500]).swap32());
    expect(await refusal(path)).toMatch(/array-byte-order.* from 1500 to 2500/);
    expect((await readArrayFile(path, { endian: "little" })).data[0]).toBeLessThan(1e-37);
  });

  it("accept values that really are tiny", () => {
    const tail = range(200).map((index) => Math.fround(Math.exp(-index / 2)));
    expect([...decodeRaw(f32(tail), {}).data]).toEqual(tail);
  });
});

describe("readArrayFile", () => {
  it("names a missing file and a folder", async () => {
    expect(await refusal(join(folder, "none.npy"))).toMatch(
      "file-not-found: there is no file FILE",
    );
    expect(await refusal(folder)).toMatch("FILE is a folder");
  });

  // The file is sparse, and so takes no room, except on Windows.
  it.skipIf(process.platform === "win32")("refuses a huge file before reading it", async () => {
    const path = file(hex(""), "huge.bin");
    truncateSync(path, 1e12);
    expect(await refusal(path, { type: "u8" })).toMatch("array-too-large: FILE has 1000 GB");
    expect(await refusal(path, { shape: [3] })).toMatch("array-size");
  });
});
