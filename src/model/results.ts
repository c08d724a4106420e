import type { CommandName } from "./commands.ts";
import { type Failure, isFailure, isTransient } from "./errors.ts";
import { type ElementId, type PartitionId, partitionOf } from "./ids.ts";

/** What a command did. `id` is the element that it made, found or worked on; for a traversal, the node. */
export interface Success<Id = ElementId> {
  id: Id;
  rel?: Id | undefined;
  created?: boolean | undefined;
  /** Whether the state of an element that existed has changed, and the same for a traversal's relationship. */
  changed?: boolean | undefined;
  relChanged?: boolean | undefined;
}

export type Result = Success | Failure;

/** The HTTP answer to a batch. */
export interface BatchReply {
  status: number;
  text: string;
  /** How many of its commands failed. */
  failed: number;
}

// Ids are hex, so results can be spelled as text directly: a third of the cost of building objects to stringify.
const located = (id: ElementId, { partition }: ReplyOptions): string =>
  `"id":"${id}","partition":"${partition ?? partitionOf(id)}"`;

/** Each gives a result without its closing brace. */
const OPENINGS: Record<CommandName, (success: Success, options: ReplyOptions) => string> = {
  set: () => '{"cmd":"set","code":204',
  destroy: () => '{"cmd":"destroy","code":204',
  confirm: () => '{"cmd":"confirm","code":204',
  create_node: ({ id }, options) => `{"cmd":"create_node","code":200,${located(id, options)}`,
  create_rel: ({ id }, options) => `{"cmd":"create_rel","code":200,${located(id, options)}`,
  find_or_create_node: ({ id, created }) => `{"cmd":"find_or_create_node","code":200,"id":"${id}","created":${created}`,
  find_or_create_rel: ({ id, created }, options) =>
    `{"cmd":"find_or_create_rel","code":200,${located(id, options)},"created":${created}`,
  traverse_find_or_create_node: ({ id, rel = id, created }, options) =>
    `{"cmd":"traverse_find_or_create_node","code":200,"node":{${located(id, options)}},"rel":{${located(rel, options)}},"created":${created}`,
};

/** What a result repeats of its command. `cmd` is as the caller sent it, so for a failure it may be no command's name. */
interface Echo {
  cmd: string | null;
  warning?: string;
}

/** What a reply shows. */
export interface ReplyOptions {
  mayRead(partition: PartitionId): boolean;
  /** Whether results say if they changed what they found. */
  reportsChanges: boolean;
  /** Given where all the elements are in one partition, which saves taking their ids apart. */
  partition?: PartitionId;
}

function spell({ cmd, warning }: Echo, result: Result, options: ReplyOptions): string {
  if (isFailure(result)) return spellFailure(cmd, result, options);
  let fields = OPENINGS[cmd as CommandName](result, options);
  if (options.reportsChanges && (cmd === "set" || cmd?.includes("find"))) {
    fields += `,"changed":${result.changed ?? false}`;
    if (result.rel) fields += `,"rel_changed":${result.relChanged ?? false}`;
  }
  return warning ? `${fields},"warning":${JSON.stringify(warning)}}` : `${fields}}`;
}

function spellFailure(cmd: string | null, failure: Failure, { mayRead }: ReplyOptions): string {
  const { code, failed_index, merged_into } = failure;
  const ids = failure.ids?.filter((id) => mayRead(partitionOf(id)));
  const message = ids?.length ? `${failure.message}. Among the matches: ${ids.join(", ")}` : failure.message;
  return JSON.stringify({ cmd, code, message, transient: isTransient(code), ids, failed_index, merged_into });
}

export function batchReply(commands: readonly Echo[], results: readonly Result[], options: ReplyOptions): BatchReply {
  const texts = results.map((result, index) => spell(commands[index] ?? { cmd: null }, result, options));
  const [first] = results;
  const failed = results.reduce((count, result) => count + Number(isFailure(result)), 0);
  if (first && results.length === 1 && isFailure(first)) return { status: first.code, text: texts.join(), failed };
  return { status: 200, text: `[${texts.join()}]`, failed };
}

/** What the commands of an atomic batch report when another of them fails. */
export const NOT_KEPT: Failure = {
  code: 424,
  message: "not kept, because another command of this atomic batch failed",
};
