import { expiryOf, HOUR, timePrefix } from "../protocol/requests.ts";
import { type Migration, migrate } from "../storage/migrate.ts";
import { SAFE_LENGTH, type Sql } from "../storage/sql.ts";

/** Bytes on one shelf, past which the oldest results go before their time. */
const CAPACITY = 200_000_000;

/** Characters in one reply, past which it takes no further piece. */
const REPLY_LENGTH = 4_000_000;

// Rows are long and few, so here an index costs less than a key that every seek has to read a whole row for.
const MIGRATIONS: Migration[] = [
  (sql) =>
    sql.run("CREATE TABLE pieces (id TEXT, first INTEGER, part INTEGER, text TEXT NOT NULL, UNIQUE (id, first, part))"),
];

/** Stored text, under the number of its first item. */
export type Piece = [first: number, text: string];

/** The piece that says what the others are. */
export const HEAD = -1;

export interface ResultsApi {
  /** Stores pieces of a search's results, until the time that their id starts with. */
  keep(id: string, pieces: Piece[]): void;
  /** The head, and the pieces that hold the items from `from` up to `to`, or the first few of those. */
  kept(id: string, from: number, to: number): Piece[];
  drop(id: string): void;
}

/** The results of searches that have further pages. An id starts with its expiry, so the oldest come first. */
export class Shelf implements ResultsApi {
  readonly #sql: Sql;
  readonly #now: () => number;

  constructor(sql: Sql, now: () => number) {
    this.#sql = sql;
    this.#now = now;
    migrate(sql, MIGRATIONS);
  }

  keep(id: string, pieces: Piece[]): void {
    for (let oldest = this.#oldest; oldest && oldest < id && this.#sql.size > CAPACITY; oldest = this.#oldest) {
      this.drop(oldest);
    }
    for (const [first, text] of pieces) {
      for (let part = 0, start = 0; start < text.length; part++) {
        // Half of a surrogate pair would be stored as U+FFFD.
        const end = start + SAFE_LENGTH + Number((text.codePointAt(start + SAFE_LENGTH - 1) ?? 0) > 0xffff);
        this.#sql.run("INSERT OR IGNORE INTO pieces VALUES (?, ?, ?, ?)", id, first, part, text.slice(start, end));
        start = end;
      }
    }
  }

  kept(id: string, from: number, to: number): Piece[] {
    const query = `
      SELECT first, text FROM pieces
      WHERE id = ?1 AND first >= (SELECT max(first) FROM pieces WHERE id = ?1 AND first <= ?2) AND first < ?3
      ORDER BY first, part`;
    const texts = new Map<number, string>();
    let length = 0;
    const add = ([first, text]: Piece): boolean => {
      if (length >= REPLY_LENGTH && !texts.has(first)) return false;
      texts.set(first, (texts.get(first) ?? "") + text);
      if (first !== HEAD) length += text.length;
      return true;
    };
    this.#sql.each(query, [id, HEAD, HEAD + 1], add);
    // Results that had to make room while they were being stored have lost their first pieces.
    if (this.#sql.value("SELECT 1 FROM pieces WHERE id = ? AND first = 0 LIMIT 1", id) === undefined) return [];
    this.#sql.each(query, [id, from, to], add);
    return [...texts];
  }

  drop(id: string): void {
    this.#sql.run("DELETE FROM pieces WHERE id = ?", id);
  }

  expire(): void {
    this.#sql.run("DELETE FROM pieces WHERE id < ?", timePrefix(this.#now()));
  }

  /** The full hour after the next expiry: one alarm an hour then serves all, and setting one is a billed row. */
  get nextExpiry(): number | undefined {
    const oldest = this.#oldest;
    return oldest === undefined ? undefined : (Math.floor(expiryOf(oldest) / HOUR) + 1) * HOUR;
  }

  get #oldest(): string | undefined {
    return this.#sql.value("SELECT min(id) FROM pieces");
  }
}
