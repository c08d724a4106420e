import { pastLimit } from "../language/errors.ts";
import { SEARCH_LIMITS } from "../language/limits.ts";
import { CairnError } from "../model/errors.ts";
import { dropHot } from "../store/hot.ts";
import { type Ref, type RefSet, settle } from "./refs.ts";

/** Bytes that all the searches of an isolate may hold between them. */
const SHARED = SEARCH_LIMITS.memory + 8_000_000;

/** A request that the platform cancels never cleans up, so what it holds lapses after so long without a change. */
const LAPSE = 30_000;

/** What the searches of this isolate hold, and when each last said so. */
const searches = new Set<{ bytes: number; time: number }>();

/** An estimate of what one search holds. Nothing tells a Worker how much memory it has left. */
export class Memory {
  readonly #held = { bytes: 0, time: 0 };
  #reported = 0;

  /** A negative number lets go. */
  hold(bytes: number): void {
    const held = this.#held;
    held.bytes += bytes;
    if (Math.abs(held.bytes - this.#reported) < 100_000) return;
    if (held.bytes > SEARCH_LIMITS.memory) {
      const remedy = "narrow it with WHERE, or order, explode and process shorter values";
      throw pastLimit("the search needs more than", SEARCH_LIMITS.memory / 1e6, "MB of memory", remedy);
    }
    [this.#reported, held.time] = [held.bytes, Date.now()];
    let total = 0;
    for (const other of searches.add(held)) {
      if (other.time + LAPSE < held.time) searches.delete(other);
      else total += other.bytes;
    }
    // Partitions may be in this isolate too, and their caches do not fit beside a large search.
    if (total > SHARED / 2) dropHot();
    if (bytes > 0 && total > SHARED) {
      // Letting go at once leaves the room to the others, so that one of them gets through.
      this.close();
      throw new CairnError(429, "other large searches are using the memory that this one needs; try again");
    }
  }

  /** Lets go afterwards of whatever `work` has held through its argument. */
  async during<T>(work: (hold: (bytes: number) => void) => Promise<T>): Promise<T> {
    let held = 0;
    const result = await work((bytes) => {
      held += bytes;
      this.hold(bytes);
    });
    this.hold(-held);
    return result;
  }

  close(): void {
    searches.delete(this.#held);
  }
}

/** A string's bytes with the pointer to it. Beyond Latin-1 a character takes two. */
export function bytesOf(text: string): number {
  return 20 + text.length * (/[^\0-\xff]/.test(text) ? 2 : 1);
}

/** Gathers a set from refs that come in any order and any number of times. */
export class Gathering {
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

  /** The set is for its taker to hold. */
  finish(): RefSet {
    this.#memory.hold(-this.#refs.byteLength);
    return this.#refs.slice(0, settle(this.#refs.subarray(0, this.#length)));
  }

  #makeRoom(): void {
    this.#length = settle(this.#refs);
    if (this.#length < this.#refs.length / 2) return;
    const added = Math.max(this.#refs.length, 1_024);
    this.#memory.hold(added * this.#refs.BYTES_PER_ELEMENT);
    const larger = new Float64Array(this.#refs.length + added);
    larger.set(this.#refs);
    this.#refs = larger;
  }
}
