import type { Shape } from "../model/shapes.ts";
import type { Sql } from "../sql/sql.ts";
import type { EdgePosition } from "./edges.ts";
import type { ElementRow } from "./elements.ts";

/** An edge as it is stored: a partition is its tag, or 0 for this one. */
export type StoredEdge = [shape: Shape, farPartition: number, far: number, relPartition: number, rel: number];

/** Sorts after every character of a shape. */
const PAST = "~";

/** The reads that only a search makes. Each visits rows in order, until `visit` returns false, and tells if it finished. */
export class Ranges {
  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  /** The elements from one key to another, both included. */
  elements(first: number, last: number, visit: (row: ElementRow) => boolean): boolean {
    return this.#sql.each(
      "SELECT key, record FROM elements WHERE key BETWEEN ? AND ? ORDER BY key",
      [first, last],
      visit,
    );
  }

  /** The edges at many elements whose shapes start alike, each behind the place of its element in the list. */
  edgesAt(
    elements: readonly number[],
    prefix: string,
    visit: (row: [place: number, ...StoredEdge]) => boolean,
  ): boolean {
    const query = `
      SELECT j.key, e.shape, e.far_partition, e.far, e.rel_partition, e.rel FROM json_each(?) j CROSS JOIN edges e
      ON e.element = j.value AND e.shape >= ? AND e.shape < ?`;
    return this.#sql.each(query, [JSON.stringify(elements), prefix, prefix + PAST], visit);
  }

  /** An element's edges of the position's shape that come after it. */
  edgesAfter(element: number, position: EdgePosition, visit: (edge: StoredEdge) => boolean): boolean {
    const query = `
      SELECT shape, far_partition, far, rel_partition, rel FROM edges
      WHERE element = ? AND shape = ? AND (far_partition, far, rel_partition, rel) > (?, ?, ?, ?)
      ORDER BY far_partition, far, rel_partition, rel`;
    return this.#sql.each(query, [element, ...position], visit);
  }
}
