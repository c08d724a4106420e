import { type Criteria, keyValues } from "../../model/attributes.ts";
import type { KeySet } from "../store/dictionary.ts";
import type { MatchEntry } from "../store/matches.ts";
import type { Store } from "../store/store.ts";
import { digestOf } from "./digest.ts";
import { type Element, LIVE } from "./element.ts";
import type { ElementOverlay } from "./element-overlay.ts";
import { END, firstFrom, insertSorted, removeSorted } from "./sorted.ts";

/** Serials read at first for one digest: enough to tell none from one from several. */
const FIRST_PAGE = 2;

/** The serials under one digest. */
interface Postings {
  /** The first stored ones, once they have been read. */
  stored: number[] | undefined;
  complete: boolean;
  added: number[];
  removed: Set<number> | undefined;
}

/** The match index as a unit of work sees it. It proposes nodes: whoever asks compares the real values. */
export class MatchOverlay {
  readonly #store: Store;
  readonly #elements: ElementOverlay;
  readonly #postings = new Map<KeySet, Map<number, Postings>>();
  /** Key sets made in this unit of work, of which nothing is stored. */
  readonly #unstored = new Set<KeySet>();

  constructor(store: Store, elements: ElementOverlay) {
    this.#store = store;
    this.#elements = elements;
  }

  digest(values: string): number {
    return digestOf(values, this.#store.seed);
  }

  /** The first serial under a digest from `from` on, or `END`. */
  seek(keySet: KeySet, digest: number, from: number): number {
    const postings = this.#at(keySet, digest);
    if (!postings.stored) {
      postings.stored = this.#store.matches.page(keySet, digest, 0, FIRST_PAGE);
      postings.complete = postings.stored.length < FIRST_PAGE;
    }
    let stored = firstFrom(postings.stored, from);
    if (stored === END && !postings.complete) stored = this.#store.matches.page(keySet, digest, from, 1)[0] ?? END;
    return Math.min(stored, firstFrom(postings.added, from));
  }

  /** The first stored serial under a digest, if that has been read. */
  peek(keySet: KeySet, digest: number): number | undefined {
    return this.#postings.get(keySet)?.get(digest)?.stored?.[0];
  }

  /** Reads the nodes under many digests at once. It gives up at a very common one, leaving the rest to `seek`. */
  prefetch(keySet: KeySet, digests: Iterable<number>): void {
    const wanted = [...new Set(digests)].filter((digest) => !this.#at(keySet, digest).stored);
    if (wanted.length === 0 || !this.#elements.hasRoom) return;
    const pages: number[][] = wanted.map(() => []);
    let [rows, reached] = [0, 0];
    const complete = this.#store.matches.join(keySet, wanted, ([position, serial, record]) => {
      reached = position;
      pages[position]?.push(serial);
      this.#elements.admit(keySet.kind.base + serial, record);
      return ++rows < wanted.length * FIRST_PAGE && this.#elements.hasRoom;
    });
    wanted.slice(0, complete ? undefined : reached + 1).forEach((digest, position) => {
      const postings = this.#at(keySet, digest);
      postings.stored = pages[position];
      postings.complete = complete || position < reached;
    });
  }

  /** Enters a node under each key set of its kind. `known` saves parsing it for the keys that it was sought by. */
  enter(node: Element, known?: Criteria): void {
    const sought = known && this.#store.dictionary.keySet(node.kind, known.keys);
    for (const keySet of node.kind.keySets) {
      this.#add(keySet, node, keySet === sought ? known?.values : keyValues(node.attributes, keySet.keys));
    }
  }

  withdraw(node: Element): void {
    for (const keySet of node.kind.keySets) this.#remove(keySet, node, keyValues(node.attributes, keySet.keys));
  }

  /** Keeps the index true across `change`, which alters the attributes named in `changed`. */
  during(node: Element, changed: readonly string[], change: () => void): void {
    const affected = node.kind.keySets.filter(({ keys }) => keys.some((key) => changed.includes(key)));
    for (const keySet of affected) this.#remove(keySet, node, keyValues(node.attributes, keySet.keys));
    change();
    for (const keySet of affected) this.#add(keySet, node, keyValues(node.attributes, keySet.keys));
  }

  markUnstored(keySet: KeySet): void {
    this.#unstored.add(keySet);
  }

  /** Indexes further nodes, until it has read `nodes` of them or the unit's weight has reached `weight`. */
  build(keySet: KeySet, nodes: number, weight: number): void {
    const index = (node: Element | undefined): void => {
      if (node?.status === LIVE) this.#add(keySet, node, keyValues(node.attributes, keySet.keys));
    };
    let left = nodes;
    const complete = this.#store.elements.scan(keySet.kind, keySet.unbuilt ?? END, (row) => {
      index(this.#elements.glance(row));
      keySet.unbuilt = row[0] - keySet.kind.base + 1;
      return --left > 0 && this.#elements.weight < weight;
    });
    // Nodes made in this unit of work are not stored yet. Those made after it are entered as they come.
    for (const node of this.#elements.changed) if (node.kind === keySet.kind) index(node);
    if (complete) keySet.unbuilt = null;
    this.#store.dictionary.touch(keySet);
  }

  flush(): void {
    for (const [keySet, byDigest] of this.#postings) {
      const entries: MatchEntry[] = [];
      for (const [digest, { added, removed }] of byDigest) {
        for (const serial of removed ?? []) this.#store.matches.delete(keySet, [digest, serial]);
        for (const serial of added) entries.push([digest, serial]);
      }
      this.#store.matches.insert(keySet, entries);
    }
  }

  #add(keySet: KeySet, node: Element, values: string | undefined): void {
    if (values === undefined) return;
    // Deletes are flushed before inserts, so an entry that was removed and is back stands in both lists.
    insertSorted(this.#at(keySet, this.digest(values)).added, node.serial);
  }

  #remove(keySet: KeySet, node: Element, values: string | undefined): void {
    if (values === undefined) return;
    const postings = this.#at(keySet, this.digest(values));
    removeSorted(postings.added, node.serial);
    postings.removed ??= new Set();
    postings.removed.add(node.serial);
  }

  #at(keySet: KeySet, digest: number): Postings {
    let byDigest = this.#postings.get(keySet);
    if (!byDigest) {
      byDigest = new Map();
      this.#postings.set(keySet, byDigest);
    }
    let postings = byDigest.get(digest);
    if (!postings) {
      const complete = this.#unstored.has(keySet);
      postings = { stored: complete ? [] : undefined, complete, added: [], removed: undefined };
      byDigest.set(digest, postings);
    }
    return postings;
  }
}
