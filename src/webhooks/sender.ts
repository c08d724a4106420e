import { ANSWER_TIME, type Webhook } from "../protocol/webhooks.ts";
import type { Store } from "../store/store.ts";
import type { StoredWebhook } from "../store/webhooks.ts";
import type { Message, Refusal } from "./post.ts";
import { type Attempt, beginAttempt, endAttempt, expireOutbox, nextAttempt, nextExpiry } from "./queue.ts";

/** Cloudflare gives a request six connections. Deliveries leave two of them to the partition's other work. */
const MOST_IN_FLIGHT = 4;

/** Retries take at most this many of those, so that dead receivers do not hold up the others. */
const MOST_RETRIES_IN_FLIGHT = 2;

/** What a sender needs of its partition's object. */
export interface SenderHost {
  /** Runs background work on the partition's tables, as one transaction, unless the partition was dropped. */
  transact<T>(work: (store: Store) => T): T | undefined;
  wakeBy(time: number): void;
  /** Keeps the object awake until the promise settles, which Cloudflare does from the compatibility date 2026-10-01. */
  waitUntil(promise: Promise<void>): void;
  /** Sends a message once, and gives nothing if the receiver took it. */
  post(webhook: Webhook, message: Message): Promise<Refusal | undefined>;
  random(): number;
}

/**
 * Sends a partition's webhooks their messages, one at a time for each. The alarm starts the attempts that are due and
 * does not wait for their answers, so no receiver can hold up the partition's other work.
 */
export class WebhookSender {
  readonly #host: SenderHost;
  /** The webhooks that have a message on its way, by id, and whether that is a retry. */
  readonly #inFlight = new Map<string, boolean>();

  constructor(host: SenderHost) {
    this.#host = host;
  }

  /** When `start` next has something to do. */
  nextDue(): number {
    const due = this.#host.transact((store) => {
      const attempts = this.#schedule(store).flatMap(([due, stored]) => (this.#hasRoomFor(stored) ? [due] : []));
      // If the object is reset while a message is on its way, this alarm sends it again.
      if (this.#inFlight.size > 0) attempts.push(store.timeline.now() + ANSWER_TIME);
      return Math.min(nextExpiry(store), ...attempts);
    });
    return due ?? Number.POSITIVE_INFINITY;
  }

  start(): void {
    const { transact, waitUntil } = this.#host;
    const due = transact((store) => {
      expireOutbox(store);
      return this.#schedule(store).filter(([time]) => time <= store.timeline.now());
    });
    for (const [, stored] of due ?? []) {
      const attempt = this.#hasRoomFor(stored) && transact((store) => beginAttempt(store, stored));
      if (!attempt) continue;
      this.#inFlight.set(stored.webhook.id, stored.position.failures > 0);
      waitUntil(this.#send(attempt).catch((error) => console.error("a delivery could not be recorded", error)));
    }
  }

  /** The webhooks that have events to be sent, with when, and the one that has waited longest first. */
  #schedule(store: Store): [due: number, StoredWebhook][] {
    const schedule: [number, StoredWebhook][] = [];
    for (const stored of store.webhooks.all) {
      const due = nextAttempt(store, stored);
      // Counting from its last delivery makes webhooks with long backlogs take turns.
      if (due !== undefined) schedule.push([Math.max(due, stored.position.lastDelivery ?? 0), stored]);
    }
    return schedule.sort(([first], [second]) => first - second);
  }

  #hasRoomFor({ webhook, position }: StoredWebhook): boolean {
    if (this.#inFlight.has(webhook.id) || this.#inFlight.size >= MOST_IN_FLIGHT) return false;
    return position.failures === 0 || [...this.#inFlight.values()].filter(Boolean).length < MOST_RETRIES_IN_FLIGHT;
  }

  async #send(attempt: Attempt): Promise<void> {
    const refusal = await this.#host.post(attempt.webhook, attempt.message);
    this.#inFlight.delete(attempt.webhook.id);
    this.#host.transact((store) => endAttempt(store, attempt, refusal, this.#host.random()));
    this.#host.wakeBy(this.nextDue());
  }
}
