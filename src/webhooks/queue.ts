import { HOUR } from "../protocol/requests.ts";
import type { Webhook } from "../protocol/webhooks.ts";
import { EVENT_RETENTION } from "../store/events.ts";
import { GATHERING_TIME, type PageHead } from "../store/outbox.ts";
import type { Store } from "../store/store.ts";
import type { QueuePosition, StoredWebhook } from "../store/webhooks.ts";
import { composeMessage } from "./message.ts";
import type { Message, Refusal } from "./post.ts";

// Each webhook's position in the outbox: which message is next, when, and what follows from the receiver's answer.

const FIRST_RETRY = 1_000;
const LONGEST_RETRY = 15 * 60_000;

/** The longest `Retry-After` that is obeyed. */
const LONGEST_REQUESTED_WAIT = HOUR;

/** A message on its way, which holds the events of a queue from `start` up to, but not including, `end`. */
export interface Attempt {
  webhook: Webhook;
  message: Message;
  queue: string;
  start: number;
  end: number;
}

export function oldestWaiting({ outbox }: Store, position: QueuePosition): PageHead | undefined {
  return outbox.waiting(position) > 0 ? outbox.pageOf(position.queue, position.next) : undefined;
}

/** When a webhook is next to be sent a message, if it has events waiting and is not paused. */
export function nextAttempt(store: Store, { webhook, position }: StoredWebhook): number | undefined {
  const oldest = webhook.paused ? undefined : oldestWaiting(store, position);
  return oldest && Math.max(oldest.time + GATHERING_TIME, position.retryAt);
}

/** Makes a webhook's next message. Where it ends is stored before it is sent, so a retry after a crash is the same too. */
export function beginAttempt(store: Store, stored: StoredWebhook): Attempt {
  const { webhook, position } = stored;
  const { queue, next: start } = position;
  const { message, end } = composeMessage(store, position);
  if (position.messageEnd !== end) {
    position.messageEnd = end;
    store.webhooks.put(stored);
  }
  return { webhook, message, queue, start, end };
}

/** `jitter` is a random number from 0 to 1, which shortens the wait before a retry by up to a quarter. */
export function endAttempt(store: Store, attempt: Attempt, refusal: Refusal | undefined, jitter: number): void {
  const { webhook, queue, start, end } = attempt;
  const stored = store.webhooks.get(webhook.id);
  if (stored?.position.queue !== queue) return;
  const { position } = stored;
  const now = store.timeline.now();
  if (refusal) {
    const backoff = Math.min(FIRST_RETRY * 2 ** position.failures++, LONGEST_RETRY) * (1 - jitter / 4);
    position.retryAt = now + Math.round(Math.max(backoff, Math.min(refusal.wait ?? 0, LONGEST_REQUESTED_WAIT)));
    position.lastError = refusal.message;
    if (refusal.isGone) stored.webhook.paused = true;
  } else {
    // Events that expired while the message was on its way have been counted as missed, and the next message says so.
    if (position.next === start) {
      const [first, last] = [store.outbox.pageOf(queue, start), store.outbox.pageOf(queue, end - 1)];
      Object.assign(position, { next: end, messageEnd: null, missed: 0 });
      if (first && last) store.outbox.release(first.id, last.id);
    }
    Object.assign(position, { failures: 0, retryAt: 0, lastDelivery: now, lastError: null });
  }
  store.webhooks.put(stored);
}

/**
 * Gives up the events that have waited for as long as the feed keeps its own, and records the gap. It also takes a step
 * of deleting the pages that are not needed.
 */
export function expireOutbox(store: Store): void {
  if (!store.outbox.first) return;
  const expired = store.outbox.lastUpTo(store.timeline.now() - EVENT_RETENTION);
  for (const stored of store.webhooks.all) {
    const { position } = stored;
    const lost = (expired?.totals.get(position.queue) ?? 0) - position.next;
    if (!expired || lost <= 0) continue;
    const timeOf = (number: number): number => store.outbox.pageOf(position.queue, number)?.time ?? expired.time;
    position.gap = {
      events: (position.gap?.events ?? 0) + lost,
      from: position.gap?.from ?? timeOf(position.next),
      until: timeOf(position.next + lost - 1),
    };
    position.next += lost;
    position.missed += lost;
    position.messageEnd = null;
    store.webhooks.put(stored);
  }
  if (!store.outbox.releaseMore() && expired) store.outbox.release(0, expired.id);
}

/** When `expireOutbox` next has something to do. Expiry is not urgent, so it waits for a full hour. */
export function nextExpiry(store: Store): number {
  const { first } = store.outbox;
  if (!first) return Number.POSITIVE_INFINITY;
  if (store.outbox.isReleasing) return store.timeline.now();
  return (Math.floor((first.time + EVENT_RETENTION) / HOUR) + 1) * HOUR;
}
