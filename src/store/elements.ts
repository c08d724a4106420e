import { SERIALS } from "../model/ids.ts";
import { packed, type Sql } from "../sql/sql.ts";
import type { Kind } from "./dictionary.ts";

export type ElementRow = [key: number, record: string];

/** A longer record is bound by itself: escaped for `json_each`, it could pass the limit on a bound value. */
const PACKED_RECORD_LENGTH = 100_000;

/** Each element's record under its key. */
export class ElementTable {
  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  get(key: number): string | undefined {
    return this.#sql.value("SELECT record FROM elements WHERE key = ?", key);
  }

  /** Visits those that exist, until `visit` returns false. */
  getMany(keys: readonly number[], visit: (row: ElementRow) => boolean): boolean {
    const query = "SELECT e.key, e.record FROM json_each(?) j CROSS JOIN elements e ON e.key = j.value";
    return this.#sql.each(query, [JSON.stringify(keys)], visit);
  }

  /** Visits a kind's elements from a serial on, in order, until `visit` returns false. */
  scan(kind: Kind, from: number, visit: (row: ElementRow) => boolean): boolean {
    const query = "SELECT key, record FROM elements WHERE key >= ? AND key < ? ORDER BY key";
    return this.#sql.each(query, [kind.base + from, kind.base + SERIALS], visit);
  }

  put(rows: readonly ElementRow[]): void {
    const members: string[] = [];
    for (const [key, record] of rows) {
      if (record.length <= PACKED_RECORD_LENGTH) members.push(`"${key}":${JSON.stringify(record)}`);
      else this.#sql.run("INSERT OR REPLACE INTO elements VALUES (?, ?)", key, record);
    }
    for (const run of packed(members)) {
      this.#sql.run("INSERT OR REPLACE INTO elements SELECT key, value FROM json_each(?)", `{${run}}`);
    }
  }

  delete(keys: readonly number[]): void {
    if (keys.length === 0) return;
    this.#sql.run("DELETE FROM elements WHERE key IN (SELECT value FROM json_each(?))", JSON.stringify(keys));
  }
}
