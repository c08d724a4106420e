// A table's rows, and how they are filtered and sorted. Both cover every row, never just the page that is shown.
import type { ComponentChildren } from "preact";
import type { Json } from "../../model/json.ts";
import { refusal } from "../client.ts";
import { compareKeys, contains, sortKeyOf, testOf } from "./comparisons.ts";

export interface Column<Row> {
  /** Unique in its table, since the URL names columns by it. */
  title: string;
  /** What is sorted, filtered and exported, and shown unless there is a `render`. */
  value(row: Row): Json | undefined;
  render?(row: Row): ComponentChildren;
  /** Whether it is always shown, as the one that links is, or only on request. Otherwise it can be turned off. */
  shown?: "always" | "on request" | undefined;
  /** It has no value, only a `render`, and so is not sorted, filtered or exported. */
  isDisplayOnly?: boolean;
  /** Fetches what `value` and `render` need for these rows, if the rows do not hold it. */
  prepare?(rows: Row[], signal: AbortSignal): Promise<void>;
  /** For a column whose `prepare` is costly: more rows than these are shown, but not sorted, filtered or exported by it. */
  mostRows?: number;
}

/** Whether so many rows can be sorted, filtered and exported by this column. */
export function hasValues<Row>({ isDisplayOnly, mostRows }: Column<Row>, rows: number): boolean {
  return !isDisplayOnly && (mostRows === undefined || rows <= mostRows);
}

export interface RowSource<Row> {
  count: number;
  /** It may give fewer rows than `limit`, though more remain. */
  read(offset: number, limit: number, signal: AbortSignal): Promise<Row[]>;
}

export interface Arrangement {
  sort: string | null;
  isDescending: boolean;
  /** Words that each have to be in some column that is shown. */
  filter: string;
  /** By column title. A column that is turned off keeps its filter. */
  filters: Map<string, string>;
}

/** The rows that a browser is asked to hold for sorting and filtering. */
const MOST_ARRANGED = 100_000;
const ROWS_A_REQUEST = 5_000;

export function rowsIn<Row>(rows: Row[]): RowSource<Row> {
  return { count: rows.length, read: async (offset, limit) => rows.slice(offset, offset + limit) };
}

export async function* pagesOf<Row>(source: RowSource<Row>, signal: AbortSignal): AsyncGenerator<Row[]> {
  for (let offset = 0; offset < source.count; ) {
    const rows = await source.read(offset, ROWS_A_REQUEST, signal);
    if (rows.length === 0) throw refusal("the server gave fewer rows than it had counted; search again");
    offset += rows.length;
    yield rows;
  }
}

export function isFiltered({ filter, filters }: Arrangement): boolean {
  return filter.trim() !== "" || filters.size > 0;
}

/** The rows that pass the filters, in order. All rows are read the first time, and kept for as long as their source. */
export async function arranged<Row>(
  source: RowSource<Row> & { all?: Row[] },
  columns: Column<Row>[],
  visible: Column<Row>[],
  arrangement: Arrangement,
  signal: AbortSignal,
): Promise<RowSource<Row>> {
  const sorted = columns.find(({ title }) => title === arrangement.sort);
  if (!sorted && !isFiltered(arrangement)) return source;
  if (source.count > MOST_ARRANGED) {
    const most = MOST_ARRANGED.toLocaleString();
    throw refusal(`a table sorts and filters up to ${most} rows; for more, use WHERE and ORDER BY in the query`);
  }
  source.all ??= (await Array.fromAsync(pagesOf(source, signal))).flat();

  const words = arrangement.filter.toLowerCase().split(/\s+/).filter(Boolean);
  const searched = words.length > 0 ? columns.filter((column) => visible.includes(column)) : [];
  for (const column of columns) {
    const isUsed = column === sorted || searched.includes(column) || arrangement.filters.has(column.title);
    if (isUsed) await column.prepare?.(source.all, signal);
  }
  const tests = columns.flatMap(({ title, value }) => {
    const filter = arrangement.filters.get(title);
    if (filter === undefined) return [];
    const passes = testOf(filter);
    return [(row: Row) => passes(value(row))];
  });
  const rows = source.all.filter(
    (row) =>
      tests.every((test) => test(row)) &&
      words.every((word) => searched.some(({ value }) => contains(value(row), word))),
  );
  if (!sorted) return rowsIn(rows);
  const direction = arrangement.isDescending ? -1 : 1;
  const keyed = rows.map((row) => ({ row, key: sortKeyOf(sorted.value(row)) }));
  // Missing values come last in both directions.
  keyed.sort(({ key: a }, { key: b }) =>
    a === null || b === null ? Number(a === null) - Number(b === null) : direction * compareKeys(a, b),
  );
  return rowsIn(keyed.map(({ row }) => row));
}
