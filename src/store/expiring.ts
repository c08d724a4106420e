import { expiryOf, timePrefix } from "../protocol/requests.ts";
import { compress, expand, type StoredText } from "../sql/compressed.ts";
import type { Sql } from "../sql/sql.ts";
import type { Timeline } from "./timeline.ts";

const EXPIRED_AT_ONCE = 5_000;

/** A table of texts whose keys start with their expiry time. One key can have many texts, each with a position. */
export class Expiring {
  readonly #sql: Sql;
  readonly #timeline: Timeline;
  readonly #table: "receipts" | "marks";

  constructor(sql: Sql, timeline: Timeline, table: "receipts" | "marks") {
    this.#sql = sql;
    this.#timeline = timeline;
    this.#table = table;
  }

  /** A key's texts from a position on, each with the tick at which it was put. */
  get(key: string, from = 0): [tick: number, text: string][] {
    const query = `SELECT tick, text FROM ${this.#table} WHERE key = ? AND position >= ?`;
    return this.#sql.all<[number, StoredText]>(query, key, from).map(([tick, text]) => [tick, expand(text)]);
  }

  /**
   * The greatest stored key below `key`, and the least from `key` on. Where there is none, it returns a text that sorts
   * before or after every key.
   */
  around(key: string): [below: string, from: string] {
    const query = `SELECT (SELECT max(key) FROM ${this.#table} WHERE key < ?1), (SELECT min(key) FROM ${this.#table} WHERE key >= ?1)`;
    const [[below, from] = []] = this.#sql.all<[string | null, string | null]>(query, key);
    return [below ?? "", from ?? "~"];
  }

  hasAny(keys: [string, string, string]): boolean {
    return this.#sql.value(`SELECT 1 FROM ${this.#table} WHERE key IN (?, ?, ?) LIMIT 1`, ...keys) !== undefined;
  }

  /** Returns about how many bytes the row takes. */
  put(key: string, text: string, position = 0): number {
    const stored = compress(text);
    this.#sql.run(
      `INSERT OR REPLACE INTO ${this.#table} VALUES (?, ?, ?, ?)`,
      key,
      position,
      this.#timeline.tick(),
      stored,
    );
    this.#timeline.wakeWithinHourOf(expiryOf(key));
    return key.length + (typeof stored === "string" ? stored.length : stored.byteLength);
  }

  /** The bytes of all the texts. */
  get bytes(): number {
    return this.#sql.value<number>(`SELECT sum(octet_length(text) + octet_length(key)) FROM ${this.#table}`) ?? 0;
  }

  expire(): void {
    const now = timePrefix(this.#timeline.now());
    const query = `SELECT key FROM ${this.#table} WHERE key < ? ORDER BY key LIMIT 1 OFFSET ?`;
    this.#sql.run(`DELETE FROM ${this.#table} WHERE key <= ?`, this.#sql.value(query, now, EXPIRED_AT_ONCE) ?? now);
  }

  scheduleExpiry(): void {
    const first = this.#sql.value<string>(`SELECT min(key) FROM ${this.#table}`);
    if (first) this.#timeline.wakeWithinHourOf(expiryOf(first));
  }
}
