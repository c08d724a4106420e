// Runs what was typed into the search box, and gives its results as the rows of tables.
import type { RawResultSet } from "../../client/index.ts";
import type { Json } from "../../model/json.ts";
import { asCairnError, search } from "../client.ts";
import { asOf, currentPlace } from "../places.ts";
import { watchSession } from "../session.ts";
import type { RowSource } from "../table/rows.ts";
import { PAGE } from "../table/state.ts";
import { ELEMENT_COLUMNS, ID_HEADING, isQuery, mayBeName, withElement } from "./clauses.ts";
import { fragmentQuery, neighbourQuery, termsOf } from "./fragment.ts";

export interface FoundSet extends RowSource<Json[]> {
  kind: string | undefined;
  /** If each row stands for an element, the first two columns are its id and its name. */
  headings: string[];
  firstPage: Json[][];
}

export interface Found {
  /** As it was typed. A name that starts like a query has been put in quotes. */
  text: string;
  /** One for each kind that has rows. */
  sets: FoundSet[];
  warnings: string[];
}

interface Options {
  signal: AbortSignal;
  /** Called if the server has dropped the results by the time that a later page is read. */
  onExpired?(): void;
}

/** The last search, so that Back from an element goes on in the same results. */
let last: { key: string; found: Found } | undefined;

export function forgetResults(): void {
  last = undefined;
}

watchSession(forgetResults);
addEventListener("hashchange", () => {
  if (!["search", "elements"].includes(currentPlace().view)) forgetResults();
});

/** The same text is searched for anew only in another `round`. */
export async function find(text: string, round: number, options: Options): Promise<Found> {
  const key = JSON.stringify([text, round, asOf()]);
  if (last?.key === key) return last.found;
  const found = await (isQuery(text) ? findQueryOrName(text, options) : findFragment(text, options));
  last = { key, found };
  return found;
}

/** `lookup table` and `Search appliance` start like queries. If they fail as such, they are looked for as text. */
async function findQueryOrName(text: string, options: Options): Promise<Found> {
  const asQuery = findQuery(text, options);
  if (!mayBeName(text) || (await unlessRefused(asQuery))?.sets.length) return asQuery;
  const asName = await unlessRefused(findFragment(`"${text.trim()}"`, options));
  return asName?.sets.length ? asName : asQuery;
}

async function findQuery(text: string, options: Options): Promise<Found> {
  // A refused query is sent again as it was typed, so that the error and its position refer to that text.
  const { sets, warnings } = await run(withElement(text), text, options);
  // A warning about the `name` that was added to the query would puzzle someone who did not write it.
  return { text, sets, warnings: warnings.filter((warning) => /\bname\b/.test(text) || !warning.includes('"name"')) };
}

export async function findFragment(text: string, options: Options): Promise<Found> {
  // The nodes can have more attributes between them than a search may show. Then only their names are shown.
  const setsOf = async (query: string): Promise<FoundSet[]> =>
    (await run(withElement(query), `${query} SHOW ${ELEMENT_COLUMNS}`, options)).sets;
  const sets = await setsOf(fragmentQuery(text));
  if (sets.length > 0 || termsOf(text).length === 1) return { text, sets, warnings: [] };
  const near = (await unlessRefused(setsOf(neighbourQuery(text)))) ?? [];
  const warning =
    "No node has all of these words. The nodes below have some, and their neighbours' names have the rest.";
  return { text, sets: near, warnings: near.length > 0 ? [warning] : [] };
}

function unlessRefused<T>(request: Promise<T>): Promise<T | undefined> {
  return request.catch((error: unknown) => {
    if (asCairnError(error).code !== 400) throw error;
    return undefined;
  });
}

/** Runs `query`, or else `fallback` if the server refuses that. */
async function run(query: string, fallback: string, options: Options): Promise<Omit<Found, "text">> {
  const send = (text: string): Promise<RawResultSet[]> => search(text, { limit: PAGE, signal: options.signal });
  const sets = (query !== fallback && (await unlessRefused(send(query)))) || (await send(fallback));
  return {
    sets: sets.filter(({ count }) => count > 0).map((set) => rowSourceOf(query, set, options)),
    warnings: sets[0]?.warnings ?? [],
  };
}

function rowSourceOf(query: string, set: RawResultSet, { onExpired }: Options): FoundSet {
  const { kind, count, headings = [], results, results_id } = set;
  const elementFirst = <T>(row: T[]): T[] =>
    headings.at(-2) === ID_HEADING ? [...row.slice(-2), ...row.slice(0, -2)] : row;
  const firstPage = results.map(elementFirst);
  async function read(offset: number, limit: number, signal: AbortSignal): Promise<Json[][]> {
    if (!results_id || (offset === 0 && limit <= PAGE)) return firstPage.slice(offset, offset + limit);
    try {
      return (await search(query, { results_id, offset, limit, signal }))[0]?.results.map(elementFirst) ?? [];
    } catch (error) {
      if (asCairnError(error).code === 410) {
        forgetResults();
        onExpired?.();
      }
      throw error;
    }
  }
  return { kind: kind ?? undefined, count, headings: elementFirst(headings), firstPage, read };
}
