import { closeSync, openSync, readSync, statSync } from "node:fs";
import { UndulaError } from "../errors.js";
import type { Origin } from "./elements.js";
import { type ByteSource, truncated } from "./traces/bytes.js";

const windowBytes = 2 ** 16;

export function explainSystemError(
  error: unknown,
  { name, place }: Origin,
  ifAbsent = "check the path",
): unknown {
  if (!(error instanceof Error) || !("syscall" in error) || !("code" in error)) return error;
  if (error.code === "ENOENT" || error.code === "ENOTDIR") {
    return new UndulaError("file-not-found", `there is no file ${name}`, ifAbsent, place);
  }
  const message = `cannot read ${name}: ${error.message.split(",")[0]}`;
  return new UndulaError("file-unreadable", message, "check the file and its permissions", place);
}

/**
 * A file that is read through a small window. It is open only while that is filled, so a survey may
 * have more files than a process has descriptors, and nothing needs closing.
 */
export function openFile(path: string, place?: string): ByteSource {
  const origin = { name: path, place };
  const explained = <Result>(action: () => Result): Result => {
    try {
      return action();
    } catch (error) {
      throw explainSystemError(error, origin);
    }
  };
  const status = explained(() => statSync(path));
  if (!status.isFile()) {
    const message = `${path} is ${status.isDirectory() ? "a folder, " : ""}not a file`;
    throw new UndulaError("not-a-file", message, "name a file", place);
  }
  const { size } = status;
  const fill = (bytes: Uint8Array, offset: number): Uint8Array => {
    const descriptor = openSync(path, "r");
    try {
      for (let filled = 0; filled < bytes.length;) {
        const length = Math.min(2 ** 30, bytes.length - filled);
        const read = readSync(descriptor, bytes, filled, length, offset + filled);
        if (read === 0) throw truncated(origin, "it shrank while it was being read");
        filled += read;
      }
      return bytes;
    } finally {
      closeSync(descriptor);
    }
  };

  const buffer = new Uint8Array(Math.min(size, windowBytes));
  let [start, end] = [0, 0];
  const read = (offset: number, length: number): Uint8Array => {
    if (length > buffer.length) return explained(() => fill(new Uint8Array(length), offset));
    if (offset < start || offset + length > end) {
      const held = Math.min(buffer.length, size - offset);
      [start, end] = [offset, offset];
      explained(() => fill(buffer.subarray(0, held), offset));
      end += held;
    }
    return buffer.subarray(offset - start, offset - start + length);
  };
  return { ...origin, size, read };
}
