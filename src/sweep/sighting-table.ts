import { groups } from "../model/lists.ts";
import type { Sql } from "../sql/sql.ts";

/** Keys that one page of sightings covers. */
export const PAGE_KEYS = 2_048;

const LOGGED_KEYS = 20_000;

/** For each key of one page that a source holds, the ordinal of its latest run that saw it. */
export type Holdings = Map<number, number>;

export type LogEntry = [id: number, source: string, ordinal: number, keys: number[]];

/**
 * Which runs saw which elements. A batch appends one row to a log, wherever its elements lie,
 * and the log is folded into pages later, so that storage stays level however often a source reports.
 */
export class SightingTable {
  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  log(source: string, ordinal: number, keys: Iterable<number>): void {
    for (const group of groups(
      [...keys].sort((a, b) => a - b),
      LOGGED_KEYS,
    )) {
      const gaps = JSON.stringify(group.map((key, at) => key - (group[at - 1] ?? 0)));
      this.#sql.run("INSERT INTO sighting_log VALUES (NULL, ?, ?, ?)", source, ordinal, gaps);
    }
  }

  get logLength(): number {
    const query = "SELECT (SELECT max(id) FROM sighting_log) - (SELECT min(id) FROM sighting_log) + 1";
    return this.#sql.value<number>(query) ?? 0;
  }

  /** Visits the log from its start until `visit` returns false, and tells whether it reached the end. */
  readLog(visit: (entry: LogEntry) => boolean): boolean {
    const query = "SELECT id, source, ordinal, keys FROM sighting_log ORDER BY id";
    return this.#sql.each<[number, string, number, string]>(query, [], ([id, source, ordinal, text]) =>
      visit([id, source, ordinal, decodeLoggedKeys(text)]),
    );
  }

  dropLog(through: number): void {
    this.#sql.run("DELETE FROM sighting_log WHERE id <= ?", through);
  }

  /** The first page, from this one on, that any source has. */
  nextPage(from: number): number | undefined {
    return this.#sql.value("SELECT min(page) FROM sightings WHERE page >= ?", from);
  }

  read(page: number, source: string): Holdings {
    return decodeHoldings(
      page,
      this.#sql.value("SELECT text FROM sightings WHERE page = ? AND source = ?", page, source),
    );
  }

  readAll(page: number): Map<string, Holdings> {
    const rows = this.#sql.all<[string, string]>("SELECT source, text FROM sightings WHERE page = ?", page);
    return new Map(rows.map(([source, text]) => [source, decodeHoldings(page, text)]));
  }

  /** The keys of a page that are held under any other name than these two. */
  heldByOthers(page: number, own: [string, string]): Set<number> {
    const held = new Set<number>();
    this.#sql.each<[string]>(
      "SELECT text FROM sightings WHERE page = ? AND source NOT IN (?, ?)",
      [page, ...own],
      ([text]) => {
        for (const key of decodeHoldings(page, text).keys()) held.add(key);
        return true;
      },
    );
    return held;
  }

  write(page: number, source: string, holdings: Holdings): void {
    if (holdings.size === 0) this.#sql.run("DELETE FROM sightings WHERE page = ? AND source = ?", page, source);
    else this.#sql.run("INSERT OR REPLACE INTO sightings VALUES (?, ?, ?)", page, source, encode(holdings));
  }
}

function encode(holdings: Holdings): string {
  const byOrdinal: Record<number, number[]> = {};
  for (const [key, ordinal] of holdings) {
    byOrdinal[ordinal] ??= [];
    byOrdinal[ordinal].push(key % PAGE_KEYS);
  }
  return JSON.stringify(byOrdinal);
}

export function decodeHoldings(page: number, text = "{}"): Holdings {
  const holdings: Holdings = new Map();
  for (const [ordinal, offsets] of Object.entries<number[]>(JSON.parse(text))) {
    for (const offset of offsets) holdings.set(page * PAGE_KEYS + offset, Number(ordinal));
  }
  return holdings;
}

/** The log has each key as its distance from the one before. */
export function decodeLoggedKeys(text: string): number[] {
  const keys: number[] = JSON.parse(text);
  for (let at = 1; at < keys.length; at++) keys[at] = (keys[at] ?? 0) + (keys[at - 1] ?? 0);
  return keys;
}
