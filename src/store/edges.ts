import { type Address, type PartitionId, partitionWithTag, tagOf } from "../model/ids.ts";
import type { Shape } from "../model/shapes.ts";
import type { Position } from "../protocol/search.ts";
import type { Sql } from "../sql/sql.ts";
import {
  BEFORE_ALL,
  byAge,
  byColumns,
  type Edge,
  type EdgeKey,
  type EdgeRow,
  HERE,
  keyAt,
  PAST_ALL,
  POSITION,
  positionOf,
  type StoredEdge,
  tagAt,
  toEdge,
} from "./edge.ts";
import { type EdgeBuffer, merged } from "./edge-buffer.ts";
import { insertEdgeRows } from "./edge-writer.ts";
import type { ShapeTable } from "./shapes.ts";

const SHAPES_A_STATEMENT = 1_000;

/** The places where a partition's edges are kept. */
export interface EdgeStorage {
  readonly sql: Sql;
  readonly shapes: ShapeTable;
  readonly buffer: EdgeBuffer;
  /** While a partition is being upgraded, some edges are still in `edges_format_1`, which has the shape as text. */
  isUpgrading(): boolean;
}

/**
 * Writes edges, and reads those of one element. They are in the order of element, shape, far end and relationship. Each
 * is either in the table or in the write buffer, and every read looks in both.
 */
export class EdgeTable {
  readonly #sql: Sql;
  readonly #shapes: ShapeTable;
  readonly #buffer: EdgeBuffer;
  readonly #isUpgrading: () => boolean;

  constructor({ sql, shapes, buffer, isUpgrading }: EdgeStorage) {
    this.#sql = sql;
    this.#shapes = shapes;
    this.#buffer = buffer;
    this.#isUpgrading = isUpgrading;
  }

  /** An element's edges of one shape, from after a position up to and including a far end. */
  page(element: number, shape: Shape, after: Position, limit: number, lastFar = [PAST_ALL, 0]): EdgeRow[] {
    const from = (table: string, storedShape: string | number): EdgeRow[] =>
      this.#sql.all(
        `SELECT ${POSITION}, attached FROM ${table}
         WHERE element = ? AND shape = ? AND (${POSITION}) > (?, ?, ?, ?) AND (far_partition, far) <= (?, ?)
         ORDER BY ${POSITION} LIMIT ?`,
        ...[element, storedShape, ...after, ...lastFar, limit],
      );
    const number = this.#shapes.numberOf(shape);
    const others = this.#buffer
      .ofShape(element, number)
      .filter((row) => byColumns(row, after) > 0 && byColumns(row, lastFar) <= 0);
    if (this.#isUpgrading()) others.push(...from("edges_format_1", shape));
    return merged(from("edges", number), others, limit);
  }

  has(edge: EdgeKey): boolean {
    const [farTag, far, relTag, rel] = positionOf(edge);
    const [next] = this.page(edge.element, edge.shape, [farTag, far, relTag, rel - 1], 1, [farTag, far]);
    return next?.[2] === relTag && next[3] === rel;
  }

