function crcWith(polynomial: number): (bytes: Uint8Array) => number {
  let table: Int32Array | undefined;
  return (bytes) => {
    const entries = (table ??= new Int32Array(256).map((_, entry) => {
      for (let bit = 0; bit < 8; bit++) entry = (entry >>> 1) ^ (entry & 1 ? polynomial : 0);
      return entry;
    }));
    let crc = -1;
    for (let at = 0; at < bytes.length; at++) crc = entries[(crc ^ bytes[at]) & 255] ^ (crc >>> 8);
    return ~crc >>> 0;
  };
}

export const crc32 = crcWith(0xedb88320);

/** Castagnoli's. */
export const crc32c = crcWith(0x82f63b78);
