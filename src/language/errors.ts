import { CairnError } from "../model/errors.ts";
import { SEARCH_LIMITS } from "./limits.ts";

/** A place in a query. The offset counts UTF-16 units from 0, the others count from 1. */
export interface Position {
  offset: number;
  line: number;
  column: number;
}

/** A fault at one place in a query's text. */
export class QueryError extends CairnError {
  readonly position: Position;

  constructor(query: string, offset: number, fault: string) {
    const lines = query.slice(0, offset).split(/\r\n?|\n/);
    const position = { offset, line: lines.length, column: (lines.at(-1)?.length ?? 0) + 1 };
    super(400, `the query has an error at line ${position.line}, column ${position.column}: ${fault}`);
    this.position = position;
  }
}

/** A search that is well formed but asks for too much. */
export function pastLimit(what: string, limit: number, unit: string, remedy: string): CairnError {
  return new CairnError(400, `${what} the limit of ${limit.toLocaleString("en-US")} ${unit}; ${remedy}`);
}

export function tooLong(): CairnError {
  return pastLimit("a value or a row is longer than", SEARCH_LIMITS.valueLength, "characters", "show less");
}
