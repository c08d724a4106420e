import { type Action, type Forward, isForward, kindMadeBy, mapRefs, type Ref } from "./actions.ts";
import {
  type Attributes,
  type Body,
  type Criteria,
  checkSize,
  keyValues,
  readAttributes,
  toBody,
} from "./attributes.ts";
import { type Command, commandsOf, isCommandName, parseCommand, valueType } from "./commands.ts";
import { CairnError, type Failure, isFailure, quote, toFailure } from "./errors.ts";
import { type ElementId, isIn, type KindTag, type PartitionId, parseElementId, partitionOf } from "./ids.ts";
import { isJsonObject, type Json, type JsonObject } from "./json.ts";
import { noSuchPartition, notFound } from "./refusals.ts";
import type { Result } from "./results.ts";
import { asList, check } from "./schema.ts";
import { parseSent, type Sent } from "./sent.ts";
import type { End } from "./shapes.ts";
import { RoundedNumber, throwIfRounded, type ValueType } from "./values.ts";
import { warningOf } from "./warnings.ts";

/** A valid command, with any warning that its result should carry. */
export type Accepted = Action<Ref> & { warning?: string };

/** A command that failed before it could run. */
export type Rejected = Failure & { cmd: string | null };

/** Gives the id of the partition with this name or id, if there is one. */
export type PartitionLookup = (nameOrId: string) => PartitionId | undefined;

/**
 * Turns a batch's commands into actions, and ties each use of a temporary id to the command that binds it.
 * `parsed` is the body with its numbers rounded, which serves unless one of them is beyond 2^53.
 */
export function readBatch(body: Sent, parsed: Json, lookup: PartitionLookup): (Accepted | Rejected)[] {
  const read = (batch: Json): (Accepted | Rejected)[] => {
    const reader = new BatchReader(lookup);
    return commandsOf(batch).map((command, index) => reader.read(command, index));
  };
  try {
    return read(parsed);
  } catch (error) {
    if (!(error instanceof RoundedNumber)) throw error;
  }
  // Empty the first parse, so that the body is not in memory twice while it is parsed again.
  if (Array.isArray(parsed)) parsed.length = 0;
  return read(parseSent(body));
}

/** Replaces the temporary ids whose commands have a result. It is a 404 where one of those failed. */
export function resolveAction(action: Action<Ref>, resultOf: (index: number) => Result | undefined): Action<Ref> {
  return mapRefs(action, (ref) => {
    if (!isForward(ref)) return ref;
    const result = resultOf(ref.from);
    if (!result) return ref;
    if (isFailure(result)) throw boundToFailure(ref.from);
    return checkPartition(result.id, ref.partition);
  });
}

function boundToFailure(index: number): CairnError {
  return new CairnError(404, `its temporary id belongs to the command at index ${index}, which failed`, {
    failed_index: index,
  });
}

function checkPartition(id: ElementId, named: PartitionId | undefined): ElementId {
  if (!named || isIn(id, named)) return id;
  throw new CairnError(404, `element ${id} is not in partition ${named}; correct "partition", or leave it out`);
}

/** Where in a command a state can be, and what messages call it there. */
const STATE_FIELD = { "": '"state"', "to.": '"to.state"', "rel.": '"rel.state"' };
type Prefix = keyof typeof STATE_FIELD;

interface SentAttributes {
  state?: JsonObject | null | undefined;
  types?: Record<string, string> | null | undefined;
  void?: string | string[] | null | undefined;
}

class BatchReader {
  readonly #lookup: PartitionLookup;
  /** Temporary ids. One that has no kind belongs to a command that was rejected. */
  readonly #bound = new Map<string, { from: number; kind?: KindTag }>();

  constructor(lookup: PartitionLookup) {
    this.#lookup = lookup;
  }

  read(input: Json, index: number): Accepted | Rejected {
    try {
      const command = parseCommand(input);
      const action = this.#toAction(command);
      if (command.id != null) {
        const kind = kindMadeBy(action);
        if (kind) this.#bound.set(command.id, { from: index, kind });
      }
      const warning = warningOf(command);
      return warning ? { ...action, warning } : action;
    } catch (error) {
      // The message may quote a number, which has to be the one that was sent.
      throwIfRounded(input);
      const { cmd, id } = isJsonObject(input) ? input : ({} as JsonObject);
      // Later users of its temporary id must fail too, and not reach what the id meant before.
      if (typeof id === "string" && bindsId(cmd, id)) this.#bound.set(id, { from: index });
      return { cmd: typeof cmd === "string" ? cmd.slice(0, 100) : null, ...toFailure(error) };
    }
  }

