/** Whole numbers of up to 32 bits, packed into words with no gaps. */

export class BitWriter {
  private words = new Uint32Array(1024);
  private length = 0;

  get bits(): number {
    return this.length;
  }

  /** `value` must fit in `bits`. */
  write(value: number, bits: number): void {
    const [word, shift] = [Math.floor(this.length / 32), this.length & 31];
    if (word + 2 > this.words.length) {
      const longer = new Uint32Array(2 * this.words.length);
      longer.set(this.words);
      this.words = longer;
    }
    this.words[word] = (this.words[word] & ~(-1 << shift)) | (value << shift);
    if (shift + bits > 32) this.words[word + 1] = value >>> (32 - shift);
    this.length += bits;
  }

  /** Forgets all but the first `bits`. */
  rewind(bits: number): void {
    this.length = bits;
  }

  /** A view of what has been written. */
  get written(): Uint32Array {
    return this.words.subarray(0, Math.ceil(this.length / 32));
  }
}

export class BitReader {
  private position = 0;

  constructor(private readonly words: Uint32Array) {}

  read(bits: number): number {
    if (bits === 0) return 0;
    const [word, shift] = [Math.floor(this.position / 32), this.position & 31];
    this.position += bits;
    let value = this.words[word] >>> shift;
    if (shift + bits > 32) value |= this.words[word + 1] << (32 - shift);
    return (value << (32 - bits)) >>> (32 - bits);
  }
}
