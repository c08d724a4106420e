import type { Sql, SqlValue } from "../sql/sql.ts";
import type { Timeline } from "./timeline.ts";

// A snapshot shows some tables as they were when it was opened. Each has a table of before-images, which triggers fill:
// a row's first change copies it there, and a new row is marked there as not having existed. The tables and triggers
// exist only while the snapshot does, so writes cost nothing more when no backup is running.

/** A step of deleting before-images ends after this many statements, or once it has freed this many bytes. */
export const DISCARD_STEP = { statements: 100, bytes: 16_000_000 };

/** `discarded` is how many before-images one statement deletes. */
const TABLES = {
  elements: { key: ["key"], values: ["record"], discarded: 20 },
  history: { key: ["id"], values: ["time", "text"], discarded: 1 },
  sightings: { key: ["page", "source"], values: ["text"], discarded: 10 },
  sighting_log: { key: ["id"], values: ["source", "ordinal", "keys"], discarded: 2 },
  runs: { key: ["source", "run"], values: ["ordinal", "swept", "failed"], discarded: 20 },
};

/** The other columns of keys are integers. */
const TEXT_KEYS = ["source", "run"];

export type SnapshotTable = keyof typeof TABLES;

const TRIGGERS = ["BEFORE INSERT", "AFTER INSERT", "BEFORE UPDATE", "BEFORE DELETE"] as const;

/** How long a snapshot lasts after it was opened or renewed. */
export const SNAPSHOT_LIFE = 30 * 60_000;

const RECENT = 60_000;

/** Opening one more closes the oldest, so that backups that were killed cannot keep a new one from starting. */
const MOST_OPEN = 4;

/** The expiry of a snapshot that is closed, and whose before-images are still to be deleted. */
const CLOSED = 0;

type Row = [number: number, backup: string, expires: number, mostBytes: number];

/** Reads the tables of one snapshot. */
export class Snapshot {
  readonly #sql: Sql;
  readonly #number: number;

  constructor(sql: Sql, number: number) {
    this.#sql = sql;
    this.#number = number;
  }

  /** One of the texts that it was opened with. */
  text(index: number): string | undefined {
    return this.#sql.value(`SELECT text FROM snapshot_${this.#number}_texts WHERE id = ?`, index);
  }

  /**
   * Visits a table's rows in order, from after a key. `hasRoom` is asked before each key, also one that the snapshot
   * lacks, and is told the characters read so far. Gives the key to go on after, unless it reached the end.
   */
  scan<Values extends SqlValue[]>(
    table: SnapshotTable,
    after: SqlValue[] | undefined,
    hasRoom: (nextKey: SqlValue[], read: number) => boolean,
    visit: (row: Values) => void,
  ): SqlValue[] | undefined {
    const { key, values } = TABLES[table];
    const images = `snapshot_${this.#number}_${table}`;
    const range = after ? `WHERE (${key}) > (${key.map((_, at) => `?${at + 1}`)})` : "";
    const query = `
      SELECT ${key}, ${values}, NOT EXISTS (SELECT 1 FROM ${images} i WHERE ${sameKey(key, "i", "t")}) FROM ${table} t ${range}
      UNION ALL SELECT ${key}, ${values}, existed FROM ${images} ${range} ORDER BY ${key}`;
    let last: SqlValue[] | undefined;
    let read = 0;
    const isAtEnd = this.#sql.each<Values>(query, after ?? [], (row) => {
      // A key can come twice, from the table and from its before-images. At most one of the two is in the snapshot.
      if (last && (row[0] !== last[0] || (key.length > 1 && row[1] !== last[1])) && !hasRoom(row, read)) return false;
      last = row;
      for (const value of row) if (typeof value === "string") read += value.length;
      if (row.at(-1)) visit(row);
      return true;
    });
    return isAtEnd ? undefined : last?.slice(0, key.length);
  }

  /** Visits those of these elements that exist, each with the start of its record, which has all of its header. */
  visitRecordStarts(keys: readonly number[], visit: (key: number, start: string) => void): void {
    const start = "substr(record, 1, instr(record, char(10)))";
    const query = `
      SELECT j.value, coalesce(
        (SELECT iif(existed, ${start}, '') FROM snapshot_${this.#number}_elements WHERE key = j.value),
        (SELECT ${start} FROM elements WHERE key = j.value)
      ) FROM json_each(?) j`;
    this.#sql.each<[number, string | null]>(query, [JSON.stringify(keys)], ([key, text]) => {
      if (text) visit(key, text);
      return true;
    });
  }
}

/** A partition's snapshots, each of which belongs to one backup. */
export class SnapshotList {
  readonly #sql: Sql;
  readonly #timeline: Timeline;
  #cachedRows: Row[] | undefined;

  constructor(sql: Sql, timeline: Timeline) {
    this.#sql = sql;
    this.#timeline = timeline;
  }

  /** The number of a backup's snapshot, if that is open. */
  numberOf(backup: string): number | undefined {
    return this.#open.find((row) => row[1] === backup)?.[0];
  }

