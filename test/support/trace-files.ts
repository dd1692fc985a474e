/** Trace files built byte by byte, at the positions that the standards count from 1. */
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { inMemory } from "../../runtime/files/traces/bytes.js";
import { TraceFile } from "../../runtime/files/traces/trace-file.js";

export const segyFolder = fileURLToPath(new URL("../../../shared/data/segy/", import.meta.url));
export const hasSegyData = existsSync(segyFolder);

/** By the first byte: a 2-byte integer, or `[type, value]` for DataView's other types. */
export type Fields = Record<number, number | [string, number | bigint]>;

export function block(size: number, fields: Fields, little = false, first = 1) {
  const bytes = new Uint8Array(size);
  const view = new DataView(bytes.buffer);
  for (const [byte, field] of Object.entries(fields)) {
    const [type, value] = Array.isArray(field) ? field : ["Int16", field];
    view[`set${type}`](Number(byte) - first, value, little);
  }
  return bytes;
}

export const i32 = (value: number): [string, number] => ["Int32", value];

export const joined = (...parts: Uint8Array[]) => new Uint8Array(Buffer.concat(parts));

export const numbers = (type: string, width: number, values: ArrayLike<number>, little = false) =>
  block(
    width * values.length,
    Object.fromEntries(Array.from(values, (value, at) => [width * at + 1, [type, value]])),
    little,
  );

export interface Trace {
  header?: Fields;
  /** Follows the standard header. */
  extra?: Uint8Array;
  /** IEEE floats, or any bytes. */
  samples: ArrayLike<number>;
}

export function su(traces: Trace[], little = false) {
  const parts = traces.flatMap(({ header, extra = new Uint8Array(), samples }) => [
    block(240, { 115: samples.length, ...header }, little),
    extra,
    samples instanceof Uint8Array ? samples : numbers("Float32", 4, samples, little),
  ]);
  return joined(...parts);
}

export function segy(traces: Trace[], binary: Fields = {}, { little = false, texts = [] } = {}) {
  const usual = { 3217: 2000, 3221: traces[0].samples.length, 3225: 5, 3505: texts.length };
  const extended = texts.map((text) => new TextEncoder().encode(text.padEnd(3200)));
  return joined(block(3600, { ...usual, ...binary }, little), ...extended, su(traces, little));
}

export const opened = (bytes: Uint8Array, name = "a.sgy", options = {}) =>
  new TraceFile(inMemory(bytes, { name }), options);

export const allSamples = (file: TraceFile) =>
  Array.from({ length: file.count }, (_, index) => [...file.samples(index)]);

function withTexts(bytes: Uint8Array, texts: Record<number, string>) {
  for (const [byte, text] of Object.entries(texts))
    bytes.set(new TextEncoder().encode(text), Number(byte) - 1);
  return bytes;
}

/** Its reference time is 05:06:07.250 on 4 March 2021. */
export function sac(
  samples: ArrayLike<number>,
  {
    station = "STA",
    channel = "BHZ",
    interval = 0.01,
    begin = 0,
    origin = -12345,
    little = true,
  } = {},
) {
  const floats = Object.assign(new Array(70).fill(-12345), { 0: interval, 5: begin, 7: origin });
  floats[6] = begin + (samples.length - 1) * interval;
  const integers = Object.assign(new Array(40).fill(-12345), [2021, 63, 5, 6, 7, 250, 6]);
  Object.assign(integers, { 9: samples.length, 15: 1, 35: 1 });
  const texts = new TextEncoder().encode("-12345  ".repeat(24));
  return joined(
    numbers("Float32", 4, floats, little),
    numbers("Int32", 4, integers, little),
    withTexts(texts, { 1: station.padEnd(8), 161: channel.padEnd(8), 169: "XX      " }),
    numbers("Float32", 4, samples, little),
  );
}

/** A record of 256 bytes with 10 integers a second, from `seconds` after 05:06:00 on 4 March 2021. */
export function miniSeed(samples: number[], seconds: number, fields: Fields = {}) {
  const [whole, rest] = [Math.floor(seconds), Math.round((seconds % 1) * 1e4)];
  const header = block(64, {
    ...{
      21: 2021,
      23: 63,
      25: 0x0506,
      27: whole << 8,
      29: rest,
      31: samples.length,
      33: 10,
      35: 1,
    },
    ...{ 45: 64, 47: 48, 49: 1000, 53: 0x0301, 55: 0x0800, ...fields },
  });
  const body = new Uint8Array(192);
  body.set(numbers("Int32", 4, samples));
  return joined(withTexts(header, { 1: "000001D STA    BHZXX" }), body);
}

/** What an action throws, as "code: message". */
export function faultOf(action: () => unknown) {
  try {
    action();
  } catch (error) {
    return `${error.code}: ${error.message}`;
  }
  return "no fault";
}
