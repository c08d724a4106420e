import { DurableObject } from "cloudflare:workers";
import { CairnError, quote } from "../model/errors.ts";
import {
  hasFlag,
  PARTITION_FLAGS,
  type PartitionFlag,
  type PartitionId,
  partitionId,
  randomHex,
} from "../model/ids.ts";
import type { Env } from "../platform/env.ts";
import type { Metered, Remote } from "../protocol/api.ts";
import { metered } from "../protocol/metered.ts";
import { type Migration, migrate } from "../storage/migrate.ts";
import { Sql } from "../storage/sql.ts";
import type { CatalogApi, NamedPartition, Token } from "./api.ts";

const MIGRATIONS: Migration[] = [
  (sql) => {
    sql.run("CREATE TABLE partitions (id TEXT PRIMARY KEY, name TEXT NOT NULL UNIQUE) WITHOUT ROWID");
    sql.run("CREATE TABLE tokens (hash TEXT PRIMARY KEY, id TEXT NOT NULL UNIQUE, token TEXT NOT NULL) WITHOUT ROWID");
    addPartition(sql, "Default", []);
  },
];

/** The one Durable Object that knows the partitions and the tokens. Workers cache what it tells them. */
export class Catalog extends DurableObject<Env> implements Remote<CatalogApi> {
  readonly #sql = new Sql(this.ctx.storage);

  constructor(ctx: DurableObjectState, env: Env) {
    super(ctx, env);
    migrate(this.#sql, MIGRATIONS);
  }

  partitions(): Promise<Metered<NamedPartition[]>> {
    return this.#serve((sql) => named(sql.all("SELECT id, name FROM partitions ORDER BY name")));
  }

  findPartitions(namesOrIds: string[]): Promise<Metered<NamedPartition[]>> {
    const query = "SELECT id, name FROM partitions WHERE name = ?1 OR id = lower(?1)";
    return this.#serve((sql) => namesOrIds.flatMap((nameOrId) => named(sql.all(query, nameOrId))));
  }

  createPartition(name: string, flags: PartitionFlag[]): Promise<Metered<PartitionId>> {
    return this.#serve((sql) => {
      const id =
        sql.value<PartitionId>("SELECT id FROM partitions WHERE name = ?", name) ?? addPartition(sql, name, flags);
      if (PARTITION_FLAGS.every((flag) => hasFlag(id, flag) === flags.includes(flag))) return id;
      const has = JSON.stringify(PARTITION_FLAGS.filter((flag) => hasFlag(id, flag)));
      throw new CairnError(409, `partition ${quote(name)} exists with "flags" ${has}, and flags cannot change`);
    });
  }

  tokens(): Promise<Metered<Token[]>> {
    return this.#serve((sql) => sql.all<[string]>("SELECT token FROM tokens").map(([token]) => JSON.parse(token)));
  }

  findToken(hash: string): Promise<Metered<Token | undefined>> {
    return this.#serve((sql) => {
      const token = sql.value<string>("SELECT token FROM tokens WHERE hash = ?", hash);
      return token === undefined ? undefined : JSON.parse(token);
    });
  }

  createToken(hash: string, token: Token): Promise<Metered<void>> {
    return this.#serve((sql) =>
      sql.run("INSERT OR IGNORE INTO tokens VALUES (?, ?, ?)", hash, token.id, JSON.stringify(token)),
    );
  }

  revokeToken(id: string): Promise<Metered<boolean>> {
    return this.#serve((sql) => sql.all("DELETE FROM tokens WHERE id = ? RETURNING id", id).length > 0);
  }

  async #serve<T>(work: (sql: Sql) => T): Promise<Metered<T>> {
    return metered(this.#sql, () => work(this.#sql));
  }
}

function named(rows: [PartitionId, string][]): NamedPartition[] {
  return rows.map(([id, name]) => ({ id, name }));
}

/** Ids are random, so that one kept from another deployment names nothing in this one. */
function addPartition(sql: Sql, name: string, flags: PartitionFlag[]): PartitionId {
  for (;;) {
    const id = partitionId(Number.parseInt(randomHex(9), 16) || 1, flags);
    if (sql.all("INSERT INTO partitions VALUES (?, ?) ON CONFLICT (id) DO NOTHING RETURNING id", id, name)[0])
      return id;
  }
}
