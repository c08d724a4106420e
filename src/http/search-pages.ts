import { QueryError } from "../language/errors.ts";
import { SEARCH_LIMITS } from "../language/limits.ts";
import { parseSearch } from "../language/parse.ts";
import type { Search } from "../language/syntax.ts";
import { CairnError } from "../model/errors.ts";
import { check, identifier } from "../model/schema.ts";
import { SearchContext } from "../query/context.ts";
import { kindSearch } from "../query/kinds.ts";
import { firstPages, laterPage, type Page, type Window } from "../query/search.ts";
import { CELL_BREAK, type Row } from "../query/table.ts";
import type { RequestContext } from "./context.ts";
import { answerTargets } from "./prometheus-targets.ts";
import { failure, json, jsonText } from "./replies.ts";

// Runs a search and writes a page of its results. This imports the search language, so routes load it on first use.

const DEFAULT_PAGE = 100;

/** The values of the paging parameters, which routes/search.ts describes. */
interface Paging {
  limit: number | undefined;
  offset: number | undefined;
  results_id: string | undefined;
  format: string | undefined;
  delete: boolean;
  as_of: number | undefined;
}

export async function answerQuery(
  context: RequestContext,
  paging: Paging & { port: number | undefined },
  query: string | undefined,
): Promise<Response> {
  const parse = (): Search => {
    if (query) return parseSearch(query);
    throw new CairnError(400, '"query" is missing; send one such as "SEARCH Host", or a "results_id"');
  };
  try {
    if (paging.format?.toLowerCase() !== "prometheus") return await answer(context, paging, parse);
    if (paging.limit || paging.offset || paging.results_id)
      throw new CairnError(400, 'format=prometheus gives the whole list; leave out "limit", "offset" and "results_id"');
    return await SearchContext.open(context, (search) => answerTargets(search, parse(), paging.port), {
      asOf: paging.as_of,
    });
  } catch (error) {
    if (error instanceof QueryError) return failure(error, { position: error.position });
    throw error;
  }
}

export function answerKind(
  context: RequestContext,
  paging: Paging,
  kind: string,
  filters: [string, string][],
): Promise<Response> {
  return answer(context, paging, () => kindSearch(check(identifier, kind, "the kind"), filters));
}

/** `parse` is not called if the request has a `results_id`, which continues an earlier search. */
async function answer(
  context: RequestContext,
  paging: Paging,
  parse: () => Search | Promise<Search>,
): Promise<Response> {
  const { limit = DEFAULT_PAGE, results_id: resultsId, format, delete: deletes } = paging;
  const window: Window = { offset: paging.offset ?? 0, limit: limit || SEARCH_LIMITS.pageRows };

  const nextUrl = (id: string, offset: number): string => {
    const url = new URL(context.request.url);
    const carriedOver = { ...(format && { format }), ...(deletes && { delete: "true" }) };
    url.search = String(
      new URLSearchParams({ results_id: id, offset: String(offset), limit: String(limit), ...carriedOver }),
    );
    return url.href;
  };
  const pageJson = ({ kind, count, headings, rows, resultsId: id }: Page, notes: object): string => {
    const next = window.offset + rows.length;
    const more = id && { next: nextUrl(id, next), next_offset: next, results_id: id };
    // BMC's clients take `headings` for a first row, so rows that are objects come without them.
    const head = JSON.stringify({
      kind,
      count,
      offset: window.offset,
      ...more,
      ...(!format && { headings }),
      ...notes,
    });
    return `${head.slice(0, -1)},"results":[${rows.map(format ? objectsOf(headings) : asArray).join()}]}`;
  };

  const respond = async (search: SearchContext): Promise<Response> => {
    const pages = resultsId
      ? await laterPage(search, resultsId, window, deletes)
      : await firstPages(search, await parse(), window);
    const warnings = resultsId ? [] : search.doubts.warnings();
    const notes = warnings.length > 0 ? { warnings } : {};
    return pages.length > 0
      ? jsonText(`[${pages.map((page, at) => pageJson(page, at === 0 ? notes : {})).join()}]`)
      : json([{ count: 0, offset: 0, results: [], ...notes }]);
  };
  return SearchContext.open(context, respond, { asOf: paging.as_of });
}

function asArray(row: Row): string {
  return `[${row.replaceAll(CELL_BREAK, ",")}]`;
}

/** Of columns with the same heading, the last counts. */
function objectsOf(headings: string[]): (row: Row) => string {
  const members = [...new Map(headings.map((heading, at) => [JSON.stringify(heading), at]))];
  return (row) => {
    const cells = row.split(CELL_BREAK);
    return `{${members.map(([name, at]) => `${name}:${cells[at]}`).join()}}`;
  };
}
