import { crc32 } from "node:zlib";
import { beforeAll, describe, expect, it } from "vitest";
import { decodeRecording, encodeRecording } from "../../runtime/mirrors/file.js";
import { line } from "./scenes.js";
import { record } from "./support.js";

describe("a mirror's file", () => {
  let bytes: Uint8Array;
  beforeAll(async () => void ({ mirror: bytes } = await record(line)));
  const decode = (given: Uint8Array) => decodeRecording(given, "m.mirror");
  const refusalOf = (given: Uint8Array) => {
    try {
      decode(given);
    } catch ({ code, message, help }) {
      return `${code}: ${message}; ${help}`;
    }
  };

  it("is laid out as the manual says", () => {
    const file = Buffer.from(bytes);
    expect(file.toString("latin1", 0, 8)).toBe("UNDULAMR");
    expect(file.readUInt32LE(8)).toBe(1);
    expect(file.readUInt32LE(12)).toBe(crc32(file.subarray(16)));
    expect(file.readBigUInt64LE(16)).toBe(BigInt(file.length));
    const end = 32 + Number(file.readBigUInt64LE(24));
    const header = JSON.parse(file.toString("utf8", 32, end));
    expect(header).toMatchObject({ simulation: "test", name: "m", kind: "direct", axes: ["x"] });
    expect(header.steps * header.step).toBeCloseTo(0.16, 12);
    const { offset, length } = header.shots[0].streams.find(
      ({ role }) => role === "drive",
    ).positions;
    const positions = new Float64Array(bytes.buffer, 8 * Math.ceil(end / 8) + offset, length);
    // The rows whose stencil has points on both sides of 175 m or of 425 m.
    const around = (edge: number) => [-35, -25, -15, -5, 5, 15, 25, 35].map((by) => edge + by);
    expect([...positions]).toEqual([...around(175), ...around(425)]);
  });

  it.each([
    ["inside", 1],
    ["outside", 0],
  ])("holds nothing of the surface but what lies %s, if asked", async (side, weight) => {
    const { mirror } = await record(line, `side = "${side}"`);
    const weights = decode(mirror)
      .shots[0].streams.filter(({ role }) => role !== "last" && role !== "sink")
      .flatMap(({ positions }) => Array.from(positions, (x) => line.window.at(x)));
    expect([...new Set(weights)]).toEqual([weight]);
  });

  it("is read from any place in a buffer, and written again as it was", () => {
    const shifted = new Uint8Array(bytes.length + 3).subarray(3);
    shifted.set(bytes);
    expect(Buffer.from(encodeRecording(decode(shifted))).equals(bytes)).toBe(true);
  });

  it("is refused wherever it is cut", () => {
    for (const length of [1, 8, 31, 32, 500, bytes.length - 1])
      expect(refusalOf(bytes.subarray(0, length))).toMatch(/^mirror-file: m.mirror is truncated/);
  });

  it("is refused wherever a bit is flipped, or if it goes on past its end", () => {
    for (let at = 0; at < bytes.length; at += at < 40 ? 1 : 1999)
      expect(refusalOf(bytes.with(at, bytes[at] ^ 4))).toMatch(/^mirror-file: m.mirror /);
    expect(refusalOf(bytes.with(-1, bytes.at(-1) ^ 1))).toContain("its checksum does not match");
    expect(refusalOf(Buffer.concat([bytes, Buffer.from("\n")]))).toContain("is damaged");
  });

  it("is told from a later format and from another kind of file", () => {
    expect(refusalOf(bytes.with(8, 2))).toContain(
      "has format 2, but this Undula reads format 1; update Undula",
    );
    for (const other of ["", "\x93NUMPY"])
      expect(refusalOf(Buffer.from(other))).toContain("is not a mirror's recording");
  });

  it("is refused if its checksum is right but its parts do not fit together", () => {
    const recording = decode(bytes);
    for (const change of [{ rows: recording.rows + 1 }, { step: 0 }, { shots: [] }, { sides: 1 }])
      expect(refusalOf(encodeRecording({ ...recording, ...change }))).toContain(
        "its header does not describe its arrays",
      );
  });
});
