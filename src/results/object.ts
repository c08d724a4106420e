import { DurableObject } from "cloudflare:workers";
import { Alarm } from "../platform/alarm.ts";
import type { Env } from "../platform/env.ts";
import { type Callable, dispatch, type Envelope, serving } from "../platform/rpc.ts";
import type { Metered } from "../protocol/api.ts";
import { Sql } from "../storage/sql.ts";
import { type ResultsApi, Shelf } from "./shelf.ts";

/** One of the Durable Objects that keep searches for their later pages, so that reading never writes to a partition. */
export class Results extends DurableObject<Env> implements Callable {
  readonly #sql = new Sql(this.ctx.storage);
  readonly #shelf = new Shelf(this.#sql, () => Date.now());
  readonly #alarm = new Alarm(this.ctx, () => this.#sql.unmetered(() => this.#shelf.nextExpiry));
  readonly #api = serving<ResultsApi>(this.#shelf, this.#sql, this.#alarm);

  call(...envelope: Envelope): Promise<Metered<unknown>> {
    return dispatch(this.#api, envelope);
  }

  override alarm(): Promise<void> {
    return this.#alarm.ring(() => this.#sql.unmetered(() => this.#shelf.expire()));
  }
}
