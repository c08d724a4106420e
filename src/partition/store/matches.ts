import { packed, type Sql } from "../../storage/sql.ts";
import type { KeySet } from "./dictionary.ts";

export type MatchEntry = [digest: number, serial: number];

/** An entry's slot is this plus its digest. SQLite compares keys much faster where the first column tells them apart. */
function baseOf({ number }: KeySet): number {
  return number * 2 ** 31;
}

/** The match index: for each key set, the live nodes under the digest of their values. */
export class MatchTable {
  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  /** The first serials under a digest, from one on. */
  page(keySet: KeySet, digest: number, from: number, limit: number): number[] {
    const query = "SELECT serial FROM matches WHERE slot = ? AND serial >= ? ORDER BY serial LIMIT ?";
    return this.#sql.all<[number]>(query, baseOf(keySet) + digest, from, limit).map(([serial]) => serial);
  }

  /** Visits the nodes under each digest, in the digests' order, until `visit` returns false. */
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
    const query = "INSERT OR IGNORE INTO matches SELECT ? + value, key FROM json_each(?)";
    for (const run of packed(entries.map(([digest, serial]) => `"${serial}":${digest}`))) {
      this.#sql.run(query, baseOf(keySet), `{${run}}`);
    }
  }

  delete(keySet: KeySet, [digest, serial]: MatchEntry): void {
    this.#sql.run("DELETE FROM matches WHERE slot = ? AND serial = ?", baseOf(keySet) + digest, serial);
  }
}
