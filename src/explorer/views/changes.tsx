import type { JSX } from "preact";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { CHANGE_COLUMNS } from "../changes/columns.tsx";
import { ChangeList, type Question, type ShownChange } from "../changes/list.ts";
import { cairn } from "../client.ts";
import { Loaded, useLoad } from "../parts/loading.tsx";
import { Empty, Field, Heading, Notice } from "../parts/page.tsx";
import { ScopeField, useScope } from "../parts/scope.tsx";
import { Text } from "../parts/text.tsx";
import { DAY, fromLocalInput, HOUR, timeAgo, toLocalInput } from "../parts/time.tsx";
import { changedUrl } from "../places.ts";
import { rowsIn } from "../table/rows.ts";
import { FILTER, useTable } from "../table/state.ts";
import { Table } from "../table/table.tsx";
import { kindCounts } from "../taxonomy.ts";

const SHORTCUTS = { "Last hour": HOUR, "Last day": DAY, "Last week": 7 * DAY, "Last 30 days": 30 * DAY };
const TYPES = ["created", "modified", "destroyed"];

export function Changes({ parameters }: { parameters: URLSearchParams }): JSX.Element {
  const scope = useScope(parameters.get("partition"));
  const [round, setRound] = useState(0);
  const [yesterday] = useState(() => timeAgo(DAY));
  const [since, until, kind, source] = ["since", "until", "kind", "source"].map(
    (name) => parameters.get(name) || undefined,
  );
  const question = { since: since ?? yesterday, until, kind, source };
  return (
    <>
      <Heading title="Changes">
        <span class="faint">What differs between two times. What changed and changed back is left out</span>
      </Heading>
      <Loaded load={scope}>
        {({ all, chosen }) => (
          <>
            <Filters question={question} partitions={chosen} onRepeat={() => setRound(round + 1)}>
              <ScopeField all={all} chosen={chosen} />
            </Filters>
            <Answer key={JSON.stringify([chosen, question, round])} partitions={chosen} question={question} />
          </>
        )}
      </Loaded>
    </>
  );
}

interface FilterProps {
  question: Question;
  partitions: string[];
  /** Called when the same question is asked again, since its answer may have changed. */
  onRepeat(): void;
  children: JSX.Element;
}

function Filters(props: FilterProps): JSX.Element {
  const { question, partitions } = props;
  const form = useRef<HTMLFormElement>(null);
  useLayoutEffect(() => form.current?.reset(), [JSON.stringify(question)]);
  const kinds = useLoad(kindCounts, []).value?.keys() ?? [];
  const sources = useLoad(
    async (signal) => (await Promise.all(partitions.map((partition) => cairn().sources(partition, { signal })))).flat(),
    [partitions],
  ).value;

  function submit(event: Event & { currentTarget: HTMLFormElement }): void {
    event.preventDefault();
    const fields = new FormData(event.currentTarget);
    const text = (name: string): string => String(fields.get(name) ?? "").trim();
    // A time that was not edited keeps its milliseconds, which the input does not show.
    const time = (name: "since" | "until"): string | undefined =>
      fromLocalInput(text(name)) === fromLocalInput(toLocalInput(question[name]))
        ? question[name]
        : fromLocalInput(text(name));
    const asked = {
      since: time("since"),
      until: time("until"),
      kind: text("kind") || undefined,
      source: text("source") || undefined,
    };
    if (JSON.stringify(asked) === JSON.stringify(question)) props.onRepeat();
    else location.assign(changedUrl({ ...asked, offset: undefined }));
  }
  const suggestions = (id: string, values: string[]): JSX.Element => (
    <datalist id={id}>
      {[...new Set(values)].sort().map((value) => (
        <option key={value} value={value} />
      ))}
    </datalist>
  );
  return (
    <form ref={form} class="card question" aria-label="Question" onSubmit={submit}>
      <div class="fields">
        {props.children}
        <Field label="From">
          <input name="since" type="datetime-local" step={1} required defaultValue={toLocalInput(question.since)} />
        </Field>
        <Field label="Until (now, if empty)">
          <input name="until" type="datetime-local" step={1} defaultValue={toLocalInput(question.until)} />
        </Field>
        <Field label="Kind">
          <input name="kind" list="kinds" placeholder="Any" size={14} defaultValue={question.kind} />
        </Field>
        <Field label="Source">
          <input name="source" list="sources" placeholder="Any" size={14} defaultValue={question.source} />
        </Field>
        <button type="submit" class="primary">
          Compare
        </button>
      </div>
      <div class="choices">
        {Object.entries(SHORTCUTS).map(([title, age]) => (
          <button
            key={title}
            type="button"
            class="small"
            onClick={() => location.assign(changedUrl({ since: timeAgo(age), until: undefined, offset: undefined }))}
          >
            {title}
          </button>
        ))}
      </div>
      {suggestions("kinds", [...kinds])}
      {suggestions("sources", ["manual", ...(sources ?? []).map(({ source }) => source)])}
    </form>
  );
}

function Answer({ partitions, question }: { partitions: string[]; question: Question }): JSX.Element {
  const [list] = useState(() => new ChangeList(partitions, question));
  const load = useLoad((signal) => list.readMore(signal), []);
  return (
    <Loaded load={load}>
      {({ changes, gaps, isComplete }) => (
        <>
          {gaps.map(({ partition, reason }) => (
            <Notice key={partition}>
              <strong>
                <Text text={partition} /> is left out:
              </strong>{" "}
              {reason}
            </Notice>
          ))}
          {!isComplete && (
            <Notice>
              There are more changes than these {changes.length.toLocaleString()}, and the table's filters, order and
              export cover only these.{" "}
              <button type="button" class="link" aria-disabled={load.isBusy} onClick={load.reload}>
                Read more
              </button>
            </Notice>
          )}
          {changes.length > 0 ? (
            <ChangeTable changes={changes} />
          ) : (
            gaps.length < partitions.length && (
              <section class="card" role="status">
                <Empty>Nothing differs between these times.</Empty>
              </section>
            )
          )}
        </>
      )}
    </Loaded>
  );
}

function ChangeTable({ changes }: { changes: ShownChange[] }): JSX.Element {
  const table = useTable(
    useMemo(() => rowsIn(changes), [changes]),
    CHANGE_COLUMNS,
  );
  const current = table.filters.get("change");
  const tab = (title: string, count: number, filter?: string): JSX.Element => (
    <a
      key={title}
      class="tab"
      href={changedUrl({ [`${FILTER}change`]: filter, offset: undefined })}
      aria-current={current === filter || undefined}
    >
      {title} <span class="faint">{count.toLocaleString()}</span>
    </a>
  );
  return (
    <section class="card changes" aria-label="Changes">
      <header>
        <nav class="tabs" aria-label="Types of change">
          {tab("All", changes.length)}
          {TYPES.map((type) => tab(type, changes.filter((change) => change.type === type).length, type))}
        </nav>
      </header>
      <Table name="changes" table={table} />
    </section>
  );
}
