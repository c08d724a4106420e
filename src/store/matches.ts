import { packed, type Sql } from "../sql/sql.ts";
import type { KeySet } from "./dictionary.ts";
import { type Entry, IndexWriteBuffer } from "./write-buffer.ts";

export type MatchEntry = [digest: number, serial: number];

/** An entry's slot is this plus its digest. SQLite compares keys much faster where the first column tells them apart. */
function baseOf({ number }: KeySet): number {
  return number * 2 ** 31;
}

/** The match index: for each key set, the live nodes under the digest of their values. */
export class MatchTable {
  readonly #sql: Sql;
  #loaded: IndexWriteBuffer | undefined;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  /** The first serials under a digest, from one on. */
  page(keySet: KeySet, digest: number, from: number, limit: number): number[] {
    const query = "SELECT serial FROM matches WHERE slot = ? AND serial >= ? ORDER BY serial LIMIT ?";
    const filed = this.#sql.all<[number]>(query, baseOf(keySet) + digest, from, limit).map(([serial]) => serial);
    const unfiled = this.unfiled(keySet, digest);
    if (unfiled === undefined || unfiled < from || filed.includes(unfiled)) return filed;
    return [...filed, unfiled].sort((a, b) => a - b).slice(0, limit);
  }

  /** The one serial under a digest that `join` may not see yet. */
  unfiled(keySet: KeySet, digest: number): number | undefined {
    return this.#unfiled.serialAt(baseOf(keySet) + digest);
  }

  /** Visits the filed nodes under each digest, in the digests' order, until `visit` returns false. */
  join(
    keySet: KeySet,
    digests: readonly number[],
    visit: (position: number, serial: number, record: string) => boolean,
  ): boolean {
    const query = `
      SELECT j.key, m.serial, e.record FROM json_each(?) j
      CROSS JOIN matches m ON m.slot = ? + j.value
      CROSS JOIN elements e ON e.key = ? + m.serial`;
    return this.#sql.each<[number, number, string]>(
      query,
      [JSON.stringify(digests), baseOf(keySet), keySet.kind.base],
      (row) => visit(...row),
    );
  }

  insert(keySet: KeySet, entries: readonly MatchEntry[]): void {
    const slotted = entries.map(([digest, serial]): Entry => [baseOf(keySet) + digest, serial]);
    const room = IndexWriteBuffer.roomFor(keySet.kind, entries.length);
    const due = room > 0 ? this.#unfiled.exchange(slotted, room) : slotted;
    for (const run of packed(due.map(([slot, serial]) => `"${serial}":${slot}`))) {
      this.#sql.run("INSERT OR IGNORE INTO matches SELECT value, key FROM json_each(?)", `{${run}}`);
    }
  }

  delete(keySet: KeySet, [digest, serial]: MatchEntry): void {
    const entry: Entry = [baseOf(keySet) + digest, serial];
    this.#unfiled.remove(entry);
    this.#sql.run("DELETE FROM matches WHERE slot = ? AND serial = ?", ...entry);
  }

  /** Has to follow inserts and deletes, in their transaction. */
  flush(): void {
    this.#loaded?.flush();
  }

  get #unfiled(): IndexWriteBuffer {
    this.#loaded ??= new IndexWriteBuffer(this.#sql);
    return this.#loaded;
  }
}
