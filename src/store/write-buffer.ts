import type { Sql } from "../sql/sql.ts";
import type { Kind } from "./dictionary.ts";

/** An entry of the match index: its key set and digest in one number, and its node's serial. */
export type Entry = [slot: number, serial: number];

/** The index of a smaller kind has too few pages for the order of writing to matter. */
const LARGE_KIND = 32_000;

/** An insert of fewer entries than this goes straight to the table, since it is not worth a row of the log. */
const FEWEST_BUFFERED = 100;

/** The buffer may hold one entry for this many live nodes, which keeps a batch to about 50 pages of the index. */
const NODES_AN_ENTRY = 16;

/** The most entries in one partition's buffer. They take 1.5 MB of memory, and fit one row of the log. */
const MOST_BUFFERED = 30_000;

/** Rows at which the log is rewritten as one. A partition reads them all when it wakes. */
const LOG_ROWS = 16;

/** No node has this serial. In the log it means that the slot's entry has left the buffer. */
const REMOVED = 0;

/**
 * Buffers new entries of the match index, so that they can be inserted in the order of their slots. Inserted as they
 * arrive, random keys would each rewrite a page of a large index. The buffer is held in memory, and is rebuilt on
 * waking from a log of its additions and removals, the table `unfiled`.
 */
export class IndexWriteBuffer {
  readonly #sql: Sql;
  readonly #serials = new Map<number, number>();
  #rows = 0;
  /** The changes that are not in the log yet, as alternating slots and serials. */
  #changes: number[] = [];
  /** Entries leave the buffer in passes, in the order of their slots. These are the slots left in the current pass. */
  #pass: ArrayIterator<number> = [].values();

  constructor(sql: Sql) {
    this.#sql = sql;
    sql.each<[string]>("SELECT changes FROM unfiled ORDER BY id", [], ([text]) => {
      const changes: number[] = JSON.parse(text);
      for (let at = 0; at < changes.length; at += 2) this.#apply(changes[at] ?? 0, changes[at + 1] ?? REMOVED);
      this.#rows++;
      return true;
    });
  }

  /**
   * How many entries the buffer may hold during an insert of this size. Zero means that the insert bypasses the buffer.
   */
  static roomFor({ live }: Kind, entries: number): number {
    return live < LARGE_KIND || entries < FEWEST_BUFFERED ? 0 : Math.min(MOST_BUFFERED, live / NODES_AN_ENTRY);
  }

  get isEmpty(): boolean {
    return this.#serials.size === 0;
  }

  get slots(): number[] {
    return [...this.#serials.keys()];
  }

  serialAt(slot: number): number | undefined {
    return this.#serials.get(slot);
  }

  /**
   * Buffers new entries, and returns those that have to be inserted into the table now. It never returns more than it
   * was given, so a small batch does not pay for an earlier large one.
   */
  exchange(entries: Entry[], room: number): Entry[] {
    const due: Entry[] = [];
    for (const entry of entries) {
      if (this.#serials.has(entry[0])) due.push(entry);
      else this.#change(entry[0], entry[1]);
    }
    while (due.length < entries.length && this.#serials.size > room) due.push(this.#takeNext());
    return due;
  }

  remove([slot, serial]: Entry): void {
    if (this.#serials.get(slot) === serial) this.#change(slot, REMOVED);
  }

  flush(): void {
    if (this.#changes.length === 0) return;
    if (this.#rows >= LOG_ROWS || this.#changes.length > MOST_BUFFERED) {
      this.#sql.run("DELETE FROM unfiled WHERE id >= 0");
      [this.#rows, this.#changes] = [0, []];
      for (const [slot, serial] of this.#serials) this.#changes.push(slot, serial);
    }
    this.#sql.run("INSERT INTO unfiled VALUES (?, ?)", this.#rows++, JSON.stringify(this.#changes));
    this.#changes = [];
  }

  #takeNext(): Entry {
    for (;;) {
      for (const slot of this.#pass) {
        const serial = this.#serials.get(slot);
        if (serial === undefined) continue;
        this.#change(slot, REMOVED);
        return [slot, serial];
      }
      this.#pass = Float64Array.from(this.#serials.keys()).sort().values();
    }
  }

  #change(slot: number, serial: number): void {
    this.#apply(slot, serial);
    this.#changes.push(slot, serial);
  }

  #apply(slot: number, serial: number): void {
    if (serial === REMOVED) this.#serials.delete(slot);
    else this.#serials.set(slot, serial);
  }
}
