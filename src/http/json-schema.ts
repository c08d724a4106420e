import type { JsonSchema } from "@valibot/to-json-schema";

// Shorthands for the JSON Schemas of replies and parameters. Those of request bodies are converted from Valibot.

export type Schema = JsonSchema;

export function named(name: string): Schema {
  return { $ref: `#/components/schemas/${name}` };
}

export function text(description?: string): Schema {
  return { type: "string", description };
}

export function flag(description?: string): Schema {
  return { type: "boolean", description };
}

export function count(description?: string, minimum = 0): Schema {
  return { type: "integer", minimum, description };
}

export function time(description?: string): Schema {
  return { type: "string", format: "date-time", description };
}

export function oneOf(words: readonly string[], description?: string): Schema {
  return { type: "string", enum: [...words], description };
}

export function list(items: Schema, description?: string): Schema {
  return { type: "array", items, description };
}

export function map(values: Schema | true, description?: string): Schema {
  return { type: "object", additionalProperties: values, description };
}

export function orNull(schema: Schema, description?: string): Schema {
  return { anyOf: [schema, { type: "null" }], description };
}

/** A name that ends in `?` is optional. The object is left open, so that a client survives a field that is added. */
export function object(fields: Record<string, Schema>, description?: string): Schema {
  return {
    type: "object",
    description,
    properties: Object.fromEntries(Object.entries(fields).map(([name, schema]) => [name.replace(/\?$/, ""), schema])),
    required: Object.keys(fields).filter((name) => !name.endsWith("?")),
  };
}

export const elementId = named("ElementId");
export const partitionId = named("PartitionId");

/** The fields of every error reply. */
export const errorFields = {
  code: count("The HTTP status.", 400),
  message: text("What was wrong, and what is expected."),
  transient: flag("Whether the same request may succeed later."),
  "merged_into?": text("Where the element was merged: the id of the one in its place."),
};
