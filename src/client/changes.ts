import type { Value } from "./commands.ts";
import type { Http } from "./http.ts";
import { parse, parseRaw, type RawValue } from "./json.ts";
import { type Moment, spellMoment } from "./moments.ts";
import { refuseNearMisses } from "./options.ts";
import type { End } from "./replies.ts";

export interface ChangeOptions {
  /** Changes at this very time are left out. */
  since: Moment;
  /** The default is the present. Changes at this very time are included. */
  until?: Moment | undefined;
  kind?: string | readonly string[] | undefined;
  /** Keeps only the elements in whose change this source had a part. */
  source?: string | undefined;
  /** How many changes to ask for in one request. */
  limit?: number | undefined;
  signal?: AbortSignal | undefined;
}

export interface RawChange<Id = string, Item = RawValue> {
  type: "created" | "modified" | "destroyed";
  id: Id;
  kind: string;
  name: string | null;
  /** `time`, `by` and `source` are those of its creation, its destruction, or the last write that shows in `changes`. */
  time: string;
  by: string | null;
  source: string | null;
  changes: Record<string, { old?: Item; new?: Item }>;
  role1?: End<Id>;
  role2?: End<Id>;
  /** The end as it was, if a merge has moved it. */
  old_role1?: End<Id>;
  old_role2?: End<Id>;
  merged_into?: Id;
}

/** How one element differs between two times. */
export interface Change extends Omit<RawChange<string, Value>, "time"> {
  time: Date;
}

/** It has a `cursor` while more may follow, even if it is empty. `until` is the time that the changes go up to. */
export interface ChangePage<Id = string, Item = RawValue> {
  changes: RawChange<Id, Item>[];
  cursor?: string;
  until: string;
}

export async function changePage<Id, Item = RawValue>(
  http: Http,
  partition: string,
  options: ChangeOptions & { after?: string | undefined },
  parser: (text: string) => unknown = parseRaw,
): Promise<ChangePage<Id, Item>> {
  refuseNearMisses(options, ["since", "until", "kind", "source"]);
  const { since, until, kind, source, limit, after, signal } = options;
  const times = { since: spellMoment(since, "since"), until: spellMoment(until, "until") };
  const query = { partition, ...times, kind: typeof kind === "string" ? kind : kind?.join(), source, limit, after };
  const call = { method: "GET", path: "/data/changes", query, signal, parser } as const;
  const { body, headers } = await http.request<Omit<ChangePage<Id, Item>, "until">>(call);
  return { ...body, until: headers.get("Cairn-Until") ?? "" };
}

export async function* changes(http: Http, partition: string, options: ChangeOptions): AsyncGenerator<Change> {
  let after: string | undefined;
  do {
    const page: ChangePage<string, Value> = await changePage(http, partition, { ...options, after }, parse);
    for (const change of page.changes) yield { ...change, time: new Date(change.time) };
    after = page.cursor;
  } while (after);
}
