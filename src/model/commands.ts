import { closestMatch } from "leven";
import * as v from "valibot";
import { CairnError, quote } from "./errors.ts";
import { isJsonObject, type Json } from "./json.ts";
import { LIMITS } from "./limits.ts";
import { check, fields, flag, identifier, jsonObject, listOf, mismatch, text } from "./schema.ts";
import { VALUE_TYPES } from "./values.ts";

// The eight commands as callers send them. Their types, their validation and the OpenAPI document come from here.

/** The value of `types`. Its entries are checked beside the state that they describe. */
export const typeMap = v.custom<Record<string, string>>(isJsonObject, "an object");

export const valueType = v.picklist(VALUE_TYPES, `one of ${VALUE_TYPES.join(", ")}`);

const VERSION = "a whole number from 1";
const version = v.pipe(v.number(VERSION), v.integer(VERSION), v.minValue(1, VERSION));
const names = listOf(text, "a list of attribute names");

const existing = { id: text, partition: v.nullish(text) };
const attributes = { state: v.nullish(jsonObject), types: v.nullish(typeMap) };
const temporaryId = { id: v.nullish(text) };
const update = { update: v.nullish(flag) };
const end = fields({ role: identifier, ...existing });
const node = { partition: text, kind: identifier, ...temporaryId, ...attributes };
const relationship = { ...node, role1: end, role2: end };

function command<Name extends string, Entries extends v.ObjectEntries>(name: Name, entries: Entries) {
  return fields({ cmd: v.literal(name), ...entries });
}

export const COMMANDS = {
  set: command("set", { ...existing, ...attributes, void: v.nullish(names), if_version: v.nullish(version) }),
  create_node: command("create_node", node),
  create_rel: command("create_rel", relationship),
  destroy: command("destroy", {
    ...existing,
    cascade: v.nullish(flag),
    async: v.nullish(flag),
    if_version: v.nullish(version),
  }),
  find_or_create_node: command("find_or_create_node", { ...node, match_keys: names, ...update }),
  traverse_find_or_create_node: command("traverse_find_or_create_node", {
    ...temporaryId,
    from: end,
    rel: fields({ kind: identifier, ...attributes }),
    to: fields({ role: identifier, kind: identifier, ...attributes, match_keys: names }),
    ...update,
  }),
  find_or_create_rel: command("find_or_create_rel", { ...relationship, ...update }),
  confirm: command("confirm", existing),
};

export type CommandName = keyof typeof COMMANDS;
export type Command<Name extends CommandName = CommandName> = v.InferOutput<(typeof COMMANDS)[Name]>;

const NAMES = Object.keys(COMMANDS);

export function isCommandName(name: unknown): name is CommandName {
  return typeof name === "string" && Object.hasOwn(COMMANDS, name);
}

export function parseCommand(input: Json): Command {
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
