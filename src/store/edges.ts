import { type Address, type PartitionId, partitionWithTag, SERIALS, tagOf } from "../model/ids.ts";
import type { Shape, Traversal } from "../model/shapes.ts";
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
  type Position,
  positionOf,
  type StoredEdge,
  tagAt,
  toEdge,
} from "./edge.ts";
import { insertEdgeRows } from "./edge-writer.ts";
import { ShapeTable } from "./shapes.ts";
import { BUFFERING, type BufferLayout, WriteBuffer } from "./write-buffer.ts";

const SHAPES_A_STATEMENT = 1_000;

/** A search for at most this many shapes seeks to each. For more it reads all of an element's edges. */
const SHAPES_SOUGHT = 8;

export const EDGE_BUFFER: BufferLayout = { log: "unfiled_edges", width: 7, mostForAKey: 8 };

const POSITION = "far_partition, far, rel_partition, rel";
const PAST_ALL = Number.MAX_SAFE_INTEGER;

/** An edge among those of several elements: the index of its element, its shape and the rest of its row. */
export type FoundEdge = [index: number, shape: Shape, row: EdgeRow];

/**
 * The edges, in the order of element, shape, far end and relationship. Each is either in the table or in the write
 * buffer, and every read looks in both.
 *
 * While a partition is being upgraded, some are still in `edges_format_1`, which has the shape as text. `page`,
 * `shapesAt` and `at` then read that too. The other bulk reads fall back on `page`, or tell their caller to.
 */
export class EdgeTable {
  readonly #sql: Sql;
  readonly #shapes: ShapeTable;
  readonly #isUpgrading: () => boolean;
  #loadedBuffer: WriteBuffer<StoredEdge> | undefined;

  constructor(sql: Sql, isUpgrading: () => boolean) {
    this.#sql = sql;
    this.#shapes = new ShapeTable(sql);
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
    const others = this.#waiting(element, number).filter(
      (row) => byColumns(row, after) > 0 && byColumns(row, lastFar) <= 0,
    );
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
      const waiting = this.#buffer.at(element).map(([, number]) => this.#shapes.nameOf(number));
      const shapes: Shape[] = [...new Set([...found, ...waiting.filter((shape) => shape >= start)])].sort();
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

