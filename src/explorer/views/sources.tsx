import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { SourceStatus } from "../../client/index.ts";
import { spellTime } from "../../model/values.ts";
import { cairn } from "../client.ts";
import { Loaded, useLoad } from "../parts/loading.tsx";
import { counted, Empty, Field, Heading } from "../parts/page.tsx";
import { ScopeField, useScope } from "../parts/scope.tsx";
import { Text } from "../parts/text.tsx";
import { Ago, DAY, HOUR } from "../parts/time.tsx";
import { adjustUrl, searchUrl, urlOf } from "../places.ts";
import { literal } from "../queries.ts";
import { type Column, rowsIn } from "../table/rows.ts";
import { useTable } from "../table/state.ts";
import { Cell, Table } from "../table/table.tsx";

const SILENCES = new Map([
  ["1 hour", HOUR],
  ["6 hours", 6 * HOUR],
  ["1 day", DAY],
  ["2 days", 2 * DAY],
  ["7 days", 7 * DAY],
  ["30 days", 30 * DAY],
]);

/** The worst first. */
const STATES = ["silent", "failing", "unknown", "reporting"] as const;

interface Source extends SourceStatus {
  partition: string;
}

export function Sources({ parameters }: { parameters: URLSearchParams }): JSX.Element {
  const load = useScope(parameters.get("partition"));
  const asked = parameters.get("silent") ?? "";
  const silence = SILENCES.has(asked) ? asked : "1 day";
  return (
    <>
      <Heading title="Sources">
        <span class="faint">Each source's latest run. A source that has never named a run is not listed</span>
      </Heading>
      <Loaded load={load}>
        {(scope) => (
          <>
            <div class="fields">
              <ScopeField {...scope} />
              <Field label="Silent after">
                <select value={silence} onChange={(event) => adjustUrl({ silent: event.currentTarget.value })}>
                  {[...SILENCES.keys()].map((each) => (
                    <option key={each}>{each}</option>
                  ))}
                </select>
              </Field>
            </div>
            <SourceList key={scope.chosen.join()} partitions={scope.chosen} silence={SILENCES.get(silence) ?? DAY} />
          </>
        )}
      </Loaded>
    </>
  );
}

function SourceList({ partitions, silence }: { partitions: string[]; silence: number }): JSX.Element {
  const load = useLoad(
    async (signal) => {
      const read = async (partition: string): Promise<Source[]> =>
        (await cairn().sources(partition, { signal })).map((source) => ({ ...source, partition }));
      return (await Promise.all(partitions.map(read))).flat();
    },
    [partitions],
  );
  return (
    <Loaded load={load}>
      {(sources) => (
        <section class="card" aria-label="Sources">
          {sources.length > 0 ? (
            <SourceTable sources={sources} silence={silence} />
          ) : (
            <Empty>
              No source has had a run here. An import is a run, and so is a write that names a source and a run.
            </Empty>
          )}
        </section>
      )}
    </Loaded>
  );
}

function SourceTable({ sources, silence }: { sources: Source[]; silence: number }): JSX.Element {
  function stateOf({ started, swept, failed }: Source): (typeof STATES)[number] {
    const last = started ?? swept;
    if (last && Date.now() - last.getTime() > silence) return "silent";
    return failed > 0 ? "failing" : last ? "reporting" : "unknown";
  }
  const rows = useMemo(
    () => rowsIn(sources.toSorted((a, b) => STATES.indexOf(stateOf(a)) - STATES.indexOf(stateOf(b)))),
    [sources, silence],
  );
  const table = useTable(rows, columnsWith(stateOf));
  const countOf = (state: string): number => sources.filter((source) => stateOf(source) === state).length;
  const [silent, failing] = [countOf("silent"), countOf("failing")];
  return (
    <>
      <header>
        <h2>
          {counted(sources.length, "source")}, {silent > 0 ? silent.toLocaleString() : "none"} silent
          {failing > 0 && `, ${failing.toLocaleString()} failing`}
        </h2>
      </header>
      <Table name="sources" table={table} />
    </>
  );
}

function columnsWith(stateOf: (source: Source) => string): Column<Source>[] {
  const time = (title: string, field: "started" | "swept"): Column<Source> => ({
    title,
    value: (row) => row[field] && spellTime(row[field].getTime()),
    render: (row) => (row[field] ? <Ago value={row[field].toISOString()} /> : <Cell value={null} />),
  });
  const nodesOf = ({ partition, source }: Source): string =>
    searchUrl(`SEARCH IN ${literal(partition)} * WHERE ${literal(source)} IN sources(#)`);
  return [
    {
      title: "source",
      shown: "always",
      value: ({ source }) => source,
      render: (row) => (
        <a href={nodesOf(row)} title="The nodes that it reports">
          <Text text={row.source} />
        </a>
      ),
    },
    { title: "state", value: stateOf, render: (row) => <span class={`badge ${stateOf(row)}`}>{stateOf(row)}</span> },
    { title: "partition", value: ({ partition }) => partition },
    time("last run", "started"),
    time("swept", "swept"),
    { title: "elements held", value: ({ held }) => held, render: ({ held }) => held.toLocaleString() },
    { title: "failed commands", value: ({ failed }) => failed, render: ({ failed }) => failed.toLocaleString() },
    { title: "run", value: ({ run }) => run, shown: "on request" },
    {
      title: "changes",
      isDisplayOnly: true,
      value: () => undefined,
      render: ({ partition, source, started }) =>
        started && (
          <a href={urlOf("changes", { partition, source, since: new Date(started.getTime() - 1).toISOString() })}>
            Since its last run began
          </a>
        ),
    },
  ];
}
