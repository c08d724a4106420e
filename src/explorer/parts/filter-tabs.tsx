import type { ComponentChildren, JSX } from "preact";
import { changedUrl, currentPlace } from "../places.ts";
import { FILTER } from "../table/state.ts";

interface Props {
  label: string;
  /** The title of the table's column that the tabs filter. */
  column: string;
  /** Each value of that column, with its number of rows. */
  counts: [value: string, rows: number][];
  render?(value: string): ComponentChildren;
}

/** A tab for all rows of the page's table, and one for each value of a column. */
export function FilterTabs({ label, column, counts, render = (value) => value }: Props): JSX.Element {
  const current = currentPlace().parameters.get(FILTER + column) || undefined;
  const tab = (title: ComponentChildren, rows: number, filter?: string): JSX.Element => (
    <a
      key={filter}
      class="tab"
      href={changedUrl({ [FILTER + column]: filter, offset: undefined })}
      aria-current={current === filter || undefined}
    >
      {title} <span class="faint">{rows.toLocaleString()}</span>
    </a>
  );
  const total = counts.reduce((sum, [, rows]) => sum + rows, 0);
  return (
    <nav class="tabs" aria-label={label}>
      {tab("All", total)}
      {counts.map(([value, rows]) => tab(render(value), rows, `=${value}`))}
    </nav>
  );
}
