import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import type { Json } from "../../model/json.ts";
import { Loaded, useLoad } from "../parts/loading.tsx";
import { Empty, Problem } from "../parts/page.tsx";
import { Text } from "../parts/text.tsx";
import { Value } from "../parts/value.tsx";
import { adjustUrl, changedUrl, currentPlace } from "../places.ts";
import { type Column, hasValues, isFiltered } from "./rows.ts";
import { FILTER, type TableState, unarranged } from "./state.ts";
import { ColumnChooser, ExportButton, FilterInput, HiddenFilters, LeftOut, Pager } from "./toolbar.tsx";

interface Props<Row> {
  /** The exported file's name. */
  name: string;
  table: TableState<Row>;
}

/** The body of a card: a table that sorts, filters, chooses columns and exports. A page has at most one. */
export function Table<Row>({ name, table }: Props<Row>): JSX.Element {
  const [isWrapped, setWrapped] = useState(false);
  const [wantsFilters, setWantsFilters] = useState(false);
  const { visible, filters, load } = table;
  // A page is shown at once, and again when its columns have what they need.
  const page = load.value?.page;
  const extras = useLoad(
    (signal) => Promise.all(visible.map((column) => column.prepare?.(page ?? [], signal))),
    [page],
  );
  const hasFilters = wantsFilters || filters.size > 0;
  const uncompared = visible.filter((column) => !hasValues(column, table.total));
  const unfiltered = uncompared.filter(
    ({ title }) => table.filter.trim() !== "" || currentPlace().parameters.has(FILTER + title),
  );

  function toggleFilters(): void {
    setWantsFilters(!hasFilters);
    if (hasFilters) adjustUrl(Object.fromEntries([...filters.keys()].map((title) => [FILTER + title, undefined])));
  }
  return (
    <>
      <div class="toolbar">
        <FilterInput parameter="filter" value={table.filter} label="Filter rows" hint="Filter rows" />
        <button type="button" aria-pressed={hasFilters} onClick={toggleFilters}>
          By column
        </button>
        <ColumnChooser {...table} />
        <button type="button" aria-pressed={isWrapped} onClick={() => setWrapped(!isWrapped)}>
          Wrap
        </button>
        <ExportButton name={name} table={table} />
        <Pager {...table} />
        <LeftOut task="filter" columns={unfiltered} />
        <HiddenFilters {...table} />
      </div>
      {extras.error && <Problem message={extras.error.message} retry={extras.reload} />}
      <div class="scroller">
        <table class={isWrapped ? "rows" : "rows clipped"} aria-busy={load.isBusy}>
          <thead>
            <tr>
              {visible.map((column) =>
                uncompared.includes(column) ? (
                  <th key={column.title} scope="col">
                    {column.title}
                  </th>
                ) : (
                  <SortingHeader key={column.title} title={column.title} table={table} />
                ),
              )}
            </tr>
            {hasFilters && (
              <tr class="filters" onFocusIn={() => setWantsFilters(true)}>
                {visible.map((column) => (
                  <td key={column.title}>
                    {!uncompared.includes(column) && (
                      <FilterInput
                        parameter={FILTER + column.title}
                        value={filters.get(column.title) ?? ""}
                        label={`Filter ${column.title}`}
                        hint="text = ! < >"
                      />
                    )}
                  </td>
                ))}
              </tr>
            )}
          </thead>
          <tbody>
            {page?.map((row, index) => (
              <tr key={(load.value?.offset ?? 0) + index}>
                {visible.map((column) => (
                  <td key={column.title}>
                    <div>{contentOf(column, row)}</div>
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      <Loaded load={load}>{({ rows }) => rows.count === 0 && <Empty>No row passes the filter.</Empty>}</Loaded>
      {(load.error || load.value?.rows.count === 0) && (isFiltered(table) || table.sort) && (
        <p class="undo">
          <a href={changedUrl(unarranged(table))}>Show all rows</a>
        </p>
      )}
    </>
  );
}

function contentOf<Row>({ render, value }: Column<Row>, row: Row): ComponentChildren {
  return render ? render(row) : <Cell value={value(row)} />;
}

export function Cell({ value }: { value: Json | undefined }): JSX.Element {
  return value == null ? <span class="absent">–</span> : <Value value={value} isBrief />;
}

/** A click sorts upwards, the next downwards, and the third restores the first order. */
function SortingHeader<Row>({ title, table }: { title: string; table: TableState<Row> }): JSX.Element {
  const order = table.sort !== title ? undefined : table.isDescending ? "descending" : "ascending";
  const next = {
    sort: order === "descending" ? undefined : title,
    descending: order === "ascending" ? "1" : undefined,
  };
  return (
    <th scope="col" aria-sort={order}>
      <button type="button" onClick={() => adjustUrl({ ...next, offset: undefined })}>
        <Text text={title} />
      </button>
    </th>
  );
}
