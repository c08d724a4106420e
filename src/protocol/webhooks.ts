import { type PartitionId, parsePartitionId, partitionWithTag, randomHex, tagOf } from "../model/ids.ts";
import type { EventType } from "./reads.ts";

// A webhook is stored in the partition whose events it sends. Times are Unix milliseconds.

export const WEBHOOK_LIMITS = {
  /** Webhooks of one partition. */
  perPartition: 10,
  /** Characters in a URL. */
  urlLength: 2_048,
  /** Names in `kinds`, and in `attributes`. */
  filterNames: 100,
} as const;

/** How long a receiver has to answer. */
export const ANSWER_TIME = 15_000;

/** Everything that defines a webhook, which is what a backup holds. A filter that is null lets everything through. */
export interface Webhook {
  id: string;
  url: string;
  secret: string;
  kinds: string[] | null;
  types: EventType[] | null;
  /** A `modified` event is sent only if it changed one of these. */
  attributes: string[] | null;
  created: number;
  paused: boolean;
}

/** How deliveries to a webhook have gone. */
export interface DeliveryRecord {
  /** Attempts that have failed since the last success. */
  failures: number;
  lastDelivery: number | null;
  /** Why the last attempt failed, if it did. */
  lastError: string | null;
  /** All the events that have expired undelivered, with the times of the first and the last. */
  gap: { events: number; from: number; until: number } | null;
}

export interface WebhookStatus extends DeliveryRecord {
  webhook: Webhook;
  /** Events that have yet to be delivered. */
  waiting: number;
  /** The age of the oldest of them. */
  waitingSeconds: number;
  nextAttempt: number | null;
}

export interface WebhookApi {
  /** The partition's webhooks, with their secrets, the oldest first. */
  webhooks(): WebhookStatus[];
  /** Adds a webhook, which gets the events from now on. Where one has this id already, nothing changes. */
  addWebhook(webhook: Webhook): void;
  /** Tells whether there was such a webhook. */
  removeWebhook(id: string): boolean;
  /** Resuming also ends the wait after a failure. Gives nothing where there is no such webhook. */
  setWebhookPaused(id: string, paused: boolean): WebhookStatus | undefined;
}

const TAG_DIGITS = 10;

/** An id starts with the tag of its partition, so that a webhook is found without a list of them all. */
export function newWebhookId(partition: PartitionId): string {
  return tagOf(partition).toString(16).padStart(TAG_DIGITS, "0") + randomHex(14);
}

export function partitionOfWebhook(id: string): PartitionId | undefined {
  const parsed = parsePartitionId(id);
  return parsed && partitionWithTag(tagOf(parsed));
}
