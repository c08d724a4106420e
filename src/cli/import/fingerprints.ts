const LARGEST_LOAD = 0.8;

/** Two independent 32-bit hashes, which are never both zero. Each `seed` gives another second hash. */
export function fingerprint(text: string, seed = 0x2545f491): [number, number] {
  let high = 0x811c9dc5;
  let low = seed | 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    high = Math.imul(high ^ code, 0x9e3779b1);
    high ^= high >>> 15;
    low = Math.imul(low ^ code, 0x85ebca6b);
    low ^= low >>> 13;
  }
  return [high >>> 0 || 1, Math.imul(low, 0xc2b2ae35) >>> 0];
}

/**
 * A map from text to a few 32-bit numbers that keeps a 64-bit hash in place of the text. A million entries take tens of
 * megabytes, where a `Map` of strings would take over a hundred and stop at 16 million.
 */
export class FingerprintMap {
  readonly #stride: number;
  #slots: Uint32Array;
  #size = 0;

  /** `width` is how many numbers each entry has. With none it is a set. */
  constructor(width: number) {
    this.#stride = 2 + width;
    this.#slots = new Uint32Array(64 * this.#stride);
  }

  get size(): number {
    return this.#size;
  }

  has(text: string): boolean {
    return this.#slots[this.#find(...fingerprint(text))] !== 0;
  }

  get(text: string): Uint32Array | undefined {
    const at = this.#find(...fingerprint(text));
    return this.#slots[at] === 0 ? undefined : this.#slots.subarray(at + 2, at + this.#stride);
  }

  /** Adds an entry unless there is one. If there is, gives its numbers, which can be changed until the next `add`. */
  add(text: string, ...numbers: number[]): Uint32Array | undefined {
    if ((this.#size + 1) * this.#stride > this.#slots.length * LARGEST_LOAD) this.#grow();
    const [high, low] = fingerprint(text);
    const slots = this.#slots;
    const at = this.#find(high, low);
    if (slots[at] !== 0) return slots.subarray(at + 2, at + this.#stride);
    slots[at] = high;
    slots[at + 1] = low;
    for (let offset = 0; offset < numbers.length; offset++) slots[at + 2 + offset] = numbers[offset] ?? 0;
    this.#size++;
  }

  /** The index of the entry, or of the free slot where it would go. */
  #find(high: number, low: number): number {
    const slots = this.#slots;
    let at = (high % (slots.length / this.#stride)) * this.#stride;
    while (slots[at] !== 0 && (slots[at] !== high || slots[at + 1] !== low)) at = (at + this.#stride) % slots.length;
    return at;
  }

  #grow(): void {
    const old = this.#slots;
    this.#slots = new Uint32Array(old.length * 2);
    for (let from = 0; from < old.length; from += this.#stride) {
      if (old[from] === 0) continue;
      const to = this.#find(old[from] ?? 0, old[from + 1] ?? 0);
      for (let offset = 0; offset < this.#stride; offset++) this.#slots[to + offset] = old[from + offset] ?? 0;
    }
  }
}
