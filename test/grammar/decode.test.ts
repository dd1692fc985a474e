import { expect, test } from "vitest";
import { decodeSource } from "../../grammar/decode.js";
import { limits } from "../../grammar/limits.js";

const clean = "# 波動方程式の例 🌊\nconst ρ = 1 kg/m^3\n";
const utf8 = (text) => Buffer.from(text);
const utf16le = (text) => Buffer.from(text, "utf16le");
const utf32le = (text) =>
  Buffer.from(Uint32Array.from([...text], (it) => it.codePointAt(0)).buffer);
const encoders = {
  utf8,
  utf16le,
  utf16be: (text) => utf16le(text).swap16(),
  utf32le,
  utf32be: (text) => utf32le(text).swap32(),
};
const decode = (bytes) => decodeSource("a.wave", bytes);

test.each(Object.entries(encoders))("%s reads like a clean file", (_, encode) => {
  for (const marks of ["", "\ufeff", "\ufeff\ufeff"]) {
    for (const lineEnd of ["\n", "\r\n", "\r"]) {
      for (const padding of [[], [0x1a], [0, 0, 0], Array(512).fill(0), encode("\x1a\r\n")]) {
        const body = encode(marks + clean.replaceAll("\n", lineEnd));
        expect(decode(Buffer.concat([body, Buffer.from(padding)]))).toEqual({
          file: { path: "a.wave", text: clean },
          diagnostics: [],
        });
      }
    }
  }
});

test("an empty file is no error", () => {
  expect(decode(new Uint8Array())).toEqual({ file: { path: "a.wave", text: "" }, diagnostics: [] });
});

test("a legacy code page is harmless in comments", () => {
  const { file, diagnostics } = decode(
    Buffer.from('const a = "b" # "Lamé", 5 µs é\nconst c = 1', "latin1"),
  );
  expect(diagnostics).toEqual([]);
  expect(file.text.split("\n")[1]).toBe("const c = 1");
});

test("a legacy code page in a name or a string is an error that names the lines", () => {
  const text = '# é\r\nconst a = 5 µs\r\nconst b = "#1/données.bin"';
  expect(decode(Buffer.from(text, "latin1")).diagnostics).toMatchObject([
    {
      code: "invalid-encoding",
      message: "line 2 has text that is not valid UTF-8",
      help: "save the file as UTF-8; if the character then still shows wrongly, type it again",
      notes: ["also on line 3"],
      span: { start: 16, end: 17 },
    },
  ]);
});

test("UTF-16 cut in the middle of a character is an error", () => {
  expect(decode(utf16le("\ufeffconst a = 15").subarray(0, -1)).diagnostics).toMatchObject([
    { message: "line 1 has text that is not valid UTF-16LE" },
  ]);
});

test.each([
  ["floats", Buffer.from(Float32Array.from({ length: 500 }, (_, index) => 1500 + index).buffer)],
  ["zeros", Buffer.alloc(100)],
  ["control codes", Buffer.from(Array.from({ length: 500 }, (_, index) => 1 + (index % 255)))],
  ["text with a hole", utf8("const a = 1\0\nconst b = 2\n")],
])("a file of %s is refused as binary", (_, bytes) => {
  expect(decode(bytes).diagnostics).toMatchObject([{ code: "binary-file" }]);
});

test("the size limit", () => {
  expect(decode(Buffer.alloc(limits.fileSize, " ")).diagnostics).toEqual([]);
  expect(decode(Buffer.alloc(limits.fileSize + 1, " ")).diagnostics).toMatchObject([
    { code: "file-too-large", message: "the file is larger than the limit of 1 MB" },
  ]);
});
