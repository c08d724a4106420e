import * as v from "valibot";
import { PERMISSIONS } from "./access.ts";
import { CairnError } from "./errors.ts";
import { type ElementId, type PartitionId, SERIALS } from "./ids.ts";
import { isJsonObject, type Json } from "./json.ts";
import { check, flag, identifier, label, text } from "./schema.ts";
import { parseSent, type Sent } from "./sent.ts";

// The lines of a backup, as a restore accepts them. docs/backups.md describes each field.

const WHOLE = "a whole number that is not negative";
const whole = v.custom<number>((input) => Number.isSafeInteger(input) && Number(input) >= 0, WHOLE);

const matching = <Text extends string>(pattern: RegExp, expected: string) =>
  v.custom<Text>((input) => typeof input === "string" && pattern.test(input), expected);

export const PARTITION_ID = /^[0-9a-f]{9}[0-3]0{14}$/;
const storedPartitionId = matching<PartitionId>(PARTITION_ID, "a partition's id");
const elementId = matching<ElementId>(/^[0-9a-f]{24}(?:6e|72)(?:[3-7][0-9a-f]){1,128}$/, "an element's id");

/** It is stored as it stands, so it has to be on one line. */
const objectText = v.custom<string>((input) => {
  if (typeof input !== "string" || !input.startsWith("{") || input.includes("\n")) return false;
  try {
    return input === "{}" || JSON.parse(input) !== undefined;
  } catch {
    return false;
  }
}, "a JSON object on one line, as a string");

const list = <Item extends v.GenericSchema>(item: Item) => v.array(item, "a list");
const object = <Entries extends v.ObjectEntries>(entries: Entries) => v.object(entries, "an object");

const attributes = object({ state: objectText, types: v.optional(objectText) });
const end = object({ role: identifier, id: elementId });
const scope = v.nullable(list(storedPartitionId));

const author = { by: text, source: v.nullable(text) };
const move = object({ time: whole, ...author, from: v.optional(v.strictTuple([elementId, elementId], "two ids")) });

const element = {
  id: elementId,
  version: whole,
  created: whole,
  modified: whole,
  by: text,
  destroyed: v.optional(whole),
  source: v.optional(text),
  destroyer: v.optional(object(author)),
  merged_into: v.optional(elementId),
  sweepable: v.optional(flag),
  history: v.optional(whole),
  ...attributes.entries,
};

const view = object({
  source: v.nullable(label),
  reports: flag,
  changed: whole,
  state: v.optional(objectText),
  types: v.optional(objectText),
});

const revision = object({
  id: elementId,
  version: whole,
  previous: whole,
  previous_time: v.optional(whole),
  time: whole,
  by: v.nullable(text),
  source: v.optional(text),
  old: attributes,
  new: attributes,
});

export const PARTITION_LINES = {
  partition: object({
    id: storedPartitionId,
    nodes: whole,
    relationships: whole,
    events: whole,
    seed: v.pipe(v.number("a number"), v.integer("a whole number")),
    history_days: v.nullable(whole),
    kept_since: whole,
    saved: v.optional(whole),
    gaps: v.optional(list(object({ saved: whole, restored: whole }))),
    former_homes: v.optional(object({ since: whole, ids: list(storedPartitionId) })),
    first_page: whole,
    next_key_set: whole,
  }),
  kind: object({
    of: v.picklist(["node", "relationship"], '"node" or "relationship"'),
    name: identifier,
    next: v.pipe(whole, v.minValue(1, "at least 1"), v.maxValue(SERIALS / 2, `at most ${SERIALS / 2}`)),
  }),
  key_set: object({ id: whole, kind: identifier, keys: list(text) }),
  rules: object({ rules: v.unknown(), applying: list(object({ kind: identifier, from: whole })) }),
  webhook: object({
    id: matching(/^[0-9a-f]{24}$/, "a webhook's id"),
    url: text,
    secret: matching(/^whsec_[A-Za-z0-9+/]+=*$/, "a webhook's secret"),
    kinds: v.nullable(list(identifier)),
    types: v.nullable(list(text)),
    attributes: v.nullable(list(text)),
    created: whole,
  }),
  node: object({ ...element, views: v.optional(list(view)) }),
  relationship: object({
    ...element,
    ends: v.strictTuple([end, end], "a list of two ends"),
    moves: v.optional(list(move)),
  }),
  history: object({ page: whole, time: whole, revisions: list(revision) }),
  holds: object({ source: label, guest: v.optional(flag), ordinal: whole, ids: list(elementId) }),
  run: object({
    source: label,
    guest: v.optional(flag),
    run: label,
    ordinal: whole,
    swept: v.nullable(whole),
    failed: v.nullable(whole),
  }),
  partition_end: object({}),
};

export const TOKEN_LINES = {
  token: object({
    hash: matching(/^[0-9a-f]{64}$/, "a SHA-256 in hex"),
    id: matching(/^[0-9a-f]{16}$/, "a token's id"),
    name: label,
    permissions: list(v.picklist(PERMISSIONS, `one of ${PERMISSIONS.join(", ")}`)),
    read_partitions: scope,
    write_partitions: scope,
    sources: v.nullable(list(text)),
    created: whole,
    expires: v.nullable(v.number("a number")),
    used: v.optional(whole),
  }),
};

export const RUN_LINES = {
  run_order: object({ source: label, run: label, ordinal: whole, write_partitions: scope }),
};

type Schemas = Record<string, v.GenericSchema>;

/** A line of one of these types. */
export type LineOf<Set extends Schemas, Type extends keyof Set = keyof Set> = {
  [Each in Type]: { type: Each } & v.InferOutput<Set[Each]>;
}[Type];

export type PartitionLine<Type extends keyof typeof PARTITION_LINES = keyof typeof PARTITION_LINES> = LineOf<
  typeof PARTITION_LINES,
  Type
>;

/** Checks each line of a block, which is sent as a JSON list, and hands it to `visit`. A 400 says which line it is about. */
export function readLines<Set extends Schemas>(body: Sent, schemas: Set, visit: (line: LineOf<Set>) => void): void {
  const lines = parseSent(body, false);
  if (!Array.isArray(lines)) throw new CairnError(400, "the body is not a list of a backup's lines");
  lines.forEach((line, index) => {
    try {
      visit(checkLine(line, schemas));
    } catch (error) {
      if (!(error instanceof CairnError) || error.code !== 400) throw error;
      throw new CairnError(400, `line ${index + 1} of the block is invalid: ${error.message}`);
    }
  });
}

function checkLine<Set extends Schemas>(line: Json, schemas: Set): LineOf<Set> {
  const type = isJsonObject(line) ? line.type : undefined;
  const schema = typeof type === "string" && Object.hasOwn(schemas, type) ? schemas[type] : undefined;
  if (!schema) throw new CairnError(400, `its "type" is none of ${Object.keys(schemas).join(", ")}`);
  // The compiler cannot tell that the schema is the one for this type.
  return Object.assign(check(schema, line, "the line") as object, { type }) as LineOf<Set>;
}

export function spellLines<Line extends { type: string }>(lines: readonly Line[]): string {
  return lines.map((line) => `${JSON.stringify(line)}\n`).join("");
}
