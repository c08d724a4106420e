import type { JSX } from "preact";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { changeColumns } from "../changes/columns.tsx";
import { ChangeList, type Question, type ShownChange } from "../changes/list.ts";
import { cairn } from "../client.ts";
import { isInFuture, TIME_ZONE } from "../parts/clock.ts";
import { FilterTabs } from "../parts/filter-tabs.tsx";
import { Loaded, useLoad } from "../parts/loading.tsx";
import { EmptyCard, Field, Heading, Notice } from "../parts/page.tsx";
import { ScopeField, useScope } from "../parts/scope.tsx";
import { Text } from "../parts/text.tsx";
import { DAY, fromLocalInput, HOUR, timeAgo, toLocalInput } from "../parts/time.tsx";
import { changedUrl } from "../places.ts";
import { rowsIn } from "../table/rows.ts";
import { useTable } from "../table/state.ts";
import { Table } from "../table/table.tsx";
import { kindCounts } from "../taxonomy.ts";

const SHORTCUTS = { "Last hour": HOUR, "Last day": DAY, "Last week": 7 * DAY, "Last 30 days": 30 * DAY };
const TYPES = ["created", "modified", "destroyed"];

export function Changes({ parameters }: { parameters: URLSearchParams }): JSX.Element {
  const load = useScope(parameters.get("partition"));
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
      <Loaded load={load}>
        {(scope) => (
          <>
            <Filters question={question} partitions={scope.chosen} onRepeat={() => setRound(round + 1)}>
              <ScopeField {...scope} />
            </Filters>
            <Answer
              key={JSON.stringify([scope.chosen, question, round])}
              partitions={scope.chosen}
              question={question}
            />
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
  // The form's own `reset` would also put the choice of partition back to its first option.
  useLayoutEffect(() => {
    for (const input of form.current?.querySelectorAll("input") ?? []) input.value = input.defaultValue;
  }, [JSON.stringify(question)]);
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
        <span class="faint zone">Times are in the zone {TIME_ZONE}</span>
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
              There are more changes than these {changes.length.toLocaleString()}, and some may be later. The counts and
              the table's filters, order and export cover only these.{" "}
              <button type="button" class="link" aria-disabled={load.isBusy} onClick={load.reload}>
                Read more
              </button>
            </Notice>
          )}
          {question.source && changes.length > 0 && (
            <Notice>
              These are the elements that <Text text={question.source} /> changed. Their values show the whole
              difference, which includes what other sources wrote.
            </Notice>
          )}
          {changes.length > 0 ? (
            <ChangeTable changes={changes} />
          ) : (
            gaps.length < partitions.length && <EmptyCard>{whyEmpty(question)}</EmptyCard>
          )}
        </>
      )}
    </Loaded>
  );
}

function whyEmpty({ since, kind, source }: Question): string {
  if (isInFuture(since)) return "The first of these times is in the future.";
  if (!kind && !source) return "Nothing differs between these times.";
  return "No change between these times passes the filters. Kinds and sources have to be spelled exactly, with their case.";
}

function ChangeTable({ changes }: { changes: ShownChange[] }): JSX.Element {
  const table = useTable(
    useMemo(() => rowsIn(changes), [changes]),
    useMemo(changeColumns, []),
  );
  const counts = TYPES.map((type): [string, number] => [type, changes.filter((change) => change.type === type).length]);
  return (
    <section class="card changes" aria-label="Changes">
      <header>
        <FilterTabs label="Types of change" column="change" counts={counts} />
      </header>
      <Table name="changes" table={table} />
    </section>
  );
}
