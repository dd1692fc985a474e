import { type Fault, fileTooLarge } from "./error-log.js";
import { limits } from "./limits.js";
import { type Diagnostic, positionOf, type SourceFile } from "./source.js";

interface Encoding {
  readonly name: string;
  /** Bytes in a code unit. */
  readonly width: 1 | 2 | 4;
  readonly littleEndian: boolean;
  readonly byteOrderMark: readonly number[];
}

const utf8: Encoding = {
  name: "UTF-8",
  width: 1,
  littleEndian: true,
  byteOrderMark: [0xef, 0xbb, 0xbf],
};

/** UTF-32 comes first because its little-endian mark starts with that of UTF-16. */
const wideEncodings: readonly Encoding[] = [
  { name: "UTF-32LE", width: 4, littleEndian: true, byteOrderMark: [0xff, 0xfe, 0, 0] },
  { name: "UTF-32BE", width: 4, littleEndian: false, byteOrderMark: [0, 0, 0xfe, 0xff] },
  { name: "UTF-16LE", width: 2, littleEndian: true, byteOrderMark: [0xff, 0xfe] },
  { name: "UTF-16BE", width: 2, littleEndian: false, byteOrderMark: [0xfe, 0xff] },
];

/** What the decoders put in place of bytes that they cannot read. */
const replacement = "\ufffd";

/** NUL and Ctrl-Z, which old editors and transfers leave at the end of a file. */
function isPadding(code: number): boolean {
  return code === 0 || code === 0x1a;
}

function codeUnits(bytes: Uint8Array, { width, littleEndian }: Encoding): number[] {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  return Array.from({ length: Math.floor(bytes.length / width) }, (_, index) =>
    width === 2 ? view.getUint16(2 * index, littleEndian) : view.getUint32(4 * index, littleEndian),
  );
}

/** With no mark, zero bytes betray a wide encoding, and the right one finds the most ASCII. */
function detectEncoding(bytes: Uint8Array): Encoding {
  const marked = [utf8, ...wideEncodings].find(({ byteOrderMark }) =>
    byteOrderMark.every((byte, index) => bytes[index] === byte),
  );
  if (marked) return marked;
  const contentLength = bytes.findLastIndex((byte) => !isPadding(byte)) + 1;
  if (!bytes.subarray(0, contentLength).includes(0)) return utf8;
  const sample = bytes.subarray(0, Math.min(contentLength + 3, 1 << 16));
  let [best, bestShare] = [utf8, 0.1];
  for (const encoding of wideEncodings) {
    const units = codeUnits(sample, encoding);
    const share = units.filter((unit) => unit >= 9 && unit < 127).length / units.length;
    if (share > bestShare) [best, bestShare] = [encoding, share];
  }
  return best;
}

function decodeText(bytes: Uint8Array, encoding: Encoding): string {
  const partial = bytes.subarray(bytes.length - (bytes.length % encoding.width));
  const whole = bytes.subarray(0, bytes.length - partial.length);
  const ending = partial.every(isPadding) ? "" : replacement;
  if (encoding.width < 4) return new TextDecoder(encoding.name).decode(whole) + ending;
  const isCharacter = (code: number): boolean =>
    code < 0xd800 || (code > 0xdfff && code <= 0x10ffff);
  const characters = codeUnits(whole, encoding).map((code) =>
    isCharacter(code) ? String.fromCodePoint(code) : replacement,
  );
  return characters.join("") + ending;
}

function cleanText(text: string): string {
  let end = text.length;
  for (let at = end - 1; at >= 0; at--) {
    if (isPadding(text.charCodeAt(at))) end = at;
    else if (text[at] !== "\r" && text[at] !== "\n") break;
  }
  // The second form is a UTF-8 mark that was once read as Latin-1 and saved again.
  const withoutMarks = text.slice(0, end).replace(/^(?:\ufeff|ï»¿)+/, "");
  return withoutMarks.replace(/\r\n?/g, "\n");
}

function isBinary(text: string): boolean {
  const controls = text.match(/[^\P{Cc}\s]/gu)?.length ?? 0;
  return text.includes("\0") || controls > 4 + text.length / 50;
}

/** As `decodeSource`, for data: what is not UTF-8 is taken for Windows' code page. Undefined if it is binary. */
export function decodeAnyText(bytes: Uint8Array): string | undefined {
  const encoding = detectEncoding(bytes);
  const decoded = decodeText(bytes, encoding);
  const isLegacy = encoding === utf8 && decoded.includes(replacement);
  const text = cleanText(isLegacy ? new TextDecoder("windows-1252").decode(bytes) : decoded);
  return isBinary(text) || (text === "" && bytes.includes(0)) ? undefined : text;
}

/** A comment in a legacy code page does no harm; a name or a path in one would be misread. */
function unreadableText(file: SourceFile, encoding: Encoding): Fault | undefined {
  const offsets = Array.from(file.text.matchAll(/#[^\n]*|"[^"\n]*"?|\ufffd+/g))
    .filter(([text]) => text[0] !== "#" && text.includes(replacement))
    .map((match) => match.index + match[0].indexOf(replacement));
  if (offsets.length === 0) return undefined;
  const shown = offsets.slice(0, limits.diagnostics);
  const [line, ...otherLines] = new Set(shown.map((offset) => positionOf(file, offset).line));
  const others = otherLines.slice(0, 10).join(", ") + (otherLines.length > 10 ? " and more" : "");
  return {
    code: "invalid-encoding",
    message: `line ${line} has text that is not valid ${encoding.name}`,
    span: { file, start: offsets[0], end: offsets[0] + 1 },
    help: "save the file as UTF-8; if the character then still shows wrongly, type it again",
    ...(others && { notes: [`also on ${otherLines.length > 1 ? "lines" : "line"} ${others}`] }),
  };
}

/**
 * Reads UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and makes every line end `\n`.
 * There is at most one diagnostic, an error, after which the file is not worth parsing.
 */
export function decodeSource(
  path: string,
  bytes: Uint8Array,
): { file: SourceFile; diagnostics: Diagnostic[] } {
  const result = (file: SourceFile, fault?: Fault): ReturnType<typeof decodeSource> => ({
    file,
    diagnostics: fault ? [{ severity: "error", ...fault }] : [],
  });
  const empty = { path, text: "" };
  const start = { file: empty, start: 0, end: 0 };
  if (bytes.length > limits.fileSize) return result(empty, fileTooLarge(start));

  const encoding = detectEncoding(bytes);
  const text = cleanText(decodeText(bytes, encoding));
  if (isBinary(text) || (bytes.length > 0 && bytes.every((byte) => byte === 0))) {
    return result(empty, {
      code: "binary-file",
      message: "this file holds binary data, not the text of a program",
      span: start,
      help: "give the path of a .wave file saved as plain text; a program reads data with `load`",
    });
  }
  const file = { path, text };
  return result(file, text.includes(replacement) ? unreadableText(file, encoding) : undefined);
}
