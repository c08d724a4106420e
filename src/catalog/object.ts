import { DurableObject } from "cloudflare:workers";
import { toFailure } from "../model/errors.ts";
import type { PartitionId } from "../model/ids.ts";
import { LIMITS } from "../model/limits.ts";
import { Alarm } from "../platform/alarm.ts";
import { type Env, network } from "../platform/env.ts";
import { type Callable, dispatch, type Envelope, serving } from "../platform/rpc.ts";
import type { Metered } from "../protocol/api.ts";
import { Calls } from "../protocol/calls.ts";
import { refused } from "../protocol/metered.ts";
import { Sql } from "../sql/sql.ts";
import type { CatalogApi } from "./api.ts";
import { wrongJurisdiction } from "./jurisdiction.ts";
import { CatalogStore } from "./store.ts";

/** How long the alarm leaves a rename or a drop to the Worker that began it, and how often it then asks again. */
const REMINDER_DELAY = 3_000;
const REMINDERS_AN_ALARM = 50;

/** The one Durable Object that knows the partitions and the tokens. Workers cache what it tells them. */
export class Catalog extends DurableObject<Env> implements Callable {
  readonly #sql = new Sql(this.ctx.storage);
  readonly #store = new CatalogStore(this.#sql);
  readonly #alarm = new Alarm(this.ctx, () =>
    this.#unacknowledged().length > 0 ? Date.now() + REMINDER_DELAY : undefined,
  );
  readonly #api = serving<CatalogApi>(this.#store, this.#sql, this.#alarm);

  async call(...envelope: Envelope): Promise<Metered<unknown>> {
    const [{ jurisdiction }, [, method]] = [this.#store, envelope];
    if (jurisdiction && method !== "claimJurisdiction") return refused(500, wrongJurisdiction(jurisdiction).message);
    return dispatch(this.#api, envelope);
  }

  /** Finishes the renames and drops that a Worker has left. A dropped partition's own alarm works off its tasks. */
  override alarm(): Promise<void> {
    return this.#alarm.ring(async () => {
      const calls = new Calls(network(this.env), LIMITS.calls);
      const remind = async (id: PartitionId): Promise<void> => {
        const answer = await calls.partition(id, (stub) => stub.refresh());
        this.#sql.unmetered(() => this.#store.acknowledge(id, answer));
      };
      // Each partition calls back. One after the other, those calls would nest, and they can be 16 deep at most.
      await Promise.all(this.#unacknowledged().map((id) => remind(id).catch(toFailure)));
    });
  }

  #unacknowledged(): PartitionId[] {
    return this.#sql.unmetered(() => this.#store.unacknowledged(REMINDERS_AN_ALARM));
  }
}
