import type { Route } from "../exchange.ts";
import { named, type Schema } from "./json-schema.ts";

/** By method and path, as the routes spell them. */
export type Operations = Record<`${Route["method"]} /${string}`, Operation>;

/** What a route's definition does not say itself. Who may call it, and the errors that follow from that, are added. */
export interface Operation {
  operationId: string;
  summary: string;
  description?: string;
  parameters?: Parameter[];
  requestBody?: object;
  responses: Record<number, Reply>;
}

export interface Parameter {
  name: string;
  in: "query" | "path" | "header";
  description: string;
  schema: Schema;
  required?: boolean;
  explode?: boolean;
}

export interface Reply {
  description: string;
  content?: Record<string, { schema: Schema }>;
  headers?: Record<string, object>;
}

export function inQuery(name: string, schema: Schema, description: string): Parameter {
  return { name, in: "query", description, schema };
}

export function inPath(name: string, description: string): Parameter {
  return { name, in: "path", description, schema: { type: "string" }, required: true };
}

/** The examples are by title. */
export function body(schema: string, examples: Record<string, unknown>): object {
  const entries = Object.entries(examples).map(([summary, value]) => [
    summary.replace(/\W+/g, "_"),
    { summary, value },
  ]);
  const content = { "application/json": { schema: named(schema), examples: Object.fromEntries(entries) } };
  return { required: true, content };
}

export function reply(description: string, schema: Schema): Reply {
  return { description, content: { "application/json": { schema } } };
}

export function refusal(description: string): Reply {
  return reply(description, named("Error"));
}
