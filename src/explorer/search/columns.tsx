// The columns of a table of search results.
import type { JSX } from "preact";
import { timeOfTicks } from "../../language/times.ts";
import { type ElementId, isNodeId } from "../../model/ids.ts";
import { isExactNumber, type Json } from "../../model/json.ts";
import { ElementLink, kindName } from "../parts/kind.tsx";
import { Text } from "../parts/text.tsx";
import { textOf } from "../parts/value.tsx";
import { elementUrl, urlOf } from "../places.ts";
import { asElementId } from "../queries.ts";
import { exactFilter } from "../table/comparisons.ts";
import type { Column } from "../table/rows.ts";
import { FILTER } from "../table/state.ts";
import { Cell } from "../table/table.tsx";
import { hasColumns, ID_HEADING, isQuery, mayHoldTicks, NAME_HEADING, redefinesName, ungrouped } from "./clauses.ts";
import type { FoundSet } from "./found.ts";
import { phraseOf, spellingsOf, termsOf } from "./fragment.ts";
import { BelongsTo, type Owners, ownersOf } from "./owners.tsx";

type Row = Json[];

export function columnsOf(text: string, set: FoundSet): Column<Row>[] {
  const own = set.headings.flatMap((title, at) =>
    title === ID_HEADING || title === NAME_HEADING
      ? []
      : [valueColumn(title, at, isQuery(text) && mayHoldTicks(text, title))],
  );
  if (set.headings[0] !== ID_HEADING) return withDistinctTitles(groupColumns(text, set, own));
  const id = set.headings.includes("#id") ? [] : [onRequest(valueColumn("#id", 0, false))];
  return withDistinctTitles(
    isQuery(text) ? [...queryColumns(text, set, own), ...id] : fragmentColumns(text, set, own, id),
  );
}

/** The link takes the place of a `name` that the query shows, and otherwise comes first. */
function queryColumns(query: string, set: FoundSet, own: Column<Row>[]): Column<Row>[] {
  const named = redefinesName(query) ? undefined : own.find(({ title }) => title === "name");
  const identity = [linkColumn(named ? "name" : "element"), ...ownerColumn(set, false)];
  const at = named && hasColumns(query) ? own.indexOf(named) : 0;
  return own.filter((column) => column !== named).toSpliced(at, 0, ...identity);
}

function fragmentColumns(fragment: string, set: FoundSet, own: Column<Row>[], id: Column<Row>[]): Column<Row>[] {
  const kind: Column<Row> = {
    title: "kind",
    value(row) {
      const element = asElementId(row[0]);
      return element && kindName(element);
    },
  };
  const attributes = own.filter(({ title }) => title !== "name").map(onRequest);
  return [linkColumn("name"), kind, ...ownerColumn(set, true), matchColumn(fragment, own), ...id, ...attributes];
}

function onRequest(column: Column<Row>): Column<Row> {
  return { ...column, shown: "on request" };
}

function linkColumn(title: string): Column<Row> {
  function render([value, name]: Row): JSX.Element | undefined {
    const id = asElementId(value);
    return id && <ElementLink id={id} name={name} />;
  }
  return { title, value: ([, name]) => name, render, shown: "always" };
}

function valueColumn(title: string, at: number, mayBeTicks: boolean): Column<Row> {
  const value = (row: Row): Json | undefined => (mayBeTicks && timeIn(row[at])) || row[at];
  function render(row: Row): JSX.Element {
    const id = asElementId(row[at]);
    if (!id) return <Cell value={value(row)} />;
    return (
      <a href={elementUrl(id)}>
        <code>{id}</code>
      </a>
    );
  }
  return { title, value, render };
}

/** Ticks from 1900 to 2200 have 18 digits and start with 1. The difference of two times is far less, and stays a number. */
function timeIn(value: Json | undefined): string | undefined {
  const digits = typeof value === "number" || isExactNumber(value) ? JSON.stringify(value) : "";
  return /^1\d{17}$/.test(digits) ? timeOfTicks(BigInt(digits)) : undefined;
}

/** Owners take a few requests a row. Past these rows they are read only for the page that is shown. */
const MOST_WITH_OWNERS = 300;

