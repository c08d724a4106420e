import { pastLimit } from "../language/errors.ts";
import { SEARCH_LIMITS } from "../language/limits.ts";
import { CairnError } from "../model/errors.ts";

/** Bytes that all the searches of an isolate may hold between them. */
const SHARED = SEARCH_LIMITS.memory + 8_000_000;

/**
 * A request that the platform cancels never cleans up, so a search's bytes stop counting after so long without a
 * report.
 */
const STALE_AFTER = 30_000;

/** The bytes that each search in this isolate holds, and when it last reported them. */
const searches = new Set<{ bytes: number; time: number }>();

/** An estimate of what one search holds. Nothing tells a Worker how much memory it has left. */
export class Memory {
  readonly #held = { bytes: 0, time: 0 };
  #reported = 0;

  /** Adds to the estimate, and throws if that passes a limit. A negative number releases memory. */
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
      if (other.time + STALE_AFTER < held.time) searches.delete(other);
      else total += other.bytes;
    }
    if (bytes > 0 && total > SHARED) {
      // Releasing this search's share at once leaves room for the others, so that one of them can finish.
      this.close();
      throw new CairnError(429, "other large searches are using the memory that this one needs; try again");
    }
  }

  /** Calls `work` with a `hold` function, and afterwards releases all that was held through it. */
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

/** Estimated bytes of a string and the pointer to it. With any character outside Latin-1, each takes two bytes. */
export function bytesOf(text: string): number {
  return 20 + text.length * (/[^\0-\xff]/.test(text) ? 2 : 1);
}
