import type { Criteria } from "../model/attributes.ts";
import { END, firstFrom, insertSorted, removeSorted } from "../model/lists.ts";
import type { KeySet } from "../store/dictionary.ts";
import type { MatchEntry } from "../store/matches.ts";
import type { Store } from "../store/store.ts";
import { digestOf } from "./digest.ts";
import { type Element, LIVE } from "./element.ts";
import type { ElementOverlay } from "./element-overlay.ts";
import { indexedValues } from "./view-match.ts";

/** Serials read at first for one digest: enough to tell none from one from several. */
const FIRST_PAGE = 2;

const NONE: readonly number[] = [];

/** The serials under one digest of one key set. */
export interface Postings {
  readonly keySet: KeySet;
  readonly digest: number;
  /** The first stored ones, once they have been read. */
  stored: readonly number[] | undefined;
  complete: boolean;
  added: number[] | undefined;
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

  /** The postings for the digest of these criteria's values. */
  postings(keySet: KeySet, criteria: Criteria): Postings {
    criteria.digest ??= digestOf(criteria.values, this.#store.seed);
    return this.#at(keySet, criteria.digest);
  }

  /** The first of the serials from `from` on, or `END`. */
  seek(postings: Postings, from: number): number {
    const { keySet, digest, added } = postings;
    if (!postings.stored) {
      postings.stored = this.#store.matches.page(keySet, digest, 0, FIRST_PAGE);
      postings.complete = postings.stored.length < FIRST_PAGE;
    }
    let stored = firstFrom(postings.stored, from);
    if (stored === END && !postings.complete) stored = this.#store.matches.page(keySet, digest, from, 1)[0] ?? END;
    return added ? Math.min(stored, firstFrom(added, from)) : stored;
  }

  /** Looks many postings up at once. It gives up where a key is very common, leaving them all to `seek`. */
  prefetch(keySet: KeySet, all: readonly Postings[]): void {
    const wanted: Postings[] = [];
    for (const postings of all) if (!postings.stored && wanted.push(postings)) postings.stored = NONE;
    if (wanted.length === 0) return;
    const digests = wanted.map(({ digest }) => digest);
    const complete = this.#store.matches.visitMany(keySet, digests, wanted.length * FIRST_PAGE, (digest, serial) => {
      const postings = this.#at(keySet, digest);
      const serials = [...(postings.stored ?? NONE)];
      insertSorted(serials, serial);
      postings.stored = serials;
    });
    for (const postings of wanted) {
      postings.complete = complete;
      if (!complete) postings.stored = undefined;
    }
  }

  /** Enters a node under each key set of its kind. `known` saves parsing it for the keys that it was sought by. */
  enter(node: Element, known?: Criteria): void {
    const sought = known && this.#store.dictionary.keySet(node.kind, known.keys);
    for (const keySet of node.kind.keySets) {
      if (known && keySet === sought) add(this.postings(keySet, known), node);
      else for (const postings of this.#postingsOf(keySet, node)) add(postings, node);
    }
  }

  withdraw(node: Element): void {
    for (const keySet of node.kind.keySets)
      for (const postings of this.#postingsOf(keySet, node)) remove(postings, node);
  }

  /**
   * Runs `change` and updates the node's index entries. `changed` names the attributes that it alters, if that is
   * known.
   */
  during(node: Element, changed: readonly string[] | undefined, change: () => void): void {
    const affected = node.kind.keySets.filter(({ keys }) => !changed || keys.some((key) => changed.includes(key)));
    if (affected.length === 0) {
      change();
      return;
    }
    const all = (): Set<Postings> => new Set(affected.flatMap((keySet) => this.#postingsOf(keySet, node)));
    const before = all();
    change();
    for (const postings of all()) if (!before.delete(postings)) add(postings, node);
    for (const postings of before) remove(postings, node);
  }

  markUnstored(keySet: KeySet): void {
    this.#unstored.add(keySet);
  }

  /** Indexes further nodes, until it has read `nodes` of them or the unit's weight has reached `weight`. */
  build(keySet: KeySet, nodes: number, weight: number): void {
    const index = (node: Element | undefined): void => {
      if (node?.status === LIVE) for (const postings of this.#postingsOf(keySet, node)) add(postings, node);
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
      const toRecount: number[] = [];
      for (const { digest, stored, complete, added, removed } of byDigest.values()) {
        if (!added && !removed) continue;
        if (!complete || (stored?.length ?? 0) + (added?.length ?? 0) > 1) toRecount.push(digest);
        if (removed) for (const serial of removed) this.#store.matches.delete(keySet, [digest, serial]);
        if (added) for (const serial of added) entries.push([digest, serial]);
      }
      if (entries.length > 0) this.#store.matches.insert(keySet, entries);
      this.#store.matches.recount(keySet, toRecount);
    }
    this.#store.matches.flush();
  }

  /** The postings in which a node belongs, given its current values. */
  #postingsOf(keySet: KeySet, node: Element): Postings[] {
    return indexedValues(node, keySet.keys).map((values) => this.#at(keySet, digestOf(values, this.#store.seed)));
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
      postings = {
        keySet,
        digest,
        stored: complete ? NONE : undefined,
        complete,
        added: undefined,
        removed: undefined,
      };
      byDigest.set(digest, postings);
    }
    return postings;
  }
}

/** Deletes are flushed before inserts, so an entry that was removed and then added again can stay in both lists. */
function add(postings: Postings, { serial }: Element): void {
  if (postings.added) insertSorted(postings.added, serial);
  else postings.added = [serial];
}

function remove(postings: Postings, { serial }: Element): void {
  if (postings.added) removeSorted(postings.added, serial);
  postings.removed ??= new Set();
  postings.removed.add(serial);
}
