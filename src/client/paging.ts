import type { Value } from "./commands.ts";
import type { Call, Http } from "./http.ts";
import { type AsOfOption, asOfQuery } from "./moments.ts";
import type { ChangeEvent, ResultSet, Revision, Sent } from "./replies.ts";
import type { Duplicate } from "./rules.ts";

// Later pages are asked for by their parameters, never by a URL from the reply: behind a proxy that may name another host.

const SEARCH_PAGE = 1000;

/** Seconds that the server holds a request for events: less than the idle timeout of usual proxies. */
const EVENT_WAIT = 25;

interface SearchPage extends Partial<Omit<ResultSet, "rows">> {
  results: Value[][];
  results_id?: string;
  next_offset?: number;
  warnings?: string[];
}

export interface SearchOptions extends AsOfOption {
  signal?: AbortSignal;
  /** Is told what the query probably did not mean, such as a kind that does not exist. */
  onWarning?(warning: string): void;
}

export async function searchSets(http: Http, text: string, options: SearchOptions): Promise<ResultSet[]> {
  const { signal, onWarning } = options;
  const call = { path: "/data/search", query: { limit: SEARCH_PAGE, ...asOfQuery(options) }, signal };
  async function* rowsFrom(first: SearchPage): AsyncGenerator<Value[]> {
    for (let page: SearchPage | undefined = first; page; ) {
      yield* page.results;
      if (!page.results_id) return;
      const query: Record<string, string | number | undefined> = {
        ...call.query,
        results_id: page.results_id,
        offset: page.next_offset,
      };
      [page] = (await http.request<SearchPage[]>({ ...call, method: "GET", query })).body;
    }
  }
  const { body } = await http.request<SearchPage[]>({ ...call, method: "POST", body: JSON.stringify({ query: text }) });
  for (const warning of body[0]?.warnings ?? []) onWarning?.(warning);
  return body.flatMap((page) => {
    const { kind, count, headings = [] } = page;
    return count ? [{ kind, count, headings, rows: rowsFrom(page) }] : [];
  });
}

export interface EventOptions {
  /** A cursor from an earlier event. Without one, it starts at the oldest. */
  after?: string | undefined;
  /** Instead of `after`: start this many events before the end. */
  last?: number | undefined;
  /** Wait for new events, for ever or until `signal` aborts. */
  follow?: boolean;
  signal?: AbortSignal;
}

interface EventPage {
  events: Sent<ChangeEvent>[];
  cursor: string;
}

export async function* events(http: Http, partition: string, options: EventOptions): AsyncGenerator<ChangeEvent> {
  const { follow, signal } = options;
  for (let { after, last } = options; ; last = undefined) {
    // A request with `last` never waits: if it were retried after an outage, it would skip the events in between.
    const query = { partition, after, last, wait: follow && last === undefined ? EVENT_WAIT : undefined };
    const body: EventPage = await http.get("/data/events", query, signal);
    const final = body.events.at(-1);
    if (!final && !follow) return;
    for (const event of body.events) {
      yield { ...event, time: new Date(event.time), ...(event === final && { cursor: body.cursor }) };
    }
    after = body.cursor;
  }
}

/** The `after` parameter for the next page, from the reply's `Link` header. */
export function nextCursor(headers: Headers): string | undefined {
  const next = /<([^>]*)>; *rel="next"/.exec(headers.get("Link") ?? "")?.[1];
  return (next && new URL(next).searchParams.get("after")) || undefined;
}

export interface DuplicateOptions {
  /** How many groups to ask for in one request. */
  limit?: number;
  signal?: AbortSignal;
}

/** A page can be empty and still have a cursor. */
interface DuplicatePage {
  duplicates: Duplicate[];
  cursor?: string;
}

export async function* duplicates(
  http: Http,
  partition: string,
  { limit, signal }: DuplicateOptions,
): AsyncGenerator<Duplicate> {
  let after: string | undefined;
  do {
    const body: DuplicatePage = await http.get("/data/duplicates", { partition, limit, after }, signal);
    yield* body.duplicates;
    after = body.cursor;
  } while (after);
}

export async function* history(http: Http, path: string): AsyncGenerator<Revision> {
  for await (const revision of linkedItems<Sent<Revision>>(http, path))
    yield { ...revision, time: new Date(revision.time) };
}

/** The items of every page of a route whose replies are lists, and lead on by their `Link` header. */
export async function* linkedItems<Item>(http: Http, path: string, query: Call["query"] = {}): AsyncGenerator<Item> {
  let after: string | undefined;
  do {
    const { body, headers } = await http.request<Item[]>({ method: "GET", path, query: { ...query, after } });
    yield* body;
    after = nextCursor(headers);
  } while (after);
}