/** A query has this column from the start only if its first names do not tell the rows apart. Relationships have none. */
function ownerColumn({ firstPage }: FoundSet, isWanted: boolean): Column<Row>[] {
  const nodesIn = (rows: Row[]): ElementId[] =>
    [...new Set(rows.flatMap((row) => asElementId(row[0]) ?? []))].filter(isNodeId);
  const nodes = nodesIn(firstPage).length;
  if (nodes === 0) return [];
  const known: Owners = new Map();
  const ownersIn = (row: Row) => nodesIn([row]).flatMap((id) => known.get(id) ?? []);
  const isAmbiguous = new Set(firstPage.map((row) => textOf(row[1]))).size < nodes;
  const column: Column<Row> = {
    title: "belongs to",
    shown: isWanted || isAmbiguous ? undefined : "on request",
    mostRows: MOST_WITH_OWNERS,
    value: (row) =>
      ownersIn(row)
        .map(({ name }) => name)
        .join(" in ") || undefined,
    render: (row) => <BelongsTo owners={ownersIn(row)} isAlone />,
    async prepare(rows, signal) {
      const missing = nodesIn(rows).filter((id) => !known.has(id));
      for (const [id, owners] of await ownersOf(missing, signal)) known.set(id, owners);
    },
  };
  return [column];
}

/** A row that stands for a group leads to the elements that have its values. */
function groupColumns(text: string, { kind, headings }: FoundSet, columns: Column<Row>[]): Column<Row>[] {
  const members = ungrouped(text, headings);
  if (!members) return columns;
  function render(row: Row): JSX.Element {
    const keys = columns.filter(({ title }) => members?.keys.includes(title));
    const filters = keys.map(({ title, value }) => [FILTER + title, exactFilter(value(row))]);
    return <a href={urlOf("search", { q: members?.query, kind, ...Object.fromEntries(filters) })}>List them</a>;
  }
  return [...columns, { title: "elements", value: () => undefined, render, shown: "always", isDisplayOnly: true }];
}

/** Characters that are shown before the match in a long value. */
const LEAD = 24;

/** Which attribute holds the fragment: one that equals it, or else the name, or else the first. */
function matchColumn(fragment: string, attributes: Column<Row>[]): Column<Row> {
  const parts = [phraseOf(fragment), ...termsOf(fragment).flatMap(spellingsOf)].map((part) => part.toLowerCase());
  const nameFirst = attributes.toSorted((a, b) => Number(b.title === "name") - Number(a.title === "name"));
  function matchIn(row: Row): { title: string; text: string; at: number; length: number } | undefined {
    const texts = nameFirst.flatMap(({ title, value }) =>
      [value(row)].flat().map((item) => ({ title, text: textOf(item) })),
    );
    for (const part of parts) {
      const holders = texts.filter(({ text }) => text.toLowerCase().includes(part));
      const best = holders.find(({ text }) => text.length === part.length) ?? holders[0];
      if (best) return { ...best, at: best.text.toLowerCase().indexOf(part), length: part.length };
    }
    return undefined;
  }
  return {
    title: "found in",
    value(row) {
      const match = matchIn(row);
      return match && `${match.title}: ${match.text}`;
    },
    render(row) {
      const match = matchIn(row);
      if (!match) return <Cell value={null} />;
      const { title, text, at, length } = match;
      return (
        <span class="match">
          <span class="faint">
            <Text text={title} />
          </span>{" "}
          {at > LEAD && "…"}
          <Text text={text.slice(Math.max(0, at - LEAD), at)} />
          <mark>
            <Text text={text.slice(at, at + length)} />
          </mark>
          <Text text={text.slice(at + length, at + length + 100)} />
          {text.length > at + length + 100 && "…"}
        </span>
      );
    },
  };
}

/** The URL names a column by its title, so a second `cpus` becomes `cpus (2)`. */
function withDistinctTitles(columns: Column<Row>[]): Column<Row>[] {
  const taken = new Set<string>();
  return columns.map((column) => {
    let { title } = column;
    for (let copy = 2; taken.has(title) || title === ""; copy++) title = `${column.title} (${copy})`;
    taken.add(title);
    return { ...column, title };
  });
}
