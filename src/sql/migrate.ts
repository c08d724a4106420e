import type { Sql } from "./sql.ts";

/** Takes storage from one format to the next. Format N is the result of the first N migrations. */
export type Migration = (sql: Sql) => void;

/** Whether storage has any tables yet. */
export function hasFormat(sql: Sql): boolean {
  return sql.value("SELECT 1 FROM sqlite_master WHERE name = 'format'") !== undefined;
}

/** Brings storage to the newest format. Storage that is there already is not written to. */
export function migrate(sql: Sql, migrations: readonly Migration[]): void {
  // Durable Objects refuse `PRAGMA user_version`, so the format stands in a table.
  const format = (hasFormat(sql) && sql.value<number>("SELECT version FROM format")) || 0;
  if (format > migrations.length) {
    throw new Error(
      `this data has storage format ${format}, and this release of Cairn reads up to ${migrations.length}`,
    );
  }
  if (format < migrations.length) {
    sql.transaction(() => {
      sql.run("CREATE TABLE IF NOT EXISTS format (id INTEGER PRIMARY KEY, version INTEGER NOT NULL)");
      for (const migration of migrations.slice(format)) migration(sql);
      sql.run("INSERT OR REPLACE INTO format VALUES (1, ?)", migrations.length);
    });
  }
  // Setting up belongs to the object, not to whichever request happened to wake it.
  sql.takeRows();
}
