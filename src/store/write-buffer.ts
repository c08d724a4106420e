import type { Sql } from "../sql/sql.ts";

/** A row of a table whose columns are all numbers. The first is its key, and the second is never 0. */
export type Entry = [key: number, ...rest: number[]];

/** When the two buffers are used. The simulation lowers these, so that its small graphs are buffered too. */
export const BUFFERING = {
  /** An insert of fewer entries than this goes straight to the table, since it is not worth a row of the log. */
  fewestEntries: 100,
  /** The index of a kind with fewer nodes has too few pages for the order of writing to matter. */
  fewestNodes: 32_000,
  /** The same for the edges of a database with fewer bytes. */
  fewestBytes: 1_000_000,
  /** The index's buffer may hold one entry for this many live nodes, which keeps a batch to about 50 of its pages. */
  nodesAnEntry: 16,
  /** The most that one partition buffers. Each buffer fits one row of its log, and takes under 2 MB of memory. */
  mostIndexEntries: 30_000,
  mostEdges: 4_000,
};

/** Rows at which the log is rewritten as one. A partition reads them all when it wakes. */
const LOG_ROWS = 16;

/** Numbers at which the log is rewritten rather than added to, so that no row of it is too long. */
const LOG_ROW_NUMBERS = 30_000;

/** In the log, this after a key means that all of the key's entries have left the buffer. */
const REMOVED = 0;

const NONE: readonly never[] = [];

export interface BufferLayout {
  /** The table that holds the log. */
  log: "buffered_matches" | "buffered_edges";
  /** The numbers in an entry. */
  width: number;
  /** Further entries with one key are not buffered. They would be written to the same page anyway. */
  mostForAKey: number;
}

/**
 * Holds back a table's new rows, so that they can be inserted in the order of their keys. Inserted as they arrive,
 * scattered keys would each rewrite a page of a large table. The buffer is held in memory, and is rebuilt on waking
 * from a log of its additions and removals.
 */
export class WriteBuffer<Row extends Entry> {
  readonly #sql: Sql;
  readonly #layout: BufferLayout;
  /** A key with one entry of two numbers has just the second, which takes a quarter of the memory of a list of lists. */
  readonly #byKey = new Map<number, number | Row[]>();
  #size = 0;
  #logRows = 0;
  /** The changes that are not in the log yet. Each is an entry's numbers, or a key and `REMOVED`. */
  #changes: number[] = [];
  /** Entries leave the buffer in passes, in the order of their keys. These are the keys left in the current pass. */
  #pass: ArrayIterator<number> = [].values();

  constructor(sql: Sql, layout: BufferLayout) {
    this.#sql = sql;
    this.#layout = layout;
    sql.each<[string]>(`SELECT changes FROM ${layout.log} ORDER BY id`, [], ([text]) => {
      this.#replay(JSON.parse(text));
      this.#logRows++;
      return true;
    });
  }

  get isEmpty(): boolean {
    return this.#size === 0;
  }

  get entries(): Row[] {
    return [...this.#byKey.keys()].flatMap((key) => this.at(key));
  }

  at(key: number): readonly Row[] {
    const held = this.#byKey.get(key) ?? NONE;
    return typeof held === "number" ? [[key, held] as Entry as Row] : held;
  }

  /**
   * Buffers new entries, and returns those that have to be inserted into the table now. It returns about as many as it
   * was given at most, so a small batch does not pay for an earlier large one.
   */
  exchange(entries: readonly Row[], room: number): Row[] {
    const due: Row[] = [];
    for (const entry of entries) {
      if (this.at(entry[0]).length >= this.#layout.mostForAKey) due.push(entry);
      else this.#add(entry);
    }
    while (due.length < entries.length && this.#size > room) due.push(...this.#take(this.#nextKey()));
    return due;
  }

  /** Removes the entry that starts with these numbers, if there is one. */
  remove(start: Entry): void {
    const isIt = (entry: Row): boolean => start.every((number, at) => entry[at] === number);
    if (!this.at(start[0]).some(isIt)) return;
    for (const entry of this.#take(start[0])) if (!isIt(entry)) this.#add(entry);
  }

  /** Writes the log. Call it after any change, in the same transaction. */
  flush(): void {
    if (this.#changes.length === 0) return;
    const { log } = this.#layout;
    if (this.#logRows >= LOG_ROWS || this.#changes.length > LOG_ROW_NUMBERS) {
      this.#sql.run(`DELETE FROM ${log} WHERE id >= 0`);
      [this.#logRows, this.#changes] = [0, []];
      for (const key of this.#byKey.keys()) for (const entry of this.at(key)) this.#log(entry);
    }
    this.#sql.run(`INSERT INTO ${log} VALUES (?, ?)`, this.#logRows++, JSON.stringify(this.#changes));
    this.#changes = [];
  }

  #nextKey(): number {
    for (;;) {
      for (const key of this.#pass) if (this.#byKey.has(key)) return key;
      this.#pass = Float64Array.from(this.#byKey.keys()).sort().values();
    }
  }

  #add(entry: Row): void {
    this.#hold(entry);
    this.#log(entry);
  }

  #take(key: number): readonly Row[] {
    this.#changes.push(key, REMOVED);
    return this.#release(key);
  }

  #log(entry: Row): void {
    for (const number of entry) this.#changes.push(number);
  }

  #replay(changes: number[]): void {
    for (let at = 0; at < changes.length; ) {
      const isRemoval = changes[at + 1] === REMOVED;
      if (isRemoval) this.#release(changes[at] ?? 0);
      else this.#hold(changes.slice(at, at + this.#layout.width) as Row);
      at += isRemoval ? 2 : this.#layout.width;
    }
  }

  #hold(entry: Row): void {
    const [key, second = REMOVED] = entry;
    const others = this.at(key);
    this.#byKey.set(key, entry.length === 2 && others.length === 0 ? second : [...others, entry]);
    this.#size++;
  }

  #release(key: number): readonly Row[] {
    const entries = this.at(key);
    this.#byKey.delete(key);
    this.#size -= entries.length;
    return entries;
  }
}
