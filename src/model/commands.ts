import { closestMatch } from "leven";
import * as v from "valibot";
import { areKeysWithinLimits } from "./attributes.ts";
import { CairnError, quote } from "./errors.ts";
import { isJsonObject, type Json, type JsonObject } from "./json.ts";
import { LIMITS } from "./limits.ts";
import { plainCheck } from "./plain-check.ts";
import { asList, check, fields, flag, identifier, jsonObject, listOf, mismatch, text } from "./schema.ts";
import { VALUE_TYPES } from "./values.ts";

// The eight commands as callers send them. Their types, their validation and the OpenAPI document come from here.

/** The value of `types`. Its entries are checked beside the state that they describe. */
export const typeMap = v.custom<Record<string, string>>(isJsonObject, "an object");

export const valueType = v.picklist(VALUE_TYPES, `one of ${VALUE_TYPES.join(", ")}`);

const VERSION = "a whole number from 1";
const version = v.pipe(v.number(VERSION), v.safeInteger(VERSION), v.minValue(1, VERSION));
const NAME_LIST = "a list of attribute names";

/** Stored names can be longer than the limit on new ones, and have to stay removable. None is longer than a state. */
const VOIDED = "a list of attribute names of at most 1 MiB each";
const voided = v.pipe(
  listOf(text, NAME_LIST),
  v.check((names) => asList(names).every((name) => name.length <= LIMITS.stateBytes), VOIDED),
);

const KEYS = `at most ${LIMITS.matchKeys} names, with at most ${LIMITS.matchKeysLength} characters between them`;
const matchKeys = v.pipe(
  listOf(text, NAME_LIST),
  v.check((names) => areKeysWithinLimits(asList(names)), KEYS),
);

const id = v.pipe(text, v.maxLength(LIMITS.idLength, `an id of at most ${LIMITS.idLength} characters`));

const existing = { id, partition: v.nullish(text) };
const attributes = { state: v.nullish(jsonObject), types: v.nullish(typeMap) };
const temporaryId = { id: v.nullish(id) };
const update = { update: v.nullish(flag) };
const removal = { void: v.nullish(voided), complete: v.nullish(flag) };
const end = fields({ role: identifier, ...existing });
const node = { partition: text, kind: identifier, ...temporaryId, ...attributes };
const relationship = { ...node, role1: end, role2: end };

function command<Name extends string, Entries extends v.ObjectEntries>(name: Name, entries: Entries) {
  return fields({ cmd: v.literal(name), ...entries });
}

export const COMMANDS = {
  set: command("set", { ...existing, ...attributes, void: v.nullish(voided), if_version: v.nullish(version) }),
  create_node: command("create_node", node),
  create_rel: command("create_rel", relationship),
  destroy: command("destroy", {
    ...existing,
    cascade: v.nullish(flag),
    async: v.nullish(flag),
    if_version: v.nullish(version),
  }),
  find_or_create_node: command("find_or_create_node", { ...node, match_keys: matchKeys, ...update, ...removal }),
  traverse_find_or_create_node: command("traverse_find_or_create_node", {
    ...temporaryId,
    from: end,
    rel: fields({ kind: identifier, ...attributes }),
    to: fields({ role: identifier, kind: identifier, ...attributes, match_keys: matchKeys, ...removal }),
    ...update,
  }),
  find_or_create_rel: command("find_or_create_rel", { ...relationship, ...update, ...removal }),
  confirm: command("confirm", existing),
};

export type CommandName = keyof typeof COMMANDS;
export type Command<Name extends CommandName = CommandName> = v.InferOutput<(typeof COMMANDS)[Name]>;

const NAMES = Object.keys(COMMANDS);

export function isCommandName(name: unknown): name is CommandName {
  return typeof name === "string" && Object.hasOwn(COMMANDS, name);
}

const PLAIN_CHECKS = new Map<unknown, (input: unknown) => input is Command>(
  Object.entries(COMMANDS).map(([name, schema]) => [name, plainCheck(schema)]),
);

/** Valibot sees only the commands that are invalid, to say why. */
export function parseCommand(input: Json): Command {
  const isValid = PLAIN_CHECKS.get((input as JsonObject | null)?.cmd);
  if (isValid?.(input)) return input;
  if (!isJsonObject(input)) throw new CairnError(400, mismatch("the command", input, "an object"));
  const { cmd } = input;
  if (isCommandName(cmd)) return check(COMMANDS[cmd], input, "the command");
  const expected = `one of ${NAMES.join(", ")}`;
  if (cmd === undefined) throw new CairnError(400, `"cmd" is missing; expected ${expected}`);
  if (typeof cmd !== "string") throw new CairnError(400, mismatch('"cmd"', cmd, expected));
  const nearest = closestMatch(cmd.slice(0, 40).toLowerCase(), NAMES);
  throw new CairnError(400, `unknown "cmd" ${quote(cmd)}; did you mean "${nearest}"? Expected ${expected}`);
}

/** The commands of a parsed body, not yet checked one by one. A bare command is a batch of one. */
export function commandsOf(body: Json): Json[] {
  if (isJsonObject(body)) return [body];
  if (!Array.isArray(body)) throw new CairnError(400, mismatch("the body", body, "a list of commands"));
  if (body.length <= LIMITS.commands) return body;
  throw new CairnError(413, `the batch has ${body.length} commands; the limit is ${LIMITS.commands}, so split it`);
}
