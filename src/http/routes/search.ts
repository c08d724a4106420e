import { QueryError } from "../../language/errors.ts";
import { SEARCH_LIMITS } from "../../language/limits.ts";
import { parseSearch } from "../../language/parse.ts";
import type { Search } from "../../language/syntax.ts";
import { CairnError } from "../../model/errors.ts";
import { notFound } from "../../model/refusals.ts";
import { check, identifier } from "../../model/schema.ts";
import { SearchContext } from "../../query/context.ts";
import { ElementReader } from "../../query/elements.ts";
import { countKinds, kindSearch } from "../../query/kinds.ts";
import { neighbourhood } from "../../query/neighbourhood.ts";
import { firstPages, laterPage, type Page, type Window } from "../../query/search.ts";
import { CELL_BREAK, type Row } from "../../query/table.ts";
import { readableId } from "../auth.ts";
import type { Exchange } from "../exchange.ts";
import { type Query, wrong } from "../query.ts";
import { failure, json, jsonText } from "../replies.ts";
import { includesDestroyed } from "./nodes.ts";
import { searchRequest } from "./searching.ts";

const DEFAULT_PAGE = 100;

/** The parameters of paging. For a kind's nodes, any other is a filter. */
const PAGING = ["limit", "offset", "results_id", "format", "delete"];

export async function search(exchange: Exchange): Promise<Response> {
  const { request, body, query } = exchange;
  try {
    return await answer(exchange, async () => {
      const isInBody =
        request.method === "POST" && request.body !== null && request.headers.get("Content-Length") !== "0";
      const sent = (isInBody && (await body.json(searchRequest)).query) || query.text("query");
      if (sent) return parseSearch(sent);
      throw new CairnError(400, '"query" is missing; send one such as "SEARCH Host", or a "results_id"');
    });
  } catch (error) {
    if (error instanceof QueryError) return failure(error, { position: error.position });
    throw error;
  }
}

export function searchKind(exchange: Exchange): Promise<Response> {
  const { path, query } = exchange;
  return answer(exchange, async () => {
    const names = query.names.filter((name) => !PAGING.includes(name));
    const filters = names.map((name): [string, string] => [name, query.text(name) ?? ""]);
    return kindSearch(check(identifier, path.kind, "the kind"), filters);
  });
}

export async function listKinds(exchange: Exchange): Promise<Response> {
  const named = exchange.query.all("partition").filter((name) => name !== "");
  return json(await SearchContext.run(exchange, (context) => countKinds(context, named.length > 0 ? named : null)));
}

export async function readGraph(exchange: Exchange): Promise<Response> {
  const { query, calls, access } = exchange;
  const depth = integerUpTo(query, "depth", SEARCH_LIMITS.graphDepth) ?? 1;
  const id = await readableId(exchange);
  if (!(await new ElementReader(calls, access).read([id], includesDestroyed(query))).has(id)) throw notFound(id);
  return json(await SearchContext.run(exchange, (context) => neighbourhood(context, id, depth)));
}

function integerUpTo(query: Query, name: string, most: number): number | undefined {
  const value = query.integer(name, 0);
  if (value !== undefined && value > most) throw wrong(name, String(value), `at most the limit of ${most}`);
  return value;
}

/** `searchOf` is not called where the caller has a `results_id`. */
async function answer(exchange: Exchange, searchOf: () => Promise<Search>): Promise<Response> {
  const { query, request } = exchange;
  const limit = integerUpTo(query, "limit", SEARCH_LIMITS.pageRows) ?? DEFAULT_PAGE;
  const window: Window = { offset: query.integer("offset", 0) ?? 0, limit: limit || SEARCH_LIMITS.pageRows };
  const format = query.text("format");
  if (format && format.toLowerCase() !== "object")
    throw wrong("format", format, '"object", or none for rows as arrays');
  const [resultsId, drops] = [query.text("results_id"), query.flag("delete")];

  const nextUrl = (id: string, offset: number): string => {
    const url = new URL(request.url);
    const kept = { ...(format && { format }), ...(drops && { delete: "true" }) };
    url.search = String(new URLSearchParams({ results_id: id, offset: String(offset), limit: String(limit), ...kept }));
    return url.href;
  };
  const spell = ({ kind, count, headings, rows, resultsId: id }: Page): string => {
    const next = window.offset + rows.length;
    const more = id && { next: nextUrl(id, next), next_offset: next, results_id: id };
    // BMC's clients take `headings` for a first row, so rows that are objects come without them.
    const head = JSON.stringify({ kind, count, offset: window.offset, ...more, ...(!format && { headings }) });
    return `${head.slice(0, -1)},"results":[${rows.map(format ? objectsOf(headings) : asArray).join()}]}`;
  };

  return SearchContext.run(exchange, async (context) => {
    const pages = resultsId
      ? await laterPage(context, resultsId, window, drops)
      : await firstPages(context, await searchOf(), window);
    return pages.length > 0 ? jsonText(`[${pages.map(spell).join()}]`) : json([{ count: 0, offset: 0, results: [] }]);
  });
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
