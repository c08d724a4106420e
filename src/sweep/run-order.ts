import type { PartitionId } from "../model/ids.ts";
import { LIMITS } from "../model/limits.ts";
import type { OrderedRun, SourceRun } from "../protocol/messages.ts";
import type { Sql } from "../sql/sql.ts";

/** The partitions that a token may write to, or null for all. */
export type WriteScope = readonly PartitionId[] | null;

export interface ScopedRun extends OrderedRun {
  scope: WriteScope;
}

/**
 * The order of each source's runs, by when each first reached Cairn. Were each partition to keep its own order, a slow
 * run that got there last would count as the later one, and sweep what its successor had seen.
 *
 * Any token may send any source's name. So runs are stored by the write scope of their token, and a sweep heeds only
 * the scopes that include its partition. A row's `source` is the scope's number, a line break and the source's name;
 * for a token that may write everywhere it is the name alone.
 */
export class RunOrder {
  readonly #sql: Sql;
  readonly #now: () => number;
  #last = 0;

  constructor(sql: Sql, now: () => number) {
    this.#sql = sql;
    this.#now = now;
  }

  /** Gives a run its ordinal, unless it has one. That is the time in microseconds, raised above all earlier ones. */
  startRun(scope: WriteScope, { source, run }: SourceRun): number {
    const storedName = this.#storedName(scope, source);
    const known = this.#sql.value<number>("SELECT ordinal FROM runs WHERE source = ? AND run = ?", storedName, run);
    if (known !== undefined) return known;

    const query = "SELECT count(*), min(ordinal), max(ordinal) FROM runs WHERE source = ?";
    const [[count, oldest, newest] = [0, 0, 0]] = this.#sql.all<[number, number | null, number | null]>(
      query,
      storedName,
    );
    if (count >= LIMITS.runs) this.#sql.run("DELETE FROM runs WHERE source = ? AND ordinal = ?", storedName, oldest);
    this.#last = Math.max(this.#now() * 1000, this.#last + 1, (newest ?? 0) + 1);
    this.#sql.run("INSERT INTO runs VALUES (?, ?, ?)", storedName, run, this.#last);
    return this.#last;
  }

  /** The earliest ordinal that a run has under any token that may write to the partition. */
  findRun(partition: PartitionId, { source, run }: SourceRun): number | undefined {
    const query = `
      SELECT min(ordinal) FROM runs WHERE run = ?2 AND source IN (
        SELECT ?1 UNION ALL SELECT number || char(10) || ?1 FROM scopes WHERE instr(partitions, ?3)
      )`;
    return this.#sql.value(query, source, run, partition);
  }

  /** Some runs in the order of their rows, each with the key of its row, from after such a key. */
  list(after: [string, string], limit: number): [key: [string, string], ScopedRun][] {
    const query = `
      SELECT source, run, ordinal, (
        SELECT partitions FROM scopes WHERE instr(source, char(10)) AND number = CAST(source AS INTEGER)
      ) FROM runs WHERE (source, run) > (?, ?) ORDER BY source, run LIMIT ?`;
    return this.#sql
      .all<[string, string, number, string | null]>(query, ...after, limit)
      .map(([storedName, run, ordinal, partitions]) => {
        const scope = partitions === null ? null : (partitions.split(",").filter(Boolean) as PartitionId[]);
        return [[storedName, run], { scope, source: storedName.slice(storedName.indexOf("\n") + 1), run, ordinal }];
      });
  }

  /** Adds runs from a backup. One that is known keeps its ordinal, which Workers may have cached. */
  restore(runs: readonly ScopedRun[]): void {
    for (const { scope, source, run, ordinal } of runs) {
      this.#sql.run("INSERT OR IGNORE INTO runs VALUES (?, ?, ?)", this.#storedName(scope, source), run, ordinal);
    }
  }

  #storedName(scope: WriteScope, source: string): string {
    return scope ? `${this.#numberOf(scope)}\n${source}` : source;
  }

  #numberOf(scope: readonly PartitionId[]): number | undefined {
    const partitions = scope.toSorted().join();
    return (
      this.#sql.value<number>("SELECT number FROM scopes WHERE partitions = ?", partitions) ??
      this.#sql.value<number>("INSERT INTO scopes VALUES (NULL, ?) RETURNING number", partitions)
    );
  }
}
