import { expiryOf, HOUR, timePrefix } from "../protocol/requests.ts";
import { type Migration, migrate } from "../sql/migrate.ts";
import { inRows, type Sql } from "../sql/sql.ts";

/** Bytes in one Results object, past which the token that holds the most loses its oldest results before their time. */
const CAPACITY = 200_000_000;

/**
 * The share of that token's bytes that one eviction deletes. Finding the token reads every row, so it should be rare.
 */
const EVICTED_SHARE = 0.1;

/** An id is its expiry time, then this many hex digits of a hash of the token that searched, then random digits. */
export const OWNER_DIGITS = 8;
const OWNER = `substr(id, ${timePrefix(0).length + 1}, ${OWNER_DIGITS})`;

/** What a row takes, with its key and its index entry. */
const ROW_BYTES = "octet_length(text) + 100";

/** Characters in one reply, past which it takes no further piece. */
const REPLY_LENGTH = 4_000_000;

// This is a rowid table with an index. Its rows are long, and in a WITHOUT ROWID table each seek would read whole rows.
const MIGRATIONS: Migration[] = [
  (sql) =>
    sql.run("CREATE TABLE pieces (id TEXT, first INTEGER, part INTEGER, text TEXT NOT NULL, UNIQUE (id, first, part))"),
];

/** A stored part of a search's results: the number of its first item, and the items as text. */
export type Piece = [first: number, text: string];

/** The number of the piece that describes the search and its result sets. */
export const HEAD = -1;

export interface ResultsApi {
  /** Stores pieces of a search's results. They expire at the time that their id starts with. */
  save(id: string, pieces: Piece[]): void;
  /** The head, and the pieces that hold the items from `from` up to `to`, as far as they fit one reply. */
  load(id: string, from: number, to: number): Piece[];
  drop(id: string): void;
}

/** The results of searches that have further pages. An id starts with its expiry, so the oldest come first. */
export class ResultStore implements ResultsApi {
  readonly #sql: Sql;
  readonly #now: () => number;

  constructor(sql: Sql, now: () => number) {
    this.#sql = sql;
    this.#now = now;
    migrate(sql, MIGRATIONS);
  }

  save(id: string, pieces: Piece[]): void {
    if (this.#sql.size > CAPACITY) this.#evict(id);
    for (const [first, text] of pieces) {
      for (const [part, partText] of inRows(text).entries()) {
        this.#sql.run("INSERT OR IGNORE INTO pieces VALUES (?, ?, ?, ?)", id, first, part, partText);
      }
    }
  }

  load(id: string, from: number, to: number): Piece[] {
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
    // Results that were evicted while they were still being saved have lost their first piece, and count as gone.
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

  /**
   * When to set the alarm: the full hour after the next expiry. Setting one is a billed row, so one an hour serves all.
   */
  get nextExpiry(): number | undefined {
    const oldest = this.#oldest;
    return oldest === undefined ? undefined : (Math.floor(expiryOf(oldest) / HOUR) + 1) * HOUR;
  }

  /** Finds the token that holds the most bytes, and deletes its oldest results, but none from `current` on. */
  #evict(current: string): void {
    const largest = `SELECT ${OWNER}, sum(${ROW_BYTES}) FROM pieces GROUP BY 1 ORDER BY 2 DESC LIMIT 1`;
    const [[owner, held] = ["", 0]] = this.#sql.all<[string, number]>(largest);
    let [last, freed] = ["", 0];
    const oldestFirst = `SELECT id, ${ROW_BYTES} FROM pieces WHERE id < ? AND ${OWNER} = ? ORDER BY id`;
    this.#sql.each<[string, number]>(oldestFirst, [current, owner], ([id, bytes]) => {
      last = id;
      freed += bytes;
      return freed < EVICTED_SHARE * held;
    });
    this.#sql.run(`DELETE FROM pieces WHERE id <= ? AND ${OWNER} = ?`, last, owner);
  }

  get #oldest(): string | undefined {
    return this.#sql.value("SELECT min(id) FROM pieces");
  }
}
