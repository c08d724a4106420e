import {
  type ElementId,
  elementId,
  type KindTag,
  keyOf,
  type PartitionId,
  partitionWithTag,
  tagOf,
} from "../model/ids.ts";
import { groups } from "../model/lists.ts";
import { partsOf, type Shape } from "../model/shapes.ts";
import type { Sql } from "../sql/sql.ts";

/** An element of this partition by its key, or one of another by its id. */
export type Address = number | ElementId;

export function isHere(address: Address): address is number {
  return typeof address === "number";
}

/** A relationship, stored beside the element at one of its ends. */
export interface Edge {
  readonly element: number;
  readonly shape: Shape;
  readonly far: Address;
  readonly rel: Address;
  /** A tick of this partition, which orders parallel relationships from different homes by age. */
  readonly attached: number;
}

export type EdgeKey = Omit<Edge, "attached">;

/** Where an edge stands among those of its element. */
export type EdgePosition = [shape: string, farPartition: number, far: number, relPartition: number, rel: number];

type Target = [farPartition: number, far: number, relPartition: number, rel: number, attached: number];
type EdgeRow = [element: number, shape: Shape, ...Target];

/** How this partition is written in its own edges. It takes no bytes, and sorts before the others. */
const HERE = 0;

const EDGES_A_STATEMENT = 10_000;

const COLUMNS = "e.element, e.shape, e.far_partition, e.far, e.rel_partition, e.rel, e.attached";
const POSITION = "shape, far_partition, far, rel_partition, rel";

const tagAt = (address: Address): number => (isHere(address) ? HERE : tagOf(address));
export const keyAt = (address: Address): number => (isHere(address) ? address : keyOf(address));

export function positionOf({ shape, far, rel }: EdgeKey): EdgePosition {
  return [shape, tagAt(far), keyAt(far), tagAt(rel), keyAt(rel)];
}

export function byAge(first: Edge, second: Edge): number {
  return first.attached - second.attached || keyAt(first.rel) - keyAt(second.rel);
}

function toEdge(element: number, shape: Shape, [farPartition, far, relPartition, rel, attached]: Target): Edge {
  const remote = (tag: number, key: number, kind: KindTag): ElementId => elementId(partitionWithTag(tag), key, kind);
  return {
    element,
    shape,
    far: farPartition === HERE ? far : remote(farPartition, far, partsOf(shape).farKind),
    rel: relPartition === HERE ? rel : remote(relPartition, rel, `r${partsOf(shape).relKind}`),
    attached,
  };
}

function toEdges(rows: EdgeRow[]): Edge[] {
  return rows.map(([element, shape, ...target]) => toEdge(element, shape, target));
}

export class EdgeTable {
  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  /** For each element, its first edges of one shape. Those to this partition come first, in the order of keys. */
  firstPages(shape: Shape, elements: readonly number[], limit: number): Edge[][] {
    const query = `
      SELECT (
        SELECT json_group_array(json_array(far_partition, far, rel_partition, rel, attached))
        FROM (SELECT * FROM edges WHERE element = j.value AND shape = ?1 ORDER BY ${POSITION} LIMIT ?2)
      ) FROM json_each(?3) j`;
    const pages = this.#sql.all<[string]>(query, shape, limit, JSON.stringify(elements));
    return pages.map(([page], at) =>
      JSON.parse(page).map((target: Target) => toEdge(elements[at] ?? 0, shape, target)),
    );
  }

  /** The keys of an element's distinct neighbours by one shape, from a key on: here, or in another partition. */
  farKeys(element: number, shape: Shape, from: number, limit: number, partition?: PartitionId): number[] {
    const query = `
      SELECT far FROM edges WHERE element = ? AND shape = ? AND far_partition = ? AND far >= ? ORDER BY far LIMIT ?`;
    const keys = new Set<number>();
    // `DISTINCT` would read every parallel edge. Starting again after the last key steps over them.
    for (let next = from, isLast = false; !isLast && keys.size < limit; ) {
      const wanted = limit - keys.size;
      const page = this.#sql
        .all<[number]>(query, element, shape, partition ? tagOf(partition) : HERE, next, wanted)
        .flat();
      for (const key of page) keys.add(key);
      [next, isLast] = [(page.at(-1) ?? 0) + 1, page.length < wanted];
    }
    return [...keys];
  }