  /** The shapes that an element has edges of, in alphabetical order from one on. It steps over the edges of a hub. */
  *shapesAt(element: number, from = ""): Generator<Shape> {
    const distinct = (table: string): string => `
      WITH RECURSIVE found (shape) AS (
        SELECT min(shape) FROM ${table} WHERE element = ?1
        UNION ALL SELECT (SELECT min(shape) FROM ${table} WHERE element = ?1 AND shape > found.shape) FROM found
        WHERE shape IS NOT NULL
      )`;
    const queries = [
      `${distinct("edges")} SELECT name FROM found CROSS JOIN shapes ON number = shape WHERE name >= ?2 ORDER BY 1 LIMIT ?3`,
      `${distinct("edges_format_1")} SELECT shape FROM found WHERE shape >= ?2 ORDER BY 1 LIMIT ?3`,
    ].slice(0, this.#isUpgrading() ? 2 : 1);
    for (let next: string | undefined = from; next !== undefined; ) {
      const start = next;
      const found = queries.flatMap((query) =>
        this.#sql.all<[Shape]>(query, element, start, SHAPES_A_STATEMENT + 1).flat(),
      );
      const buffered = this.#buffer.at(element).map(([, number]) => this.#shapes.nameOf(number));
      const shapes: Shape[] = [...new Set([...found, ...buffered.filter((shape) => shape >= start)])].sort();
      yield* shapes.slice(0, SHAPES_A_STATEMENT);
      next = shapes[SHAPES_A_STATEMENT];
    }
  }

  /** The keys of an element's distinct neighbours by one shape, from a key on: here, or in another partition. */
  farKeys(element: number, shape: Shape, from: number, limit: number, partition?: PartitionId): number[] {
    const tag = partition ? tagOf(partition) : HERE;
    const keys = new Set<number>();
    // `DISTINCT` would read every parallel edge. Starting again after the last key steps over them.
    for (let next = from, isLast = false; !isLast && keys.size < limit; ) {
      const wanted = limit - keys.size;
      const page = this.page(element, shape, [tag, next, -1, 0], wanted, [tag, PAST_ALL]);
      for (const [, key] of page) keys.add(key);
      [next, isLast] = [(page.at(-1)?.[1] ?? 0) + 1, page.length < wanted];
    }
    return [...keys];
  }

  /**
   * The oldest edges of one shape between two elements. Among relationships with the same home, a lower key is older.
   */
  between(element: number, shape: Shape, far: Address, limit: number): Edge[] {
    const [tag, key] = [tagAt(far), keyAt(far)];
    const rows: EdgeRow[] = [];
    for (let home = HERE; ; ) {
      const page = this.page(element, shape, [tag, key, home, -1], limit, [tag, key]);
      const [first, last] = [page[0], page[limit - 1]];
      if (!first || !last)
        return [...rows, ...page]
          .map((row) => toEdge(element, shape, row))
          .sort(byAge)
          .slice(0, limit);
      // A full page may end part way through one home's relationships. The next page starts at that home again, unless
      // the home filled this page, in which case its oldest have been read.
      home = last[2] + Number(first[2] === last[2]);
      rows.push(...page.filter((row) => row[2] < home));
    }
  }

  /** An element's first edges, in the order of shape and position. Parallel edges therefore follow each other. */
  inOrderAt(element: number, limit: number): Edge[] {
    const edges: Edge[] = [];
    for (const shape of this.shapesAt(element)) {
      for (const row of this.page(element, shape, BEFORE_ALL, limit - edges.length))
        edges.push(toEdge(element, shape, row));
      if (edges.length >= limit) break;
    }
    return edges;
  }

  /** The other partitions that edges of this shape have ever led to. */
  crossings(shape: Shape): PartitionId[] {
    return this.#sql.all<[PartitionId]>("SELECT partition FROM crossings WHERE shape = ?", shape).flat();
  }

  /** An edge that is stored already stays as it is. */
  insert(shape: Shape, edges: readonly EdgeKey[], attached: number): void {
    insertEdgeRows(this.#sql, this.#buffer.withoutBuffered(this.#rowsOf(shape, edges, attached)));
  }

  /**
   * Inserts edges that are not stored yet, at elements that existed before. Such elements lie all over the table, so
   * each edge would rewrite a page of it. These edges therefore go through the write buffer.
   */
  insertBuffered(shape: Shape, edges: readonly EdgeKey[], attached: number): void {
    insertEdgeRows(this.#sql, this.#buffer.exchange(this.#rowsOf(shape, edges, attached)));
  }

  delete(edge: EdgeKey): void {
    const from = (table: string, shape: string | number): void =>
      this.#sql.run(
        `DELETE FROM ${table} WHERE element = ? AND shape = ? AND (${POSITION}) = (?, ?, ?, ?)`,
        edge.element,
        shape,
        ...positionOf(edge),
      );
    const number = this.#shapes.numberOf(edge.shape);
    this.#buffer.remove([edge.element, number, ...positionOf(edge)]);
    from("edges", number);
    if (this.#isUpgrading()) from("edges_format_1", edge.shape);
  }

  /** Writes the log of the write buffer. Call it after `insertBuffered` or `delete`, in the same transaction. */
  flush(): void {
    this.#buffer.flush();
  }

  /** Turns new edges into rows. It also records their shape, and the other partitions that they lead to. */
  #rowsOf(shape: Shape, edges: readonly EdgeKey[], attached: number): StoredEdge[] {
    const number = edges.length > 0 ? this.#shapes.ensure(shape) : 0;
    const farTags = new Set<number>();
    const rows = edges.map(({ element, far, rel }): StoredEdge => {
      const farTag = tagAt(far);
      if (farTag !== HERE) farTags.add(farTag);
      return [element, number, farTag, keyAt(far), tagAt(rel), keyAt(rel), attached];
    });
    for (const tag of farTags)
      this.#sql.run("INSERT OR IGNORE INTO crossings VALUES (?, ?)", shape, partitionWithTag(tag));
    return rows;
  }
}
