import { LIMITS } from "../model/limits.ts";
import type { Sighting } from "../protocol/messages.ts";
import type { Sql } from "../storage/sql.ts";

/**
 * A run's place among its source's runs, by when each first reached Cairn. Were each partition to keep its own order,
 * a slow run that got there last would count as the later one, and sweep what its successor had seen.
 */
export function ordinalOf(sql: Sql, { source, run }: Sighting): number {
  const known = sql.value<number>("SELECT ordinal FROM runs WHERE source = ? AND run = ?", source, run);
  if (known !== undefined) return known;
  const ordinal = (sql.value<number>("SELECT max(ordinal) FROM runs WHERE source = ?", source) ?? 0) + 1;
  sql.run("INSERT INTO runs VALUES (?, ?, ?)", source, run, ordinal);
  if (ordinal > LIMITS.runs)
    sql.run("DELETE FROM runs WHERE source = ? AND ordinal <= ?", source, ordinal - LIMITS.runs);
  return ordinal;
}