  /** The oldest edges of one shape between two elements. Relationships with one home are as old as their keys say. */
  between(element: number, shape: Shape, far: Address, limit: number): Edge[] {
    const query = `
      SELECT ${COLUMNS} FROM edges e
      WHERE element = ? AND shape = ? AND far_partition = ? AND far = ? AND rel_partition >= ?
      ORDER BY rel_partition, rel LIMIT ?`;
    const edges: Edge[] = [];
    for (let home = HERE; ; ) {
      const page = toEdges(this.#sql.all(query, element, shape, tagAt(far), keyAt(far), home, limit));
      const [first, last] = [page[0], page[limit - 1]];
      if (!first || !last) return [...edges, ...page].sort(byAge).slice(0, limit);
      // A full page may stop half way through a home. That one is read again, unless it had the page to itself.
      const isOneHome = tagAt(first.rel) === tagAt(last.rel);
      home = tagAt(last.rel) + Number(isOneHome);
      edges.push(...page.filter(({ rel }) => tagAt(rel) < home));
    }
  }

  /** Visits the edges of one shape between each pair, in the pairs' order, until `visit` returns false. */
  betweenMany(
    shape: Shape,
    pairs: readonly [element: number, far: Address][],
    visit: (position: number, edge: Edge) => boolean,
  ): boolean {
    const query = `
      SELECT j.key, e.rel_partition, e.rel, e.attached FROM json_each(?) j CROSS JOIN edges e
      ON e.element = j.value ->> 0 AND e.shape = ? AND e.far_partition = j.value ->> 1 AND e.far = j.value ->> 2`;
    const list = pairs.map(([element, far]): [number, number, number] => [element, tagAt(far), keyAt(far)]);
    return this.#sql.each<[number, number, number, number]>(
      query,
      [JSON.stringify(list), shape],
      ([at, home, rel, attached]) => {
        const [element, farPartition, far] = list[at] ?? [0, 0, 0];
        return visit(at, toEdge(element, shape, [farPartition, far, home, rel, attached]));
      },
    );
  }

  /** The edges of any shape at these elements. */
  at(elements: readonly number[], limit: number): Edge[] {
    const query = `SELECT ${COLUMNS} FROM json_each(?) j CROSS JOIN edges e ON e.element = j.value LIMIT ?`;
    return toEdges(this.#sql.all(query, JSON.stringify(elements), limit));
  }

  /** The next shape that an element has edges of. Stepping through shapes skips the edges of a hub. */
  nextShape(element: number, after: string): Shape | undefined {
    return this.#sql.value(
      "SELECT shape FROM edges WHERE element = ? AND shape > ? ORDER BY shape LIMIT 1",
      element,
      after,
    );
  }

  /** An element's edges of the position's shape that come after it. */
  after(element: number, position: EdgePosition, limit: number): Edge[] {
    const query = `
      SELECT ${COLUMNS} FROM edges e
      WHERE element = ? AND shape = ? AND (far_partition, far, rel_partition, rel) > (?, ?, ?, ?)
      ORDER BY ${POSITION} LIMIT ?`;
    return toEdges(this.#sql.all(query, element, ...position, limit));
  }

  /** The other partitions that edges of this shape have ever led to. */
  crossings(shape: Shape): PartitionId[] {
    return this.#sql.all<[PartitionId]>("SELECT partition FROM crossings WHERE shape = ?", shape).flat();
  }

  insert(shape: Shape, edges: readonly EdgeKey[], attached: number): void {
    const query =
      "INSERT OR IGNORE INTO edges SELECT value ->> 0, ?, ?, value ->> 1, ?, value ->> 2, ? FROM json_each(?)";
    for (const [farPartition, toOne] of Map.groupBy(edges, ({ far }) => tagAt(far))) {
      for (const [relPartition, alike] of Map.groupBy(toOne, ({ rel }) => tagAt(rel))) {
        const rows = alike.map(({ element, far, rel }) => [element, keyAt(far), keyAt(rel)]);
        for (const some of groups(rows, EDGES_A_STATEMENT)) {
          this.#sql.run(query, shape, farPartition, relPartition, attached, JSON.stringify(some));
        }
      }
      if (farPartition === HERE) continue;
      this.#sql.run("INSERT OR IGNORE INTO crossings VALUES (?, ?)", shape, partitionWithTag(farPartition));
    }
  }

  delete(edge: EdgeKey): void {
    this.#sql.run(
      `DELETE FROM edges WHERE element = ? AND (${POSITION}) = (?, ?, ?, ?, ?)`,
      edge.element,
      ...positionOf(edge),
    );
  }
}
