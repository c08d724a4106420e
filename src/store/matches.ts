import { packed, type Sql } from "../sql/sql.ts";
import type { KeySet } from "./dictionary.ts";
import { BUFFERING, type BufferLayout, WriteBuffer } from "./write-buffer.ts";

export type MatchEntry = [digest: number, serial: number];

/** An entry as it is stored. Its slot is its key set and its digest in one number. */
export type IndexRow = [slot: number, serial: number];

export const INDEX_BUFFER: BufferLayout = { log: "buffered_matches", width: 2, mostForAKey: 1 };

/** Digests are signed numbers of 31 bits. */
export const FIRST_DIGEST = -(2 ** 30);

const SHARED_IN_MEMORY = 500;

/** An entry's slot is this plus its digest. SQLite compares keys much faster where the first column tells them apart. */
function baseOf({ number }: Pick<KeySet, "number">): number {
  return number * 2 ** 31;
}

/**
 * The match index. For each key set, it lists the live nodes under the digest of their values. A second table lists the
 * digests that several nodes share. So a matching node that was found without the index is known to be the only match,
 * unless its digest is in that table.
 */
export class MatchTable {
  readonly #sql: Sql;
  /** For each key set that was asked about, all its shared digests, unless there are too many to hold. */
  readonly #shared = new Map<KeySet, Set<number> | undefined>();
  #loadedBuffer: WriteBuffer<IndexRow> | undefined;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  /** The first serials under a digest, from one on. */
  page(keySet: KeySet, digest: number, from: number, limit: number): number[] {
    const query = "SELECT serial FROM matches WHERE slot = ? AND serial >= ? ORDER BY serial LIMIT ?";
    const stored = this.#sql.all<[number]>(query, baseOf(keySet) + digest, from, limit).map(([serial]) => serial);
    const buffered = this.#bufferedAt(baseOf(keySet) + digest);
    if (buffered === undefined || buffered < from || stored.includes(buffered)) return stored;
    return [...stored, buffered].sort((a, b) => a - b).slice(0, limit);
  }

  /** Visits the serials under these digests. Gives up, visiting none, where there are more than `limit` of them. */
  visitMany(
    keySet: KeySet,
    digests: readonly number[],
    limit: number,
    visit: (digest: number, serial: number) => void,
  ): boolean {
    const query = `
      SELECT group_concat(value || ',' || serial) FROM (
        SELECT j.value, m.serial FROM json_each(?) j CROSS JOIN matches m ON m.slot = ? + j.value LIMIT ?
      )`;
    // In sorted order, neighbouring look-ups share the pages of the index.
    const found = this.#sql.numbers(query, `[${Int32Array.from(digests).sort().join()}]`, baseOf(keySet), limit + 1);
    if (found.length > 2 * limit) return false;
    for (let at = 0; at < found.length; at += 2) visit(found[at] ?? 0, found[at + 1] ?? 0);
    for (const digest of this.#buffer.isEmpty ? [] : digests) {
      const serial = this.#bufferedAt(baseOf(keySet) + digest);
      if (serial !== undefined) visit(digest, serial);
    }
    return true;
  }

  /**
   * Returns a set that has every one of these digests that several nodes share. It may have other shared digests too.
   */
  sharedAmong(keySet: KeySet, digests: () => number[]): ReadonlySet<number> {
    const base = baseOf(keySet);
    if (!this.#shared.has(keySet)) {
      const all = this.sharedDigests(keySet, FIRST_DIGEST, SHARED_IN_MEMORY + 1);
      this.#shared.set(keySet, all.length > SHARED_IN_MEMORY ? undefined : new Set(all));
    }
    const query = "SELECT group_concat(j.value) FROM json_each(?) j CROSS JOIN shared_slots ON slot = ? + j.value";
    return this.#shared.get(keySet) ?? new Set(this.#sql.numbers(query, JSON.stringify(digests()), base));
  }

  /** The digests that several nodes share, in order from one on. */
  sharedDigests(keySet: KeySet, from: number, limit: number): number[] {
    const query =
      "SELECT group_concat(slot - ?1) FROM (SELECT slot FROM shared_slots WHERE slot BETWEEN ?1 + ?2 AND ?1 + ?3 LIMIT ?4)";
    return this.#sql.numbers(query, baseOf(keySet), from, -FIRST_DIGEST - 1, limit);
  }

  /**
   * Updates the list of shared digests. Call it after changing the entries under these digests, unless a digest is
   * known to have had at most one entry both before and after.
   */
  recount(keySet: KeySet, digests: readonly number[]): void {
    if (digests.length === 0) return;
    this.#recountSlots(digests.map((digest) => baseOf(keySet) + digest));
    this.#shared.delete(keySet);
  }

