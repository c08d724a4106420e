import type { Value, ValueType } from "./commands.ts";

/** Its `id` and `partition` are null where the token may not read that partition. */
export interface End<Id = string> {
  role: string;
  id: Id | null;
  partition: string | null;
}

/** A node or a relationship. */
export interface GraphElement {
  id: string;
  partition: string;
  kind: string;
  state: Record<string, Value>;
  types: Record<string, ValueType>;
  version: number;
  created: Date;
  modified: Date;
  destroyed: Date | null;
  /** For a destroyed element, the token's name. It is null where storage format 1 recorded the destruction. */
  destroyed_by?: string | null;
  /** For a node that was merged into another, that node's id. */
  merged_into?: string;
  role1?: End;
  role2?: End;
}

export interface Revision {
  version: number;
  /** Set on the oldest that is left, if the partition's `history_days` has erased the versions before it. */
  older_erased?: true;
  time: Date;
  by: string | null;
  /** The source that made the change. Outside the kinds that the rules list, only if the write named one. */
  source?: string;
  changes: Record<string, { old?: Value; new?: Value }>;
}

export interface ChangeEvent {
  type: "created" | "modified" | "destroyed" | "confirmed";
  id: string;
  kind: string;
  time: Date;
  by: string;
  /** In a kind that the rules list, the source whose write or sweep made the change. */
  source?: string;
  /** For `modified`, the names of the attributes that changed. */
  attributes?: string[];
  /** On the last event of each page: pass it as `after` to resume after this event. */
  cursor?: string;
}

/** The rows of one kind in a search's result. */
export interface ResultSet {
  kind: string | undefined;
  count: number;
  headings: string[];
  /** Fetches further pages as it is read. It can be read once. */
  rows: AsyncIterable<Value[]>;
}

/** The elements around one element, and the relationships between them. A link's `src` is its `role1`. */
export interface Graph {
  nodes: { id: string; kind: string; name: string | null; short_name: string | null }[];
  links: { rel_id: string; kind: string; src_id: string; src_role: string; tgt_id: string; tgt_role: string }[];
  /** Present if there was more than one reply holds. */
  truncated?: true;
}

export interface SweepResult {
  nodes: number;
  relationships: number;
  /** Elements that the run did not see, and that the grace still protects. */
  missing: number;
  /** In a dry run, the ids of some elements that would be destroyed. */
  ids?: string[];
}

export type Permission = "api/datastore/read" | "api/datastore/write";

/** A list of partitions that is null means all of them. */
export interface Token {
  id: string;
  name: string;
  permissions: Permission[];
  read_partitions: string[] | null;
  write_partitions: string[] | null;
  /** The names or prefixes that it may write and sweep as, besides its own name. Null means any. */
  sources: string[] | null;
  created: Date;
  expires: Date | null;
  /** The day in UTC on which it was last used, such as `2030-01-02`. */
  last_used: string | null;
}

/** A reply as the server sends it, with its times as text. */
export type Sent<T> = { [Name in keyof T]: T[Name] extends Date | null ? Exclude<T[Name], Date> | string : T[Name] };

export function dateOrNull(text: string | null): Date | null {
  return text === null ? null : new Date(text);
}
