import { DurableObject } from "cloudflare:workers";
import type { Env } from "../platform/env.ts";
import { type Callable, dispatch, type Envelope, serving } from "../platform/rpc.ts";
import type { Metered } from "../protocol/api.ts";
import { Sql } from "../sql/sql.ts";
import type { CatalogApi } from "./api.ts";
import { CatalogStore } from "./store.ts";

/** The one Durable Object that knows the partitions and the tokens. Workers cache what it tells them. */
export class Catalog extends DurableObject<Env> implements Callable {
  readonly #sql = new Sql(this.ctx.storage);
  readonly #api = serving<CatalogApi>(new CatalogStore(this.#sql), this.#sql);

  call(...envelope: Envelope): Promise<Metered<unknown>> {
    return dispatch(this.#api, envelope);
  }
}
