// CSV cannot tell the text "8" from the number, null from no attribute, or a time from its spelling. So that the output
// of `cairn search --format csv` changes nothing when it comes back, a cell that is spelled exactly as that command
// would spell the stored value leaves the value alone.

import { type Cairn, CairnError, type ResultSet, type Value } from "../../../client/index.ts";
import { stringify } from "../../../client/json.ts";
import { cellOf } from "../../tables.ts";
import { FingerprintMap } from "../fingerprints.ts";
import { TimeZone } from "./dates.ts";
import { type Cell, spellingOf } from "./grid.ts";
import { type Column, cleaned, type Table } from "./table.ts";
import { type ColumnType, dateType, TEXT } from "./types.ts";

export interface Store {
  cairn: Cairn;
  partition: string;
}

/** Only what reading the cell would get wrong is remembered, which is usually little. */
export class StoredCells {
  readonly #keyColumns: Column[];
  readonly #keys = new Map<string, Value[]>();
  readonly #cells = new FingerprintMap(0);

  constructor(keyColumns: Column[]) {
    this.#keyColumns = keyColumns;
  }

  /** What the other methods know a row by. */
  rowOf(kind: string, cells: readonly Cell[]): string {
    return JSON.stringify([kind, this.#keyColumns.map(({ at }) => spellingOf(cells[at]))]);
  }

  addKey(row: string, values: Value[]): void {
    this.#keys.set(row, values);
  }

  keyOf(row: string): Value[] | undefined {
    return this.#keys.get(row);
  }

  addCell(row: string, { at }: Column, cell: Cell): void {
    this.#cells.add(`${row}${at} ${spellingOf(cell)}`);
  }

  hasCell(row: string, { at }: Column, cell: Cell): boolean {
    return this.#cells.has(`${row}${at} ${spellingOf(cell)}`);
  }
}

/** A heading such as `#id`, `#:::Site.name` or `modified(#)`. */
export function isComputed({ header }: Column): boolean {
  return /^#(?:id$|partition$|\w*:)|\(#/.test(header);
}

const spelled = (value: Value | undefined): string => String(cellOf(value) ?? "");

/** How a search spells a time. It does not say whether the value is one, or text. */
const isLikeTime = (value: Value): boolean =>
  typeof value === "string" && /^\d{4}-\d\d-\d\dT[\d:.]+\+00:00$/.test(value);

const isLikeBase64 = (value: Value): boolean =>
  typeof value === "string" && /^(?:[\w+/]{2}[\w+/=]{2})+$/.test(value.slice(0, 400));

const mayBeTyped = (value: Value): boolean => isLikeTime(value) || isLikeBase64(value);

const BYTES: ColumnType = { ...TEXT, label: "bytes", valueType: "byte" };

/** Also gives the plan's columns the stored attributes' names, and keeps those that hold only text as text. */
export async function compareWithStore(
  store: Store,
  plan: { table: Table; keys: Column[]; kind: string | Column },
  signal?: AbortSignal,
): Promise<StoredCells | undefined> {
  const { table, keys, kind } = plan;
  const query = `SEARCH IN ${JSON.stringify(store.partition)} ${typeof kind === "string" ? `$${kind}` : "*"} SHOW #id, *`;
  let sets: ResultSet[];
  try {
    sets = await store.cairn.searchSets(query, { signal });
  } catch (error) {
    if (!(error instanceof CairnError) || error.code !== 403) throw error;
    table.grid.remarks.push("this token may not search, so cells are not compared with the stored values");
    return undefined;
  }

  const stored = new StoredCells(keys);
  const holdsOnlyText = new Map<Column, boolean>();
  for (const { kind, headings, rows } of sets) {
    const shared = table.columns.flatMap((column) => {
      const index = headings.findIndex((heading) => spelled(heading).trim() === column.header);
      return index > 0 ? { column, index } : [];
    });
    if (!keys.every((key) => shared.some(({ column }) => column === key))) continue;
    for (const { column, index } of shared) column.name = headings[index] ?? column.name;
    const keyIndexes = keys.map(({ name }) => headings.indexOf(name));
    // A search gives times and bytes as text. One node that is read in full tells the type for its column.
    const unchecked = new Set(table.columns);

    for await (const values of rows) {
      const cells: Cell[] = [];
      for (const { column, index } of shared) cells[column.at] = spelled(values[index]);
      const row = stored.rowOf(kind ?? "", cells);
      for (const { column, index } of shared) {
        const value = values[index] ?? null;
        if (column.isTypeGiven) continue;
        if (value !== null)
          holdsOnlyText.set(
            column,
            holdsOnlyText.get(column) !== false && typeof value === "string" && !isLikeTime(value),
          );
        if (mayBeTyped(value) && unchecked.delete(column)) {
          const { state } = await store.cairn.get(String(values[0]));
          const isKey = keys.includes(column);
          if (state[column.name] instanceof Date && isKey) column.type = dateType("dmy", new TimeZone(), []);
          if (state[column.name] instanceof Uint8Array) column.type = BYTES;
        }
        const cell = cleaned(cells[column.at], table.grid);
        const read = cell === undefined ? undefined : column.type.read(cell);
        // A search does not tell the float 3.0 from the integer, or a time from text.
        const isDoubtful =
          isLikeTime(value) || (table.grid.hasBareNumbers && Number.isInteger(value) && !keys.includes(column));
        if (read !== undefined && !isDoubtful && !column.type.valueType && stringify(read) === stringify(value))
          continue;
        if (!keys.includes(column)) stored.addCell(row, column, cells[column.at]);
        else if (cell !== undefined)
          stored.addKey(
            row,
            keyIndexes.map((at) => values[at] ?? null),
          );
      }
    }
  }
  for (const [column, isText] of holdsOnlyText)
    if (isText && column.type !== BYTES) Object.assign(column, { type: TEXT, question: undefined });
  return holdsOnlyText.size > 0 ? stored : undefined;
}
