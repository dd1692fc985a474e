/** Meshes, surfaces, tables and headers decide what is compiled, so unlike a medium's arrays they are read here. */
import type { Span } from "../../grammar/source.js";
import { UndulaError } from "../../runtime/errors.js";
import type { ByteSource } from "../../runtime/files/traces/bytes.js";
import type { Context } from "./context.js";
import { counted, fail } from "./problems.js";

function refuseAbsent(path: string, span: Span): never {
  const help = "check the path, which is relative to the file that holds it";
  return fail("file-unreadable", span, `cannot read "${path}"`, help);
}

/** `relative` is from the folder of the entry file, and the result's `path` is for messages. */
export function readData(
  context: Context,
  relative: string,
  limit: number,
  span: Span,
): { path: string; bytes: Uint8Array } {
  const { path, bytes } = context.run.readData(relative, limit);
  if (!bytes) refuseAbsent(path, span);
  if (bytes.length > limit) {
    const message = `"${path}" holds more than ${counted(limit, "byte")}`;
    fail("file-too-large", span, message, "make it coarser, or save it in a binary form");
  }
  context.spend(100 + bytes.length / 1000, span);
  return { path, bytes };
}

/** For a file of any size, of which only parts are read. */
export function openData(context: Context, relative: string, span: Span): ByteSource {
  const { path, source } = context.run.openData(relative);
  context.spend(100, span);
  return source ?? refuseAbsent(path, span);
}

export function caught<Result>(decode: () => Result): Result | UndulaError {
  try {
    return decode();
  } catch (thrown) {
    if (thrown instanceof UndulaError) return thrown;
    throw thrown;
  }
}

export function refuseFile({ code, message, help }: UndulaError, span: Span): never {
  return fail(code, span, message, help);
}

/** Reports a fault in a file at the call that names it. */
export function decoded<Result>(span: Span, decode: () => Result): Result {
  const result = caught(decode);
  return result instanceof UndulaError ? refuseFile(result, span) : result;
}

/** As `decoded`, but a call in a loop reads its file only once. `key` holds all that the result depends on. */
export function once<Result>(
  { run }: Context,
  key: readonly unknown[],
  span: Span,
  decode: () => Result,
): Result {
  const text = JSON.stringify(key);
  if (!run.decoded.has(text)) run.decoded.set(text, caught(decode));
  const result = run.decoded.get(text);
  return result instanceof UndulaError ? refuseFile(result, span) : (result as Result);
}
