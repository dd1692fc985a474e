/** Binary SAC, header versions 6 and 7: 70 floats, 40 integers, 192 characters, then the samples. */
import { firstNonFinite } from "../../arrays/values.js";
import { readers, viewOf } from "../elements.js";
import { bytesAt, type ByteSource, damaged, textAt, viewAt } from "./bytes.js";
import { decodeSamples } from "./sample-formats.js";
import { epochOf, meant, type Seismograms } from "./seismogram.js";

const headerBytes = 632;
const unset = -12345;
/** Version 7 repeats these as doubles after the samples, in this order. */
const times = { interval: 0, begin: 5, end: 6, origin: 7 } as const;
const footerBytes = 22 * 8;
const floats = { latitude: 31, longitude: 32, elevation: 33, azimuth: 57, inclination: 58 };
const integers = { date: 70, version: 76, samples: 79, type: 85, isEven: 105 } as const;
const texts = { station: 440, location: 464, channel: 600, network: 608 } as const;

const orderOf = (header: DataView): boolean | undefined =>
  [true, false].find((little) => [6, 7].includes(header.getInt32(4 * integers.version, little)));

export function looksLikeSac(source: ByteSource): boolean {
  if (source.size < headerBytes) return false;
  const header = viewAt(source, 0, headerBytes, "the header");
  const little = orderOf(header);
  const slots = Array.from({ length: integers.date }, (_, at) => header.getFloat32(4 * at, little));
  return little !== undefined && slots.includes(unset);
}

export function decodeSac(source: ByteSource): Seismograms {
  const header = viewOf(bytesAt(source, 0, headerBytes, "SAC's header").slice());
  const little = orderOf(header);
  if (little === undefined) {
    const help = "if it is SAC's text form, convert it to the binary one";
    throw damaged(source, "it has no SAC header of version 6 or 7", help);
  }
  const integer = (slot: number): number => header.getInt32(4 * slot, little);
  const float = (slot: number): number => meant(header.getFloat32(4 * slot, little));
  const text = (offset: number): string => textAt(header, offset, 8).replace(/^-12345$/, "");
  if (![1, unset].includes(integer(integers.type)) || integer(integers.isEven) === 0)
    throw damaged(source, "it holds no evenly sampled series in time", "interpolate it in SAC");
  const [count, version] = [integer(integers.samples), integer(integers.version)];
  if (count < 1) throw damaged(source, `its header gives ${count} samples`);
  const body = viewAt(source, headerBytes, 4 * count, `the last of its ${count} samples`);
  const samples = decodeSamples(body, { bytes: 4, read: readers.f32 }, little);
  const footer =
    version === 7 ? viewAt(source, headerBytes + 4 * count, footerBytes, "its footer") : undefined;
  const [interval, start, , origin] = Object.values(times).map(
    (slot, at) => footer?.getFloat64(8 * at, little) ?? float(slot),
  );
  if (!(interval > 0 && Number.isFinite(interval + start + origin)) || start === unset)
    throw damaged(source, `its sample interval is ${interval}, and its start ${start}`);
  const stray = firstNonFinite(samples);
  if (stray >= 0) throw damaged(source, `sample ${stray + 1} is ${samples[stray]}`);

  const [year, day, hour, minute, second, milli] = [0, 1, 2, 3, 4, 5].map((at) =>
    integer(integers.date + at),
  );
  const epoch = epochOf(year, day, hour, minute, second);
  const fraction = epoch === undefined ? 0 : Math.max(0, milli) / 1000;
  const seismogram = {
    ...{ network: text(texts.network), station: text(texts.station) },
    ...{ location: text(texts.location), channel: text(texts.channel) },
    ...{ epoch, start: fraction + start, interval, samples },
    zero: fraction + (origin === unset ? 0 : origin),
  };
  const stated = Object.entries(floats).map(([name, slot]) => [name, float(slot)] as const);
  return {
    seismograms: [seismogram],
    found: {
      ...{ format: "SAC", version, byteOrder: little ? "little-endian" : "big-endian" },
      ...Object.fromEntries(stated.filter(([, value]) => value !== unset)),
    },
    assumed: origin === unset ? ["t = 0 at the reference time, since it marks no origin"] : [],
  };
}
