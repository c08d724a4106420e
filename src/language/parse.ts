import { quote } from "../model/errors.ts";
import { Checker } from "./checker.ts";
import { pastLimit, QueryError } from "./errors.ts";
import { parse } from "./generated/parser.ts";
import { SEARCH_LIMITS } from "./limits.ts";
import type { Search } from "./syntax.ts";

/** What the generated parser throws. */
interface Mismatch {
  expected: { description?: string; text?: string }[];
  location: { start: { offset: number } };
}

export function parseSearch(query: string): Search {
  if (query.length > SEARCH_LIMITS.queryLength) {
    throw pastLimit("the query is longer than", SEARCH_LIMITS.queryLength, "characters", "split it into several");
  }
  try {
    return parse(query, { check: new Checker(query) });
  } catch (error) {
    throw error instanceof SyntaxError && "expected" in error ? explain(query, error as unknown as Mismatch) : error;
  }
}

function explain(query: string, { expected, location: { start } }: Mismatch): QueryError {
  const choices = [...new Set(expected.map(({ description, text }) => description ?? quote(text ?? "")))];
  const last = choices.pop();
  const found = /^(\w+|.)/su.exec(query.slice(start.offset))?.[0];
  const fault = found === undefined ? "the query ends" : `found ${quote(found)}`;
  return new QueryError(
    query,
    start.offset,
    `${fault}; expected ${choices.join(", ")}${choices[0] ? " or " : ""}${last}`,
  );
}
