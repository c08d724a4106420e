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

  /** A text that stays the same only for as long as no edge is removed. */
  get removals(): string {
    this.#removals ??= randomHex(16);
    return this.#removals;
  }

  /** Call this for each edge that is removed. */
  note({ rel }: EdgeKey): void {
    this.#removals = undefined;
    if (isKey(rel) || this.#noted.has(partitionOf(rel))) return;
    this.#noted.add(partitionOf(rel));
    this.#sql.run("INSERT OR IGNORE INTO former_homes VALUES (?)", partitionOf(rel));
  }
}
