import { count, flag, list, type Schema, text } from "./json-schema.ts";
import { type QueryString, wrong } from "./query-string.ts";

/** The parts of a request that parameters come from. */
export interface ParameterSources {
  query: QueryString;
  /** The values of the `:name` segments in the route's path. */
  path: Record<string, string>;
  request: Request;
}

/** One parameter of a route: how its value is read, and how the API reference describes it. */
export interface Parameter<Value> {
  /** Throws a 400 if the value is invalid. */
  read(sources: ParameterSources, name: string): Value;
  /** The OpenAPI parameter object, without its name. A parameter that has none is left out of the reference. */
  docs?: { in: "query" | "path" | "header"; description: string; schema: Schema; required?: true; explode?: false };
  /** See `guard`. */
  isGuard?: true;
}

export type ParameterSet = Record<string, Parameter<unknown>>;

/** The values that a handler gets for these parameters. */
export type Values<Set extends ParameterSet> = { [Name in keyof Set]: ReturnType<Set[Name]["read"]> };

/** A `:name` segment of the route's path. */
export function inPath(description: string): Parameter<string> {
  return {
    docs: { in: "path", description, schema: text(), required: true },
    read: ({ path }, name) => decodeSegment(path[name] ?? ""),
  };
}

/** A segment that is not valid percent-encoding is taken as it stands. */
function decodeSegment(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}

export function inHeader(description: string, schema: Schema): Parameter<string | null> {
  return { docs: { in: "header", description, schema }, read: ({ request }, name) => request.headers.get(name) };
}

/** A parameter of the query string that has its own parser. The functions below cover the usual ones. */
export function inQuery<Value>(
  description: string,
  schema: Schema,
  read: (query: QueryString, name: string) => Value,
): Parameter<Value> {
  return { docs: { in: "query", description, schema }, read: ({ query }, name) => read(query, name) };
}

/** An empty value counts as missing. */
export function textParameter(description: string): Parameter<string | undefined> {
  return inQuery(description, text(), (query, name) => query.text(name));
}

export function requiredParameter(description: string, schema = text()): Parameter<string> {
  return {
    docs: { in: "query", description, schema, required: true },
    read: ({ query }, name) => query.required(name),
  };
}

/** False unless given. */
export function flagParameter(description: string): Parameter<boolean> {
  return inQuery(description, flag(), (query, name) => query.flag(name));
}

export function integerParameter(
  description: string,
  { minimum = 0, maximum }: { minimum?: number; maximum?: number } = {},
): Parameter<number | undefined> {
  return inQuery(description, { ...count(undefined, minimum), maximum }, (query, name) => {
    const value = query.integer(name, minimum);
    if (value === undefined || maximum === undefined || value <= maximum) return value;
    throw wrong(name, String(value), `at most the limit of ${maximum}`);
  });
}

/** Takes both `a=1&a=2` and `a=1,2`. With `explode: false`, the reference shows the second form. */
export function listParameter(description: string, style: { explode?: false } = {}): Parameter<string[]> {
  return {
    docs: { in: "query", description, schema: list(text()), ...style },
    read: ({ query }, name) => query.list(name),
  };
}

/** The name and value of every parameter in the query string that is not one of `declared`. */
export function otherParameters(declared: ParameterSet): Parameter<[name: string, value: string][]> {
  return {
    read: ({ query }) =>
      query.names.filter((name) => !Object.hasOwn(declared, name)).map((name) => [name, query.text(name) ?? ""]),
  };
}

/**
 * Makes a misspelling of the parameter's name a 400, where unknown parameters are otherwise ignored. Use it where
 * ignoring the parameter would change data: `dry-run=true` must not write for real.
 */
export function guard<Value>(parameter: Parameter<Value>): Parameter<Value> {
  return { ...parameter, isGuard: true };
}

/** Declare this as `dry_run`. A route that changes data and does not declare it refuses `?dry_run=true`. */
export function dryRunParameter(description: string): Parameter<boolean> {
  return guard(flagParameter(description));
}
