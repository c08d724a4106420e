// The reads that the explorer makes. Not through the typed client, which makes the number 3 of a stored 3.0.
import { isTransient } from "../model/errors.ts";
import type { ElementId, PartitionId } from "../model/ids.ts";
import type { Json, JsonObject } from "../model/json.ts";
import type { Neighbourhood } from "../model/neighbourhood.ts";
import { parseExactly } from "./exact.ts";
import { currentSession, signOut } from "./session.ts";

/** Why a request failed. `code` is the HTTP status, or 0 where no answer came. */
export class Refusal extends Error {
  readonly code: number;
  /** Where in a query the fault is, counted from 0. */
  readonly position: number | undefined;

  constructor(code: number, message: string, position?: number) {
    super(message);
    this.code = code;
    this.position = position;
  }

  get mayPass(): boolean {
    return this.code === 0 || this.code >= 500 || isTransient(this.code);
  }
}

export function asRefusal(error: unknown): Refusal {
  return error instanceof Refusal ? error : new Refusal(0, "the server could not be reached");
}

type Parameters = Record<string, string | number | undefined>;

async function send(path: string, parameters: Parameters, init: RequestInit, token: string): Promise<Response> {
  const given = Object.entries(parameters).flatMap(([name, value]) =>
    value === undefined ? [] : [[name, `${value}`]],
  );
  const response = await fetch(given.length > 0 ? `${path}?${new URLSearchParams(given)}` : path, {
    ...init,
    headers: { Authorization: `Bearer ${token}` },
    // What a token may read should not outlive the tab on this machine's disk.
    cache: "no-store",
  });
  if (response.ok) return response;
  const error: { message?: string; position?: { offset: number } } | null = await response.json().catch(() => null);
  const message = error?.message ?? `the server answered with status ${response.status}`;
  if (response.status === 401 && token === currentSession().token) signOut(message);
  throw new Refusal(response.status, message, error?.position?.offset);
}

async function read<T>(path: string, parameters: Parameters, init: RequestInit): Promise<[T, Headers]> {
  const response = await send(path, parameters, init, currentSession().token ?? "");
  return [parseExactly(await response.text()) as T, response.headers];
}

async function get<T>(path: string, parameters: Parameters, signal: AbortSignal): Promise<T> {
  return (await read<T>(path, parameters, { signal }))[0];
}

export async function checkToken(token: string): Promise<void> {
  if (!/^[ -\xff]+$/.test(token)) throw new Refusal(401, "that is not a token: no header could carry it");
  await (await send("/data/partitions", {}, {}, token)).text();
}

export function listPartitions(signal: AbortSignal): Promise<Record<string, PartitionId>> {
  return get("/data/partitions", {}, signal);
}

/** For each partition that the token may read, by name, the live count of each kind. */
export function countKinds(signal: AbortSignal): Promise<Record<string, Record<string, number>>> {
  return get("/data/kinds", {}, signal);
}

export interface ResultSet {
  kind?: string | null;
  count: number;
  offset: number;
  headings?: string[];
  results: Json[][];
  results_id?: string;
  next_offset?: number;
}

export async function search(query: string, page: Parameters, signal: AbortSignal): Promise<ResultSet[]> {
  return (
    await read<ResultSet[]>("/data/search", page, { method: "POST", body: JSON.stringify({ query }), signal })
  )[0];
}

/** An end that the token may not read has no id. */
export interface StoredEnd {
  role: string;
  id: ElementId | null;
}

export interface StoredElement {
  id: ElementId;
  partition: PartitionId;
  kind: string;
  state: JsonObject;
  types: Record<string, string>;
  version: number;
  created: string;
  modified: string;
  destroyed: string | null;
  role1?: StoredEnd;
  role2?: StoredEnd;
}

export function readElement(id: string, signal: AbortSignal): Promise<StoredElement> {
  return get(`/data/nodes/${id}`, { flags: "include_destroyed" }, signal);
}

export interface Change {
  old?: Json;
  new?: Json;
}

export interface Revision {
  version: number;
  time: string;
  by: string | null;
  changes: Record<string, Change>;
}

export async function readHistory(
  id: ElementId,
  after: string | undefined,
  signal: AbortSignal,
): Promise<{ revisions: Revision[]; next: string | undefined }> {
  const [revisions, headers] = await read<Revision[]>(`/data/nodes/${id}/history`, { after, limit: 10 }, { signal });
  return { revisions, next: /[?&]after=([\w-]+)/.exec(headers.get("Link") ?? "")?.[1] };
}

export function readNeighbourhood(id: ElementId, signal: AbortSignal): Promise<Neighbourhood> {
  return get(`/data/nodes/${id}/graph`, {}, signal);
}

export interface FeedEvent {
  type: string;
  id: ElementId;
  kind: string;
  time: string;
  by: string;
  attributes?: string[];
}

export function readEvents(
  parameters: Parameters,
  signal: AbortSignal,
): Promise<{ events: FeedEvent[]; cursor: string }> {
  return get("/data/events", parameters, signal);
}
