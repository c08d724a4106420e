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
import type { Column } from "../table/rows.ts";
import { FILTER } from "../table/state.ts";
import { Cell } from "../table/table.tsx";
import { hasColumns, ID_HEADING, isQuery, mayHoldTicks, NAME_HEADING, ungrouped } from "./clauses.ts";
import type { FoundSet } from "./found.ts";
import { phraseOf, wordsOf } from "./fragment.ts";
import { BelongsTo, type Owners, ownersOf } from "./owners.tsx";

type Row = Json[];

/** The element that a row stands for, if it stands for one. */
function idIn(headings: string[], row: Row): ElementId | undefined {
  return headings[0] === ID_HEADING ? asElementId(row[0]) : undefined;
}

export function columnsOf(text: string, set: FoundSet): Column<Row>[] {
  const { headings } = set;
  const own = headings.flatMap((title, at) =>
    title === ID_HEADING || title === NAME_HEADING
      ? []
      : [valueColumn(title, at, isQuery(text) && mayHoldTicks(text, title))],
  );
  if (headings[0] !== ID_HEADING) return withDistinctTitles(groupColumns(text, set, own));

  const named = own.find(({ title }) => title === "name");
  const others = own.filter((column) => column !== named);
  const { title, value } = named ?? { title: isQuery(text) ? "element" : "name", value: (row: Row) => row[1] };
  const link: Column<Row> = {
    title,
    value,
    shown: "always",
    render(row) {
      const id = idIn(headings, row);
      return id && <ElementLink id={id} name={value(row)} />;
    },
  };
  const id: Column<Row>[] = headings.includes("#id") ? [] : [{ ...valueColumn("#id", 0, false), shown: "on request" }];
  const owners = ownerColumn(set, !isQuery(text));
  if (isQuery(text)) {
    const isInPlace = named && hasColumns(text);
    const ordered = isInPlace ? own : [named ?? link, ...others];
    return withDistinctTitles([
      ...ordered.flatMap((each) => (each === (named ?? link) ? [link, ...owners] : [each])),
      ...id,
    ]);
  }
  const kind: Column<Row> = {
    title: "kind",
    value(row) {
      const element = idIn(headings, row);
      return element && kindName(element);
    },
  };
  const attributes = others.map((column): Column<Row> => ({ ...column, shown: "on request" }));
  return withDistinctTitles([link, kind, ...owners, matchColumn(text, own), ...id, ...attributes]);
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

/** Owners take up to two requests a row. Past these rows they are read only for the page that is shown. */
const MOST_WITH_OWNERS = 300;

/** A query has this column from the start only if its first names do not tell the rows apart. Relationships have none. */
function ownerColumn({ headings, firstPage, count }: FoundSet, isWanted: boolean): Column<Row>[] {
  const nodesIn = (rows: Row[]): ElementId[] =>
    [...new Set(rows.flatMap((row) => idIn(headings, row) ?? []))].filter(isNodeId);
  const nodes = nodesIn(firstPage).length;
  if (nodes === 0) return [];
  const known: Owners = new Map();
  const ownersIn = (row: Row) => nodesIn([row]).flatMap((id) => known.get(id) ?? []);
  const isAmbiguous = new Set(firstPage.map((row) => textOf(row[1]))).size < nodes;
  const isDisplayOnly = count > MOST_WITH_OWNERS;
  const column: Column<Row> = {
    title: "belongs to",
    shown: isWanted || isAmbiguous ? undefined : "on request",
    isDisplayOnly,
    value: (row) =>
      isDisplayOnly
        ? undefined
        : ownersIn(row)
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
    const filters = keys.map(({ title, value }) => [FILTER + title, `=${textOf(value(row))}`]);
    return <a href={urlOf("search", { q: members?.query, kind, ...Object.fromEntries(filters) })}>List them</a>;
  }
  return [...columns, { title: "elements", value: () => undefined, render, shown: "always", isDisplayOnly: true }];
}

/** Characters that are shown before the match in a long value. */
const LEAD = 24;

/** Which attribute holds the fragment: one that equals it, or else the name, or else the first. */
function matchColumn(fragment: string, attributes: Column<Row>[]): Column<Row> {
  const parts = [phraseOf(fragment), ...wordsOf(fragment)].map((part) => part.toLowerCase());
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

function withDistinctTitles(columns: Column<Row>[]): Column<Row>[] {
  const taken = new Set<string>();
  return columns.map((column) => {
    let { title } = column;
    for (let copy = 2; taken.has(title) || title === ""; copy++) title = `${column.title} (${copy})`;
    taken.add(title);
    return { ...column, title };
  });
}
