// Runs what was typed, and gives the rows of each kind as the source of a table.
import type { RawResultSet } from "../../client/index.ts";
import type { Json } from "../../model/json.ts";
import { asCairnError, search } from "../client.ts";
import type { RowSource } from "../table/rows.ts";
import { PAGE } from "../table/state.ts";
import { ID_HEADING, isQuery, withElement } from "./clauses.ts";
import { fragmentQuery, plainFragmentQuery } from "./fragment.ts";

export interface FoundSet extends RowSource<Json[]> {
  kind: string | undefined;
  /** If each row stands for an element, the first two columns are its id and its name. */
  headings: string[];
  firstPage: Json[][];
}

export interface Found {
  /** As it was typed. */
  text: string;
  /** One for each kind that has rows. */
  sets: FoundSet[];
  warnings: string[];
}

/** `onExpired` is called if the server has dropped the results by the time that a later page is read. */
export async function find(text: string, signal: AbortSignal, onExpired: () => void): Promise<Found> {
  // If the first is refused, a query is sent as it was typed, so that the error and its position refer to that text.
  // A fragment can be refused because the nodes that it finds have too many attributes between them.
  const [wanted, plain] = isQuery(text)
    ? [withElement(text), text]
    : [withElement(fragmentQuery(text)), plainFragmentQuery(text)];
  const sets = await search(wanted, { limit: PAGE, signal }).catch((error: unknown) => {
    if (wanted !== plain && asCairnError(error).code === 400) return search(plain, { limit: PAGE, signal });
    throw error;
  });

  function sourceOf({ kind, count, headings = [], results, results_id }: RawResultSet): FoundSet {
    const arranged = <T>(row: T[]): T[] =>
      headings.at(-2) === ID_HEADING ? [...row.slice(-2), ...row.slice(0, -2)] : row;
    const firstPage = results.map(arranged);
    async function read(offset: number, limit: number, signal: AbortSignal): Promise<Json[][]> {
      if (!results_id || (offset === 0 && limit <= PAGE)) return firstPage.slice(offset, offset + limit);
      try {
        return (await search(wanted, { results_id, offset, limit, signal }))[0]?.results.map(arranged) ?? [];
      } catch (error) {
        if (asCairnError(error).code === 410) onExpired();
        throw error;
      }
    }
    return { kind: kind ?? undefined, count, headings: arranged(headings), firstPage, read };
  }
  // A warning about the `name` that was added to the query would puzzle someone who did not write it.
  const warnings = (sets[0]?.warnings ?? []).filter((warning) => /\bname\b/.test(text) || !warning.includes('"name"'));
  return { text, sets: sets.filter(({ count }) => count > 0).map(sourceOf), warnings: isQuery(text) ? warnings : [] };
}
