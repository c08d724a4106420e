import { follows, type Shape, type Traversal } from "../model/shapes.ts";
import type { Sql } from "../sql/sql.ts";

/** Shapes that are kept in memory. There is no limit on how many a partition has. */
const CACHED = 2_000;

/** Sorts after every character of a shape. */
const PAST = "~";

/** Numbers for the shapes. An edge's key holds the number, which is shorter to store and quicker to compare. */
export class ShapeTable {
  readonly #sql: Sql;
  readonly #numbers = new Map<Shape, number>();
  readonly #names = new Map<number, Shape>();

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  /** Gives 0, which no edge has, for a shape that has never been stored. */
  numberOf(shape: Shape): number {
    const known = this.#numbers.get(shape);
    if (known) return known;
    const number = this.#sql.value<number>("SELECT number FROM shapes WHERE name = ?", shape);
    return number ? this.#remember(number, shape) : 0;
  }

  ensure(shape: Shape): number {
    const query = "INSERT INTO shapes VALUES (NULL, ?) RETURNING number";
    return this.numberOf(shape) || this.#remember(this.#sql.value<number>(query, shape) ?? 0, shape);
  }

  nameOf(number: number): Shape {
    const shape = this.#names.get(number) ?? this.#sql.value<Shape>("SELECT name FROM shapes WHERE number = ?", number);
    if (!shape) throw new Error(`there is no shape ${number}`);
    if (!this.#names.has(number)) this.#remember(number, shape);
    return shape;
  }

  /** The numbers of the shapes that a traversal follows, unless more than `most` shapes would have to be looked at. */
  followedBy(traversal: Traversal, most: number): number[] | undefined {
    const blank = traversal.slice(0, 3).indexOf("");
    const prefix = traversal.slice(0, blank < 0 ? 3 : blank).reduce((start, part) => `${start}${part}:`, "");
    const query = "SELECT number, name FROM shapes WHERE name >= ? AND name < ? LIMIT ?";
    const rows = this.#sql.all<[number, Shape]>(query, prefix, prefix + PAST, most + 1);
    return rows.length > most
      ? undefined
      : rows.flatMap(([number, name]) => (follows(traversal, name) ? [number] : []));
  }

  #remember(number: number, shape: Shape): number {
    if (this.#names.size >= CACHED) for (const cache of [this.#numbers, this.#names]) cache.clear();
    this.#numbers.set(shape, number);
    this.#names.set(number, shape);
    return number;
  }
}
