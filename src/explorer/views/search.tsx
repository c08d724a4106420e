import type { JSX } from "preact";
import { useEffect } from "preact/hooks";
import { Kind } from "../parts/kind.tsx";
import { Loaded, useLoad } from "../parts/loading.tsx";
import { Card, Empty, Heading, Notice } from "../parts/page.tsx";
import { Text } from "../parts/text.tsx";
import { searchUrl } from "../places.ts";
import { kindQuery } from "../queries.ts";
import { isQuery } from "../search/clauses.ts";
import { type Found, find } from "../search/found.ts";
import { Results } from "../search/results.tsx";
import { kindCounts } from "../taxonomy.ts";

interface Props {
  parameters: URLSearchParams;
  /** Goes up each time that the search box is submitted, which searches anew even for the same text. */
  round: number;
  /** Tells the search box where the query has a fault. */
  onFault(offset: number | undefined): void;
}

export function Search({ parameters, round, onFault }: Props): JSX.Element {
  const text = parameters.get("q") ?? "";
  const load = useLoad(
    async (signal): Promise<Found | null> =>
      text.trim() === "" ? null : find(text, round, { signal, onExpired: () => load.reload() }),
    [text, round],
  );
  const fault = isQuery(text) ? load.error?.position?.offset : undefined;
  useEffect(() => {
    onFault(fault);
    return () => onFault(undefined);
  }, [fault]);

  return (
    <>
      <Heading title="Search">
        {load.isBusy && <span class="faint waiting">Searching…</span>}
        {!isQuery(text) && text.trim() !== "" && <MatchingKinds fragment={text} />}
      </Heading>
      <Loaded load={load}>
        {(found) => (found ? <Outcome found={found} parameters={parameters} /> : <Examples />)}
      </Loaded>
    </>
  );
}

function Outcome({ found, parameters }: { found: Found; parameters: URLSearchParams }): JSX.Element {
  const { text, sets, warnings } = found;
  const shown = sets.find(({ kind }) => kind === parameters.get("kind")) ?? sets[0];
  return (
    <>
      {warnings.map((warning) => (
        <Notice key={warning}>
          <Text text={warning} />
        </Notice>
      ))}
      {shown ? (
        <Results key={`${shown.kind} ${text}`} found={found} shown={shown} isDrawn={parameters.has("draw")} />
      ) : (
        <section class="card" role="status">
          <Empty>
            Nothing matches.{" "}
            {isQuery(text)
              ? "Kinds and attribute names are case-sensitive."
              : "No node has this text in any attribute. A query starts with SEARCH or LOOKUP."}
          </Empty>
        </section>
      )}
    </>
  );
}

/** Someone who types `rack` or `racks` may want the kind. */
function MatchingKinds({ fragment }: { fragment: string }): JSX.Element {
  const counts = useLoad(kindCounts, []).value ?? [];
  const part = fragment.toLowerCase().replace(/\s+|(?<=\w\w)s\s*$/g, "");
  const kinds = [...counts].filter(([kind]) => kind.toLowerCase().includes(part)).slice(0, 6);
  return (
    <>
      {kinds.map(([kind]) => (
        <a key={kind} class="button small every" href={searchUrl(kindQuery(kind))}>
          Every <Kind kind={kind} />
        </a>
      ))}
    </>
  );
}

/** Queries to start from, about the kind that the store has most of. */
function Examples(): JSX.Element | null {
  const load = useLoad(kindCounts, []);
  if (load.isBusy) return null;
  const all = kindQuery(load.value?.keys().next().value ?? "Host");
  const examples = {
    "Every node of a kind": all,
    "Filtered and sorted": `${all} WHERE name HAS SUBSTRING "a" ORDER BY name`,
    "Recently changed": `${all} ORDER BY modified(#) DESC SHOW name, modified(#) AS "changed"`,
    "The best connected": `${all} WITH NODECOUNT(TRAVERSE :::) AS n ORDER BY @n DESC SHOW name, @n AS "neighbours"`,
    "What they lead to": `${all} TRAVERSE :::`,
    "Counted by kind": "SEARCH FLAGS(no_segment) * SHOW kind(#) PROCESS WITH countUnique()",
  };
  return (
    <>
      <p class="faint">
        Type any part of a name, an address or another value into the box above, or start with <code>SEARCH</code> for a
        query. <kbd>/</kbd> goes to the box, <kbd>Tab</kbd> completes, and <kbd>Shift</kbd>+<kbd>Enter</kbd> starts a
        new line.
      </p>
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
    </>
  );
}
