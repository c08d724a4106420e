import type * as v from "valibot";
import { isJsonObject } from "./json.ts";

type Check = (input: unknown) => boolean;

/** The parts of valibot's schemas and actions that are read here. */
interface Part {
  type: string;
  pipe?: Part[];
  entries: Record<string, Part>;
  options: unknown[];
  wrapped: Part;
  item: Part;
  literal: unknown;
  check: Check;
  requirement: never;
}

/**
 * Turns a schema into a function that only says whether an input is valid. That takes a quarter of valibot's time,
 * because it copies nothing and explains nothing. The schema must not transform its input.
 */
export function plainCheck<Schema extends v.GenericSchema>(
  schema: Schema,
): (input: unknown) => input is v.InferOutput<Schema> {
  return compile(schema as unknown as Part) as (input: unknown) => input is v.InferOutput<Schema>;
}

function compile(part: Part): Check {
  if (!part.pipe) return compileOne(part);
  return part.pipe.map(compile).reduce((first, second) => (input) => first(input) && second(input));
}

function compileOne(part: Part): Check {
  const { type, requirement } = part;
  switch (type) {
    case "string":
      return (input) => typeof input === "string";
    case "boolean":
      return (input) => typeof input === "boolean";
    case "number":
      return (input) => typeof input === "number" && !Number.isNaN(input);
    case "literal":
      return (input) => input === part.literal;
    case "custom":
      return part.check;
    case "nullish": {
      const wrapped = compile(part.wrapped);
      return (input) => input == null || wrapped(input);
    }
    case "array": {
      const item = compile(part.item);
      return (input) => Array.isArray(input) && input.every(item);
    }
    case "union":
      return (part.options as Part[]).map(compile).reduce((first, second) => (input) => first(input) || second(input));
    case "strict_object":
      return compileObject(part.entries);
    case "regex":
      return (input) => (requirement as RegExp).test(input as string);
    case "max_length":
      return (input) => (input as string).length <= requirement;
    case "min_value":
      return (input) => (input as number) >= requirement;
    case "safe_integer":
    case "check":
      return requirement;
    default:
      throw new Error(`plainCheck has no case for valibot's ${type}`);
  }
}

function compileObject(entries: Record<string, Part>): Check {
  const fields = new Map(
    Object.entries(entries).map(([name, part]) => [
      name,
      { check: compile(part), isRequired: part.type !== "nullish" },
    ]),
  );
  const required = [...fields.values()].filter(({ isRequired }) => isRequired).length;
  return (input) => {
    if (!isJsonObject(input)) return false;
    let present = 0;
    for (const name in input) {
      const field = fields.get(name);
      if (!field?.check(input[name])) return false;
      if (field.isRequired) present++;
    }
    return present === required;
  };
}
