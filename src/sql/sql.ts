import { exceedsBytes } from "../model/json.ts";
import { groups } from "../model/lists.ts";

export type SqlBlob = ArrayBuffer | Uint8Array;
export type SqlValue = string | number | SqlBlob | null;

/** What Cairn needs of a Durable Object's storage. The simulation supplies its own. */
export interface Database {
  readonly sql: {
    readonly databaseSize: number;
    exec(query: string, ...bindings: SqlValue[]): Cursor;
  };
  transactionSync<T>(work: () => T): T;
}

export interface Cursor {
  readonly rowsRead: number;
  readonly rowsWritten: number;
  raw(): Iterable<unknown[]>;
  close(): void;
}

/** Rows as Cloudflare bills them. */
export interface Rows {
  read: number;
  written: number;
}

/** Cloudflare's limit on a row or a bound value. Local runs let more through, so it is checked here. */
const ROW_BYTES = 2_000_000;

/** Characters that fit a bound value at three bytes each, with room for the rest of a row. */
export const SAFE_LENGTH = 600_000;

/** Runs statements, and counts the rows that they read and write. */
export class Sql {
  readonly #database: Database;
  readonly #sql: Database["sql"];
  #rows: Rows = { read: 0, written: 0 };

  constructor(database: Database) {
    this.#database = database;
    this.#sql = database.sql;
  }

  get size(): number {
    return this.#sql.databaseSize;
  }

  transaction<T>(work: () => T): T {
    return this.#database.transactionSync(work);
  }

  /** For a statement that gives no rows. */
  run(query: string, ...bindings: SqlValue[]): void {
    this.#count(this.#exec(query, bindings));
  }

  all<Row extends SqlValue[]>(query: string, ...bindings: SqlValue[]): Row[] {
    const cursor = this.#exec(query, bindings);
    const rows = [...cursor.raw()] as Row[];
    this.#count(cursor);
    return rows;
  }

  /** The first column of a statement that gives at most one row. */
  value<Value extends string | number>(query: string, ...bindings: SqlValue[]): Value | undefined {
    return this.all<[Value | null]>(query, ...bindings)[0]?.[0] ?? undefined;
  }

  /** The one value of a query that joins numbers with commas. One long text crosses to JavaScript faster than rows do. */
  numbers(query: string, ...bindings: SqlValue[]): number[] {
    return JSON.parse(`[${this.value(query, ...bindings) ?? ""}]`);
  }

  /** Like `numbers`, for a query whose one row has several such values. */
  numberColumns(query: string, ...bindings: SqlValue[]): number[][] {
    return (this.all(query, ...bindings)[0] ?? []).map((column) => JSON.parse(`[${column ?? ""}]`));
  }

  /** Visits the rows of a query without holding them, until `visit` returns false. Tells whether it reached the end. */
  each<Row extends SqlValue[]>(query: string, bindings: SqlValue[], visit: (row: Row) => boolean): boolean {
    const cursor = this.#exec(query, bindings);
    try {
      for (const row of cursor.raw()) if (!visit(row as Row)) return false;
      return true;
    } finally {
      // A cursor that is left unfinished holds its read open, and the write-ahead log then grows without end.
      cursor.close();
      this.#count(cursor);
    }
  }

  /** Does background work, whose rows belong to no request. */
  unmetered<T>(work: () => T): T {
    const before = this.takeRows();
    try {
      return work();
    } finally {
      this.#rows = before;
    }
  }

  /** The rows counted since this was last asked. */
  takeRows(): Rows {
    const rows = this.#rows;
    this.#rows = { read: 0, written: 0 };
    return rows;
  }

  #exec(query: string, bindings: SqlValue[]): Cursor {
    for (const value of bindings) {
      if (typeof value === "string" && exceedsBytes(value, ROW_BYTES)) throw new Error("a value is over the row limit");
    }
    return this.#sql.exec(query, ...bindings);
  }

  #count(cursor: Cursor): void {
    this.#rows.read += cursor.rowsRead;
    this.#rows.written += cursor.rowsWritten;
  }
}

/** Joins texts with commas into as few runs as stay under `length`. A longer text is a run by itself. */
export function packed(texts: readonly string[], length = SAFE_LENGTH): string[] {
  return groups(texts, length, (text) => text.length + 1).map((group) => group.join());
}

/** Cuts a text into parts that each fit a row. */
export function inRows(text: string): string[] {
  const parts: string[] = [];
  for (let start = 0; start < text.length; ) {
    // Half of a surrogate pair would be stored as U+FFFD.
    const end = start + SAFE_LENGTH + Number((text.codePointAt(start + SAFE_LENGTH - 1) ?? 0) > 0xffff);
    parts.push(text.slice(start, end));
    start = end;
  }
  return parts;
}
