import { parseElementId } from "../model/ids.ts";

// The commands and their results, with the field names of the HTTP API. They are spelled out, not inferred from the
// server's schemas, because they take richer values and must resolve with nothing else installed.

/** An attribute's value. A `Date` or `Uint8Array` may be the value or the items of a list, but not inside an object. */
export type Value = null | boolean | number | bigint | string | Date | Uint8Array | readonly Value[] | State;

/** Attributes by name. One that is `undefined` is left out. */
export interface State {
  readonly [name: string]: Value | undefined;
}

export type ValueType = "date-time" | "date" | "byte" | "image" | "float";

export interface Attributes {
  state?: State;
  /** Needed only where the value does not imply its type: `image`, `date`, `float`, or a time or bytes given as a string. */
  types?: Readonly<Record<string, ValueType>>;
}

interface Existing<Id> {
  id: Id;
  partition?: string;
}

interface End<Id> extends Existing<Id> {
  role: string;
}

interface NewElement extends Attributes {
  /** A partition's name or id. */
  partition: string;
  kind: string;
}

interface NewRelationship<Id> extends NewElement {
  role1: End<Id>;
  role2: End<Id>;
}

interface Removal {
  /** Attributes to remove from what is found. */
  void?: readonly string[];
  /** In a kind that has rules, `state` replaces all that this source has reported of the node. */
  complete?: boolean;
}

interface Match extends Attributes, Removal {
  match_keys: readonly string[];
}

/** Each command's fields. `Id` is what stands for an element. */
export interface Fields<Id> {
  set: Existing<Id> & Attributes & { void?: readonly string[]; if_version?: number };
  create_node: NewElement;
  create_rel: NewRelationship<Id>;
  destroy: Existing<Id> & { cascade?: boolean; async?: boolean; if_version?: number };
  find_or_create_node: NewElement & Match & { update?: boolean };
  traverse_find_or_create_node: {
    from: End<Id>;
    rel: Attributes & { kind: string };
    to: Match & { role: string; kind: string };
    update?: boolean;
  };
  find_or_create_rel: NewRelationship<Id> & Removal & { update?: boolean };
  confirm: Existing<Id>;
}

export type CommandName = keyof Fields<string>;

/** A command as the HTTP API takes it. On one that finds or creates, `id` is a temporary id. */
export type Command = { [Name in CommandName]: { cmd: Name; id?: string } & Fields<string>[Name] }[CommandName];

interface Located {
  id: string;
  partition: string;
}

/** What each command gives when it succeeds. A `warning` says that it probably does not do what was meant. */
export type Results = { [Name in CommandName]: Successes[Name] & Remarks };

interface Remarks {
  warning?: string;
  /** With the option `report: "changes"`: whether the state of an element that existed has changed. */
  changed?: boolean;
  /** The same for a traversal's relationship. */
  rel_changed?: boolean;
}

interface Successes {
  set: { cmd: "set"; code: 204 };
  create_node: { cmd: "create_node"; code: 200 } & Located;
  create_rel: { cmd: "create_rel"; code: 200 } & Located;
  destroy: { cmd: "destroy"; code: 204 };
  find_or_create_node: { cmd: "find_or_create_node"; code: 200; id: string; created: boolean };
  traverse_find_or_create_node: {
    cmd: "traverse_find_or_create_node";
    code: 200;
    node: Located;
    rel: Located;
    created: boolean;
  };
  find_or_create_rel: { cmd: "find_or_create_rel"; code: 200; created: boolean } & Located;
  confirm: { cmd: "confirm"; code: 204 };
}

export interface CommandFailure {
  cmd: string | null;
  code: number;
  message: string;
  transient: boolean;
  /** Where several elements match: those of them that the token may read. */
  ids?: string[];
  /** Where a temporary id belongs to a command that failed: that command's place among all the commands, from 0. */
  failed_index?: number;
  /** Where the element was merged into another: that node's id. */
  merged_into?: string;
}

export type CommandResult = Results[CommandName] | CommandFailure;

export function hasFailed(result: CommandResult): result is CommandFailure {
  return "message" in result;
}

/** The element that a command found or created; for a traversal, the node. */
export function idIn(result: CommandResult): string | undefined {
  if ("node" in result) return result.node.id;
  return "id" in result ? result.id : undefined;
}

export function wasCreated(result: CommandResult): boolean {
  return "created" in result ? result.created : "id" in result;
}

/** A command that may be malformed: it is the server that checks them. */
export type Unchecked = Readonly<Record<string, unknown>>;

export function isObject(value: unknown): value is Unchecked {
  return Object.prototype.toString.call(value) === "[object Object]";
}

/** Whether the command's `id` names what it finds or creates, rather than an element that exists. */
export function bindsId({ cmd, id }: Unchecked): boolean {
  if (cmd === "set" || cmd === "destroy" || cmd === "confirm") return false;
  // As on the server, the `id` of a command with an unknown `cmd` is a temporary one unless it looks like an element's.
  return typeof id !== "string" || !parseElementId(id) || (typeof cmd === "string" && cmd.includes("create"));
}

/** A copy of the command in which each id that stands for an existing element is replaced. */
export function mapIds(command: Unchecked, replace: (id: unknown) => unknown): Unchecked {
  if (!bindsId(command)) return { ...command, id: replace(command.id) };
  const copy = { ...command };
  for (const name of ["role1", "role2", "from"]) {
    const end = command[name];
    if (isObject(end)) copy[name] = { ...end, id: replace(end.id) };
  }
  return copy;
}
