import { compile } from "undula";
import { expect, test } from "vitest";
import { plane, smallModel, useProject } from "../support/cli.js";

const { path, write } = useProject();
const rows = [
  [100, 101, 102],
  [110, 111, 112],
];
const byColumns = [0, 1, 2].flatMap((column) => rows.map((row) => row[column]));
const setters = { f4: "Float32", f8: "Float64", i2: "Int16", i8: "BigInt64", u1: "Uint8" };

function raw(type: string, firstFastest: boolean) {
  const size = Number(type[2]);
  const view = new DataView(new ArrayBuffer(6 * size));
  (firstFastest ? byColumns : rows.flat()).forEach((value, at) => {
    const item = type.endsWith("i8") ? BigInt(value) : value;
    view[`set${setters[type.slice(1)]}`](at * size, item, type[0] === "<");
  });
  return Buffer.from(view.buffer);
}

function npy(type: string, fortran: boolean) {
  const header = `{'descr': '${type}', 'fortran_order': ${fortran ? "True" : "False"}, 'shape': (2, 3), }`;
  const start = Buffer.from(`\x93NUMPY\x01\x00\x76\x00${header.padEnd(117)}\n`, "latin1");
  return Buffer.concat([start, raw(type, fortran)]);
}

test.for([
  ["c.npy", npy("<f8", false), ""],
  ["fortran.npy", npy("<f4", true), ""],
  ["big.npy", npy(">f8", false), ""],
  ["big-fortran.npy", npy(">i2", true), ""],
  ["long.npy", npy("<i8", false), ", shape = (2, 3)"],
  ["bytes.npy", npy("|u1", false), ""],
  ["plain.bin", raw("<f4", false), ", shape = (2, 3)"],
  [
    "big.bin",
    raw(">i2", true),
    ', shape = (2, 3), type = "i16", endian = "big", fastest = "first"',
  ],
])("an imported file loads %s from beside itself", async ([name, bytes, options]) => {
  write(`data/${name}`, bytes);
  write("data/speed.wave", `const speed0 = load("${name}", unit = "km/s"${options})`);
  const top = 'import { speed0 } from "./data/speed.wave"';
  const { c } = await compile(path(write("model.wave", smallModel({ ...plane, top })))).medium();
  expect(c).toEqual({ shape: [2, 3], data: Float64Array.from(rows.flat(), (v) => 1000 * v) });
});
