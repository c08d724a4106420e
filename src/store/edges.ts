import { type Address, type PartitionId, partitionWithTag, SERIALS, tagOf } from "../model/ids.ts";
import { append, groups } from "../model/lists.ts";
import type { Shape, Traversal } from "../model/shapes.ts";
import type { Sql } from "../sql/sql.ts";
import {
  BEFORE_ALL,
  byAge,
  type Edge,
  type EdgeKey,
  type EdgeRow,
  HERE,
  keyAt,
  type Position,
  positionOf,
  tagAt,
  toEdge,
} from "./edge.ts";
import { ShapeTable } from "./shapes.ts";

const EDGES_A_STATEMENT = 10_000;
const SHAPES_A_STATEMENT = 1_000;

/** A search for at most this many shapes seeks to each. For more it reads all of an element's edges. */
const SHAPES_SOUGHT = 8;

/** Relationships whose keys are within this range of each other can be inserted by one statement. */
const REL_RANGE = 2 ** 16;

const POSITION = "far_partition, far, rel_partition, rel";
const PAST_ALL = Number.MAX_SAFE_INTEGER;

/** An edge among those of several elements: the index of its element, its shape and the rest of its row. */
export type FoundEdge = [index: number, shape: Shape, row: EdgeRow];

/**
 * The edges, in the order of element, shape, far end and relationship. While a partition is being upgraded, some are
 * still in `edges_format_1`, which has the shape as text. `page`, `shapesAt` and `at` then read both tables. The other
 * bulk reads fall back on `page`, or tell their caller to.
 */
export class EdgeTable {
  readonly #sql: Sql;
  readonly #shapes: ShapeTable;
  readonly #isUpgrading: () => boolean;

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
    const rows = from("edges", this.#shapes.numberOf(shape));
    if (!this.#isUpgrading()) return rows;
    const byPosition = (a: EdgeRow, b: EdgeRow): number => a[0] - b[0] || a[1] - b[1] || a[2] - b[2] || a[3] - b[3];
    return [...rows, ...from("edges_format_1", shape)].sort(byPosition).slice(0, limit);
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
      const shapes: Shape[] = [...new Set(found)].sort();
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
    const pages: EdgeRow[][] = this.#isUpgrading()
      ? elements.map((element) => this.page(element, shape, BEFORE_ALL, limit))
      : this.#sql
          .all<[string]>(query, this.#shapes.numberOf(shape), limit, JSON.stringify(elements))
          .map(([page]) => JSON.parse(page));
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
    const found: Edge[][] = pairs.map(() => []);
    const members = new Map<number, string[]>();
    const bases = new Map<number, number>();
    pairs.forEach(([element, far], index) => {
      const [tag, key] = [tagAt(far), keyAt(far)];
      append(members, tag, `"${element}":${index * SERIALS + (key % SERIALS)}`);
      bases.set(tag, key - (key % SERIALS));
    });
    for (const [tag, alike] of members) {
      const bindings = [`{${alike.join()}}`, this.#shapes.numberOf(shape), tag, bases.get(tag) ?? 0, limit + 1];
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

  /** The edges of any shape at these elements. */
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
    const edges = from("edges", limit);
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
    return this.#sql.each<[number, number, ...EdgeRow]>(
      query,
      [JSON.stringify(elements), ...(shapes ?? [])],
      ([index, shape, ...row]) => visit([index, this.#shapes.nameOf(shape), row]),
    );
  }

  /** The other partitions that edges of this shape have ever led to. */
  crossings(shape: Shape): PartitionId[] {
    return this.#sql.all<[PartitionId]>("SELECT partition FROM crossings WHERE shape = ?", shape).flat();
  }

  /** An edge that is stored already stays as it is. */
  insert(shape: Shape, edges: readonly EdgeKey[], attached: number): void {
    // The edges of one statement differ only in their element, their far end's serial and the low bits of their
    // relationship's key. That makes each one member of a JSON object, which is the cheapest way to bind them.
    const query = `
      INSERT OR IGNORE INTO edges SELECT key, ?2, ?3, ?4 + (value >> 16), ?5, ?6 + (value & ${REL_RANGE - 1}), ?7
      FROM json_each(?1)`;
    const statements: { common: Position; members: string[] }[] = [];
    for (const edge of edges.toSorted((first, second) => first.element - second.element)) {
      const [farTag, far, relTag, rel] = positionOf(edge);
      const [farBase, relBase] = [far - (far % SERIALS), rel - (rel % REL_RANGE)];
      const isAlike = ({ common }: { common: Position }): boolean =>
        common[0] === farTag && common[2] === relTag && common[3] === relBase;
      const statement = statements.findLast(isAlike) ?? { common: [farTag, farBase, relTag, relBase], members: [] };
      if (statement.members.push(`"${edge.element}":${(far - farBase) * REL_RANGE + rel - relBase}`) === 1)
        statements.push(statement);
    }
    const number = statements.length > 0 ? this.#shapes.ensure(shape) : 0;
    for (const { common, members } of statements) {
      for (const some of groups(members, EDGES_A_STATEMENT))
        this.#sql.run(query, `{${some.join()}}`, number, ...common, attached);
      if (common[0] !== HERE)
        this.#sql.run("INSERT OR IGNORE INTO crossings VALUES (?, ?)", shape, partitionWithTag(common[0]));
    }
  }

  delete(edge: EdgeKey): void {
    const from = (table: string, shape: string | number): void =>
      this.#sql.run(
        `DELETE FROM ${table} WHERE element = ? AND shape = ? AND (${POSITION}) = (?, ?, ?, ?)`,
        edge.element,
        shape,
        ...positionOf(edge),
      );
    from("edges", this.#shapes.numberOf(edge.shape));
    if (this.#isUpgrading()) from("edges_format_1", edge.shape);
  }
}
