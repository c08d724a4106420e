import { DurableObject } from "cloudflare:workers";
import { recover } from "../coordinator/recovery.ts";
import { CairnError, toFailure } from "../model/errors.ts";
import { type PartitionId, parsePartitionId } from "../model/ids.ts";
import { LIMITS } from "../model/limits.ts";
import type { BatchReply } from "../model/results.ts";
import { free } from "../model/sent.ts";
import { Alarm } from "../platform/alarm.ts";
import { type Env, inJurisdiction, isPublicOnly, network, numberSetting } from "../platform/env.ts";
import { type Callable, dispatch, type Envelope, remote, stubOf } from "../platform/rpc.ts";
import { type Acknowledgement, CATALOG_NAME, outdated, type StandingApi } from "../protocol/administration.ts";
import type { Metered, PartitionApi, Remote } from "../protocol/api.ts";
import { Calls, type Network } from "../protocol/calls.ts";
import { invoke } from "../protocol/invoke.ts";
import { metered, refused } from "../protocol/metered.ts";
import type { EventPage } from "../protocol/reads.ts";
import { HOUR, newRequestId } from "../protocol/requests.ts";
import { Sql } from "../sql/sql.ts";
import { post } from "../webhooks/post.ts";
import { WebhookSender } from "../webhooks/sender.ts";
import { Reservation } from "./admission.ts";
import type { Engine } from "./engine.ts";
import { Lifecycle } from "./lifecycle.ts";
import { loadReadStep } from "./read-steps.ts";

type Args<Method extends keyof PartitionApi> = Parameters<PartitionApi[Method]>;

/** Steps that one alarm takes in its own partition. They share its 30 seconds of CPU time. */
const STEPS_AN_ALARM = 25;

/** Milliseconds after which a call that a backup has paused looks again. */
const PAUSE_POLL = 5;

const BUSY = "the partition is holding as many batches as fit its memory; try again shortly";

