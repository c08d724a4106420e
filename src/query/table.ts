import { pastLimit } from "../language/errors.ts";
import { SEARCH_LIMITS } from "../language/limits.ts";
import { itemsOf } from "../language/operators.ts";
import { type Column, type Expression, key, type Search } from "../language/syntax.ts";
import { toJsonText, type Value } from "../language/values.ts";
import { type ElementId, partitionOf } from "../model/ids.ts";

/** A row's cells as JSON, separated by tabs. Compact JSON never contains a literal tab or line break. */
export type Row = string;

export const CELL_BREAK = "\t";

export function toRow(cells: Value[]): Row {
  return cells.map(toJsonText).join(CELL_BREAK);
}

/** How a SHOW clause makes rows of what the partitions evaluate. */
export class Table {
  /** What partitions evaluate: each column's expression, and for a `*` the element's attribute names and values. */
  readonly expressions: Expression[];
  readonly #show: Search["show"];
  readonly #columns: Column[];
  /** Groups of columns that follow the same traversal. A group explodes into one row for each element reached. */
  readonly #explodedTogether: number[][];

  constructor(show: Search["show"]) {
    this.#show = show;
    this.#columns = show.filter((column) => column !== "*");
    const paths = this.#columns.map(({ value }) => pathOf(value));
    const exploded = new Set(paths.filter((path, at) => path && this.#columns[at]?.explode));
    this.#explodedTogether = Array.from(exploded, (path) => [...paths.keys()].filter((at) => paths[at] === path));
    this.expressions = this.#columns.map(({ value }, at) => (exploded.has(paths[at]) ? asList(value) : value));
    if (show.includes("*")) this.expressions.push(key("names"), key("values"));
  }

  get explodes(): boolean {
    return this.#columns.some(({ explode }) => explode);
  }

  /** `names` are the attributes that `*` stands for. */
  headings(names: string[]): string[] {
    return this.#show.flatMap((column) => (column === "*" ? names : column.heading));
  }

  cells(values: Value[], names: string[]): Value[] {
    const star = this.#show.indexOf("*");
    if (star < 0) return values;
    const [attributeNames, attributeValues] = [itemsOf(values.at(-2)), itemsOf(values.at(-1))];
    const attributes = new Map(attributeNames.map((name, at) => [name, attributeValues[at]]));
    return [...values.slice(0, star), ...names.map((name) => attributes.get(name)), ...values.slice(star, -2)];
  }

  /** The values for an element that has been purged, of which only the id is known. */
  purged(id: ElementId): Value[] {
    const known: Record<string, Value> = { id, self: id, partition: partitionOf(id) };
    return this.expressions.map((expression) => (expression.type === "key" ? known[expression.name] : null));
  }

  /** Applies EXPLODE to one element's values, and returns the values of each resulting row. */
  explode(values: Value[]): Value[][] {
    let rows = [values];
    const multiply = (columns: number[], least: number): void => {
      let cells = 0;
      rows = rows.flatMap((row) => {
        const lists = columns.map((at) => itemsOf(row[at]));
        const length = Math.max(lists[0]?.length ?? 0, least);
        cells += length * row.length;
        if (cells > SEARCH_LIMITS.explodedCells) {
          throw pastLimit(
            "EXPLODE makes more than",
            SEARCH_LIMITS.explodedCells,
            "cells of one element",
            "use TRAVERSE",
          );
        }
        return Array.from({ length }, (_, item) => {
          const copy = [...row];
          for (const [list, at] of columns.entries()) copy[at] = lists[list]?.[item];
          return copy;
        });
      });
    };
    // A traversal that reaches nothing still gives one row, with null. Exploding an empty list gives no row.
    for (const columns of this.#explodedTogether) multiply(columns, 1);
    for (const [at, { explode }] of this.#columns.entries()) if (explode) multiply([at], 0);
    return rows;
  }
}

/** The traversal of a key expression, or of a member of one, as text. */
function pathOf(value: Expression): string | undefined {
  if (value.type === "member") return pathOf(value.operands[0]);
  return value.type === "reach" && value.take ? JSON.stringify(value.steps) : undefined;
}

/** Makes an expression that has a path give a list with an item for each target, however few there are. */
function asList(value: Expression): Expression {
  if (value.type === "member") return { ...value, operands: [asList(value.operands[0]), value.operands[1]] };
  return value.type === "reach" ? { ...value, alwaysList: true } : value;
}
