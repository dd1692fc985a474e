/** koffi, which is loaded on first use so that the other backends work without it. */
import type Koffi from "koffi";
import type { LibraryHandle } from "koffi";
import { UndulaError } from "../errors.js";
import type { Rows } from "./cpu-memory.js";

export interface Ffi {
  /** Throws if the system refuses the library. */
  load(path: string): LibraryHandle;
  address(memory: ArrayBuffer | ArrayBufferView): bigint;
  /** How many calls may be under way at once. */
  readonly mostCalls: number;
  /** A hint that makes the first touch of large memory several times cheaper. */
  preferHugePages(rows: Pick<Rows, "address" | "bytes">): void;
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
const hugePage = 2n ** 21n;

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
  const advise = ({ address, bytes }: Pick<Rows, "address" | "bytes">, kind: number): void => {
    const start = ((address + hugePage - 1n) / hugePage) * hugePage;
    const end = ((address + BigInt(bytes)) / hugePage) * hugePage;
    if (start < end) madvise?.(start, end - start, kind);
  };
  return {
    load: (path) => koffi.load(path),
    address: (memory) => koffi.address(memory),
    mostCalls: koffi.config().max_async_calls ?? 1,
    preferHugePages: (rows) => advise(rows, advice.hugePages),
    discard: (rows) => advise(rows, advice.discard),
  };
}
