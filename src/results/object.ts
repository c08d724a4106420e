import { DurableObject } from "cloudflare:workers";
import { LIMITS } from "../model/limits.ts";
import { Alarm } from "../platform/alarm.ts";
import { type Env, network, numberSetting } from "../platform/env.ts";
import { type Callable, dispatch, type Envelope, serving } from "../platform/rpc.ts";
import type { Metered, Remote } from "../protocol/api.ts";
import { Calls } from "../protocol/calls.ts";
import { Sql } from "../sql/sql.ts";
import { gatherKinds, type KindsApi } from "./kinds.ts";
import { ResultStore, type ResultsApi } from "./store.ts";

/**
 * One of the Durable Objects that store search results for later pages, so that a search never writes to a partition.
 * They also count kinds for a Worker that has too many partitions to ask.
 */
export class Results extends DurableObject<Env> implements Callable {
  readonly #sql = new Sql(this.ctx.storage);
  readonly #store = new ResultStore(this.#sql, () => Date.now());
  readonly #alarm = new Alarm(this.ctx, () => this.#sql.unmetered(() => this.#store.nextExpiry));
  readonly #api = serving<ResultsApi>(this.#store, this.#sql, this.#alarm);
  readonly #kinds: Remote<KindsApi> = {
    countKinds: (partitions) => {
      const calls = new Calls(network(this.env), numberSetting(this.env, "CAIRN_MAX_CALLS", LIMITS.calls));
      return gatherKinds(calls, partitions);
    },
  };

  call(...envelope: Envelope): Promise<Metered<unknown>> {
    const [, method] = envelope;
    return method === "countKinds" ? dispatch(this.#kinds, envelope) : dispatch(this.#api, envelope);
  }

  override alarm(): Promise<void> {
    return this.#alarm.ring(() => this.#sql.unmetered(() => this.#store.expire()));
  }
}
