import { SERIALS } from "../model/ids.ts";
import { append } from "../model/lists.ts";
import type { Kind } from "../store/dictionary.ts";
import type { Store } from "../store/store.ts";
import { digestOf } from "./digest.ts";
import { Element, LIVE } from "./element.ts";
import { indexedValues } from "./view-match.ts";

/** The most characters that one call scans, and what each row counts for in addition to its record. */
const CALL_LENGTH = 8_000_000;
const ROW_LENGTH = 100;

/** Thrown by a step for which this call has no time left. It has changed nothing, and runs in a later call. */
export class Postponed {}

/** A stretch of a kind's live nodes, by the digest of their values under some keys. */
export interface Stretch {
  byDigest: Map<number, number[]>;
  /** The serial at which the next stretch starts, unless this is the last. */
  next: number | undefined;
}

/**
 * Finds nodes by reading through their kind, for a token that may not write here. A match index made for it would take
 * room and key sets from those that may. All the steps of one call that need the same stretch share one reading of it.
 */
export class UnindexedScans {
  readonly #store: Store;
  readonly #stretches = new Map<string, Stretch>();
  #length = 0;

  constructor(store: Store) {
    this.#store = store;
  }

  stretch(kind: Kind, keys: readonly string[], from: number): Stretch {
    const name = JSON.stringify([kind.number, from, keys]);
    const stretch = this.#stretches.get(name) ?? this.#read(kind, keys, from);
    this.#stretches.set(name, stretch);
    return stretch;
  }

  #read(kind: Kind, keys: readonly string[], from: number): Stretch {
    if (this.#length >= CALL_LENGTH) throw new Postponed();
    const { elements, seed } = this.#store;
    const byDigest = new Map<number, number[]>();
    let [length, last] = [0, 0];
    const isLast = elements.scan(kind, from, ([key, record]) => {
      const node = Element.fromRecord(this.#store, key, record);
      const all = node.status === LIVE ? indexedValues(node, keys) : [];
      for (const digest of new Set(all.map((values) => digestOf(values, seed)))) append(byDigest, digest, key);
      [length, last] = [length + ROW_LENGTH + record.length, key];
      return length < CALL_LENGTH;
    });
    this.#length += length;
    return { byDigest, next: isLast ? undefined : (last % SERIALS) + 1 };
  }
}
