import type { Sql } from "../sql/sql.ts";
import type { Kind } from "./dictionary.ts";

/** An entry of the match index: its key set and digest in one number, and its node's serial. */
export type Entry = [slot: number, serial: number];

/** The index of a smaller kind has too few pages for the order of writing to matter. */
const LARGE_KIND = 32_000;

/** Fewer entries than this are not worth a row of the log. */
const FEW = 100;

/** One entry may wait for every so many nodes, which keeps a batch to about 50 pages of the index. */
const NODES_AN_ENTRY = 16;

/** Entries that may wait in one partition: 1.5 MB of memory, and they fit one row. */
const MOST = 30_000;

/** Rows at which the log is rewritten as one. A partition reads them all when it wakes. */
const LOG_ROWS = 16;

/** No node has this serial. In the log it says that the slot's entry waits no more. */
const GONE = 0;

/**
 * New entries of the match index, waiting to be filed in its table beside their neighbours. Filed as they come, random
 * keys would each rewrite a page of a large index. They wait in memory, and in a log of what came and went.
 */
export class IndexWriteBuffer {
  readonly #sql: Sql;
  readonly #serials = new Map<number, number>();
  #rows = 0;
  /** Slots and serials in turn, since the last row of the log. */
  #changes: number[] = [];
  /** What is left of one pass over the slots, in their order. */
  #pass: ArrayIterator<number> = [].values();

  constructor(sql: Sql) {
    this.#sql = sql;
    sql.each<[string]>("SELECT changes FROM unfiled ORDER BY id", [], ([text]) => {
      const changes: number[] = JSON.parse(text);
      for (let at = 0; at < changes.length; at += 2) this.#apply(changes[at] ?? 0, changes[at + 1] ?? GONE);
      this.#rows++;
      return true;
    });
  }

  /** How many entries may wait once a kind has been given so many new ones. With none, those are filed at once. */
  static roomFor({ live }: Kind, entries: number): number {
    return live < LARGE_KIND || entries < FEW ? 0 : Math.min(MOST, live / NODES_AN_ENTRY);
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

  /** Takes new entries, and gives those that are to be filed now. They are never more, so no batch pays for another. */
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
    if (this.#serials.get(slot) === serial) this.#change(slot, GONE);
  }

  flush(): void {
    if (this.#changes.length === 0) return;
    if (this.#rows >= LOG_ROWS || this.#changes.length > MOST) {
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
        this.#change(slot, GONE);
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
    if (serial === GONE) this.#serials.delete(slot);
    else this.#serials.set(slot, serial);
  }
}
