import { isDeepStrictEqual } from "node:util";
import type { Http } from "../../client/http.ts";
import type { Cairn, Command, Value } from "../../client/index.ts";
import { jsonLine } from "../terminal.ts";

/** What every check works with. It may use only the two scratch partitions, and kinds that no other check uses. */
export interface Trial {
  cairn: Cairn;
  /** For requests that the client would split, or give a key of its own. */
  http: Http;
  /** The ids of the scratch partitions. */
  first: string;
  second: string;
}

export interface Check {
  name: string;
  /** Throws unless everything holds. */
  run(trial: Trial): Promise<void>;
}

const SHOWN_LENGTH = 150;

export function expectEqual(what: string, actual: unknown, expected: unknown): void {
  if (isDeepStrictEqual(actual, expected)) return;
  if (Array.isArray(actual) && Array.isArray(expected) && actual.length === expected.length) {
    for (const [at, item] of actual.entries()) expectEqual(`${what}, item ${at + 1}`, item, expected[at]);
  }
  const [got, wanted] = [actual, expected].map((value) => {
    const text = value === undefined ? "nothing" : jsonLine(value);
    return text.length > SHOWN_LENGTH ? `${text.slice(0, SHOWN_LENGTH)}...` : text;
  });
  throw new Error(`${what}: expected ${wanted}, and got ${got}`);
}

export const times = <Item>(count: number, make: (index: number) => Item): Item[] =>
  Array.from({ length: count }, (_, index) => make(index));

/** Finds or creates a node by its `name`, which is also its temporary id. */
export function node(partition: string, kind: string, name: string, more: Record<string, Value> = {}): Command {
  return { cmd: "find_or_create_node", id: name, partition, kind, state: { name, ...more }, match_keys: ["name"] };
}

export function link(partition: string, kind: string, from: string, to: string): Command {
  const ends = { role1: { role: "From", id: from }, role2: { role: "To", id: to } };
  return { cmd: "find_or_create_rel", partition, kind, ...ends };
}

export interface Written {
  ids: string[];
  /** For each find, whether it created its element. */
  created: boolean[];
  rowsWritten: number;
}

/** Sends commands as one request, in which each has to succeed. Without a key, they have to be safe to repeat. */
export async function write(http: Http, commands: Command[], key?: string): Promise<Written> {
  type Result = { code: number; message?: string; id?: string; created?: boolean };
  const { body, headers } = await http.request<Result[]>({
    method: "POST",
    path: "/data/write",
    body: JSON.stringify(commands),
    headers: key ? { "Idempotency-Key": key } : {},
  });
  expectEqual("results of a batch", body.length, commands.length);
  const failure = body.find(({ code }) => code >= 300);
  if (failure) throw new Error(`a command failed with ${failure.code}: ${failure.message}`);
  return {
    ids: body.map(({ id = "" }) => id),
    created: body.map(({ created = false }) => created),
    rowsWritten: Number(/rows-written=(\d+)/.exec(headers.get("Cairn-Usage") ?? "")?.[1]),
  };
}

/** The ids of a kind's live elements in one partition, sorted. */
export async function idsOf(cairn: Cairn, partition: string, kind: string, flags = ""): Promise<string[]> {
  const ids: string[] = [];
  for await (const { id } of cairn.search(`SEARCH ${flags} IN "${partition}" ${kind} SHOW #id AS id`))
    ids.push(String(id));
  return ids.sort();
}

export function relationshipsOf(cairn: Cairn, partition: string, kind: string): Promise<string[]> {
  return idsOf(cairn, partition, kind, "FLAGS(find_relationships)");
}