/** The Durable Object of one partition: a shell that gives the engine its storage, its clock and its alarm. */
export class Partition extends DurableObject<Env> implements Callable {
  readonly #sql = new Sql(this.ctx.storage);
  readonly #life: Lifecycle = new Lifecycle({
    sql: this.#sql,
    now: () => Date.now(),
    fresh: () => ({ partition: this.#id, seed: crypto.getRandomValues(new Int32Array(1))[0] ?? 0 }),
    ceiling: numberSetting(this.env, "CAIRN_PARTITION_BYTES", LIMITS.partitionBytes),
    partition: () => this.#id,
    askCatalog: () => this.#callCatalog((catalog) => catalog.standingOf(this.#id)),
    rememberSerials: (serials) => this.#callCatalog((catalog) => catalog.rememberSerials(this.#id, serials)),
    erase: () => this.#erase(),
  });
  readonly #webhooks: WebhookSender = new WebhookSender({
    transact: (step) => (this.#life.isDropped ? undefined : this.#life.engine?.deliveryStep(step)),
    wakeBy: (time) => this.#alarm.setBy(time),
    waitUntil: (promise) => this.ctx.waitUntil(promise),
    post: (webhook, message) => post(webhook, message, isPublicOnly(this.env)),
    random: () => Math.random(),
  });
  readonly #alarm = new Alarm(this.ctx, () => {
    const { engine } = this.#life;
    return engine && this.#sql.unmetered(() => Math.min(engine.nextWake("all"), this.#webhooks.nextDue()));
  });
  readonly #api = remote<PartitionApi>((method, args) => this.#answer(method, args));
  /** Long polls, waiting for the next write. */
  readonly #waiting = new Set<() => void>();
  /** Whether the last batch wrote anything. If it did not, the next does not wait for others to share a commit with. */
  #isBeingChanged = true;
  #turn: Promise<void> | undefined;

  call(...envelope: Envelope): Promise<Metered<unknown>> {
    this.#alarm.renewIfOverdue();
    const [, , , revision] = envelope;
    const api = remote<PartitionApi>((method, args) => this.#answer(method, args, revision));
    return dispatch(api, envelope);
  }

  override alarm(): Promise<void> {
    return this.#alarm.ring(async () => {
      const { engine } = this.#life;
      if (!engine) return;
      const overdue = this.#sql.unmetered(() => engine.wake());
      const calls = new Calls(this.#networkOfAlarm(engine), LIMITS.calls);
      await recover(calls, engine.partition, newRequestId(Date.now() + HOUR), overdue);
      this.#webhooks.start();
    });
  }

  get #id(): PartitionId {
    const partition = this.#life.engine?.partition ?? parsePartitionId(this.ctx.id.name ?? "");
    if (!partition) throw new CairnError(500, "a partition's object has to be named by the partition's id");
    return partition;
  }

  async #answer(method: keyof PartitionApi, args: unknown[], revision?: number): Promise<Metered<unknown>> {
    // A batch counts against the memory that calls may hold before it waits for anything, such as the Catalog.
    const bytes = batchBytes(method, args);
    const reservation = bytes === undefined ? undefined : Reservation.take(bytes);
    if (bytes !== undefined && !reservation) {
      if (method === "write") free((args as Args<"write">)[2].bytes);
      return refused(429, BUSY);
    }
    try {
      if (method === "refresh") return await this.#refresh();
      if (this.#life.isUnsure(method)) await this.#life.ensureOpen(method);
      // A write looks for a pause later, after it has waited for its turn.
      while (method !== "snapshot" && method !== "write" && this.#life.engine?.isPaused)
        await scheduler.wait(PAUSE_POLL);
      if (revision !== undefined && this.#life.hasChangedSince(revision)) throw outdated();
    } catch (error) {
      reservation?.releaseAfterCommit(this.ctx.storage);
      return { failure: toFailure(error), rows: this.#sql.takeRows() };
    }
    if (method === "awaitEvents") return this.#awaitEvents(...(args as Args<"awaitEvents">));
    if (method === "search") {
      const [name, stepArgs] = args as Args<"search">;
      const step = await loadReadStep(name);
      return this.#serve(method, args, (engine) => engine.search((store) => step(store, ...stepArgs)));
    }
    if (reservation && method === "write") return this.#write(reservation, ...(args as Args<"write">));
    if (reservation)
      return this.#serveBatch(reservation, "steps", args, (engine) => engine.steps(...(args as Args<"steps">)));
    return this.#serve(method, args, (engine) => invoke(engine, method, args));
  }

  async #refresh(): Promise<Metered<Acknowledgement>> {
    const value = await this.#life.refresh();
    this.#afterWrite();
    return { value, rows: this.#sql.takeRows() };
  }

  #callCatalog<T>(ask: (catalog: Remote<StandingApi>) => Promise<Metered<T>>): Promise<T> {
    const calls = new Calls(network(this.env), LIMITS.calls);
    return calls.send(() => ask(stubOf<StandingApi>(inJurisdiction(this.env).CATALOG, CATALOG_NAME)));
  }

  async #erase(): Promise<void> {
    await this.#alarm.cancel();
    await this.ctx.storage.deleteAll();
  }

  async #write(reservation: Reservation, ...args: Args<"write">): Promise<Metered<unknown>> {
    const [, , body] = args;
    if (this.#isBeingChanged) await this.#nextTurn();
    while (this.#life.engine?.isPaused) await scheduler.wait(PAUSE_POLL);
    const reply = this.#serveBatch(reservation, "write", args, (engine) => engine.write(...args));
    free(body.bytes);
    this.#isBeingChanged = reply.rows.written > 0;
    return reply;
  }

  /** Runs a call that carries commands, or refuses it, with nothing changed, where there is no memory for its reply. */
  #serveBatch(
    reservation: Reservation,
    method: "write" | "steps",
    args: unknown[],
    work: (engine: Engine) => string | BatchReply | undefined,
  ): Metered<unknown> {
    try {
      if (!Reservation.hasRoomForReply) return refused(429, BUSY);
      return this.#serve(method, args, (engine) => {
        const reply = work(engine);
        reservation.addReply((typeof reply === "string" ? reply : (reply?.text ?? "")).length);
        return reply;
      });
    } finally {
      reservation.releaseAfterCommit(this.ctx.storage);
    }
  }

  async #awaitEvents(...[after, limit, seconds, readable]: Args<"awaitEvents">): Promise<Metered<EventPage>> {
    const deadline = Date.now() + seconds * 1000;
    let reply = await this.#api.events(after, limit, readable);
    for (let timedOut = false; !timedOut && "value" in reply && isCaughtUp(reply.value); ) {
      timedOut = await this.#nextWrite(deadline - Date.now());
      // One write wakes every poll. With a timer each, one page is sent before the next is read.
      await this.ctx.storage.sync();
      await scheduler.wait(0);
      const { read } = reply.rows;
      reply = await this.#api.events(reply.value.cursor, limit, readable);
      reply.rows.read += read;
    }
    return reply;
  }

  #serve(method: keyof PartitionApi, args: unknown[], work: (engine: Engine) => unknown): Metered<unknown> {
    const reply = metered(this.#sql, () => this.#life.answer(method, args, work));
    if (reply.rows.written > 0 && this.#afterWrite()) reply.rows.written++;
    return reply;
  }

  /** Wakes the long polls, and sets the alarm for new work. Tells whether it had to set it, which is a billed row. */
  #afterWrite(): boolean {
    for (const resume of this.#waiting) resume();
    return this.#alarm.setBy(this.#life.engine?.nextWake("new") ?? Infinity);
  }

  /** The alarm reaches its own partition directly. Through a stub, each call would nest in the last, 16 deep at most. */
  #networkOfAlarm(engine: Engine): Network {
    const outside = network(this.env);
    let steps = 0;
    const self = remote<PartitionApi>(async (method, args) => {
      if (++steps <= STEPS_AN_ALARM || !this.#life.engine) return this.#answer(method, args);
      this.#alarm.setBy(Date.now());
      engine.releaseLeases();
      return refused(503, "this alarm has taken its steps, and leaves the rest to the next");
    });
    return { ...outside, connect: (id) => (id === engine.partition ? self : outside.connect(id)) };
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

/** The memory that a call's commands take, if it carries any. */
function batchBytes(method: keyof PartitionApi, args: unknown[]): number | undefined {
  if (method === "write") return (args as Args<"write">)[2].bytes.length;
  // V8 takes up to two bytes for a character.
  return method === "steps" ? 2 * (args as Args<"steps">)[1].length : undefined;
}

function isCaughtUp({ events, hasMore }: EventPage): boolean {
  return events.length === 0 && !hasMore;
}
