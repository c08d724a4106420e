import type { Sql } from "../sql/sql.ts";
import { byColumns, type EdgeRow, type StoredEdge } from "./edge.ts";
import { BUFFERING, type BufferLayout, type Entry, WriteBuffer } from "./write-buffer.ts";

export const EDGE_BUFFER: BufferLayout = { log: "buffered_edges", width: 7, mostForAKey: 8 };

/** The write buffer of the table `edges`. Its log is read on first use, so a batch of nodes alone never reads it. */
export class EdgeBuffer {
  readonly #sql: Sql;
  #loaded: WriteBuffer<StoredEdge> | undefined;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  /** An element's buffered edges, in no particular order. */
  at(element: number): readonly StoredEdge[] {
    return this.#buffer.at(element);
  }

  ofShape(element: number, shape: number): EdgeRow[] {
    const rows: EdgeRow[] = [];
    for (const [, itsShape, ...row] of this.at(element)) if (itsShape === shape) rows.push(row);
    return rows;
  }

  /** Leaves out the edges that are in the buffer already, whenever they were attached. */
  withoutBuffered(rows: StoredEdge[]): StoredEdge[] {
    if (this.#buffer.isEmpty) return rows;
    return rows.filter((row) => !this.at(row[0]).some((buffered) => byColumns(buffered, row.slice(0, -1)) === 0));
  }

  /** Takes new edges, and returns those that have to be inserted into the table now. */
  exchange(rows: StoredEdge[]): StoredEdge[] {
    const isWorthBuffering = rows.length >= BUFFERING.fewestEntries && this.#sql.size >= BUFFERING.fewestBytes;
    return isWorthBuffering ? this.#buffer.exchange(rows, BUFFERING.mostEdges) : rows;
  }

  /** Removes the edge whose row starts with these numbers, if it is buffered. */
  remove(start: Entry): void {
    this.#buffer.remove(start);
  }

  flush(): void {
    this.#loaded?.flush();
  }

  get #buffer(): WriteBuffer<StoredEdge> {
    this.#loaded ??= new WriteBuffer(this.#sql, EDGE_BUFFER);
    return this.#loaded;
  }
}

/** The first `limit` rows, in order, of a page from the table and of others that belong in the same range. */
export function merged(ordered: EdgeRow[], others: EdgeRow[], limit: number): EdgeRow[] {
  return others.length === 0 ? ordered : [...ordered, ...others].sort(byColumns).slice(0, limit);
}
