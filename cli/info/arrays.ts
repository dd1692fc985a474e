/** What `info` says of .npy, .npz and raw files. */
import type { NdArray } from "../../runtime/arrays/ndarray.js";
import { UndulaError } from "../../runtime/errors.js";
import { decodeNpy, npyEncoding } from "../../runtime/files/npy.js";
import { Archive } from "../../runtime/files/npz.js";
import { readArrayFile } from "../../runtime/files/read-array.js";
import type { ByteSource } from "../../runtime/files/traces/bytes.js";
import type { TraceOptions } from "../../runtime/files/traces/options.js";
import { rangeOf, spanOf, type Description, type Facts } from "./facts.js";

/** More than any header takes. */
const startBytes = 2 ** 14;

function factsOf(start: Uint8Array, { shape, data }: NdArray): Facts {
  const { type, endian, fastest } = npyEncoding(start);
  return {
    shape,
    type,
    byteOrder: `${endian}-endian`,
    fastestAxis: fastest,
    values: rangeOf(spanOf(data)),
  };
}

export async function describeNpy(source: ByteSource): Promise<Description> {
  const array = await readArrayFile(source.name, {});
  const start = source.read(0, Math.min(source.size, startBytes));
  return { found: { format: "NumPy array", ...factsOf(start, array) }, assumed: [] };
}

export function describeNpz(source: ByteSource): Description {
  const archive = new Archive(source);
  const arrays = archive.keys.map((key): Facts => {
    const bytes = archive.bytes(`${key}.npy`) as Uint8Array;
    try {
      return { key, ...factsOf(bytes, decodeNpy(bytes, { name: "it" })) };
    } catch (error) {
      // The other arrays can still be loaded.
      if (error instanceof UndulaError) return { key, fault: error.message };
      throw error;
    }
  });
  return { found: { format: "NumPy archive", arrays }, assumed: [] };
}

export async function describeRaw(
  source: ByteSource,
  { endian }: TraceOptions,
): Promise<Description> {
  const general = { format: "raw, or unknown", bytes: source.size };
  try {
    const { data } = await readArrayFile(source.name, { endian });
    return {
      found: { ...general, count: data.length, values: rangeOf(spanOf(data)) },
      assumed: [
        `${endian ?? "little"}-endian f32 with no header, as \`load\` does; its shape is unknown`,
      ],
    };
  } catch (error) {
    if (!(error instanceof UndulaError)) throw error;
    const message = `${source.name} has no format that Undula knows, and as raw f32, ${error.message.replace(source.name, "it")}`;
    throw new UndulaError("bad-file", message, `if it is SU, name it .su; if raw, ${error.help}`);
  }
}