  /**
   * Opens a snapshot and gives its number. It keeps `texts` as they are. It is closed early if the database grows past
   * `mostBytes`.
   */
  open(backup: string, texts: readonly string[], mostBytes: number): number {
    for (const [old] of this.#open.slice(0, 1 - MOST_OPEN)) this.close(old);
    const number = Math.max(this.#timeline.tick(), (this.#rows.at(-1)?.[0] ?? 0) + 1);
    this.#change("INSERT INTO snapshots VALUES (?, ?, ?, ?)", number, backup, this.#newExpiry(), mostBytes);
    this.#sql.run(`CREATE TABLE snapshot_${number}_texts (id INTEGER PRIMARY KEY, text TEXT NOT NULL)`);
    for (const [index, text] of texts.entries()) {
      this.#sql.run(`INSERT INTO snapshot_${number}_texts VALUES (?, ?)`, index, text);
    }
    for (const table of tableNames()) this.#sql.run(definitions(number, table).join(";\n"));
    return number;
  }

  isOpen(number: number): boolean {
    return this.#open.some((row) => row[0] === number);
  }

  /** A snapshot that was opened or renewed just now is left as it is, so that confirming one needs no commit. */
  renew(number: number): void {
    const expires = this.#open.find((row) => row[0] === number)?.[2] ?? CLOSED;
    if (expires > this.#timeline.now() + SNAPSHOT_LIFE - RECENT) return;
    this.#change("UPDATE snapshots SET expires = ? WHERE number = ?", this.#newExpiry(), number);
  }

  /** Stops keeping before-images. `discard` deletes them. */
  close(number: number): void {
    const triggers = tableNames().flatMap((table) => TRIGGERS.map((_, at) => `snapshot_${number}_${table}_${at}`));
    this.#sql.run(triggers.map((name) => `DROP TRIGGER ${name}`).join(";"));
    this.#change("UPDATE snapshots SET expires = ? WHERE number = ?", CLOSED, number);
    this.schedule();
  }

  /** A backup fails rather than let its before-images fill the database, which would stop the partition. */
  closeIfTooLarge(): void {
    if (this.#rows.length === 0) return;
    for (const [number, , , mostBytes] of this.#open) if (this.#sql.size > mostBytes) this.close(number);
  }

  /** Closes what has expired, and takes one step in deleting what is closed. */
  discard(): void {
    for (const [number, , expires] of this.#open) if (expires <= this.#timeline.now()) this.close(number);
    const number = this.#rows.find(([, , expires]) => expires === CLOSED)?.[0];
    if (number === undefined) return;
    const leastSize = this.#sql.size - DISCARD_STEP.bytes;
    let statements = DISCARD_STEP.statements;
    for (const table of tableNames()) {
      const [{ key, discarded }, images] = [TABLES[table], `snapshot_${number}_${table}`];
      while (this.#sql.value(`SELECT 1 FROM ${images} LIMIT 1`)) {
        if (statements-- === 0 || this.#sql.size < leastSize) return;
        this.#sql.run(`DELETE FROM ${images} WHERE (${key}) IN (SELECT ${key} FROM ${images} LIMIT ${discarded})`);
      }
    }
    this.#sql.run([...tableNames(), "texts"].map((table) => `DROP TABLE snapshot_${number}_${table}`).join(";"));
    this.#change("DELETE FROM snapshots WHERE number = ?", number);
  }

  schedule(): void {
    for (const [, , expires] of this.#rows) this.#timeline.wakeBy(Math.max(expires, this.#timeline.now()));
  }

  /** The oldest first. */
  get #rows(): Row[] {
    this.#cachedRows ??= this.#sql.unmetered(() => this.#sql.all<Row>("SELECT * FROM snapshots ORDER BY number"));
    return this.#cachedRows;
  }

  get #open(): Row[] {
    return this.#rows.filter(([, , expires]) => expires !== CLOSED);
  }

  #newExpiry(): number {
    const expires = this.#timeline.now() + SNAPSHOT_LIFE;
    this.#timeline.wakeBy(expires);
    return expires;
  }

  #change(statement: string, ...bindings: SqlValue[]): void {
    this.#sql.run(statement, ...bindings);
    this.#cachedRows = undefined;
  }
}

function tableNames(): SnapshotTable[] {
  return Object.keys(TABLES) as SnapshotTable[];
}

function sameKey(key: readonly string[], one: string, other: string): string {
  return key.map((column) => `${one}.${column} = ${other}.${column}`).join(" AND ");
}

/** The statements that make one table's before-images and their triggers. */
function definitions(number: number, table: SnapshotTable): string[] {
  const { key, values } = TABLES[table];
  const images = `snapshot_${number}_${table}`;
  const columns = key.map((column) => `${column} ${TEXT_KEYS.includes(column) ? "TEXT" : "INTEGER"}`);
  // A trigger cannot use `OR IGNORE`, because the `OR REPLACE` of the statement that fires it would override that.
  const triggers = TRIGGERS.map((event, at) => {
    const row = event.endsWith("INSERT") ? "NEW" : "OLD";
    const image =
      event === "AFTER INSERT"
        ? `(${key}, existed) VALUES (${key.map((column) => `NEW.${column}`)}, 0)`
        : `SELECT ${key}, 1, ${values} FROM ${table} t WHERE ${sameKey(key, "t", row)}`;
    return `CREATE TRIGGER ${images}_${at} ${event} ON ${table}
      WHEN NOT EXISTS (SELECT 1 FROM ${images} i WHERE ${sameKey(key, "i", row)})
      BEGIN INSERT INTO ${images} ${image}; END`;
  });
  const layout = `(${columns}, existed INTEGER NOT NULL, ${values}, PRIMARY KEY (${key}))`;
  return [`CREATE TABLE ${images} ${layout}${key.length > 1 ? " WITHOUT ROWID" : ""}`, ...triggers];
}
