/** SEG-Y's text headers: 40 lines of 80 characters, in EBCDIC or ASCII. */
export const textBytes = 3200;
const lineLength = 80;

/** Runs of code page 37, by their first code. */
const runs: readonly (readonly [number, string])[] = [
  [0x40, " "],
  [0x4b, ".<(+|&"],
  [0x5a, "!$*);"],
  [0x60, "-/"],
  [0x6b, ",%_>?"],
  [0x79, "`:#@'=\""],
  [0x81, "abcdefghi"],
  [0x91, "jklmnopqr"],
  [0xa1, "~stuvwxyz"],
  [0xb0, "^"],
  [0xba, "[]"],
  [0xc0, "{ABCDEFGHI"],
  [0xd0, "}JKLMNOPQR"],
  [0xe2, "STUVWXYZ"],
  [0xf0, "0123456789"],
];

const fromEbcdic = new Map(
  runs.flatMap(([first, text]) => [...text].map((character, at) => [first + at, character])),
);

export function decodeText(bytes: Uint8Array): { encoding: string; lines: string[] } {
  const ebcdic = Array.from(bytes, (byte) => fromEbcdic.get(byte) ?? " ").join("");
  const ascii = String.fromCharCode(...bytes).replace(/[^ -~]/g, " ");
  const letters = (text: string): number => text.replace(/[^A-Za-z0-9]/g, "").length;
  const isEbcdic = letters(ebcdic) > letters(ascii);
  const text = isEbcdic ? ebcdic : ascii;
  const lines = Array.from({ length: text.length / lineLength }, (_, line) =>
    text.slice(line * lineLength, (line + 1) * lineLength).trimEnd(),
  );
  return { encoding: isEbcdic ? "EBCDIC" : "ASCII", lines };
}

/** In EBCDIC, which every revision allows, with the two closing lines that the standard asks for. */
export function encodeText(lines: readonly string[], revision: number): Uint8Array {
  const toEbcdic = new Map([...fromEbcdic].map(([code, character]) => [character, code]));
  const closing =
    revision === 1 ? ["SEG Y REV1", "END TEXTUAL HEADER"] : ["SEG-Y_REV2.0", "END TEXTUAL HEADER"];
  const text = Array.from({ length: textBytes / lineLength }, (_, at) => {
    const line = (at < 38 ? lines.at(at) : closing[at - 38]) ?? "";
    return `C${String(at + 1).padStart(2)} ${line}`.padEnd(lineLength).slice(0, lineLength);
  }).join("");
  return Uint8Array.from(text.split(""), (character) => toEbcdic.get(character) ?? 0x6f);
}
