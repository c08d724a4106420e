import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { ResultsGraph } from "../graph/results-graph.tsx";
import { Kind } from "../parts/kind.tsx";
import { counted, Notice } from "../parts/page.tsx";
import { changedUrl, urlOf } from "../places.ts";
import { isFiltered } from "../table/rows.ts";
import { useTable } from "../table/state.ts";
import { Table } from "../table/table.tsx";
import { ID_HEADING, isQuery } from "./clauses.ts";
import { columnsOf } from "./columns.tsx";
import type { Found, FoundSet } from "./found.ts";

interface Props {
  found: Found;
  shown: FoundSet;
  isDrawn: boolean;
}

export function Results({ found: { text, sets }, shown, isDrawn }: Props): JSX.Element {
  const { headings } = shown;
  const table = useTable(
    shown,
    useMemo(() => columnsOf(text, shown), [text, shown]),
  );
  const hasElements = headings[0] === ID_HEADING;

  const filtered = isFiltered(table) ? table.load.value?.rows : undefined;
  return (
    <section class="card results" aria-label="Results">
      <header>
        <nav class="tabs" aria-label="Kinds found">
          {sets.map((set) => (
            <a
              key={set.kind}
              class="tab"
              href={urlOf("search", { q: text, kind: set.kind })}
              aria-current={(set === shown && !isDrawn) || undefined}
            >
              {set.kind && isQuery(text) ? <Kind kind={set.kind} /> : isQuery(text) ? "Rows" : "Matches"}
              <span class="faint">{set.count.toLocaleString()}</span>
            </a>
          ))}
        </nav>
        {hasElements && (
          <nav class="segments" aria-label="Show as">
            <a href={changedUrl({ draw: undefined })} aria-current={!isDrawn || undefined}>
              Table
            </a>
            <a href={changedUrl({ draw: "1" })} aria-current={isDrawn || undefined}>
              Graph
            </a>
          </nav>
        )}
      </header>
      {isDrawn && hasElements && (filtered?.count || !isFiltered(table)) ? (
        <ResultsGraph sources={filtered ? [filtered] : sets}>
          {filtered && (
            <Notice>
              The table's filter keeps {filtered.count.toLocaleString()} of {counted(shown.count, "row")}, and no others
              are drawn.
            </Notice>
          )}
        </ResultsGraph>
      ) : (
        <Table name={shown.kind ?? "results"} table={table} />
      )}
    </section>
  );
}
