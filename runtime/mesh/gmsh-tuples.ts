/** Numbers tuples of nodes as they come. A `Map` of strings is too slow for millions of them. */
export class TupleIndex {
  size = 0;
  /** The tuple to look up. Callers fill it in place. */
  readonly key: Int32Array;
  private keys: Int32Array;
  /** One more than a tuple's number, or 0. At most half are in use. */
  private slots = new Int32Array(64);

  constructor(private readonly width: number) {
    this.key = new Int32Array(width);
    this.keys = new Int32Array((width * this.slots.length) / 2);
  }

  /** Sorts the start of the key, so that the order of those nodes does not count. */
  sortKey(length = this.width): void {
    const { key } = this;
    for (let next = 1; next < length; next++) {
      const value = key[next];
      let at = next;
      for (; at > 0 && key[at - 1] > value; at--) key[at] = key[at - 1];
      key[at] = value;
    }
  }

  /** The key's number, or -1. */
  find(): number {
    return this.slots[this.slotOf(this.key, 0)] - 1;
  }

  /** The key's number, which is the next unused one if the key is new. */
  add(): number {
    if (2 * this.size === this.slots.length) this.grow();
    const slot = this.slotOf(this.key, 0);
    if (this.slots[slot] === 0) {
      this.keys.set(this.key, this.size * this.width);
      this.slots[slot] = ++this.size;
    }
    return this.slots[slot] - 1;
  }

  private slotOf(source: Int32Array, start: number): number {
    const { width, keys, slots } = this;
    let hash = 0;
    for (let at = 0; at < width; at++) {
      hash = Math.imul(hash ^ source[start + at], 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    for (; ; hash++) {
      const slot = hash & (slots.length - 1);
      if (slots[slot] === 0) return slot;
      const held = (slots[slot] - 1) * width;
      let same = 0;
      while (same < width && keys[held + same] === source[start + same]) same++;
      if (same === width) return slot;
    }
  }

  private grow(): void {
    const keys = new Int32Array(2 * this.keys.length);
    keys.set(this.keys);
    this.keys = keys;
    this.slots = new Int32Array(2 * this.slots.length);
    for (let number = 0; number < this.size; number++)
      this.slots[this.slotOf(keys, number * this.width)] = number + 1;
  }
}
