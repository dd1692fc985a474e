/** Files as other machines, programs and editors save them. */
import { expect, test } from "vitest";
import { seededRandom } from "../../runtime/random.js";
import { hasGmsh, runGmsh, saveAs } from "../support/gmsh.js";
import { faultOf, read, squares } from "./gmsh-support.js";

const utf16 = (text: string) => Buffer.from(text, "utf16le");

const savings: Record<string, (text: string) => string | Uint8Array> = {
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  CR: (text) => text.replaceAll("\n", "\r"),
  "a byte-order mark": (text) => `\ufeff${text}`,
  "UTF-16": (text) => utf16(`\ufeff${text.replaceAll("\n", "\r\n")}`),
  "big-endian UTF-16": (text) => utf16(`\ufeff${text}`).swap16(),
  "UTF-16 with no mark": utf16,
  tabs: (text) => text.replace(/(?<=\d) /g, "\t"),
  "indents and trailing spaces": (text) => text.replaceAll("\n", " \t\n  "),
  "no last newline": (text) => text.trimEnd(),
  "Ctrl-Z at the end": (text) => `${text}\x1a`,
  "decomposed accents": (text) => text.normalize("NFD"),
  "numbers with exponents": (text) => text.replace(/^(\d) (\d) (\d) 0$/gm, "$1 +$2.0E+00 $3. .0"),
};

test.each(Object.keys(savings))("%s changes neither a mesh nor the line of a fault", (name) => {
  expect(read(savings[name](squares))).toEqual(read(squares));
  const broken = squares.replace("3 4 5", "3 4 55");
  expect(faultOf(savings[name](broken))).toMatch(/^missing-node: m.msh, line 22: element 9 /);
});

test("blank lines, comments and unknown sections are passed over", () => {
  const comment = "$Comments\nmade for $5 with $Nodes\n$EndComments\n";
  const data = '$NodeData\n1\n"speed"\n$EndNodeData\n';
  const text = `\n${comment}${squares.replace("$Nodes", `# a remark\n${comment}$&`)}${data}`;
  expect(read(text.replaceAll("\n", "\n\n"))).toEqual(read(squares));
});

test("tags may be huge and in any order, and a node may be unused", () => {
  const text = squares
    .replace("6\n1 0 0 0", "7\n50 9 9 9\n9007199254740991 0 0 0")
    .replace("6 1\n", "6 9007199254740991\n")
    .replace("1 2 5 6", "9007199254740991 2 5 6");
  expect(read(text)).toEqual(read(squares));
});

test("decimals are read to the last bit", () => {
  const random = seededRandom(5);
  for (let trial = 0; trial < 400; trial++) {
    const word = ((random() + random() / 2 ** 31) * 10 ** (12 * random() - 9)).toPrecision(
      1 + (trial % 20),
    );
    expect(
      read(squares.replace("\n1 0 0 0", `\n1 -${word} 0 0`).replace("\n6 0", `\n6 -${word}`))
        .coordinates[0],
    ).toBe(-word);
  }
});

/** `squares` in binary. In the rows, i is an int, s a size_t and d a double. */
function binarySquares(version: string, littleEndian: boolean, sizeBytes: number) {
  const pack = (kinds: string, ...values: number[]) =>
    values.map((value, at) => {
      const kind = kinds[Math.min(at, kinds.length - 1)];
      const bytes = Buffer.alloc({ i: 4, s: sizeBytes, d: 8 }[kind]);
      if (kind === "d") bytes.writeDoubleLE(value);
      else bytes.writeInt32LE(value);
      return littleEndian ? bytes : bytes.reverse();
    });
  const points = [
    [0, 0, 0],
    [1, 0, 0],
    [2, 0, 0],
    [2, 1, 0],
    [1, 1, 0],
    [0, 1, 0],
  ];
  const body =
    version === "2.2"
      ? [
          "$Nodes\n6\n",
          points.flatMap((point, at) => pack("id", at + 1, ...point)),
          "\n$EndNodes\n$Elements\n3\n",
          pack("i", 1, 1, 2, 7, 1, 4, 6, 1),
          pack("i", 3, 2, 2, 8, 1, 1, 1, 2, 5, 6, 9, 1, 1, 2, 3, 4, 5),
        ]
      : [
          "$Entities\n",
          pack("s", 0, 1, 1, 0),
          pack("iddddddsis", 4, 0, 0, 0, 0, 1, 0, 1, 1, 0),
          pack("iddddddsis", 1, 0, 0, 0, 2, 1, 0, 1, 1, 0),
          "\n$EndEntities\n$Nodes\n",
          pack("ssssiiis", 1, 6, 1, 6, 2, 1, 0, 6, 1, 2, 3, 4, 5, 6),
          pack("d", ...points.flat()),
          "\n$EndNodes\n$Elements\n",
          pack("ssssiiis", 2, 3, 7, 9, 1, 4, 1, 1, 7, 6, 1),
          pack("iiis", 2, 1, 3, 2, 8, 1, 2, 5, 6, 9, 2, 3, 4, 5),
        ];
  const names = squares.slice(squares.indexOf("\n$EndMeshFormat"), squares.indexOf("$Nodes"));
  const parts = [`$MeshFormat\n${version} 1 ${sizeBytes}\n`, pack("i", 1), names, ...body];
  return Buffer.concat([...parts, "\n$EndElements\n"].flat().map((part) => Buffer.from(part)));
}

test.each([
  ["2.2", true, 8],
  ["2.2", false, 8],
  ["4.1", false, 8],
  ["4.1", true, 4],
  ["4.1", false, 4],
])("binary %s, little-endian %s, with a data size of %i", (version, littleEndian, sizeBytes) => {
  expect(read(binarySquares(version, littleEndian, sizeBytes))).toEqual(read(squares));
});

test.skipIf(!hasGmsh).each(["2.2", "4.1"])("Gmsh too reads our big-endian %s", (version) => {
  const inputs = { "big.msh": binarySquares(version, false, 8) };
  const mesh = read(runGmsh(`Merge "big.msh"; ${saveAs("text.msh")}`, inputs)["text.msh"]);
  expect([mesh.tags, mesh.regions]).toEqual([[8, 9], read(squares).regions]);
});

test("a binary file that was copied as text is named as such", () => {
  const text = binarySquares("4.1", true, 8).toString("latin1").replaceAll("\n", "\r\n");
  expect(faultOf(Buffer.from(text, "latin1"))).toMatch(/^bad-mesh: .* line ends were converted/);
});

test("a fault in a binary file is placed by its byte", () => {
  const bytes = binarySquares("4.1", true, 8);
  const row = bytes.indexOf("\n$EndElements") - 40;
  bytes[row + 8] = 77;
  expect(faultOf(bytes)).toContain(`missing-node: m.msh, byte ${row}: element 9 has node 77,`);
});
