/** koffi, which is loaded on first use so that the other backends work without it. */
import type Koffi from "koffi";
import type { LibraryHandle } from "koffi";
import { hugePage, type AdviseMemory } from "../arrays/ndarray.js";
import { UndulaError } from "../errors.js";
import type { Rows } from "./cpu-memory.js";

export interface Ffi {
  /** Throws if the system refuses the library. */
  load(path: string): LibraryHandle;
  address(memory: ArrayBuffer | ArrayBufferView): bigint;
  /** How many calls may be under way at once. */
  readonly mostCalls: number;
  /** A hint that makes the first touch of large memory several times cheaper. */
  readonly preferHugePages: AdviseMemory;
  /** Hands the pages back now, and not when the collector gets to them. Their contents are lost. */
  discard(rows: Rows): void;
}

let opened: Promise<Ffi> | undefined;

export function openFfi(): Promise<Ffi> {
  return (opened ??= importKoffi().then(wrap));
}

async function importKoffi(): Promise<typeof Koffi> {
  try {
    return (await import("koffi")).default;
  } catch (error) {
    throw new UndulaError(
      "no-compiler",
      `the koffi package, which calls compiled code, does not load: ${(error as Error).message}`,
      "install Undula again with its optional dependencies, or use the js backend",
    );
  }
}

/** Linux's numbers for `madvise`. */
const advice = { discard: 4, hugePages: 14 };
const page = BigInt(hugePage);

function wrap(koffi: typeof Koffi): Ffi {
  try {
    // A large kernel spills more vectors than koffi's usual stack of 128 kB holds.
    koffi.config({ async_stack_size: 2 ** 23, max_async_calls: 1024 });
  } catch {
    // The host program has used koffi already, and its settings stand.
  }
  const madvise =
    process.platform === "linux"
      ? koffi.load(null).func("int madvise(uintptr_t start, size_t bytes, int advice)")
      : undefined;
  const advise = ({ address, bytes }: Pick<Rows, "address" | "bytes">, kind: number): number => {
    const start = ((address + page - 1n) / page) * page;
    const end = ((address + BigInt(bytes)) / page) * page;
    if (start < end) madvise?.(start, end - start, kind);
    return Number(start - address);
  };
  return {
    load: (path) => koffi.load(path),
    address: (memory) => koffi.address(memory),
    mostCalls: koffi.config().max_async_calls ?? 1,
    preferHugePages: (buffer) =>
      advise({ address: koffi.address(buffer), bytes: buffer.byteLength }, advice.hugePages),
    discard: (rows) => void advise(rows, advice.discard),
  };
}
