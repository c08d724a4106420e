import { compress, expand, type StoredText } from "../sql/compressed.ts";
import { inRows, type Sql } from "../sql/sql.ts";

/** Rows set aside for each page. The longest page, one change to a state at the size limit, takes 8. */
const PARTS = 16;

/** Characters at which a page is closed: reading one entry means reading its whole page. */
export const PAGE_LENGTH = 256_000;

/** Numbered texts of any length. A page is one row, unless it has to be split under the row limit. */
export class Pages {
  readonly #sql: Sql;
  readonly #table: "events" | "history";

  constructor(sql: Sql, table: "events" | "history") {
    this.#sql = sql;
    this.#table = table;
  }

  get first(): number | undefined {
    return pageOf(this.#sql.value(`SELECT min(id) FROM ${this.#table}`));
  }

  get last(): number | undefined {
    return pageOf(this.#sql.value(`SELECT max(id) FROM ${this.#table}`));
  }

  /** The last page whose number is at most this one. */
  atOrBefore(number: number): number | undefined {
    return pageOf(this.#sql.value(`SELECT max(id) FROM ${this.#table} WHERE id <= ?`, number * PARTS));
  }

  /** The numbers and times of the first pages. */
  oldest(limit: number): [page: number, time: number][] {
    return this.#sql.all(
      `SELECT id / ${PARTS}, time FROM ${this.#table} WHERE id % ${PARTS} = 0 ORDER BY id LIMIT ?`,
      limit,
    );
  }

  read(page: number): { time: number; text: string } | undefined {
    const query = `SELECT time, text FROM ${this.#table} WHERE id >= ? AND id < ? ORDER BY id`;
    const parts = this.#sql.all<[number, StoredText]>(query, page * PARTS, (page + 1) * PARTS);
    return parts[0] && { time: parts[0][0], text: parts.map(([, text]) => expand(text)).join("") };
  }

  /** The time of the last page whose number is at most this one. */
  timeAtOrBefore(number: number): number | undefined {
    return this.#sql.value(`SELECT time FROM ${this.#table} WHERE id <= ? ORDER BY id DESC LIMIT 1`, number * PARTS);
  }

  /** Visits the pages that are later than a time, newest first, until `visit` returns false. Tells whether it never did. */
  visitAfter(after: number, visit: (time: number, text: string) => boolean): boolean {
    let [rest, isStopped] = ["", false];
    const query = `SELECT id, time, iif(time > ?, text, NULL) FROM ${this.#table} ORDER BY id DESC`;
    this.#sql.each<[number, number, StoredText | null]>(query, [after], ([id, time, part]) => {
      if (part === null) return false;
      const text = expand(part) + rest;
      rest = id % PARTS === 0 ? "" : text;
      isStopped = id % PARTS === 0 && !visit(time, text);
      return !isStopped;
    });
    return !isStopped;
  }

  write(page: number, time: number, text: string): void {
    for (const [at, part] of inRows(text).entries()) {
      // Backups read the rows of history as text.
      const stored = this.#table === "events" ? compress(part) : part;
      this.#sql.run(`INSERT OR REPLACE INTO ${this.#table} VALUES (?, ?, ?)`, page * PARTS + at, time, stored);
    }
  }

  /** Deletes the pages from `from` up to, but not including, `to`. */
  delete(from: number, to: number): void {
    this.#sql.run(`DELETE FROM ${this.#table} WHERE id >= ? AND id < ?`, from * PARTS, to * PARTS);
  }
}

export function pageOfRow(id: number): number {
  return Math.floor(id / PARTS);
}

function pageOf(id: number | undefined): number | undefined {
  return id === undefined ? undefined : pageOfRow(id);
}
