import type { FormerSerials } from "../protocol/administration.ts";
import type { Sql } from "../sql/sql.ts";

/** How far a restore has got in a partition. For as long as it has this, the partition serves nothing but that restore. */
export interface RestoreState {
  /** The Catalog's number for the restore. */
  number: number;
  stage: "loading" | "linking" | "indexing";
  /** Blocks that are stored. */
  blocks: number;
  /** The key of the last element that is stored. */
  lastKey: number;
  /** What the backup's first line says, and its last line has to bring about. */
  expected?: { nodes: number; relationships: number; nextKeySet: number };
  formerSerials: FormerSerials;
  linksCut: number;
}

export function startRestore(sql: Sql, number: number, formerSerials: FormerSerials): void {
  saveRestoreState(sql, { number, stage: "loading", blocks: 0, lastKey: 0, formerSerials, linksCut: 0 });
}

/** The partition's events and former homes are complete only from `now` on. */
export function endRestore(sql: Sql, now: number): void {
  sql.run("DELETE FROM restore");
  sql.run("UPDATE opened SET time = ?", now);
}

export function readRestoreState(sql: Sql): RestoreState | undefined {
  const text = sql.unmetered(() => sql.value<string>("SELECT state FROM restore"));
  return text === undefined ? undefined : JSON.parse(text);
}

export function saveRestoreState(sql: Sql, state: RestoreState): void {
  sql.run("INSERT OR REPLACE INTO restore VALUES (0, ?)", JSON.stringify(state));
}
