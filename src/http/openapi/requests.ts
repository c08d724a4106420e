import { toJsonSchemaDefs } from "@valibot/to-json-schema";
import { COMMANDS, typeMap, valueType } from "../../model/commands.ts";
import { LIMITS } from "../../model/limits.ts";
import { identifier, jsonObject, label } from "../../model/schema.ts";
import { map, named, type Schema } from "../json-schema.ts";
import type { BodyDeclaration } from "../route.ts";
import { COMMAND_DOCS, EXISTING_ID, SHARED_FIELD_DOCS } from "./commands.ts";

// The shapes of request bodies come from the schemas that validate them. Only descriptions are added here.

/** `find_or_create_node` has the schema `FindOrCreateNode`. */
function schemaName(command: string): string {
  return command.replace(/(?:^|_)(.)/g, (_, letter: string) => letter.toUpperCase());
}

function convert(bodies: BodyDeclaration<unknown>[]): Record<string, Schema> {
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
    ...Object.fromEntries(bodies.flatMap(({ name, schema }) => (schema ? [[name, schema]] : []))),
  };
  // These two are checked by functions, which cannot be converted. Any other that cannot is an error.
  const custom = new Map<unknown, Schema>([
    [jsonObject, map(true, "Attributes: any JSON values under non-empty names. Integers are exact to 64 bits.")],
    [typeMap, map(named("ValueType"), "The types that JSON cannot express, by attribute name.")],
  ]);
  return toJsonSchemaDefs(definitions, {
    target: "draft-2020-12",
    // Where a pipe has several schemas, the last one describes the shape.
    typeMode: "output",
    overrideRef: ({ referenceId }) => named(referenceId).$ref,
    overrideSchema: ({ valibotSchema }) => custom.get(valibotSchema),
    // A check is a function too, but its message says what it expects.
    overrideAction: ({ valibotAction: action, jsonSchema }) =>
      action.type === "check" && "message" in action
        ? { ...jsonSchema, description: `Expects ${action.message}.` }
        : undefined,
  });
}

function describeFields(schema: Schema | undefined, descriptions: Partial<Record<string, string>> = {}): void {
  for (const [field, property] of Object.entries(schema?.properties ?? {})) {
    if (typeof property === "object") property.description ??= descriptions[field];
  }
}

/** The schemas of the commands, and of these bodies. */
export function requestSchemas(bodies: BodyDeclaration<unknown>[]): Record<string, Schema> {
  const schemas = convert(bodies);
  for (const { name, fieldDocs } of bodies) describeFields(schemas[name], fieldDocs);
  describeFields(schemas.End, { ...SHARED_FIELD_DOCS, id: EXISTING_ID });
  describeFields(schemas.TraversedRelationship, SHARED_FIELD_DOCS);
  describeFields(schemas.TraversedNode, SHARED_FIELD_DOCS);
  for (const [command, { description, fields }] of Object.entries(COMMAND_DOCS)) {
    const name = schemaName(command);
    describeFields(schemas[name], { ...SHARED_FIELD_DOCS, ...fields });
    schemas[name] = { description, ...schemas[name] };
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
