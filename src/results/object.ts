import { DurableObject } from "cloudflare:workers";
import type { Env } from "../platform/env.ts";
import type { Metered, Remote } from "../protocol/api.ts";
import { metered } from "../protocol/metered.ts";
import { Sql } from "../storage/sql.ts";
import { type Piece, type ResultsApi, Shelf } from "./shelf.ts";

/** One of the Durable Objects that keep searches for their later pages, so that reading never writes to a partition. */
export class Results extends DurableObject<Env> implements Remote<ResultsApi> {
  readonly #sql = new Sql(this.ctx.storage);
  readonly #shelf = new Shelf(this.#sql, () => Date.now());

  async keep(id: string, pieces: Piece[]): Promise<Metered<void>> {
    const wakes = (await this.ctx.storage.getAlarm()) !== null;
    const reply = metered(this.#sql, () => {
      this.#shelf.keep(id, pieces);
      if (!wakes) this.#schedule();
    });
    if (!wakes) reply.rows.written++;
    return reply;
  }

  async kept(id: string, from: number, to: number): Promise<Metered<Piece[]>> {
    return metered(this.#sql, () => this.#shelf.kept(id, from, to));
  }

  async drop(id: string): Promise<Metered<void>> {
    return metered(this.#sql, () => this.#shelf.drop(id));
  }

  override async alarm(): Promise<void> {
    this.#shelf.expire();
    this.#schedule();
    this.#sql.takeRows();
  }

  #schedule(): void {
    const time = this.#shelf.nextExpiry;
    if (time !== undefined) void this.ctx.storage.setAlarm(Math.max(time, Date.now()));
  }
}
