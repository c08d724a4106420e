import { DurableObject } from "cloudflare:workers";
import { Alarm } from "../platform/alarm.ts";
import type { Env } from "../platform/env.ts";
import { type Callable, dispatch, type Envelope, serving } from "../platform/rpc.ts";
import type { Metered } from "../protocol/api.ts";
import type { Sighting } from "../protocol/messages.ts";
import { type Migration, migrate } from "../storage/migrate.ts";
import { Sql } from "../storage/sql.ts";
import { Claims } from "./claims.ts";
import { ordinalOf } from "./runs.ts";

const MIGRATIONS: Migration[] = [
  (sql) => {
    sql.run(`
      CREATE TABLE claims (
        day INTEGER, key TEXT, digest TEXT NOT NULL, request TEXT NOT NULL, missing TEXT,
        PRIMARY KEY (day, key)
      ) WITHOUT ROWID`);
    sql.run(
      "CREATE TABLE runs (source TEXT, run TEXT, ordinal INTEGER NOT NULL, PRIMARY KEY (source, run)) WITHOUT ROWID",
    );
  },
];

export interface LedgerApi extends Pick<Claims, "claim" | "noteMissing"> {
  ordinal(sighting: Sighting): number;
}

/** One of the Durable Objects that hold what requests have to agree on, whichever partitions they name. */
export class Ledger extends DurableObject<Env> implements Callable {
  readonly #sql = migrated(new Sql(this.ctx.storage));
  readonly #claims = new Claims(this.#sql, () => Date.now());
  readonly #alarm = new Alarm(this.ctx, () => this.#sql.unmetered(() => this.#claims.nextExpiry));
  readonly #api = serving<LedgerApi>(
    {
      ordinal: (sighting) => ordinalOf(this.#sql, sighting),
      claim: (...args) => this.#claims.claim(...args),
      noteMissing: (...args) => this.#claims.noteMissing(...args),
    },
    this.#sql,
    this.#alarm,
  );

  call(...envelope: Envelope): Promise<Metered<unknown>> {
    return dispatch(this.#api, envelope);
  }

  override alarm(): Promise<void> {
    return this.#alarm.ring(() => this.#sql.unmetered(() => this.#claims.expire()));
  }
}

function migrated(sql: Sql): Sql {
  migrate(sql, MIGRATIONS);
  return sql;
}
