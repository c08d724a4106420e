import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { RawResultSet } from "../../client/index.ts";
import type { Json } from "../../model/json.ts";
import { ElementLink, Kind } from "../parts/kind.tsx";
import { Empty } from "../parts/page.tsx";
import { Text } from "../parts/text.tsx";
import { Value } from "../parts/value.tsx";
import { searchUrl } from "../places.ts";
import { asElementId } from "../queries.ts";

export const PAGE = 25;

export interface Page {
  query: string;
  /** One for each kind that was found. */
  sets: RawResultSet[];
  shown: RawResultSet | undefined;
}

export function Results({ query, sets, shown, isBusy }: Page & { isBusy: boolean }): JSX.Element {
  const [isWrapped, setWrapped] = useState(false);
  if (!shown || shown.count === 0) {
    return (
      <section class="card" role="status">
        <Empty>Nothing matches. Kinds and attribute names are case-sensitive.</Empty>
      </section>
    );
  }
  return (
    <section class={isWrapped ? "card results" : "card results clipped"} aria-label="Results" aria-busy={isBusy}>
      <header>
        <nav class="tabs" aria-label="Kinds found">
          {sets.map(({ kind, count }) => (
            <a
              key={kind}
              class="tab"
              href={searchUrl(query, kind ?? undefined)}
              aria-current={kind === shown.kind || undefined}
            >
              {kind ? <Kind kind={kind} /> : "Rows"}
              <span class="faint">{count.toLocaleString()}</span>
            </a>
          ))}
        </nav>
        <label class="wrap faint">
          <input type="checkbox" checked={isWrapped} onChange={() => setWrapped(!isWrapped)} /> Wrap
        </label>
        <Pager query={query} set={shown} />
      </header>
      <Table set={shown} />
    </section>
  );
}

function Pager({ query, set }: { query: string; set: RawResultSet }): JSX.Element {
  const { offset, count, results, next_offset } = set;
  // A link that leads nowhere stays a link, so that the keyboard keeps its place on the last page.
  const link = (title: string, to: number | undefined): JSX.Element => (
    <a
      class="button small"
      href={searchUrl(query, set.kind ?? undefined, to ?? offset)}
      aria-disabled={to === undefined}
    >
      {title}
    </a>
  );
  return (
    <nav class="pager" aria-label="Pages">
      <span class="faint" role="status">
        {(offset + 1).toLocaleString()}–{(offset + results.length).toLocaleString()} of {count.toLocaleString()}
      </span>
      {link("Previous", offset > 0 ? Math.max(0, offset - PAGE) : undefined)}
      {link("Next", next_offset)}
    </nav>
  );
}

function Table({ set: { headings = [], results, offset } }: { set: RawResultSet }): JSX.Element {
  // Beside a name, the id needs no column: the name leads to the element, and comes first.
  const [idAt, nameAt] = [headings.indexOf("#id"), headings.indexOf("name")];
  const isLinked = idAt >= 0 && nameAt >= 0;
  const columns = [...headings.keys()].filter((at) => !isLinked || (at !== idAt && at !== nameAt));
  return (
    <div class="scroller">
      <table>
        <thead>
          <tr>
            {isLinked && <th scope="col">name</th>}
            {columns.map((at) => (
              <th key={at} scope="col">
                <Text text={headings[at] ?? ""} />
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {results.map((row, index) => (
            <tr key={offset + index}>
              {isLinked && <Cell value={row[idAt]} name={row[nameAt]} />}
              {columns.map((at) => (
                <Cell key={at} value={row[at]} />
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

function Cell({ value = null, name }: { value: Json | undefined; name?: Json | undefined }): JSX.Element {
  const id = asElementId(value);
  return (
    <td>
      <div>
        {id && <ElementLink id={id} name={name} />}
        {!id && (value === null ? <span class="absent">–</span> : <Value value={value} isBrief />)}
      </div>
    </td>
  );
}
