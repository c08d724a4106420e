import { type Address, SERIALS } from "../model/ids.ts";
import type { Shape, Traversal } from "../model/shapes.ts";
import type { Sql } from "../sql/sql.ts";
import {
  BEFORE_ALL,
  byColumns,
  type Edge,
  type EdgeRow,
  HERE,
  keyAt,
  PAST_ALL,
  POSITION,
  type StoredEdge,
  tagAt,
  toEdge,
} from "./edge.ts";
import { type EdgeBuffer, merged } from "./edge-buffer.ts";
import type { EdgeStorage, EdgeTable } from "./edges.ts";
import type { ShapeTable } from "./shapes.ts";

/** A search for at most this many shapes seeks to each. For more it reads all of an element's edges. */
const SHAPES_SOUGHT = 8;

/** An edge among those of several elements: the index of its element, its shape and the rest of its row. */
export type FoundEdge = [index: number, shape: Shape, row: EdgeRow];

/** Format 1 stored an edge's shape as text. */
type AnyFormatRow = [element: number, shape: Shape | number, ...EdgeRow];

/**
 * Reads the edges of many elements with one statement, which is much quicker than a statement for each. During an
 * upgrade, most of these reads fall back on `EdgeTable`, or tell their caller to.
 */
export class BulkEdges {
  readonly #table: EdgeTable;
  readonly #sql: Sql;
  readonly #shapes: ShapeTable;
  readonly #buffer: EdgeBuffer;
  readonly #isUpgrading: () => boolean;

  constructor(table: EdgeTable, { sql, shapes, buffer, isUpgrading }: EdgeStorage) {
    this.#table = table;
    this.#sql = sql;
    this.#shapes = shapes;
    this.#buffer = buffer;
    this.#isUpgrading = isUpgrading;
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
      ? elements.map((element) => this.#table.page(element, shape, BEFORE_ALL, limit))
      : this.#sql
          .all<[string]>(query, number, limit, JSON.stringify(elements))
          .map(([page], at) => merged(JSON.parse(page), this.#buffer.ofShape(elements[at] ?? 0, number), limit));
    return pages.map((rows, at) => rows.map((row) => toEdge(elements[at] ?? 0, shape, row)));
  }

  /** For each pair, all its edges of one shape. Gives nothing where there are more than `limit` between them. */
  betweenMany(shape: Shape, pairs: readonly [element: number, far: Address][], limit: number): Edge[][] | undefined {
    if (this.#isUpgrading()) return undefined;
    // Each pair is one member of a JSON object, since taking a nested list apart in SQL costs more than the look-up.
    const query = `
      SELECT group_concat(id), group_concat(rel_partition), group_concat(rel), group_concat(attached) FROM (
        SELECT j.value >> 36 AS id, e.rel_partition, e.rel, e.attached FROM json_each(?1) j CROSS JOIN edges e
        ON e.element = CAST(j.key AS INTEGER) AND e.shape = ?2 AND e.far_partition = ?3 AND e.far = ?4 + (j.value & ${SERIALS - 1})
        LIMIT ?5
      )`;
    const number = this.#shapes.numberOf(shape);
    const found: Edge[][] = pairs.map(([element, far]) =>
      this.#buffer
        .ofShape(element, number)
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
      const [indexes = [], relTags = [], rels = [], ticks = []] = this.#sql.numberColumns(query, ...bindings);
      if (indexes.length > limit) return undefined;
      indexes.forEach((index, at) => {
        const [element, far] = pairs[index] ?? [0, 0];
        const row: EdgeRow = [HERE, 0, relTags[at] ?? 0, rels[at] ?? 0, ticks[at] ?? 0];
        found[index]?.push({ ...toEdge(element, shape, row), far });
      });
    }
    return found;
  }

  /**
   * Each element's whole fan, which is all its edges of one shape, as far as `limit` edges reach. An element that the
   * limit cuts short is left out, and so are those after it.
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
      .map((element) => this.#buffer.ofShape(element, number).map((row) => toEdge(element, shape, row)));
    indexes.forEach((index, at) => {
      const row: EdgeRow = [farTags[at] ?? 0, fars[at] ?? 0, relTags[at] ?? 0, rels[at] ?? 0, ticks[at] ?? 0];
      fans[index]?.push(toEdge(elements[index] ?? 0, shape, row));
    });
    return fans;
  }

  /** Up to `limit` edges of any shape at these elements, in no particular order. */
  someAt(elements: readonly number[], limit: number): Edge[] {
    const from = (table: string, most: number): AnyFormatRow[] =>
      this.#sql.all(
        `SELECT element, shape, ${POSITION}, attached FROM json_each(?) j CROSS JOIN ${table} ON element = j.value LIMIT ?`,
        JSON.stringify(elements),
        most,
      );
    const rows: AnyFormatRow[] = elements.flatMap((element) => this.#buffer.at(element)).slice(0, limit);
    const tables = this.#isUpgrading() ? ["edges", "edges_format_1"] : ["edges"];
    return tables
      .reduce((found, table) => found.concat(from(table, limit - found.length)), rows)
      .map(([element, shape, ...row]) =>
        toEdge(element, typeof shape === "number" ? this.#shapes.nameOf(shape) : shape, row),
      );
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
    const buffered = elements
      .flatMap((element, index) => this.#buffer.at(element).map(([, ...rest]): StoredEdge => [index, ...rest]))
      .filter(([, shape]) => shapes?.includes(shape) ?? true)
      .sort((one, other) => byColumns(other, one));
    const visitRow = ([index, shape, ...row]: StoredEdge): boolean => visit([index, this.#shapes.nameOf(shape), row]);
    const visitBufferedBefore = (stored: number[]): boolean => {
      for (let next = buffered.at(-1); next && byColumns(next, stored) < 0; next = buffered.at(-1)) {
        buffered.pop();
        if (!visitRow(next)) return false;
      }
      return true;
    };
    const bindings = [JSON.stringify(elements), ...(shapes ?? [])];
    return (
      this.#sql.each<StoredEdge>(query, bindings, (row) => visitBufferedBefore(row) && visitRow(row)) &&
      visitBufferedBefore([PAST_ALL])
    );
  }
}
