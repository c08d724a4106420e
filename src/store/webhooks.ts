import type { DeliveryRecord, Webhook } from "../protocol/webhooks.ts";
import type { Sql } from "../sql/sql.ts";

/** How far a webhook has got through its events in the outbox, which are numbered from 0. */
export interface QueuePosition extends DeliveryRecord {
  /** Names the numbering. It is new after a restore, which starts from 0 again, so that no message id is used twice. */
  queue: string;
  /** The number of the first event that is neither delivered nor expired. */
  next: number;
  /** Once a message has been attempted, the number after its last event. Each retry sends the same events. */
  messageEnd: number | null;
  /** After a failure, the time before which there is no retry. */
  retryAt: number;
  /** Events that have expired since the last message that was delivered. */
  missed: number;
}

export interface StoredWebhook {
  webhook: Webhook;
  position: QueuePosition;
}

/** A partition's webhooks. They are few, so all are held in memory once they have been needed. */
export class WebhookTable {
  readonly #sql: Sql;
  #all: StoredWebhook[] | undefined;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  /** The oldest first. */
  get all(): readonly StoredWebhook[] {
    // Loading belongs to the object, not to whichever request happened to wake it.
    this.#all ??= this.#sql
      .unmetered(() => this.#sql.all<[string, string]>("SELECT webhook, position FROM webhooks"))
      .map(([webhook, position]): StoredWebhook => ({ webhook: JSON.parse(webhook), position: JSON.parse(position) }))
      .sort((first, second) => first.webhook.created - second.webhook.created);
    return this.#all;
  }

  get(id: string): StoredWebhook | undefined {
    return this.all.find(({ webhook }) => webhook.id === id);
  }

  /** Stores a new webhook, or the changes that were made to one of `all`. */
  put(stored: StoredWebhook): void {
    const { webhook, position } = stored;
    if (!this.all.includes(stored)) this.#all = undefined;
    const row = [webhook.id, JSON.stringify(webhook), JSON.stringify(position)];
    this.#sql.run("INSERT OR REPLACE INTO webhooks VALUES (?, ?, ?)", ...row);
  }

  delete(id: string): void {
    this.#all = undefined;
    this.#sql.run("DELETE FROM webhooks WHERE id = ?", id);
  }
}
