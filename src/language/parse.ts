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

/** What people write who know SQL. Each pattern is tried on the text around the fault, which is at `^`. */
const HABITS: [RegExp, string][] = [
  [/^\s*\^select\b/i, "a query is SEARCH Kind WHERE condition SHOW columns"],
  [/=\^=/, "equality is a single ="],
  [/\bin\s*\([^()]*\^,/i, 'a list is in square brackets, as in IN ["a", "b"]'],
  [/\bis\s+(not\s+)?\^(null|none)\b/i, "write = none or <> none"],
  [/\^contains\b/i, "write HAS SUBSTRING"],
  [/\^between\b/i, "write x >= low AND x <= high"],
  [/\bdistinct\s+\^/i, "for distinct rows, end the query with PROCESS WITH unique(), or use GROUP BY"],
];

/** How many characters on each side of a fault are looked at. */
const AROUND = 200;

function explain(query: string, { expected, location: { start } }: Mismatch): QueryError {
  const choices = [...new Set(expected.map(({ description, text }) => description ?? quote(text ?? "")))];
  const last = choices.pop();
  const found = /^(\w+|.)/su.exec(query.slice(start.offset))?.[0];
  const fault = found === undefined ? "the query ends" : `found ${quote(found)}`;
  const around = `${query.slice(0, start.offset).slice(-AROUND)}^${query.slice(start.offset, start.offset + AROUND)}`;
  const [, hint] = HABITS.find(([pattern]) => pattern.test(around)) ?? [];
  const expectation = `expected ${choices.join(", ")}${choices[0] ? " or " : ""}${last}`;
  return new QueryError(query, start.offset, `${fault}; ${expectation}${hint ? `; ${hint}` : ""}`);
}
