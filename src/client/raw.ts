import { type ChangeOptions, type ChangePage, changePage } from "./changes.ts";
import type { Call, Http, Reply } from "./http.ts";
import { parseRaw, type RawValue } from "./json.ts";
import { type AsOfOption, asOfQuery } from "./moments.ts";
import { nextCursor } from "./paging.ts";
import type { ChangeEvent, End, GraphElement, Revision, Sent } from "./replies.ts";
import type { SourceView } from "./rules.ts";

// In these types, `Id` is the type of an element's id, for a program that has its own.

export type RawEnd<Id = string> = End<Id>;

export interface RawElement<Id = string> extends Omit<Sent<GraphElement>, "id" | "state" | "role1" | "role2"> {
  id: Id;
  state: Record<string, RawValue>;
  role1?: RawEnd<Id>;
  role2?: RawEnd<Id>;
}

export interface RawRevision extends Omit<Sent<Revision>, "changes"> {
  changes: Record<string, { old?: RawValue; new?: RawValue }>;
}

export interface RawEvent<Id = string> extends Omit<Sent<ChangeEvent>, "id" | "cursor"> {
  id: Id;
}

export interface RawSourceView extends Omit<Sent<SourceView>, "state"> {
  state: Record<string, RawValue>;
}

/** One page of the rows of one kind. It has `results_id` and `next_offset` only while more rows remain. */
export interface RawResultSet {
  kind?: string | null;
  count: number;
  offset: number;
  headings?: string[];
  results: RawValue[][];
  /** What the query probably did not mean. Only the first set has them. */
  warnings?: string[];
  results_id?: string;
  next_offset?: number;
}

export interface ReadOptions {
  signal?: AbortSignal | undefined;
}

export interface ElementOptions extends ReadOptions, AsOfOption {
  include_destroyed?: boolean;
}

export function elementQuery(options: ElementOptions): Call["query"] {
  return { flags: options.include_destroyed ? "include_destroyed" : undefined, ...asOfQuery(options) };
}

export const elementPath = (id: string): string => `/data/nodes/${encodeURIComponent(id)}`;

/**
 * Reads for a program that displays data or does its own paging. Each method makes one request and converts nothing:
 * times and bytes stay text, and a number that a double would change is a `RawNumber`.
 */
export class RawReads<Id extends string = string> {
  readonly #http: Http;

  constructor(http: Http) {
    this.#http = http;
  }

  async get(id: string, options: ElementOptions = {}): Promise<RawElement<Id>> {
    const call = { path: elementPath(id), query: elementQuery(options), signal: options.signal };
    return (await this.#read<RawElement<Id>>(call)).body;
  }

  /** The first page of each kind's rows, or with `results_id` a later page of one kind. */
  async search(
    text: string,
    { signal, ...options }: ReadOptions & AsOfOption & { limit?: number; offset?: number; results_id?: string } = {},
  ): Promise<RawResultSet[]> {
    const [query, body] = [{ ...options, ...asOfQuery(options) }, JSON.stringify({ query: text })];
    return (await this.#read<RawResultSet[]>({ method: "POST", path: "/data/search", query, body, signal })).body;
  }

  /** A page of an element's changes, newest first. Pass `next` as `after` to get the following page. */
  async history(
    id: string,
    { signal, ...query }: ReadOptions & { limit?: number; after?: string } = {},
  ): Promise<{ revisions: RawRevision[]; next: string | undefined }> {
    const { body, headers } = await this.#read<RawRevision[]>({ path: `${elementPath(id)}/history`, query, signal });
    return { revisions: body, next: nextCursor(headers) };
  }

  /** A page of a partition's net changes. Pass `cursor` as `after` to get the following page. */
  changes(partition: string, options: ChangeOptions & { after?: string | undefined }): Promise<ChangePage<Id>> {
    return changePage(this.#http, partition, options);
  }

  /** A page of a partition's events. `wait` is how many seconds the server may wait for the first. */
  async events(
    partition: string,
    { signal, ...options }: ReadOptions & { after?: string; last?: number; limit?: number; wait?: number } = {},
  ): Promise<{ events: RawEvent<Id>[]; cursor: string }> {
    const call = { path: "/data/events", query: { partition, ...options }, signal };
    return (await this.#read<{ events: RawEvent<Id>[]; cursor: string }>(call)).body;
  }

  /** What each source has reported of an element, strongest first. */
  async sourcesOf(id: string, { signal }: ReadOptions = {}): Promise<RawSourceView[]> {
    return (await this.#read<RawSourceView[]>({ path: `${elementPath(id)}/sources`, signal })).body;
  }

  #read<Body>(call: Partial<Call> & Pick<Call, "path">): Promise<Reply<Body>> {
    return this.#http.request({ method: "GET", parser: parseRaw, ...call });
  }
}
