import { toFailure } from "../model/errors.ts";
import type { Sql } from "../sql/sql.ts";
import type { Metered } from "./api.ts";

/** Does an object's work, and gives its value or its refusal with the rows that it cost. */
export function metered<T>(sql: Sql, work: () => T): Metered<T> {
  try {
    return { value: work(), rows: sql.takeRows() };
  } catch (error) {
    const rows = sql.takeRows();
    return { failure: toFailure(error), rows };
  }
}

/** The answer to a call that was not run. */
export function refused(code: number, message: string): Metered<never> {
  return { failure: { code, message }, rows: { read: 0, written: 0 } };
}
