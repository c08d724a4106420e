import type { OrderedRun } from "../protocol/messages.ts";
import { guestOf } from "../protocol/sweeps.ts";
import type { Store } from "../store/store.ts";
import { RunTable } from "./runs.ts";
import { type Holdings, PAGE_KEYS, SightingTable } from "./sighting-table.ts";

/** Logged keys that are held in memory at once. */
const LOG_STEP = 200_000;

/** How long a long log waits for the alarm, so that the batches of one scan are folded together. */
const FOLD_DELAY = 1_000;

export function logSightings(store: Store, sourceRun: OrderedRun, keys: Iterable<number>): void {
  new RunTable(store.sql).note(sourceRun);
  logHold(store, sourceRun.source, sourceRun.ordinal, keys);
}

/** Returns the ordinal that was logged, which during a sweep can be later than the one given. */
export function logHold(store: Store, source: string, ordinal: number, keys: Iterable<number>): number {
  // While a source is being swept, a sighting by one of its older runs is logged as one by the run that is swept.
  // Otherwise the sweep could destroy an element that its brake had not counted.
  const sweep = store.tasks.currentSweep?.[1][1];
  const isSwept = sweep && [sweep.source, guestOf(sweep.source)].includes(source);
  const seenIn = isSwept ? Math.max(ordinal, sweep.ordinal, sweep.guestOrdinal ?? 0) : ordinal;
  new SightingTable(store.sql).log(source, seenIn, keys);
  scheduleFolding(store);
  return seenIn;
}

export function scheduleFolding(store: Store): void {
  if (isLogLong(store)) store.timeline.wakeBy(store.timeline.now() + FOLD_DELAY);
}

/**
 * Whether the log is due to be folded into the pages. Folding may rewrite every page, so a larger partition waits for a
 * longer log. That keeps the cost to a few rows for each batch.
 */
export function isLogLong({ dictionary, sql }: Store): boolean {
  const pages = dictionary.kinds.reduce((sum, { next }) => sum + next / PAGE_KEYS, 0);
  return new SightingTable(sql).logLength >= Math.max(8, pages / 4);
}

/** The sightings as they stand: the stored pages, combined with the log entries that are not folded into them yet. */
export class Sightings {
  /** False where the log was too long to take in whole. */
  readonly complete: boolean;
  readonly #table: SightingTable;
  readonly #logged = new Map<number, Map<string, Holdings>>();
  #lastLogId = 0;

  constructor(store: Store) {
    this.#table = new SightingTable(store.sql);
    let room = LOG_STEP;
    this.complete = this.#table.readLog(([id, source, ordinal, keys]) => {
      if (room <= 0) return false;
      for (const key of keys) hold(this.#loggedAt(Math.floor(key / PAGE_KEYS), source), key, ordinal);
      this.#lastLogId = id;
      room -= keys.length;
      return true;
    });
  }

  /** For a reader that cannot wait for another call. It folds as much of a long log as does not fit in memory. */
  static whole(store: Store): Sightings {
    for (;;) {
      const sightings = new Sightings(store);
      if (sightings.complete) return sightings;
      sightings.fold();
    }
  }

  /** The first page, from this one on, that any source has. */
  nextPage(from: number): number | undefined {
    let next = this.#table.nextPage(from);
    for (const page of this.#logged.keys()) if (page >= from && (next === undefined || page < next)) next = page;
    return next;
  }

  holdings(page: number, source: string): Holdings {
    const holdings = this.#table.read(page, source);
    for (const [key, ordinal] of this.#logged.get(page)?.get(source) ?? []) hold(holdings, key, ordinal);
    return holdings;
  }

  allHoldings(page: number): Map<string, Holdings> {
    const all = this.#table.readAll(page);
    for (const [source, logged] of this.#logged.get(page) ?? []) {
      const holdings = all.get(source) ?? new Map();
      for (const [key, ordinal] of logged) hold(holdings, key, ordinal);
      all.set(source, holdings);
    }
    return all;
  }

  heldByOthers(page: number, own: [string, string]): Set<number> {
    const held = this.#table.heldByOthers(page, own);
    for (const [other, holdings] of this.#logged.get(page) ?? []) {
      if (!own.includes(other)) for (const key of holdings.keys()) held.add(key);
    }
    return held;
  }

  /** Overwrites a source's page. Call `fold` first, or the log would bring back the keys that were removed. */
  replace(page: number, source: string, holdings: Holdings): void {
    this.#table.write(page, source, holdings);
  }

  /** Moves what was taken in from the log into the pages. */
  fold(): void {
    for (const [page, sources] of this.#logged) {
      for (const source of sources.keys()) this.#table.write(page, source, this.holdings(page, source));
    }
    if (this.#logged.size > 0) this.#table.dropLog(this.#lastLogId);
    this.#logged.clear();
  }

  #loggedAt(page: number, source: string): Holdings {
    const sources = this.#logged.get(page) ?? new Map<string, Holdings>();
    const holdings = sources.get(source) ?? new Map();
    if (holdings.size === 0) this.#logged.set(page, sources.set(source, holdings));
    return holdings;
  }
}

function hold(holdings: Holdings, key: number, ordinal: number): void {
  holdings.set(key, Math.max(ordinal, holdings.get(key) ?? 0));
}
