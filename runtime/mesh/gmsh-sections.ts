/** Finds the encoding and the format of a Gmsh file, and reads its sections. */
import { UndulaError } from "../errors.js";
import { Content, rankedKey, type SectionReaders } from "./gmsh-content.js";
import { Cursor } from "./gmsh-cursor.js";
import { format2Readers } from "./gmsh-format2.js";
import { format4Readers } from "./gmsh-format4.js";

const formats = new Map([
  ["2.2", format2Readers],
  ["4.1", format4Readers],
]);
const saveAsKnown = "save it in format 4.1 or 2.2: gmsh old.msh -save -format msh41 -o new.msh";

/** A file starts with ASCII, so UTF-16 shows by its zero bytes even with no byte-order mark. */
function asUtf8(bytes: Uint8Array): Uint8Array {
  const [first, second, third] = bytes;
  if (first === 0xef && second === 0xbb && third === 0xbf) return bytes.subarray(3);
  const little = (first === 0xff && second === 0xfe) || (first > 0 && second === 0);
  const big = (first === 0xfe && second === 0xff) || (first === 0 && second > 0);
  if (!little && !big) return bytes;
  return new TextEncoder().encode(new TextDecoder(little ? "utf-16le" : "utf-16be").decode(bytes));
}

function notAMesh({ bytes, path, section }: Cursor): UndulaError {
  const refuse = (what: string, help: string): UndulaError =>
    new UndulaError("mesh-format", `${path} ${what}`, help);
  const start = new TextDecoder().decode(bytes.subarray(0, 2 ** 16));
  if (section === "NOD") return refuse("has Gmsh's format 1", saveAsKnown);
  if (/\.geo$/i.test(path) || /\b(Point|SetFactory|Rectangle|Disk|Box) *\(/.test(start))
    return refuse(
      "is a geometry script, not a mesh",
      "mesh it with gmsh -2 or gmsh -3, and name the .msh file that this writes",
    );
  if (bytes[0] === 0x1f && bytes[1] === 0x8b)
    return refuse("is compressed", "unpack it with gunzip");
  return refuse(
    start.trim() === "" ? "is empty" : "is not a Gmsh mesh: it does not start with $MeshFormat",
    "name a .msh file that Gmsh wrote; if it is text, keep it as UTF-8",
  );
}

function readHeader(content: Content): SectionReaders {
  const { cursor } = content;
  while (cursor.openSection() === "Comments") cursor.skipSection();
  if (cursor.section && "MeshFormat".startsWith(cursor.section) && cursor.atEnd())
    throw cursor.truncated("within $MeshFormat");
  if (cursor.section !== "MeshFormat") throw notAMesh(cursor);
  const version = String(cursor.real());
  const readersOf = formats.get(version);
  if (!readersOf) throw cursor.fault("mesh-format", `the file has format ${version}`, saveAsKnown);
  const [binary, dataSize] = [cursor.size(), cursor.size()];
  if (binary > 1) throw cursor.damaged(`the file's type is ${binary}, not 0 (text) or 1 (binary)`);
  if (binary) {
    // The size is that of a float in 2.2, and that of a count in 4.1.
    if (dataSize !== 8 && !(dataSize === 4 && version === "4.1"))
      throw cursor.fault(
        "mesh-format",
        `the file has numbers of ${dataSize} bytes`,
        "save it as text",
      );
    const sizeBytes = version === "4.1" ? dataSize : 4;
    cursor.layout = { littleEndian: true, sizeBytes };
    cursor.startData();
    const one = cursor.integer();
    if (one !== 1 && one !== 2 ** 24) throw cursor.damaged("the mark of its byte order is damaged");
    cursor.layout = { littleEndian: one === 1, sizeBytes };
  }
  cursor.closeSection();
  return readersOf(content);
}

function readName(cursor: Cursor): string {
  const bytes = cursor.restOfLine();
  if (cursor.atEnd()) throw cursor.truncated();
  const text = new TextDecoder().decode(bytes).trim();
  if (text.includes("\ufffd")) {
    const message = `the name ${text.slice(0, 130)} is not valid UTF-8`;
    throw cursor.fault("invalid-encoding", message, "save the .geo or .msh file as UTF-8");
  }
  if (!/^".*"$/s.test(text)) throw cursor.damaged("a physical name is not in double quotes");
  return text.slice(1, -1).normalize("NFC");
}

/** These are text in a binary file too. */
function readNames({ cursor, names }: Content): void {
  for (let left = cursor.size(); left > 0; left--) {
    const key = rankedKey(cursor.size(), Math.abs(cursor.integer()));
    const name = readName(cursor);
    if (name !== "") names.set(key, name);
  }
}

export function readSections(bytes: Uint8Array, path: string): Content {
  const cursor = new Cursor(asUtf8(bytes), path);
  const content = new Content(cursor);
  const readers = new Map([...readHeader(content), ["PhysicalNames", () => readNames(content)]]);
  let hasElements = false;
  for (let name; (name = cursor.openSection()) !== undefined;) {
    if (name === "MeshFormat") throw cursor.damaged("a second mesh starts here");
    if (name.startsWith("End")) throw cursor.damaged(`$${name} closes no section`);
    hasElements ||= name === "Elements";
    const read = readers.get(name);
    if (read) {
      read();
      cursor.closeSection();
    } else cursor.skipSection();
  }
  // Gmsh saves a model that it has not meshed with neither nodes nor elements.
  if (!hasElements && content.positions.length > 0) throw cursor.truncated("before $Elements");
  return content;
}
