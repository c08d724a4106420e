import { isKey, type PartitionId, partitionOf, randomHex } from "../model/ids.ts";
import type { Sql } from "../sql/sql.ts";
import type { EdgeKey } from "./edge.ts";

/**
 * The other partitions that are home to a relationship whose edge was removed here. A traversal of the past asks these
 * for what they have destroyed or moved, and need not ask every partition. Each costs one row, once.
 */
export class FormerHomes {
  readonly #sql: Sql;
  readonly #noted = new Set<PartitionId>();
  #removals: string | undefined;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  get all(): PartitionId[] {
    return this.#sql.all<[PartitionId]>("SELECT partition FROM former_homes").flat();
  }

  /** The list lacks the homes of edges that were removed before this time, which storage format 1 did not record. */
  get since(): number {
    return this.#sql.value<number>("SELECT homes_since FROM opened") ?? 0;
  }

  set since(time: number) {
    this.#sql.run("UPDATE opened SET homes_since = ?", time);
  }

  /** A text that stays the same only for as long as no edge is removed. */
  get removals(): string {
    this.#removals ??= randomHex(16);
    return this.#removals;
  }

  /** Call this for each edge that is removed. */
  note({ rel }: EdgeKey): void {
    this.#removals = undefined;
    if (!isKey(rel)) this.add(partitionOf(rel));
  }

  add(home: PartitionId): void {
    if (this.#noted.has(home)) return;
    this.#noted.add(home);
    this.#sql.run("INSERT OR IGNORE INTO former_homes VALUES (?)", home);
  }
}
