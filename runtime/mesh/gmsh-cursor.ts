/** Reads the words and numbers of a Gmsh file, as text or binary, and says where a fault lies. */
import { UndulaError } from "../errors.js";

const [lineFeed, carriageReturn, dollar, plus, minus, dot, zero] = new TextEncoder().encode(
  "\n\r$+-.0",
);
const endsLine = (byte: number): boolean => byte === lineFeed || byte === carriageReturn;
/** Control characters count, since old editors pad a file with NUL or Ctrl-Z. */
const isBlank = (byte: number): boolean => byte <= 32;
const isDigit = (byte: number): boolean => byte >= zero && byte <= zero + 9;
/** Each is exact as a float, so one division by it rounds correctly. */
const powersOfTen = Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
const decimal = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const longestWord = 400;
const writeAgain = "write the mesh again with Gmsh";

export class Cursor {
  /** Set once the header shows that the file is binary. */
  layout?: { readonly littleEndian: boolean; readonly sizeBytes: number };
  /** For messages: the open section, and the element that is being read. */
  section = "";
  element?: number;
  private at = 0;
  /** Where the last word or number began. */
  private start = 0;
  private binary = false;
  private withinRow = false;
  private readonly view: DataView;

  constructor(
    readonly bytes: Uint8Array,
    readonly path: string,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  fault(code: string, message: string, help: string, offset = this.start): UndulaError {
    const place = this.layout ? `byte ${offset}` : `line ${this.lineAt(offset)}`;
    return new UndulaError(code, `${this.path}, ${place}: ${message}`, help);
  }

  damaged(message: string): UndulaError {
    return this.fault("bad-mesh", message, writeAgain);
  }

  truncated(where = `within ${this.subject()}`): UndulaError {
    const last = this.layout ? this.bytes.length : this.bytes.findLastIndex((b) => !isBlank(b));
    const help = "copy the file again, or write it again with Gmsh";
    return this.fault("truncated-mesh", `the file is cut short ${where}`, help, last);
  }

  /** Opens the next section and gives its name. Like Gmsh, it passes over text between sections. */
  openSection(): string | undefined {
    while (this.skipBlanks() < this.bytes.length && this.bytes[this.at] !== dollar)
      this.restOfLine();
    return this.at < this.bytes.length ? (this.section = this.word().slice(1)) : undefined;
  }

  closeSection(): void {
    this.binary = false;
    const [word, wanted] = [this.word(), `$End${this.section}`];
    if (word === wanted) return;
    if (wanted.startsWith(word) && this.atEnd()) throw this.truncated();
    throw this.damaged(
      word.startsWith("$")
        ? `$${this.section} is not closed by ${wanted}`
        : `$${this.section} holds more than its counts say`,
    );
  }

  skipSection(): void {
    const wanted = `$End${this.section}`;
    do {
      this.at = this.bytes.indexOf(dollar, this.at);
      if (this.at < 0) throw this.truncated();
      this.start = this.at++;
    } while (this.text(this.start, this.start + wanted.length) !== wanted);
    this.at = this.start + wanted.length;
  }

  /** In a binary file, the numbers from the next line to the section's end are not text. */
  startData(): void {
    if (!this.layout) return;
    this.restOfLine();
    if (this.at >= this.bytes.length) throw this.truncated();
    if (this.bytes[this.at++] !== lineFeed)
      throw this.damaged("the file is binary, but its line ends were converted as if it were text");
    this.binary = true;
  }

  /** In text, a row's numbers must fill one line, so that a missing one shifts no others. */
  startRow(): number {
    const start = this.binary ? this.at : this.skipBlanks();
    this.withinRow = true;
    return start;
  }

  endRow(): void {
    if (!this.binary && this.skipBlanks() < this.bytes.length && !endsLine(this.bytes[this.at]))
      throw this.damaged(`${this.subject()} has too many numbers on this line`);
    this.withinRow = false;
    this.element = undefined;
  }

  word(): string {
    this.start = this.skipBlanks();
    while (this.at < this.bytes.length && !isBlank(this.bytes[this.at])) this.at++;
    return this.text(this.start, this.at);
  }

  restOfLine(): Uint8Array {
    const from = this.at;
    while (this.at < this.bytes.length && !endsLine(this.bytes[this.at])) this.at++;
    return this.bytes.subarray(from, this.at);
  }

  atEnd(): boolean {
    return this.bytes.subarray(this.at).every(isBlank);
  }

  real(): number {
    const value = this.binary
      ? this.view.getFloat64(this.take(8), this.layout?.littleEndian)
      : this.decimal();
    if (Number.isFinite(value)) return value;
    throw this.misplaced(value, "a finite number");
  }

  /** Passes over numbers that nothing needs, whatever their values. */
  skipReals(count: number): void {
    if (this.binary) this.take(8 * count);
    else for (let at = 0; at < count; at++) this.decimal();
  }

  /** C's `int`. */
  integer(): number {
    if (this.binary) return this.view.getInt32(this.take(4), this.layout?.littleEndian);
    const value = this.decimal();
    if (Number.isSafeInteger(value)) return value;
    throw this.misplaced(value, "a whole number");
  }

  /** A count or a tag: C's `size_t` in format 4.1, and `int` in 2.2. */
  size(): number {
    const value = this.binary && this.layout?.sizeBytes === 8 ? this.long() : this.integer();
    if (value >= 0 && value <= Number.MAX_SAFE_INTEGER) return value;
    throw this.misplaced(value, "a count or a tag");
  }

  /** Reads `count` items. It allocates as it goes, so an absurd count only meets the file's end. */
  list<Item>(count: number, read: () => Item): Item[] {
    const items: Item[] = [];
    while (items.length < count) items.push(read());
    return items;
  }

  private long(): number {
    const [at, little] = [this.take(8), this.layout?.littleEndian];
    const low = this.view.getUint32(little ? at : at + 4, little);
    const high = this.view.getUint32(little ? at + 4 : at, little);
    return high === 0 ? low : high * 2 ** 32 + low;
  }

  private take(length: number): number {
    this.start = this.at;
    if ((this.at += length) > this.bytes.length) throw this.truncated();
    return this.start;
  }

  private decimal(): number {
    const { bytes } = this;
    let at = (this.start = this.skipBlanks());
    const sign = bytes[at] === minus ? -1 : 1;
    if (bytes[at] === minus || bytes[at] === plus) at++;
    const first = at;
    let [digits, places] = [0, 0];
    while (isDigit(bytes[at])) digits = digits * 10 + (bytes[at++] - zero);
    if (at > first && bytes[at] === dot)
      for (at++; isDigit(bytes[at]); places++) digits = digits * 10 + (bytes[at++] - zero);
    const exact = digits <= Number.MAX_SAFE_INTEGER && places < powersOfTen.length;
    if (at === first || !exact || !isBlank(bytes[at])) return this.unusualDecimal();
    this.at = at;
    return places === 0 ? sign * digits : (sign * digits) / powersOfTen[places];
  }

  private unusualDecimal(): number {
    const word = this.word();
    if (this.at >= this.bytes.length && !word.startsWith("$")) throw this.truncated();
    if (decimal.test(word) && word.length < longestWord) return Number(word);
    if (word.startsWith("$")) throw this.damaged(`$${this.section} holds less than its counts say`);
    if (word !== "") throw this.misplaced(JSON.stringify(word.slice(0, 40)), "a number");
    if (this.atEnd()) throw this.truncated();
    throw this.damaged(`${this.subject()} has too few numbers on this line`);
  }

  private skipBlanks(): number {
    const { bytes, withinRow } = this;
    let { at } = this;
    while (at < bytes.length && isBlank(bytes[at]) && !(withinRow && endsLine(bytes[at]))) at++;
    return (this.at = at);
  }

  private text(from: number, to: number): string {
    let text = "";
    const end = Math.min(to, from + longestWord, this.bytes.length);
    for (let at = from; at < end; at++) text += String.fromCharCode(this.bytes[at]);
    return text;
  }

  private misplaced(found: string | number, wanted: string): UndulaError {
    return this.damaged(`${this.subject()} has ${found} in place of ${wanted}`);
  }

  private subject(): string {
    return this.element === undefined ? `$${this.section}` : `element ${this.element}`;
  }

  private lineAt(offset: number): number {
    const { bytes } = this;
    let line = 1;
    for (let at = 0; at < offset; at++)
      if (bytes[at] === lineFeed || (bytes[at] === carriageReturn && bytes[at + 1] !== lineFeed))
        line++;
    return line;
  }
}
