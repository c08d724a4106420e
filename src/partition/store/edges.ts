import {
  type ElementId,
  elementId,
  isIn,
  type KindTag,
  keyOf,
  type PartitionId,
  partitionOf,
  partitionWithTag,
  tagOf,
} from "../../model/ids.ts";
import { partsOf, type Shape } from "../../model/shapes.ts";
import { packed, type Sql } from "../../storage/sql.ts";

/** A relationship, stored beside the element at one of its ends. */
export interface Edge {
  readonly element: number;
  readonly shape: Shape;
  readonly far: ElementId;
  readonly rel: ElementId;
  /** A tick of this partition, which orders parallel relationships from different homes by age. */
  readonly attached: number;
}

/** Where an edge stands among those of its element. */
export type EdgePosition = [shape: string, farPartition: number, far: number, relPartition: number, rel: number];

type Target = [farPartition: number, far: number, relPartition: number, rel: number, attached: number];
type EdgeRow = [element: number, shape: Shape, ...Target];

/** How this partition is written in its own edges. It takes no bytes, and sorts before the others. */
const HERE = 0;

const COLUMNS = "e.element, e.shape, e.far_partition, e.far, e.rel_partition, e.rel, e.attached";
const POSITION = "shape, far_partition, far, rel_partition, rel";

export class EdgeTable {
  readonly #sql: Sql;
  readonly #partition: PartitionId;

  constructor(sql: Sql, partition: PartitionId) {
    this.#sql = sql;
    this.#partition = partition;
  }

  /** For each element, its first edges of one shape. Those to this partition come first, in the order of keys. */
  firstPages(shape: Shape, elements: readonly number[], limit: number): Edge[][] {
    const query = `
      SELECT (
        SELECT json_group_array(json_array(far_partition, far, rel_partition, rel, attached))
        FROM (SELECT * FROM edges WHERE element = j.value AND shape = ?1 ORDER BY ${POSITION} LIMIT ?2)
      ) FROM json_each(?3) j`;
    const toEdge = this.#reader(shape);
    const pages = this.#sql.all<[string]>(query, shape, limit, JSON.stringify(elements));
    return pages.map(([page], at) => JSON.parse(page).map((target: Target) => toEdge(elements[at] ?? 0, target)));
  }

  /** The keys of an element's distinct neighbours by one shape in one partition, from a key on. */
  farKeys(element: number, shape: Shape, partition: PartitionId, from: number, limit: number): number[] {
    const query = `
      SELECT DISTINCT far FROM edges WHERE element = ? AND shape = ? AND far_partition = ? AND far >= ?
      ORDER BY far LIMIT ?`;
    const tag = partition === this.#partition ? HERE : tagOf(partition);
    return this.#sql.all<[number]>(query, element, shape, tag, from, limit).map(([far]) => far);
  }

  /** The oldest edges of one shape between two elements. */
  between(element: number, shape: Shape, far: ElementId, limit: number): Edge[] {
    const query = `
      SELECT ${COLUMNS} FROM edges e WHERE element = ? AND shape = ? AND far_partition = ? AND far = ?
      ORDER BY attached, rel LIMIT ?`;
    return this.#edges(this.#sql.all(query, element, shape, this.#tag(far), keyOf(far), limit));
  }

  /** Visits the edges of one shape between each pair, in the pairs' order, until `visit` returns false. */
  betweenMany(
    shape: Shape,
    pairs: readonly [element: number, far: ElementId][],
    visit: (position: number, edge: Edge) => boolean,
  ): boolean {
    const query = `
      SELECT j.key, e.rel_partition, e.rel, e.attached FROM json_each(?) j CROSS JOIN edges e
      ON e.element = j.value ->> 0 AND e.shape = ? AND e.far_partition = j.value ->> 1 AND e.far = j.value ->> 2`;
    const relKind: KindTag = `r${partsOf(shape).relKind}`;
    const list = JSON.stringify(pairs.map(([element, far]) => [element, this.#tag(far), keyOf(far)]));
    return this.#sql.each<[number, number, number, number]>(query, [list, shape], ([at, home, key, attached]) => {
      const pair = pairs[at];
      return !pair || visit(at, { element: pair[0], shape, far: pair[1], rel: this.#id(home, key, relKind), attached });
    });
  }

  /** The edges of any shape at these elements. */
  at(elements: readonly number[], limit: number): Edge[] {
    const query = `SELECT ${COLUMNS} FROM json_each(?) j CROSS JOIN edges e ON e.element = j.value LIMIT ?`;
    return this.#edges(this.#sql.all(query, JSON.stringify(elements), limit));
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
    return this.#edges(this.#sql.all(query, element, ...position, limit));
  }

  positionOf({ shape, far, rel }: Omit<Edge, "attached">): EdgePosition {
    return [shape, this.#tag(far), keyOf(far), this.#tag(rel), keyOf(rel)];
  }

  /** Whether an element has a relationship whose home or other end is in another partition. */
  leavesPartition(element: number): boolean {
    const query = "SELECT 1 FROM edges WHERE element = ? AND (far_partition OR rel_partition) LIMIT 1";
    return this.#sql.value(query, element) !== undefined;
  }

  /** The other partitions that edges of this shape have ever led to. */
  crossings(shape: Shape): PartitionId[] {
    return this.#sql.all<[PartitionId]>("SELECT partition FROM crossings WHERE shape = ?", shape).map(([id]) => id);
  }

  /** The edges all have the same `attached`. */
  insert(edges: readonly Edge[]): void {
    const query = `
      INSERT OR IGNORE INTO edges
      SELECT value ->> 0, ?, value ->> 1, value ->> 2, value ->> 3, value ->> 4, ? FROM json_each(?)`;
    for (const [shape, alike] of Map.groupBy(edges, (edge) => edge.shape)) {
      const abroad = new Set<PartitionId>();
      const rows = alike.map(({ element, far, rel }) => {
        const farTag = this.#tag(far);
        if (farTag !== HERE) abroad.add(partitionOf(far));
        return `[${element},${farTag},${keyOf(far)},${this.#tag(rel)},${keyOf(rel)}]`;
      });
      for (const run of packed(rows)) this.#sql.run(query, shape, alike[0]?.attached ?? 0, `[${run}]`);
      for (const partition of abroad) this.#sql.run("INSERT OR IGNORE INTO crossings VALUES (?, ?)", shape, partition);
    }
  }

  delete(edge: Omit<Edge, "attached">): void {
    const query = `DELETE FROM edges WHERE element = ? AND (${POSITION}) = (?, ?, ?, ?, ?)`;
    this.#sql.run(query, edge.element, ...this.positionOf(edge));
  }

  #tag(id: ElementId): number {
    return isIn(id, this.#partition) ? HERE : tagOf(id);
  }

  #id(tag: number, key: number, kind: KindTag): ElementId {
    return elementId(tag === HERE ? this.#partition : partitionWithTag(tag), key, kind);
  }

  #reader(shape: Shape): (element: number, target: Target) => Edge {
    const { relKind, farKind } = partsOf(shape);
    const relTag: KindTag = `r${relKind}`;
    return (element, [farPartition, far, relPartition, rel, attached]) => ({
      element,
      shape,
      far: this.#id(farPartition, far, farKind),
      rel: this.#id(relPartition, rel, relTag),
      attached,
    });
  }

  #edges(rows: EdgeRow[]): Edge[] {
    return rows.map(([element, shape, ...target]) => this.#reader(shape)(element, target));
  }
}
