/** Meshes and surfaces decide what is compiled, so unlike a medium's arrays they are read here. */
import type { Span } from "../../grammar/source.js";
import { UndulaError } from "../../runtime/errors.js";
import type { Context } from "./context.js";
import { counted, fail } from "./problems.js";

/** `relative` is from the folder of the entry file, and the result's `path` is for messages. */
export function readData(
  context: Context,
  relative: string,
  limit: number,
  span: Span,
): { path: string; bytes: Uint8Array } {
  const { path, bytes } = context.run.readData(relative, limit);
  if (!bytes) {
    const help = "check the path, which is relative to the file that holds it";
    fail("file-unreadable", span, `cannot read "${path}"`, help);
  }
  if (bytes.length > limit) {
    const message = `"${path}" holds more than ${counted(limit, "byte")}`;
    fail("file-too-large", span, message, "make it coarser, or save it in a binary form");
  }
  context.spend(100 + bytes.length / 1000, span);
  return { path, bytes };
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
