import { LIMITS } from "../model/limits.ts";
import type { LatestRun } from "../protocol/inventory.ts";
import type { OrderedRun, SourceRun } from "../protocol/messages.ts";
import type { Sql } from "../sql/sql.ts";

/** Ordinals of storage format 1 count from 1, and so are below this. Later ones are times in microseconds. */
export const FIRST_TIMED_ORDINAL = 1e12;

const FORGOTTEN_AT_ONCE = 10_000;

/** When a run first reached Cairn, if that is known. */
export function startOf(ordinal: number): number | null {
  return ordinal < FIRST_TIMED_ORDINAL ? null : Math.floor(ordinal / 1000);
}

/** The runs that have seen something in this partition, have failed in it, or have been swept in it. */
export class RunTable {
  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  ordinal({ source, run }: SourceRun): number | undefined {
    return this.#sql.value("SELECT ordinal FROM runs WHERE source = ? AND run = ?", source, run);
  }

  hasSource(source: string): boolean {
    return this.#sql.value("SELECT 1 FROM runs WHERE source = ? LIMIT 1", source) !== undefined;
  }

  /** A run can arrive with several ordinals: under another token, or after the Ledger forgot it. The earliest stands. */
  note(sourceRun: OrderedRun): void {
    const { source, run, ordinal } = sourceRun;
    if ((this.ordinal(sourceRun) ?? Infinity) <= ordinal) return;
    const query = "INSERT INTO runs (source, run, ordinal) VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET ordinal = ?3";
    this.#sql.run(query, source, run, ordinal);
  }

  /** Stores a run as a backup has it. */
  restore({ source, run, ordinal, swept, failed }: OrderedRun & Record<"swept" | "failed", number | null>): void {
    this.#sql.run("INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?, ?)", source, run, ordinal, swept, failed);
  }

  noteSwept({ source, run }: SourceRun, time: number): void {
    this.#sql.run("UPDATE runs SET swept = ? WHERE source = ? AND run = ?", time, source, run);
  }

  addFailures({ source, run }: SourceRun, count: number): void {
    this.#sql.run("UPDATE runs SET failed = ifnull(failed, 0) + ? WHERE source = ? AND run = ?", count, source, run);
  }

  /** The highest ordinal up to this one among a source's runs whose start is known, or 0. */
  latestUpTo(source: string, ordinal: number): number {
    const query = "SELECT max(ordinal) FROM runs WHERE source = ? AND ordinal BETWEEN ? AND ?";
    return this.#sql.value<number>(query, source, FIRST_TIMED_ORDINAL, ordinal) ?? 0;
  }

  /**
   * Since when a source misses what it last saw under this ordinal: the start of its next run. A run that is still going
   * may yet see it, so there is no answer until one has been swept.
   */
  missingSince(source: string, ordinal: number): number | null {
    const query = "SELECT min(ordinal), max(swept) FROM runs WHERE source = ? AND ordinal > ? AND ordinal >= ?";
    const [[next, swept] = []] = this.#sql.all<[number, number]>(query, source, ordinal, FIRST_TIMED_ORDINAL);
    return next && swept ? startOf(next) : null;
  }

  /** Guests, whose names have a line break, are left out. */
  latest(): LatestRun[] {
    const query = `
      SELECT source, run, max(ordinal), swept, ifnull(failed, 0) FROM runs WHERE instr(source, char(10)) = 0 GROUP BY source`;
    return this.#sql
      .all<[string, string, number, number | null, number]>(query)
      .map(([source, run, ordinal, swept, failed]) => ({ source, run, started: startOf(ordinal), swept, failed }));
  }

  /** For after a sweep, when the source holds nothing under these runs any more. The last of them are kept. */
  forgetBefore(source: string, ordinal: number): void {
    const old = "SELECT run FROM runs WHERE source = ?1 AND ordinal < ?2 ORDER BY ordinal DESC LIMIT ?3 OFFSET ?4";
    const query = `DELETE FROM runs WHERE source = ?1 AND run IN (${old})`;
    this.#sql.run(query, source, ordinal, FORGOTTEN_AT_ONCE, LIMITS.runs);
  }
}
