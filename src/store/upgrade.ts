import type { Sql } from "../sql/sql.ts";
import type { MatchTable } from "./matches.ts";
import type { TaskOf } from "./tasks.ts";

// The part of the change from storage format 1 to 2 that grows with the data. The alarm does it in steps, while the
// partition serves: it moves the edges to their new table, and lists the digests that several nodes share.

/** The cause under which the task is queued. A partition is being upgraded for as long as it has that task. */
export const UPGRADE = "upgrade";

export const UPGRADE_STEP = { edges: 20_000, indexEntries: 200_000 };

export function startUpgrade(sql: Sql): void {
  if (sql.value("SELECT 1 FROM kinds LIMIT 1") === undefined) sql.run("DROP TABLE edges_format_1");
  else
    sql.run("INSERT INTO tasks VALUES (?, 0, 'upgrade', 0, ?)", UPGRADE, JSON.stringify({ type: "upgrade", slot: 0 }));
}

/** Takes one step, and tells whether the upgrade is done. */
export function upgradeStep(sql: Sql, matches: MatchTable, task: TaskOf<"upgrade">): boolean {
  if (sql.value("SELECT 1 FROM edges_format_1 LIMIT 1") !== undefined) {
    moveEdges(sql);
    return false;
  }
  const next = matches.findSharedSlots(task.slot, UPGRADE_STEP.indexEntries);
  if (next === undefined) sql.run("DROP TABLE edges_format_1");
  task.slot = next ?? 0;
  return next === undefined;
}

function moveEdges(sql: Sql): void {
  const key = "element, shape, far_partition, far, rel_partition, rel";
  const first = `(SELECT * FROM edges_format_1 ORDER BY ${key} LIMIT ${UPGRADE_STEP.edges})`;
  sql.run(`INSERT OR IGNORE INTO shapes (name) SELECT DISTINCT shape FROM ${first}`);
  sql.run(`
    INSERT OR IGNORE INTO edges SELECT element, number, far_partition, far, rel_partition, rel, attached
    FROM ${first} CROSS JOIN shapes ON name = shape`);
  sql.run(`DELETE FROM edges_format_1 WHERE (${key}) IN (SELECT ${key} FROM ${first})`);
}
