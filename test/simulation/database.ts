import { DatabaseSync } from "node:sqlite";

export class StorageFault extends Error {}

/** A Durable Object's storage, on an SQLite in memory. */
export class SimulatedDatabase {
  /** Statements until one fails. */
  fuse = Number.POSITIVE_INFINITY;
  #db = new DatabaseSync(":memory:");
  #statements = new Map();
  /** While the storage is deleted, what it was before. */
  #beforeDeletion;

  sql = {
    databaseSize: 0,
    exec: (query, ...bindings) => {
      if (this.fuse-- === 0) throw new StorageFault();
      const rows = /^(CREATE|ALTER|DROP)/.test(query) ? (this.#db.exec(query) ?? []) : this.rows(query, ...bindings);
      return { rowsRead: 0, rowsWritten: 0, raw: () => rows, close: () => {} };
    },
  };

  transactionSync(work) {
    this.rows("SAVEPOINT work");
    try {
      return work();
    } catch (error) {
      this.rows("ROLLBACK TO work");
      throw error;
    } finally {
      this.rows("RELEASE work");
    }
  }

  rows(query, ...bindings) {
    if (!this.#statements.has(query)) {
      const statement = this.#db.prepare(query);
      statement.setReturnArrays(true);
      this.#statements.set(query, statement);
    }
    return this.#statements.get(query).all(...bindings);
  }

  /** Leaves no tables, until `empty` brings them back. */
  deleteAll() {
    this.#beforeDeletion ??= [this.#db, this.#statements];
    [this.#db, this.#statements] = [new DatabaseSync(":memory:"), new Map()];
  }

  /** Emptying is much faster than making the tables and preparing the statements again. */
  empty() {
    if (this.#beforeDeletion) [this.#db, this.#statements] = this.#beforeDeletion;
    this.#beforeDeletion = undefined;
    this.sql.databaseSize = 0;
    this.fuse = Number.POSITIVE_INFINITY;
    // A partition may have been dropped while a backup had a snapshot there.
    const snapshots = "SELECT type, name FROM sqlite_master WHERE name GLOB 'snapshot_*' ORDER BY type DESC";
    for (const [type, name] of this.rows(snapshots)) this.#db.exec(`DROP ${type} ${name}`);
    for (const [table] of this.rows("SELECT name FROM sqlite_master WHERE type = 'table' AND name <> 'format'")) {
      this.rows(`DELETE FROM ${table}`);
    }
    return this;
  }
}
