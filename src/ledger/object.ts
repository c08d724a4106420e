import { DurableObject } from "cloudflare:workers";
import { Alarm } from "../platform/alarm.ts";
import type { Env } from "../platform/env.ts";
import { type Callable, dispatch, type Envelope, serving } from "../platform/rpc.ts";
import type { Metered } from "../protocol/api.ts";
import { migrate } from "../sql/migrate.ts";
import { Sql } from "../sql/sql.ts";
import { RunOrder } from "../sweep/run-order.ts";
import { IdempotencyKeys } from "./idempotency-keys.ts";
import { MIGRATIONS } from "./schema.ts";

export type LedgerApi = Pick<IdempotencyKeys, "register" | "noteMissing" | "saveProgress"> &
  Pick<RunOrder, "startRun" | "findRun"> & { listRuns: RunOrder["list"]; restoreRuns: RunOrder["restore"] };

/** One of the Durable Objects that hold what requests have to agree on, whichever partitions they name. */
export class Ledger extends DurableObject<Env> implements Callable {
  readonly #sql = migrated(new Sql(this.ctx.storage));
  readonly #keys = new IdempotencyKeys(this.#sql, () => Date.now());
  readonly #runs = new RunOrder(this.#sql, () => Date.now());
  readonly #alarm = new Alarm(this.ctx, () => this.#sql.unmetered(() => this.#keys.nextExpiry));
  readonly #api = serving<LedgerApi>(
    {
      startRun: (...args) => this.#runs.startRun(...args),
      findRun: (...args) => this.#runs.findRun(...args),
      listRuns: (...args) => this.#runs.list(...args),
      restoreRuns: (...args) => this.#runs.restore(...args),
      saveProgress: (...args) => this.#keys.saveProgress(...args),
      register: (...args) => this.#keys.register(...args),
      noteMissing: (...args) => this.#keys.noteMissing(...args),
    },
    this.#sql,
    this.#alarm,
  );

  call(...envelope: Envelope): Promise<Metered<unknown>> {
    return dispatch(this.#api, envelope);
  }

  override alarm(): Promise<void> {
    return this.#alarm.ring(() => this.#sql.unmetered(() => this.#keys.expire()));
  }
}

function migrated(sql: Sql): Sql {
  migrate(sql, MIGRATIONS);
  return sql;
}