  #toAction(command: Command): Action<Ref> {
    const { cmd } = command;
    switch (cmd) {
      case "set": {
        if (!command.state && command.void == null) {
          throw new CairnError(400, 'set has neither "state" nor "void"; give one or both');
        }
        const [voided, body] = [readVoid(command, ""), readBody(command, "")];
        return { cmd, target: this.#ref(command), body, void: voided, ifVersion: command.if_version ?? undefined };
      }
      case "destroy": {
        const [cascade, async, ifVersion] = [command.cascade ?? true, command.async ?? false, command.if_version];
        return { cmd, target: this.#ref(command), cascade, async, ifVersion: ifVersion ?? undefined };
      }
      case "confirm":
        return { cmd, target: this.#ref(command) };
      case "create_node":
        return { cmd, body: readBody(command, ""), kind: command.kind, partition: this.#partition(command.partition) };
      case "find_or_create_node": {
        const [body, criteria] = readFind(command, "");
        if (criteria.keys.length === 0) throw new CairnError(400, '"match_keys" is empty; name at least one attribute');
        const partition = this.#partition(command.partition);
        const { kind, update, complete } = command;
        const voided = readVoid(command, "");
        return {
          cmd,
          body,
          kind,
          partition,
          criteria,
          update: update ?? true,
          void: voided,
          complete: complete || undefined,
        };
      }
      case "create_rel":
      case "find_or_create_rel":
        return {
          cmd,
          body: readBody(command, ""),
          kind: command.kind,
          partition: this.#partition(command.partition),
          ends: [this.#end(command.role1), this.#end(command.role2)],
          update: "update" in command ? (command.update ?? true) : true,
          void: readVoid(command, ""),
        };
      case "traverse_find_or_create_node": {
        const [body, criteria] = readFind(command.to, "to.");
        const { role, kind, complete } = command.to;
        return {
          cmd,
          to: { role, kind, body, criteria, void: readVoid(command.to, "to."), complete: complete || undefined },
          rel: { kind: command.rel.kind, body: readBody(command.rel, "rel.") },
          from: this.#end(command.from),
          update: command.update ?? true,
        };
      }
    }
  }

  #partition(nameOrId: string): PartitionId {
    const id = this.#lookup(nameOrId);
    if (!id) throw noSuchPartition(nameOrId);
    return id;
  }

  #end(end: { role: string; id: string; partition?: string | null | undefined }): End<Ref> {
    return { role: end.role, id: this.#ref(end) };
  }

  #ref({ id, partition }: { id: string; partition?: string | null | undefined }): Ref {
    const named = partition == null ? undefined : this.#partition(partition);
    const bound = this.#bound.get(id);
    if (bound) {
      if (!bound.kind) throw boundToFailure(bound.from);
      return { from: bound.from, kind: bound.kind, partition: named } satisfies Forward;
    }
    const real = parseElementId(id);
    if (!real) {
      throw new CairnError(404, `${quote(id)} is neither an element's id nor a temporary id of an earlier command`);
    }
    if (!this.#lookup(partitionOf(real))) throw notFound(real);
    return checkPartition(real, named);
  }
}

/** Whether the `id` of a rejected command was meant as a temporary one. */
function bindsId(cmd: Json | undefined, id: string): boolean {
  return isCommandName(cmd) ? cmd.includes("create") : !parseElementId(id);
}

function readSent({ state, types }: SentAttributes, prefix: Prefix): Attributes {
  if (types) for (const name in types) check(valueType, types[name], `"${prefix}types" entry ${quote(name)}`);
  return readAttributes(state ?? {}, types as Record<string, ValueType> | null | undefined, STATE_FIELD[prefix]);
}

function readBody(sent: SentAttributes, prefix: Prefix): Body {
  return checkSize(toBody(readSent(sent, prefix)), STATE_FIELD[prefix]);
}

function readVoid({ state, void: sent }: SentAttributes, prefix: Prefix): string[] | undefined {
  if (sent == null) return undefined;
  const voided = [...new Set(asList(sent))];
  const both = state && voided.find((name) => Object.hasOwn(state, name));
  if (!both) return voided.length > 0 ? voided : undefined;
  throw new CairnError(400, `attribute ${quote(both)} is in both "${prefix}state" and "${prefix}void"; keep it in one`);
}

function readFind(sent: SentAttributes & { match_keys: string | string[] }, prefix: Prefix): [Body, Criteria] {
  const attributes = readSent(sent, prefix);
  const named = asList(sent.match_keys);
  const keys = named.length > 1 ? [...new Set(named)].sort() : named;
  const values = keyValues(attributes, keys);
  if (values === undefined) {
    const absent = keys.find((key) => !Object.hasOwn(attributes.state, key)) ?? "";
    throw new CairnError(400, `"${prefix}match_keys" names ${quote(absent)}, which is not in "${prefix}state"`);
  }
  return [checkSize(toBody(attributes), STATE_FIELD[prefix]), { keys, values, digest: undefined }];
}
