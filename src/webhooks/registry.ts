import { CairnError } from "../model/errors.ts";
import { randomHex } from "../model/ids.ts";
import { WEBHOOK_LIMITS, type Webhook, type WebhookStatus } from "../protocol/webhooks.ts";
import type { Store } from "../store/store.ts";
import type { StoredWebhook } from "../store/webhooks.ts";
import { nextAttempt, oldestWaiting } from "./queue.ts";

// Adding, listing, pausing and removing a partition's webhooks.

export function listWebhooks(store: Store): WebhookStatus[] {
  return store.webhooks.all.map((stored) => statusOf(store, stored));
}

export function addWebhook({ webhooks }: Store, webhook: Webhook): void {
  if (webhooks.get(webhook.id)) return;
  if (webhooks.all.length >= WEBHOOK_LIMITS.perPartition) {
    throw new CairnError(409, `a partition can have ${WEBHOOK_LIMITS.perPartition} webhooks; delete one first`);
  }
  const start = { queue: randomHex(12), next: 0, messageEnd: null, retryAt: 0, missed: 0 };
  webhooks.put({ webhook, position: { ...start, failures: 0, lastDelivery: null, lastError: null, gap: null } });
}

export function removeWebhook({ webhooks, outbox, timeline }: Store, id: string): boolean {
  if (!webhooks.get(id)) return false;
  webhooks.delete(id);
  outbox.release(0, outbox.last?.id ?? 0);
  if (outbox.isReleasing) timeline.wakeBy(timeline.now());
  return true;
}

export function setWebhookPaused(store: Store, id: string, paused: boolean): WebhookStatus | undefined {
  const stored = store.webhooks.get(id);
  if (!stored) return undefined;
  stored.webhook.paused = paused;
  stored.position.retryAt = 0;
  store.webhooks.put(stored);
  store.timeline.wakeBy(nextAttempt(store, stored) ?? Number.POSITIVE_INFINITY);
  return statusOf(store, stored);
}

function statusOf(store: Store, stored: StoredWebhook): WebhookStatus {
  const { webhook, position } = stored;
  const { failures, lastDelivery, lastError, gap } = position;
  const now = store.timeline.now();
  return {
    webhook,
    waiting: store.outbox.waiting(position),
    waitingSeconds: Math.max(0, Math.floor((now - (oldestWaiting(store, position)?.time ?? now)) / 1000)),
    nextAttempt: nextAttempt(store, stored) ?? null,
    failures,
    lastDelivery,
    lastError,
    gap,
  };
}