  /** One step of finding the shared slots of storage format 1. Gives the slot to go on from, unless it has finished. */
  findSharedSlots(from: number, rows: number): number | undefined {
    if (from === 0) this.#recountSlots(this.#buffer.entries.map(([slot]) => slot));
    const stretch = "SELECT slot FROM matches WHERE slot >= ? ORDER BY slot LIMIT ?";
    this.#sql.run(
      `INSERT OR IGNORE INTO shared_slots SELECT slot FROM (${stretch}) GROUP BY slot HAVING count(*) > 1`,
      from,
      rows,
    );
    const last = this.#sql.value<number>(`SELECT max(slot) FROM (${stretch})`, from, rows);
    if (last === undefined) return undefined;
    this.#recountSlots([last]);
    return last + 1;
  }

  insert(keySet: KeySet, entries: readonly MatchEntry[]): void {
    const slotted = entries.map(([digest, serial]): IndexRow => [baseOf(keySet) + digest, serial]);
    const { live } = keySet.kind;
    const isWorthBuffering = live >= BUFFERING.fewestNodes && entries.length >= BUFFERING.fewestEntries;
    const room = Math.min(BUFFERING.mostIndexEntries, live / BUFFERING.nodesAnEntry);
    const due = isWorthBuffering ? this.#buffer.exchange(slotted, room) : slotted;
    for (const members of packed(due.map(([slot, serial]) => `"${serial}":${slot}`))) {
      this.#sql.run("INSERT OR IGNORE INTO matches SELECT value, key FROM json_each(?)", `{${members}}`);
    }
  }

  delete(keySet: KeySet, [digest, serial]: MatchEntry): void {
    const entry: IndexRow = [baseOf(keySet) + digest, serial];
    this.#buffer.remove(entry);
    this.#sql.run("DELETE FROM matches WHERE slot = ? AND serial = ?", ...entry);
  }

  /** Deletes up to `limit` entries of a key set that is out of use, and tells whether it has none left. */
  deleteIndex(number: number, limit: number): boolean {
    const [first, end] = [baseOf({ number }) + FIRST_DIGEST, baseOf({ number }) - FIRST_DIGEST];
    for (const entry of this.#buffer.entries) if (entry[0] >= first && entry[0] < end) this.#buffer.remove(entry);
    this.flush();
    const query =
      "SELECT slot, serial FROM matches WHERE slot >= ? AND slot < ? ORDER BY slot, serial LIMIT 1 OFFSET ?";
    const [[slot, serial] = [end, 0]] = this.#sql.all<IndexRow>(query, first, end, limit);
    this.#sql.run("DELETE FROM matches WHERE slot >= ? AND (slot, serial) < (?, ?)", first, slot, serial);
    this.#sql.run("DELETE FROM shared_slots WHERE slot >= ? AND slot < ?", first, slot);
    return slot === end;
  }

  /** Writes the log of the write buffer. Call it after inserts and deletes, in the same transaction. */
  flush(): void {
    this.#loadedBuffer?.flush();
  }

  #recountSlots(slots: readonly number[]): void {
    const counted = `
      WITH counted AS MATERIALIZED (
        SELECT CAST(key AS INTEGER) AS slot, (value > 0) + (
          SELECT count(*) FROM (SELECT 1 FROM matches WHERE slot = CAST(j.key AS INTEGER) AND serial <> j.value LIMIT 2)
        ) > 1 AS is_shared FROM json_each(?) j
      )
      SELECT group_concat(iif(is_shared, slot, -slot)) FROM counted
      WHERE is_shared <> EXISTS (SELECT 1 FROM shared_slots s WHERE s.slot = counted.slot)`;
    for (const members of packed(slots.map((slot) => `"${slot}":${this.#bufferedAt(slot) ?? 0}`))) {
      for (const slot of this.#sql.numbers(counted, `{${members}}`)) {
        if (slot > 0) this.#sql.run("INSERT INTO shared_slots VALUES (?)", slot);
        else this.#sql.run("DELETE FROM shared_slots WHERE slot = ?", -slot);
      }
    }
  }

  /** The serial that the write buffer holds under a slot, if it holds one. */
  #bufferedAt(slot: number): number | undefined {
    return this.#buffer.at(slot)[0]?.[1];
  }

  get #buffer(): WriteBuffer<IndexRow> {
    this.#loadedBuffer ??= new WriteBuffer(this.#sql, INDEX_BUFFER);
    return this.#loadedBuffer;
  }
}
