import { SERIALS } from "../model/ids.ts";
import { utf8Length } from "../model/json.ts";
import { groups } from "../model/lists.ts";
import { SAFE_LENGTH, type Sql, type SqlValue } from "../sql/sql.ts";
import type { Kind } from "./dictionary.ts";

export type ElementRow = [key: number, record: string];

/** Records are joined by this in bulk. JSON text never holds it. */
const SEPARATOR = "\x1c";

/** Records that are read in bulk: how many at once, and how long each may be. Together they fit one value of 2 MB. */
export const BULK_ROWS = 400;
export const BULK_RECORD_BYTES = 4_500;

/** The keys and records of some elements, in the same order. */
export type Bulk = [keys: number[], records: string[]];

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

  /** The elements from one key to another, both included. */
  visitRange(first: number, last: number, visit: (row: ElementRow) => boolean): boolean {
    return this.#sql.each(
      "SELECT key, record FROM elements WHERE key BETWEEN ? AND ? ORDER BY key",
      [first, last],
      visit,
    );
  }

  /** Those with short records among at most `BULK_ROWS` keys from one on. */
  bulkRange(first: number, count: number): Bulk {
    return this.#bulk("elements e WHERE e.key BETWEEN ? AND ?", first, first + count - 1);
  }

  /** Those with short records among at most `BULK_ROWS` keys. */
  bulkList(keys: readonly number[]): Bulk {
    return this.#bulk("json_each(?) j CROSS JOIN elements e WHERE e.key = j.value", JSON.stringify(keys));
  }

  /** Those of these keys that have no record with this status. */
  lacking(keys: readonly number[], status: string): number[] {
    if (keys.length === 0) return [];
    const query = `
      SELECT group_concat(value) FROM json_each(?) j
      WHERE NOT EXISTS (SELECT 1 FROM elements WHERE key = j.value AND substr(record, 1, 1) = ?)`;
    return this.#sql.numbers(query, `[${Float64Array.from(keys).sort().join()}]`, status);
  }

  /** The records are bound as one text and cut apart by their offsets, which saves escaping and unescaping each. */
  put(rows: readonly ElementRow[]): void {
    const query = `
      INSERT OR REPLACE INTO elements
      SELECT key, CAST(substr(CAST(?1 AS BLOB), value >> 21, value & ${2 ** 21 - 1}) AS TEXT) FROM json_each(?2)`;
    for (const group of groups(rows, SAFE_LENGTH, ([, record]) => record.length)) {
      const text = group.map(([, record]) => record).join("");
      const isAscii = !/[\u0080-\uffff]/.test(text);
      let offset = 1;
      const members = group.map(([key, record]) => {
        const bytes = isAscii ? record.length : utf8Length(record);
        offset += bytes;
        return `"${key}":${(offset - bytes) * 2 ** 21 + bytes}`;
      });
      this.#sql.run(query, text, `{${members.join()}}`);
    }
  }

  delete(keys: readonly number[]): void {
    if (keys.length === 0) return;
    this.#sql.run("DELETE FROM elements WHERE key IN (SELECT value FROM json_each(?))", JSON.stringify(keys));
  }

  /** One long text crosses to JavaScript faster than rows do. */
  #bulk(from: string, ...bindings: SqlValue[]): Bulk {
    const query = `
      SELECT group_concat(e.key), group_concat(e.record, char(${SEPARATOR.charCodeAt(0)}))
      FROM ${from} AND octet_length(e.record) <= ${BULK_RECORD_BYTES}`;
    const [[keys, records] = []] = this.#sql.all<[string | null, string | null]>(query, ...bindings);
    return keys && records ? [JSON.parse(`[${keys}]`), records.split(SEPARATOR)] : [[], []];
  }
}
