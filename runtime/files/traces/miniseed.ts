/** miniSEED 2 and 3: records of any channels in any order, joined into unbroken runs. */
import { firstNonFinite } from "../../arrays/values.js";
import type { UndulaError } from "../../errors.js";
import { crc32c } from "../checksum.js";
import { readers, viewOf } from "../elements.js";
import { bytesAt, type ByteSource, damaged, textAt, viewAt } from "./bytes.js";
import { decodeSamples } from "./sample-formats.js";
import { breakBetween, epochOf, idOf, joinRuns, meant } from "./seismogram.js";
import type { Seismogram, Seismograms } from "./seismogram.js";
import { decodeSteim } from "./steim.js";

const plainEncodings = new Map([
  [1, { name: "2-byte integers", bytes: 2, read: readers.i16 }],
  [3, { name: "4-byte integers", bytes: 4, read: readers.i32 }],
  [4, { name: "4-byte floats", bytes: 4, read: readers.f32 }],
  [5, { name: "8-byte floats", bytes: 8, read: readers.f64 }],
]);
const steimLevels = new Map<number, 1 | 2>([
  [10, 1],
  [11, 2],
]);
const textEncoding = 0;

interface Header extends Omit<Seismogram, "samples"> {
  readonly version: number;
  /** Of the record, and where in it the samples begin. */
  readonly bytes: number;
  readonly body: number;
  readonly count: number;
  readonly encoding: number;
  /** The order of the samples, which need not be the header's. */
  readonly little: boolean;
}

const versionAt = (source: ByteSource, offset: number): number | undefined => {
  const start = String.fromCharCode(...source.read(offset, Math.min(8, source.size - offset)));
  if (start.startsWith("MS\x03")) return 3;
  return /^[\d \0]{6}[DRQM][ \0]/.test(start) ? 2 : undefined;
};

export const looksLikeMiniSeed = (source: ByteSource): boolean =>
  versionAt(source, 0) !== undefined;

const recordFault = (source: ByteSource, offset: number, detail: string): UndulaError =>
  damaged(source, `the record at byte ${offset} ${detail}`);

/** Both versions have a year, a day, an hour, a minute and a second in a row. */
const dateAt = (view: DataView, at: number, little: boolean): number | undefined =>
  epochOf(
    view.getUint16(at, little),
    view.getUint16(at + 2, little),
    view.getUint8(at + 4),
    view.getUint8(at + 5),
    view.getUint8(at + 6),
  );

function secondVersion(source: ByteSource, offset: number): Header {
  const view = viewOf(bytesAt(source, offset, 48, "a record's header").slice());
  // Three days of the year 2056 are dates in both orders, and then the first blockette decides.
  const orders = [false, true].filter((order) => dateAt(view, 20, order) !== undefined);
  const little = orders.find((order) => view.getUint16(46, order) < 256) ?? orders.at(0);
  if (little === undefined) throw recordFault(source, offset, "has no valid date");
  // A negative factor or multiplier divides.
  const [factor, multiplier] = [32, 34]
    .map((at) => view.getInt16(at, little))
    .map((part) => (part < 0 ? -1 / part : part));
  let rate = factor * multiplier;
  const isCorrected = (view.getUint8(36) & 2) !== 0;
  let start = (view.getUint16(28, little) + (isCorrected ? 0 : view.getInt32(40, little))) / 1e4;
  let format: Pick<Header, "encoding" | "little" | "bytes"> | undefined;
  for (let [at, earlier] = [view.getUint16(46, little), 47]; at > earlier;) {
    const blockette = viewAt(source, offset + at, 8, "a record's blockette");
    const type = blockette.getUint16(0, little);
    if (type === 100) rate = meant(blockette.getFloat32(4, little));
    if (type === 1001) start += blockette.getInt8(5) / 1e6;
    if (type === 1000) {
      const [encoding, order, power] = [4, 5, 6].map((byte) => blockette.getUint8(byte));
      if (power < 6 || power > 20) throw recordFault(source, offset, `has 2^${power} bytes`);
      format = { encoding, little: order === 0, bytes: 2 ** power };
    }
    [at, earlier] = [blockette.getUint16(2, little), at];
  }
  if (!format) throw recordFault(source, offset, "has no blockette 1000, which gives its length");
  return {
    ...{ version: 2, ...format, epoch: dateAt(view, 20, little), start, interval: 1 / rate },
    ...{ station: textAt(view, 8, 5), location: textAt(view, 13, 2) },
    ...{ channel: textAt(view, 15, 3), network: textAt(view, 18, 2) },
    ...{ count: view.getUint16(30, little), body: view.getUint16(44, little) },
  };
}

