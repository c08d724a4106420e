import type { JSX } from "preact";
import type { RawResultSet } from "../../client/index.ts";
import { parseElementId } from "../../model/ids.ts";
import { asCairnError, cairn, raw } from "../client.ts";
import { Loaded, useLoad } from "../parts/loading.tsx";
import { Card, Heading } from "../parts/page.tsx";
import { elementUrl, type Place, placeOf, searchUrl } from "../places.ts";
import { asQuery, kindQuery, withIds } from "../queries.ts";
import { currentSession } from "../session.ts";
import { QueryBox } from "./query-box.tsx";
import { PAGE, type Page, Results } from "./results.tsx";

/** The first page of each set of the last search, so that paging and Back go on in the same results. */
let last: { query: string; token: string | null; sets: RawResultSet[] } | undefined;

async function firstPages(query: string, signal: AbortSignal): Promise<RawResultSet[]> {
  const { token } = currentSession();
  if (last?.query === query && last.token === token) return last.sets;
  const asked = withIds(query);
  const sets = await raw()
    .search(asked, { limit: PAGE, signal })
    .catch((error: unknown) => {
      // Send the query as it was typed, so that the error and its position refer to that text.
      if (asked !== query && asCairnError(error).code === 400) return raw().search(query, { limit: PAGE, signal });
      throw error;
    });
  last = { query, token, sets };
  return sets;
}

async function readPage(query: string, kind: string | null, offset: number, signal: AbortSignal): Promise<Page> {
  const sets = await firstPages(query, signal);
  const first = sets.find((set) => set.kind === kind) ?? sets[0];
  if (!first?.results_id || offset === 0 || offset >= first.count) return { query, sets, shown: first };
  const [shown] = await raw()
    .search(query, { results_id: first.results_id, offset, limit: PAGE, signal })
    .catch((error) => {
      last = undefined;
      throw error;
    });
  return { query, sets, shown };
}

/** If the stored results have expired, this runs the search again. */
async function readPageOrSearchAgain(...asked: Parameters<typeof readPage>): Promise<Page> {
  return readPage(...asked).catch((error: unknown) => {
    if (asCairnError(error).code === 410) return readPage(...asked);
    throw error;
  });
}

// Only Back from an element returns to old results. Coming from anywhere else searches anew.
addEventListener("hashchange", () => {
  if (!["search", "element"].includes(placeOf(location.hash).view)) last = undefined;
});

export function Search({ query, kind, offset }: Extract<Place, { view: "search" }>): JSX.Element {
  const load = useLoad(
    async (signal) => (query === "" ? undefined : readPageOrSearchAgain(query, kind, offset, signal)),
    [query, kind, offset],
  );

  function run(typed: string): void {
    const id = parseElementId(typed.trim());
    const next = asQuery(typed);
    last = undefined;
    if (id) location.assign(elementUrl(id));
    else if (next === query && kind === null && offset === 0) load.reload();
    else location.assign(searchUrl(next));
  }

  return (
    <>
      <Heading title="Search">
        <span class="faint hint">Enter runs it, and Shift+Enter starts a new line</span>
      </Heading>
      <QueryBox query={query} fault={load.error?.position?.offset} isBusy={load.isBusy} run={run} />
      {query === "" ? (
        <Examples />
      ) : (
        <Loaded load={load}>{(page) => page && <Results {...page} isBusy={load.isBusy} />}</Loaded>
      )}
    </>
  );
}

/** Queries to start from, about the kind that the store has most of. */
function Examples(): JSX.Element | null {
  const load = useLoad((signal) => cairn().kinds({ signal }), []);
  if (load.isBusy) return null;
  const counts = Object.values(load.value ?? {}).flatMap((kinds) => Object.entries(kinds));
  const all = kindQuery(counts.sort(([, a], [, b]) => b - a)[0]?.[0] ?? "Host");
  const examples = {
    "Every node of a kind": all,
    "Filtered and sorted": `${all} WHERE name HAS SUBSTRING "a" ORDER BY name`,
    "The best connected": `${all} WITH NODECOUNT(TRAVERSE :::) AS n ORDER BY @n DESC SHOW #id, name, @n AS "neighbours"`,
    "What they lead to": `${all} TRAVERSE :::`,
    "Counted by kind": "SEARCH FLAGS(no_segment) * SHOW kind(#) PROCESS WITH countUnique()",
  };
  return (
    <Card title="Try one of these">
      <ul class="examples">
        {Object.entries(examples).map(([title, query]) => (
          <li key={title}>
            <a href={searchUrl(query)}>
              <span class="faint">{title}</span>
              <code>{query}</code>
            </a>
          </li>
        ))}
      </ul>
    </Card>
  );
}