  /** For each element, its first edges of one shape. */
  firstPages(shape: Shape, elements: readonly number[], limit: number): Edge[][] {
    const query = `
      SELECT (
        SELECT json_group_array(json_array(${POSITION}, attached))
        FROM (SELECT * FROM edges WHERE element = j.value AND shape = ?1 ORDER BY ${POSITION} LIMIT ?2)
      ) FROM json_each(?3) j`;
    const number = this.#shapes.numberOf(shape);
    const pages: EdgeRow[][] = this.#isUpgrading()
      ? elements.map((element) => this.page(element, shape, BEFORE_ALL, limit))
      : this.#sql
          .all<[string]>(query, number, limit, JSON.stringify(elements))
          .map(([page], at) => merged(JSON.parse(page), this.#waiting(elements[at] ?? 0, number), limit));
    return pages.map((rows, at) => rows.map((row) => toEdge(elements[at] ?? 0, shape, row)));
  }

  /** For each pair, all its edges of one shape. Gives nothing where there are more than `limit` between them. */
  betweenMany(shape: Shape, pairs: readonly [element: number, far: Address][], limit: number): Edge[][] | undefined {
    if (this.#isUpgrading()) return undefined;
    // Each pair is one member of a JSON object, since taking a nested list apart in SQL costs more than the look-up.
    const query = `
      SELECT group_concat(id || ',' || rel_partition || ',' || rel || ',' || attached) FROM (
        SELECT j.value >> 36 AS id, e.rel_partition, e.rel, e.attached FROM json_each(?1) j CROSS JOIN edges e
        ON e.element = CAST(j.key AS INTEGER) AND e.shape = ?2 AND e.far_partition = ?3 AND e.far = ?4 + (j.value & ${SERIALS - 1})
        LIMIT ?5
      )`;
    const number = this.#shapes.numberOf(shape);
    const found: Edge[][] = pairs.map(([element, far]) =>
      this.#waiting(element, number)
        .filter((row) => row[1] === keyAt(far) && row[0] === tagAt(far))
        .map((row) => toEdge(element, shape, row)),
    );
    // A statement takes the far ends of one partition and one kind number. The shape does not settle that number, since
    // a caller can send an id whose kind does not go with its key.
    const statements: { tag: number; base: number; members: string[] }[] = [];
    pairs.forEach(([element, far], index) => {
      const [tag, key] = [tagAt(far), keyAt(far)];
      const base = key - (key % SERIALS);
      const member = `"${element}":${index * SERIALS + (key - base)}`;
      const alike = statements.find((statement) => statement.tag === tag && statement.base === base);
      if (alike) alike.members.push(member);
      else statements.push({ tag, base, members: [member] });
    });
    for (const { tag, base, members } of statements) {
      const bindings = [`{${members.join()}}`, number, tag, base, limit + 1];
      const numbers = this.#sql.numbers(query, ...bindings);
      if (numbers.length > 4 * limit) return undefined;
      for (let at = 0; at < numbers.length; at += 4) {
        const [index = 0, relTag = 0, rel = 0, attached = 0] = [
          numbers[at],
          numbers[at + 1],
          numbers[at + 2],
          numbers[at + 3],
        ];
        const [element, far] = pairs[index] ?? [0, 0];
        found[index]?.push({ ...toEdge(element, shape, [HERE, 0, relTag, rel, attached]), far });
      }
    }
    return found;
  }

  /**
   * All the edges of one shape at each element in turn, as far as `limit` edges reach. An element that the limit cuts
   * short is left out, and so are those after it.
   */
  wholeFans(shape: Shape, elements: readonly number[], limit: number): Edge[][] {
    if (this.#isUpgrading()) return [];
    const query = `
      SELECT group_concat(at), group_concat(far_partition), group_concat(far), group_concat(rel_partition),
        group_concat(rel), group_concat(attached)
      FROM (SELECT j.key AS at, e.* FROM json_each(?) j CROSS JOIN edges e ON element = j.value AND shape = ? LIMIT ?)`;
    const number = this.#shapes.numberOf(shape);
    const [indexes = [], farTags = [], fars = [], relTags = [], rels = [], ticks = []] = this.#sql.numberColumns(
      query,
      ...[JSON.stringify(elements), number, limit],
    );
    const fans = elements
      .slice(0, indexes[limit - 1])
      .map((element) => this.#waiting(element, number).map((row) => toEdge(element, shape, row)));
    indexes.forEach((index, at) => {
      const row: EdgeRow = [farTags[at] ?? 0, fars[at] ?? 0, relTags[at] ?? 0, rels[at] ?? 0, ticks[at] ?? 0];
      fans[index]?.push(toEdge(elements[index] ?? 0, shape, row));
    });
    return fans;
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

  /** The edges of any shape at these elements, in no particular order. */
  at(elements: readonly number[], limit: number): Edge[] {
    const from = (table: string, most: number): Edge[] =>
      this.#sql
        .all<[number, Shape | number, ...EdgeRow]>(
          `SELECT element, shape, ${POSITION}, attached FROM json_each(?) j CROSS JOIN ${table} ON element = j.value LIMIT ?`,
          JSON.stringify(elements),
          most,
        )
        .map(([element, shape, ...row]) =>
          toEdge(element, typeof shape === "number" ? this.#shapes.nameOf(shape) : shape, row),
        );
    const waiting = elements.flatMap((element) => this.#buffer.at(element)).slice(0, limit);
    const edges = [...waiting.map((row) => this.#toEdge(row)), ...from("edges", limit - waiting.length)];
    return this.#isUpgrading() ? edges.concat(from("edges_format_1", limit - edges.length)) : edges;
  }

  /**
   * Visits the edges at many elements, one element after the other, until `visit` returns false. They include all that
   * the traversal follows. Tells whether it reached the end, which it never does during an upgrade.
   */
  visitAt(elements: readonly number[], traversal: Traversal, visit: (edge: FoundEdge) => boolean): boolean {
    if (this.#isUpgrading()) return false;
    const shapes = traversal.some(Boolean) ? this.#shapes.followedBy(traversal, SHAPES_SOUGHT) : undefined;
    const query = `
      SELECT j.key, shape, ${POSITION}, attached FROM json_each(?) j CROSS JOIN edges ON element = j.value
      ${shapes ? `AND shape IN (${shapes.map(() => "?")})` : ""}`;
    // Here a row starts with the index of its element. The one to be visited next is last.
    const waiting = elements
      .flatMap((element, index) => this.#buffer.at(element).map(([, ...rest]): StoredEdge => [index, ...rest]))
      .filter(([, shape]) => shapes?.includes(shape) ?? true)
      .sort((one, other) => byColumns(other, one));
    const visitRow = ([index, shape, ...row]: StoredEdge): boolean => visit([index, this.#shapes.nameOf(shape), row]);
    const visitWaitingBefore = (stored: number[]): boolean => {
      for (let next = waiting.at(-1); next && byColumns(next, stored) < 0; next = waiting.at(-1)) {
        waiting.pop();
        if (!visitRow(next)) return false;
      }
      return true;
    };
    const bindings = [JSON.stringify(elements), ...(shapes ?? [])];
    return (
      this.#sql.each<StoredEdge>(query, bindings, (row) => visitWaitingBefore(row) && visitRow(row)) &&
      visitWaitingBefore([PAST_ALL])
    );
  }

  /** The other partitions that edges of this shape have ever led to. */
  crossings(shape: Shape): PartitionId[] {
    return this.#sql.all<[PartitionId]>("SELECT partition FROM crossings WHERE shape = ?", shape).flat();
  }

  /** An edge that is stored already stays as it is. */
  insert(shape: Shape, edges: readonly EdgeKey[], attached: number): void {
    const isWaiting = (row: StoredEdge): boolean =>
      this.#buffer.at(row[0]).some((waiting) => byColumns(waiting, row.slice(0, -1)) === 0);
    const rows = this.#rowsOf(shape, edges, attached);
    insertEdgeRows(this.#sql, this.#buffer.isEmpty ? rows : rows.filter((row) => !isWaiting(row)));
  }

  /**
   * Like `insert`, for edges that are not stored yet and whose elements lie all over the table. Many of those wait in
   * the write buffer, and as many older ones are inserted in their place.
   */
  insertScattered(shape: Shape, edges: readonly EdgeKey[], attached: number): void {
    const rows = this.#rowsOf(shape, edges, attached);
    const isWorthBuffering = rows.length >= BUFFERING.fewestEntries && this.#sql.size >= BUFFERING.fewestBytes;
    insertEdgeRows(this.#sql, isWorthBuffering ? this.#buffer.exchange(rows, BUFFERING.mostEdges) : rows);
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

  /** Writes the log of the write buffer. Call it after `insertScattered` or `delete`, in the same transaction. */
  flush(): void {
    this.#loadedBuffer?.flush();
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

  #toEdge([element, shape, ...row]: StoredEdge): Edge {
    return toEdge(element, this.#shapes.nameOf(shape), row);
  }

  /** An element's edges of one shape that are in the write buffer. */
  #waiting(element: number, shape: number): EdgeRow[] {
    const rows: EdgeRow[] = [];
    for (const [, itsShape, ...row] of this.#buffer.at(element)) if (itsShape === shape) rows.push(row);
    return rows;
  }

  get #buffer(): WriteBuffer<StoredEdge> {
    this.#loadedBuffer ??= new WriteBuffer(this.#sql, EDGE_BUFFER);
    return this.#loadedBuffer;
  }
}

/** The first of some rows that are in order and of some others. */
function merged(ordered: EdgeRow[], others: EdgeRow[], limit: number): EdgeRow[] {
  return others.length === 0 ? ordered : [...ordered, ...others].sort(byColumns).slice(0, limit);
}