function thirdVersion(source: ByteSource, offset: number): Header {
  const fixed = viewAt(source, offset, 40, "a record's header");
  const body = 40 + fixed.getUint8(33) + fixed.getUint16(34, true);
  const bytes = body + fixed.getUint32(36, true);
  const record = bytesAt(source, offset, bytes, "a record").slice();
  const view = viewOf(record);
  const checksum = view.getUint32(28, true);
  view.setUint32(28, 0);
  if (crc32c(record) !== checksum) throw recordFault(source, offset, "fails its checksum");
  const epoch = dateAt(view, 8, true);
  if (epoch === undefined) throw recordFault(source, offset, "has no valid date");
  const id = textAt(view, 40, view.getUint8(33));
  const [network, station, location = "", ...channel] = id.startsWith("FDSN:")
    ? id.slice(5).split("_")
    : ["", id];
  const [encoding, rate] = [view.getUint8(15), view.getFloat64(16, true)];
  return {
    ...{ version: 3, bytes, body, encoding, little: !steimLevels.has(encoding), epoch },
    ...{ network, station: station ?? "", location, channel: channel.join("") },
    start: view.getUint32(4, true) / 1e9,
    interval: rate < 0 ? -rate : 1 / rate,
    count: view.getUint32(24, true),
  };
}

function samplesOf(record: DataView, header: Header): Float64Array | string {
  const { body, count, encoding, little } = header;
  const room = record.byteLength - body;
  const viewOfBody = (bytes: number): DataView =>
    new DataView(record.buffer, record.byteOffset + body, bytes);
  const [plain, level] = [plainEncodings.get(encoding), steimLevels.get(encoding)];
  if (body < 40 || room < count * (plain?.bytes ?? 0)) return `has no room for ${count} samples`;
  if (level) return decodeSteim(viewOfBody(room), count, level, little);
  if (!plain) return `has encoding ${encoding}; only integers, floats and Steim 1 and 2 are read`;
  const samples = decodeSamples(viewOfBody(count * plain.bytes), plain, little);
  return firstNonFinite(samples) < 0 ? samples : "holds a sample that is not finite";
}

export function decodeMiniSeed(source: ByteSource): Seismograms {
  const records: Seismogram[] = [];
  const [versions, encodings] = [new Set<number>(), new Set<string>()];
  let [offset, skipped] = [0, 0];
  do {
    bytesAt(source, offset, 40, "a record's header");
    const version = versionAt(source, offset);
    if (!version) {
      const help = "if it is a full SEED volume, extract its data records";
      throw damaged(source, `no miniSEED record starts at byte ${offset}`, help);
    }
    const header = (version === 2 ? secondVersion : thirdVersion)(source, offset);
    const { network, station, location, channel, epoch, start, interval, encoding } = header;
    const record = viewAt(source, offset, header.bytes, "a record");
    versions.add(version);
    if (header.count === 0 || encoding === textEncoding || interval === Infinity) skipped++;
    else {
      const samples = interval > 0 ? samplesOf(record, header) : "has no valid sample rate";
      if (typeof samples === "string") throw recordFault(source, offset, samples);
      const name = plainEncodings.get(encoding)?.name ?? `Steim ${steimLevels.get(encoding)}`;
      encodings.add(`${name}, ${header.little ? "little" : "big"}-endian`);
      records.push({ network, station, location, channel, epoch, start, interval, samples });
    }
    offset += header.bytes;
  } while (offset < source.size);

  const seismograms = joinRuns(records);
  const breaks = seismograms
    .slice(1)
    .flatMap((run, at) =>
      idOf(run) === idOf(seismograms[at]) ? [breakBetween(seismograms[at], run)] : [],
    );
  return {
    seismograms,
    found: {
      ...{ format: "miniSEED", version: [...versions].join(" and "), encodings: [...encodings] },
      ...{ records: records.length, ...(skipped > 0 && { recordsWithNoSeries: skipped }), breaks },
    },
    assumed: [],
  };
}
