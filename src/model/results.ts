import type { CommandName } from "./commands.ts";
import { type Failure, isFailure, isTransient } from "./errors.ts";
import { type ElementId, type PartitionId, partitionOf } from "./ids.ts";

/** What a command did. `id` is the element that it made, found or worked on; for a traversal, the node. */
export interface Success {
  id: ElementId;
  rel?: ElementId;
  created?: boolean;
  /** Whether the state of an element that existed has changed, and the same for a traversal's relationship. */
  changed?: boolean | undefined;
  relChanged?: boolean | undefined;
}

export type Result = Success | Failure;

/** The HTTP answer to a batch. */
export interface BatchReply {
  status: number;
  text: string;
}

// Ids are hex, so results can be spelled as text directly: a third of the cost of building objects to stringify.
const located = (id: ElementId): string => `"id":"${id}","partition":"${partitionOf(id)}"`;
const noContent = (): string => '"code":204';
const made = ({ id }: Success): string => `"code":200,${located(id)}`;

const FIELDS: Record<CommandName, (success: Success) => string> = {
  set: noContent,
  destroy: noContent,
  confirm: noContent,
  create_node: made,
  create_rel: made,
  find_or_create_node: ({ id, created }) => `"code":200,"id":"${id}","created":${created}`,
  find_or_create_rel: (success) => `${made(success)},"created":${success.created}`,
  traverse_find_or_create_node: ({ id, rel = id, created }) =>
    `"code":200,"node":{${located(id)}},"rel":{${located(rel)}},"created":${created}`,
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
}

function spell({ cmd, warning }: Echo, result: Result, options: ReplyOptions): string {
  if (isFailure(result)) return spellFailure(cmd, result, options);
  let fields = FIELDS[cmd as CommandName](result);
  if (options.reportsChanges && (cmd === "set" || cmd?.includes("find"))) {
    fields += `,"changed":${result.changed ?? false}`;
    if (result.rel) fields += `,"rel_changed":${result.relChanged ?? false}`;
  }
  return warning ? `{"cmd":"${cmd}",${fields},"warning":${JSON.stringify(warning)}}` : `{"cmd":"${cmd}",${fields}}`;
}

function spellFailure(cmd: string | null, failure: Failure, { mayRead }: ReplyOptions): string {
  const { code, failed_index } = failure;
  const ids = failure.ids?.filter((id) => mayRead(partitionOf(id)));
  const message = ids?.length ? `${failure.message}. Among the matches: ${ids.join(", ")}` : failure.message;
  return JSON.stringify({ cmd, code, message, transient: isTransient(code), ids, failed_index });
}

export function batchReply(commands: readonly Echo[], results: readonly Result[], options: ReplyOptions): BatchReply {
  const texts = results.map((result, index) => spell(commands[index] ?? { cmd: null }, result, options));
  const [first] = results;
  if (first && results.length === 1 && isFailure(first)) return { status: first.code, text: texts.join() };
  return { status: 200, text: `[${texts.join()}]` };
}

/** What the commands of an atomic batch report when another of them fails. */
export const NOT_KEPT: Failure = {
  code: 424,
  message: "not kept, because another command of this atomic batch failed",
};
