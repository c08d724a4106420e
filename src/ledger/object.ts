import { DurableObject } from "cloudflare:workers";
import type { Env } from "../platform/env.ts";
import type { Metered, Remote } from "../protocol/api.ts";
import { metered } from "../protocol/metered.ts";
import type { RequestId } from "../protocol/requests.ts";
import { Sql } from "../storage/sql.ts";
import { type Claim, Claims, type LedgerApi } from "./claims.ts";

/** One of the Durable Objects that hold idempotency keys. A key cannot live in a partition: another body names others. */
export class Ledger extends DurableObject<Env> implements Remote<LedgerApi> {
  readonly #sql = new Sql(this.ctx.storage);
  readonly #claims = new Claims(this.#sql, () => Date.now());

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
