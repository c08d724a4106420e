import type { Memory } from "./memory.ts";
import { type Ref, type RefSet, sortDistinct } from "./refs.ts";

/** Builds a set from refs that may come in any order and may repeat. */
export class RefSetBuilder {
  readonly #memory: Memory;
  #refs = new Float64Array(0);
  #length = 0;

  constructor(memory: Memory) {
    this.#memory = memory;
  }

  add(ref: Ref): void {
    if (this.#length === this.#refs.length) this.#makeRoom();
    this.#refs[this.#length++] = ref;
  }

  /** Returns the set, which no longer counts towards the search's memory unless the caller holds it. */
  finish(): RefSet {
    this.#memory.hold(-this.#refs.byteLength);
    return this.#refs.slice(0, sortDistinct(this.#refs.subarray(0, this.#length)));
  }

  #makeRoom(): void {
    this.#length = sortDistinct(this.#refs);
    if (this.#length < this.#refs.length / 2) return;
    const added = Math.max(this.#refs.length, 1_024);
    this.#memory.hold(added * this.#refs.BYTES_PER_ELEMENT);
    const larger = new Float64Array(this.#refs.length + added);
    larger.set(this.#refs);
    this.#refs = larger;
  }
}
