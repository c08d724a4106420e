import { DurableObject } from "cloudflare:workers";
import { CairnError } from "../model/errors.ts";
import { parsePartitionId } from "../model/ids.ts";
import { LIMITS } from "../model/limits.ts";
import { type Env, network, numberSetting } from "../platform/env.ts";
import type { Metered, PartitionApi, Remote } from "../protocol/api.ts";
import { Calls } from "../protocol/calls.ts";
import { metered } from "../protocol/metered.ts";
import { recover } from "../protocol/recovery.ts";
import { HOUR, newRequestId } from "../protocol/requests.ts";
import type { EventPage } from "../protocol/views.ts";
import { Sql } from "../storage/sql.ts";
import { Engine } from "./engine.ts";
import type { Identity } from "./store/store.ts";

type Args<Method extends keyof PartitionApi> = Parameters<PartitionApi[Method]>;
type Reply<Method extends keyof PartitionApi> = Promise<Metered<ReturnType<PartitionApi[Method]>>>;

/** How long an alarm that threw waits before it tries again. */
const ALARM_RETRY = 10_000;

/** The Durable Object of one partition: a shell that gives the engine its storage, its clock and its alarm. */
export class Partition extends DurableObject<Env> implements Remote<PartitionApi> {
  readonly #sql = new Sql(this.ctx.storage);
  readonly #engine = new Engine({
    sql: this.#sql,
    now: () => Date.now(),
    fresh: () => freshIdentity(this.ctx.id.name),
    ceiling: numberSetting(this.env, "CAIRN_PARTITION_BYTES", LIMITS.partitionBytes),
  });
  /** When the alarm is set for. */
  #alarm = Number.POSITIVE_INFINITY;
  /** Long polls, waiting for the next write. */
  readonly #waiting = new Set<() => void>();
  #turn: Promise<void> | undefined;

  constructor(ctx: DurableObjectState, env: Env) {
    super(ctx, env);
    ctx.blockConcurrencyWhile(async () => {
      this.#alarm = (await ctx.storage.getAlarm()) ?? Number.POSITIVE_INFINITY;
    });
  }

  async write(...args: Args<"write">): Reply<"write"> {
    await this.#nextTurn();
    return this.#serve(() => this.#engine.write(...args));
  }

  steps(...args: Args<"steps">): Reply<"steps"> {
    return this.#serve(() => this.#engine.steps(...args));
  }

  receipts(...args: Args<"receipts">): Reply<"receipts"> {
    return this.#serve(() => this.#engine.receipts(...args));
  }

  crossing(...args: Args<"crossing">): Reply<"crossing"> {
    return this.#serve(() => this.#engine.crossing(...args));
  }

  work(...args: Args<"work">): Reply<"work"> {
    return this.#serve(() => this.#engine.work(...args));
  }

  deliver(...args: Args<"deliver">): Reply<"deliver"> {
    return this.#serve(() => this.#engine.deliver(...args));
  }

  tally(...args: Args<"tally">): Reply<"tally"> {
    return this.#serve(() => this.#engine.tally(...args));
  }

  sweep(...args: Args<"sweep">): Reply<"sweep"> {
    return this.#serve(() => this.#engine.sweep(...args));
  }

  elements(...args: Args<"elements">): Reply<"elements"> {
    return this.#serve(() => this.#engine.elements(...args));
  }

  neighbours(...args: Args<"neighbours">): Reply<"neighbours"> {
    return this.#serve(() => this.#engine.neighbours(...args));
  }

  history(...args: Args<"history">): Reply<"history"> {
    return this.#serve(() => this.#engine.history(...args));
  }

  events(...args: Args<"events">): Reply<"events"> {
    return this.#serve(() => this.#engine.events(...args));
  }

  async search(...args: Args<"search">): Reply<"search"> {
    const { searchStep } = await import("./search/steps.ts");
    return this.#serve(() => this.#engine.search((store) => searchStep(store, ...args)));
  }

  async awaitEvents(after: string | number | undefined, limit: number, seconds: number): Promise<Metered<EventPage>> {
    const deadline = Date.now() + seconds * 1000;
    let reply = await this.events(after, limit);
    for (let timedOut = false; !timedOut && "value" in reply && reply.value.events.length === 0; ) {
      timedOut = await this.#nextWrite(deadline - Date.now());
      const { read } = reply.rows;
      reply = await this.events(reply.value.cursor, limit);
      reply.rows.read += read;
    }
    return reply;
  }

  override async alarm(): Promise<void> {
    this.#alarm = Number.POSITIVE_INFINITY;
    try {
      const overdue = this.#engine.wake();
      this.#sql.takeRows();
      const calls = new Calls(network(this.env), LIMITS.calls);
      await recover(calls, this.#engine.partition, newRequestId(Date.now() + HOUR), overdue);
      this.#setAlarm(this.#engine.nextWake("all"));
    } catch (error) {
      // The platform drops an alarm that keeps failing, and with it whatever is half done.
      console.error("a partition's alarm failed", error);
      this.#setAlarm(Date.now() + ALARM_RETRY);
    }
    this.#sql.takeRows();
  }

  async #serve<T>(work: () => T): Promise<Metered<T>> {
    const reply = metered(this.#sql, work);
    if (reply.rows.written > 0) {
      if (this.#setAlarm(this.#engine.nextWake("new"))) reply.rows.written++;
      for (const resume of this.#waiting) resume();
    }
    return reply;
  }

  /** Writes that arrive together wait for one timer, then run with no I/O between them, and so share one commit. */
  #nextTurn(): Promise<void> {
    this.#turn ??= scheduler.wait(0).then(() => {
      this.#turn = undefined;
    });
    return this.#turn;
  }

  /** Brings the alarm forward, and tells whether it had to. With no await, it commits with the work that needs it. */
  #setAlarm(time: number): boolean {
    if (time >= this.#alarm) return false;
    this.#alarm = time;
    void this.ctx.storage.setAlarm(Math.max(time, Date.now()));
    return true;
  }

  /** Tells whether the time ran out first. */
  #nextWrite(milliseconds: number): Promise<boolean> {
    return new Promise((resolve) => {
      const finish = (timedOut: boolean): void => {
        clearTimeout(timer);
        this.#waiting.delete(resume);
        resolve(timedOut);
      };
      const resume = (): void => finish(false);
      const timer = setTimeout(() => finish(true), Math.max(0, milliseconds));
      this.#waiting.add(resume);
    });
  }
}

function freshIdentity(name: string | undefined): Identity {
  const partition = parsePartitionId(name ?? "");
  if (!partition) throw new CairnError(500, "a partition's object has to be named by the partition's id");
  return { partition, seed: crypto.getRandomValues(new Int32Array(1))[0] ?? 0 };
}
