import { DurableObject } from "cloudflare:workers";
import type { Env } from "../platform/env.ts";
import type { Metered, Remote } from "../protocol/api.ts";
import type { Sighting } from "../protocol/messages.ts";
import { metered } from "../protocol/metered.ts";
import type { RequestId } from "../protocol/requests.ts";
import { type Migration, migrate } from "../storage/migrate.ts";
import { Sql } from "../storage/sql.ts";
import { type Claim, Claims } from "./claims.ts";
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
export class Ledger extends DurableObject<Env> implements Remote<LedgerApi> {
  readonly #sql = new Sql(this.ctx.storage);
  readonly #claims = new Claims(this.#sql, () => Date.now());

  constructor(ctx: DurableObjectState, env: Env) {
    super(ctx, env);
    migrate(this.#sql, MIGRATIONS);
  }

  async ordinal(sighting: Sighting): Promise<Metered<number>> {
    return metered(this.#sql, () => ordinalOf(this.#sql, sighting));
  }

  async claim(key: string, digest: string, proposed: RequestId): Promise<Metered<Claim>> {
    const reply = metered(this.#sql, () => this.#claims.claim(key, digest, proposed));
    if (reply.rows.written > 0 && (await this.ctx.storage.getAlarm()) === null) {
      await this.#schedule();
      reply.rows.written++;
    }
    return reply;
  }

  async noteMissing(key: string, missing: string[]): Promise<Metered<string[]>> {
    return metered(this.#sql, () => this.#claims.noteMissing(key, missing));
  }

  override async alarm(): Promise<void> {
    this.#claims.expire();
    await this.#schedule();
  }

  async #schedule(): Promise<void> {
    const time = this.#claims.nextExpiry;
    this.#sql.takeRows();
    if (time !== undefined) await this.ctx.storage.setAlarm(Math.max(time, Date.now()));
  }
}
