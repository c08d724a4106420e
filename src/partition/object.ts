import { DurableObject } from "cloudflare:workers";
import { recover } from "../coordinator/recovery.ts";
import { CairnError } from "../model/errors.ts";
import { parsePartitionId } from "../model/ids.ts";
import { LIMITS } from "../model/limits.ts";
import type { BatchReply } from "../model/results.ts";
import { free } from "../model/sent.ts";
import { Alarm } from "../platform/alarm.ts";
import { type Env, isPublicOnly, network, numberSetting } from "../platform/env.ts";
import { type Callable, dispatch, type Envelope, invoke, remote } from "../platform/rpc.ts";
import type { Metered, PartitionApi } from "../protocol/api.ts";
import { Calls, type Network } from "../protocol/calls.ts";
import { metered, refused } from "../protocol/metered.ts";
import type { EventPage } from "../protocol/reads.ts";
import { HOUR, newRequestId } from "../protocol/requests.ts";
import { Sql } from "../sql/sql.ts";
import type { Identity } from "../store/store.ts";
import { WebhookSender } from "../webhooks/sender.ts";
import { Reservation } from "./admission.ts";
import { Engine } from "./engine.ts";

type Args<Method extends keyof PartitionApi> = Parameters<PartitionApi[Method]>;

/** Steps that one alarm takes in its own partition. They share its 30 seconds of CPU time. */
const STEPS_AN_ALARM = 25;

const BUSY = "the partition is holding as many batches as fit its memory; try again shortly";

/** The Durable Object of one partition: a shell that gives the engine its storage, its clock and its alarm. */
export class Partition extends DurableObject<Env> implements Callable {
  readonly #sql = new Sql(this.ctx.storage);
  readonly #engine = new Engine({
    sql: this.#sql,
    now: () => Date.now(),
    fresh: () => freshIdentity(this.ctx.id.name),
    ceiling: numberSetting(this.env, "CAIRN_PARTITION_BYTES", LIMITS.partitionBytes),
  });
  readonly #webhooks: WebhookSender = new WebhookSender({
    transact: (step) => this.#engine.deliveryStep(step),
    wakeBy: (time) => this.#alarm.setBy(time),
    waitUntil: (promise) => this.ctx.waitUntil(promise),
    isPublicOnly: isPublicOnly(this.env),
  });
  readonly #alarm = new Alarm(this.ctx, () =>
    this.#sql.unmetered(() => Math.min(this.#engine.nextWake("all"), this.#webhooks.nextDue())),
  );
  readonly #api = remote<PartitionApi>((method, args) => this.#answer(method, args));
  /** Long polls, waiting for the next write. */
  readonly #waiting = new Set<() => void>();
  /** Whether the last batch wrote anything. If it did not, the next does not wait for others to share a commit with. */
  #isBeingChanged = true;
  #turn: Promise<void> | undefined;

  call(...envelope: Envelope): Promise<Metered<unknown>> {
    this.#alarm.renewIfOverdue();
    return dispatch(this.#api, envelope);
  }

  override alarm(): Promise<void> {
    return this.#alarm.ring(async () => {
      const overdue = this.#sql.unmetered(() => this.#engine.wake());
      const calls = new Calls(this.#networkOfAlarm(), LIMITS.calls);
      await recover(calls, this.#engine.partition, newRequestId(Date.now() + HOUR), overdue);
      this.#webhooks.start();
    });
  }

  async #answer(method: keyof PartitionApi, args: unknown[]): Promise<Metered<unknown>> {
    if (method === "awaitEvents") return this.#awaitEvents(...(args as Args<"awaitEvents">));
    if (method === "search") {
      const { searchStep } = await import("./search/steps.ts");
      return this.#serve(() => this.#engine.search((store) => searchStep(store, ...(args as Args<"search">))));
    }
    if (method === "write") return this.#write(...(args as Args<"write">));
    if (method === "steps") return this.#steps(...(args as Args<"steps">));
    return this.#serve(() => invoke(this.#engine, method, args));
  }

  async #write(...args: Args<"write">): Promise<Metered<unknown>> {
    const [, , body] = args;
    const reservation = Reservation.take(body.bytes.length);
    if (reservation && this.#isBeingChanged) await this.#nextTurn();
    const reply = this.#serveBatch(reservation, () => this.#engine.write(...args));
    free(body.bytes);
    this.#isBeingChanged = reply.rows.written > 0;
    return reply;
  }

  #steps(...args: Args<"steps">): Metered<unknown> {
    const [, text] = args;
    // V8 takes up to two bytes for a character.
    return this.#serveBatch(Reservation.take(2 * text.length), () => this.#engine.steps(...args));
  }

  /** Runs a call that carries commands, or refuses it, with nothing changed, where there is no memory for it. */
  #serveBatch(reservation: Reservation | undefined, work: () => string | BatchReply | undefined): Metered<unknown> {
    try {
      if (!reservation || !Reservation.hasRoomForReply) return refused(429, BUSY);
      return this.#serve(() => {
        const reply = work();
        reservation.addReply((typeof reply === "string" ? reply : (reply?.text ?? "")).length);
        return reply;
      });
    } finally {
      reservation?.releaseAfterCommit(this.ctx.storage);
    }
  }

  async #awaitEvents(...[after, limit, seconds]: Args<"awaitEvents">): Promise<Metered<EventPage>> {
    const deadline = Date.now() + seconds * 1000;
    let reply = await this.#api.events(after, limit);
    for (let timedOut = false; !timedOut && "value" in reply && reply.value.events.length === 0; ) {
      timedOut = await this.#nextWrite(deadline - Date.now());
      // One write wakes every poll. With a timer each, one page is sent before the next is read.
      await this.ctx.storage.sync();
      await scheduler.wait(0);
      const { read } = reply.rows;
      reply = await this.#api.events(reply.value.cursor, limit);
      reply.rows.read += read;
    }
    return reply;
  }

  #serve<T>(work: () => T): Metered<T> {
    const reply = metered(this.#sql, work);
    if (reply.rows.written > 0) {
      if (this.#alarm.setBy(this.#engine.nextWake("new"))) reply.rows.written++;
      for (const resume of this.#waiting) resume();
    }
    return reply;
  }

  /** The alarm reaches its own partition directly. Through a stub, each call would nest in the last, 16 deep at most. */
  #networkOfAlarm(): Network {
    const outside = network(this.env);
    let steps = 0;
    const self = remote<PartitionApi>(async (method, args) => {
      if (++steps <= STEPS_AN_ALARM) return this.#answer(method, args);
      this.#alarm.setBy(Date.now());
      this.#engine.releaseLeases();
      return refused(503, "this alarm has taken its steps, and leaves the rest to the next");
    });
    return { ...outside, connect: (id) => (id === this.#engine.partition ? self : outside.connect(id)) };
  }

  /** Writes that arrive together wait for one timer, then run with no I/O between them, and so share one commit. */
  #nextTurn(): Promise<void> {
    this.#turn ??= scheduler.wait(0).then(() => {
      this.#turn = undefined;
    });
    return this.#turn;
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
