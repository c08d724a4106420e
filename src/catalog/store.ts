import { CairnError, quote } from "../model/errors.ts";
import {
  hasFlag,
  PARTITION_FLAGS,
  type PartitionFlag,
  type PartitionId,
  partitionId,
  randomHex,
} from "../model/ids.ts";
import { type Migration, migrate } from "../sql/migrate.ts";
import type { Sql } from "../sql/sql.ts";
import type { CatalogApi, NamedPartition, Token } from "./api.ts";
import { HASH_DIGITS, type TokenFilter } from "./token-filter.ts";

const MIGRATIONS: Migration[] = [
  (sql) => {
    sql.run("CREATE TABLE partitions (id TEXT PRIMARY KEY, name TEXT NOT NULL UNIQUE) WITHOUT ROWID");
    sql.run("CREATE TABLE tokens (hash TEXT PRIMARY KEY, id TEXT NOT NULL UNIQUE, token TEXT NOT NULL) WITHOUT ROWID");
    addPartition(sql, "Default", []);
  },
  (sql) => {
    sql.run("CREATE TABLE token_filter (key TEXT NOT NULL, unchecked TEXT NOT NULL)");
    const unchecked = `coalesce(group_concat(substr(hash, 1, ${HASH_DIGITS})), '')`;
    sql.run(`INSERT INTO token_filter SELECT ?, ${unchecked} FROM tokens`, randomHex(64));
  },
];

/** The Catalog's tables. */
export class CatalogStore implements CatalogApi {
  readonly #sql: Sql;
  readonly #filter: TokenFilter;

  constructor(sql: Sql) {
    this.#sql = sql;
    migrate(sql, MIGRATIONS);
    const [row] = sql.unmetered(() => sql.all<[string, string]>("SELECT key, unchecked FROM token_filter"));
    if (!row) throw new Error("the Catalog has lost its token filter");
    this.#filter = { key: row[0], unchecked: row[1] };
  }

  partitions(): NamedPartition[] {
    return named(this.#sql.all("SELECT id, name FROM partitions ORDER BY name"));
  }

  findPartitions(namesOrIds: string[]): NamedPartition[] {
    const query = "SELECT id, name FROM partitions WHERE name = ?1 OR id = lower(?1)";
    return namesOrIds.flatMap((nameOrId) => named(this.#sql.all(query, nameOrId)));
  }

  createPartition(name: string, flags: PartitionFlag[]): PartitionId {
    const known = this.#sql.value<PartitionId>("SELECT id FROM partitions WHERE name = ?", name);
    const id = known ?? addPartition(this.#sql, name, flags);
    if (PARTITION_FLAGS.every((flag) => hasFlag(id, flag) === flags.includes(flag))) return id;
    const has = JSON.stringify(PARTITION_FLAGS.filter((flag) => hasFlag(id, flag)));
    throw new CairnError(409, `partition ${quote(name)} exists with "flags" ${has}, and flags cannot change`);
  }

  tokens(): Token[] {
    return this.#sql.all<[string]>("SELECT token FROM tokens").map(([token]) => JSON.parse(token));
  }

  tokenFilter(): TokenFilter {
    return this.#filter;
  }

  findToken(hash: string): ReturnType<CatalogApi["findToken"]> {
    const token = this.#sql.value<string>("SELECT token FROM tokens WHERE hash = ?", hash);
    return { token: token === undefined ? undefined : JSON.parse(token), filter: this.#filter };
  }

  createToken(hash: string, token: Token): void {
    this.#sql.run("INSERT OR IGNORE INTO tokens VALUES (?, ?, ?)", hash, token.id, JSON.stringify(token));
  }

  revokeToken(id: string): boolean {
    return this.#sql.all("DELETE FROM tokens WHERE id = ? RETURNING id", id).length > 0;
  }
}

function named(rows: [PartitionId, string][]): NamedPartition[] {
  return rows.map(([id, name]) => ({ id, name }));
}

/** Ids are random, so that an id from another deployment does not name a partition in this one. */
function addPartition(sql: Sql, name: string, flags: PartitionFlag[]): PartitionId {
  for (;;) {
    const id = partitionId(Number.parseInt(randomHex(9), 16) || 1, flags);
    if (sql.all("INSERT INTO partitions VALUES (?, ?) ON CONFLICT (id) DO NOTHING RETURNING id", id, name)[0])
      return id;
  }
}
