import { toJsonSchemaDefs } from "@valibot/to-json-schema";
import { COMMANDS, type CommandName, typeMap, valueType } from "../../model/commands.ts";
import { LIMITS } from "../../model/limits.ts";
import { partitionRequest, sweepRequest, tokenRequest } from "../../model/requests.ts";
import { identifier, jsonObject, label } from "../../model/schema.ts";
import { searchRequest } from "../routes/searching.ts";
import { map, named, type Schema } from "./json-schema.ts";

// The shapes of request bodies come from the schemas that validate them. Only the words are added here.

const COMMAND_WORDS: Record<CommandName, string> = {
  create_node: "Creates a node.",
  find_or_create_node: "Finds the node whose `match_keys` have these values, or creates it. Several are a 400.",
  create_rel: "Creates a relationship.",
  find_or_create_rel: "Finds the relationship of this kind with these two ends, in either order, or creates it.",
  traverse_find_or_create_node: "Finds a node among the neighbours of `from`, or creates it and the relationship.",
  set: "Merges `state` into an element and removes the attributes in `void`. It needs at least one of the two.",
  destroy: "Destroys an element, and unless told otherwise its relationships.",
  confirm: "Changes nothing, and records a `confirmed` event.",
};

const EXISTING_ID = "An element's id, or the temporary id of an earlier command.";

/** By `Schema.field` where a field means something of its own there, and else by `field`. */
const FIELD_WORDS: Record<string, string> = {
  id: "A temporary id: any string, by which later commands of the batch can name this element.",
  "Set.id": EXISTING_ID,
  "Destroy.id": EXISTING_ID,
  "Confirm.id": EXISTING_ID,
  "End.id": EXISTING_ID,
  partition: "A partition's name or id. Beside an existing element's id it may be left out.",
  match_keys: "The attributes that identify the node. Each has to be in `state`.",
  update: "Whether to set `state` on what is found. True unless given.",
  void: "Attributes to remove.",
  if_version: "The command is a 409 unless the element is at this version.",
  cascade: "When false, an element that has relationships is a 400. True unless given.",
  async: "Answer once the element is gone, and destroy its relationships in the background.",
  flags: "`purge` removes what is destroyed instead of marking it. `no_history` keeps no old values.",
  read_partitions: "Names or ids. Left out, it means all partitions.",
  write_partitions: "Names or ids. Left out, it means all partitions.",
  expires: "A date, or a date and time with an offset. Left out, the token never expires.",
  dry_run: "Count, give sample ids, and change nothing.",
  max_fraction: "The brake: the largest share of what the source holds that may go. 0.5 unless given.",
};

/** `find_or_create_node` has the schema `FindOrCreateNode`. */
function schemaName(command: string): string {
  return command.replace(/(?:^|_)(.)/g, (_, letter: string) => letter.toUpperCase());
}

function convert(): Record<string, Schema> {
  const { from, rel, to } = COMMANDS.traverse_find_or_create_node.entries;
  const definitions = {
    ...Object.fromEntries(Object.entries(COMMANDS).map(([name, schema]) => [schemaName(name), schema])),
    End: from,
    TraversedRelationship: rel,
    TraversedNode: to,
    State: jsonObject,
    Types: typeMap,
    ValueType: valueType,
    Identifier: identifier,
    Label: label,
    PartitionRequest: partitionRequest,
    TokenRequest: tokenRequest,
    SweepRequest: sweepRequest,
    SearchRequest: searchRequest,
  };
  // These two are checked by functions, which cannot be converted. Any other that cannot is an error.
  const custom = new Map<unknown, Schema>([
    [jsonObject, map(true, "Attributes: any JSON values under non-empty names. Integers are exact to 64 bits.")],
    [typeMap, map(named("ValueType"), "The types that JSON cannot express, by attribute name.")],
  ]);
  return toJsonSchemaDefs(definitions, {
    target: "draft-2020-12",
    overrideRef: ({ referenceId }) => named(referenceId).$ref,
    overrideSchema: ({ valibotSchema }) => custom.get(valibotSchema),
    // A check is a function too, but its message says what it expects.
    overrideAction: ({ valibotAction: action, jsonSchema }) =>
      action.type === "check" && "message" in action
        ? { ...jsonSchema, description: `Expects ${action.message}.` }
        : undefined,
  });
}

export function requestSchemas(): Record<string, Schema> {
  const schemas = convert();
  for (const [name, { properties = {} }] of Object.entries(schemas)) {
    for (const [field, schema] of Object.entries(properties)) {
      if (typeof schema === "object") schema.description ??= FIELD_WORDS[`${name}.${field}`] ?? FIELD_WORDS[field];
    }
  }
  for (const [command, description] of Object.entries(COMMAND_WORDS)) {
    schemas[schemaName(command)] = { description, ...schemas[schemaName(command)] };
  }
  const commands = Object.keys(COMMANDS).map((command) => [command, named(schemaName(command))] as const);
  const mapping = Object.fromEntries(commands.map(([command, { $ref }]) => [command, $ref]));
  const command = { oneOf: commands.map(([, schema]) => schema), discriminator: { propertyName: "cmd", mapping } };
  const batch: Schema = { type: "array", items: named("Command"), maxItems: LIMITS.commands };
  return {
    Batch: {
      description: "Commands to run in order. A bare command is a batch of one.",
      oneOf: [batch, named("Command")],
    },
    Command: command,
    ...schemas,
  };
}
