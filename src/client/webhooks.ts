import type { Value } from "./commands.ts";
import { type Http, pathSegment, post } from "./http.ts";
import { linkedItems } from "./paging.ts";
import { type ChangeEvent, dateOrNull, type Sent } from "./replies.ts";

export interface WebhookOptions {
  /** A partition's name or id. */
  partition: string;
  /** A user and password in it are sent as basic authentication. */
  url: string;
  kinds?: readonly string[];
  types?: readonly ChangeEvent["type"][];
  /** Of the `modified` events, only those that change one of these are sent. */
  attributes?: readonly string[];
}

/** A filter that is null lets everything through. */
export interface Webhook {
  id: string;
  partition: string;
  /** With `***` for any user and password. */
  url: string;
  kinds: string[] | null;
  types: ChangeEvent["type"][] | null;
  attributes: string[] | null;
  created: Date;
  paused: boolean;
  /** Events that it has yet to get. */
  lag: number;
  /** The age of the oldest of them. */
  lag_seconds: number;
  /** Attempts that have failed since the last success. */
  failures: number;
  last_delivery: Date | null;
  /** Why the last attempt failed, or null if it succeeded. */
  last_error: string | null;
  next_attempt: Date | null;
  /** All the events that waited for 7 days and were given up, with the times of the first and the last. */
  gap: Gap | null;
}

interface Gap {
  events: number;
  from: Date;
  until: Date;
}

/** The body of a message, as a receiver parses it. */
export interface WebhookMessage {
  type: "cairn.events";
  timestamp: string;
  data: {
    partition: string;
    /** Events that were given up between the last message and this one. */
    missed?: number;
    events: (Sent<Omit<ChangeEvent, "cursor">> & {
      name: string | null;
      /** Null where the values are too large for a message, or the partition had no room for them. */
      changes: Record<string, { old?: Value; new?: Value }> | null;
    })[];
  };
}

type SentWebhook = Sent<Omit<Webhook, "gap">> & { gap: Sent<Gap> | null };

const pathOf = (id: string): string => `/webhooks/${pathSegment(id, "a webhook's id")}`;

export async function listWebhooks(http: Http, partition: string | undefined): Promise<Webhook[]> {
  const webhooks: Webhook[] = [];
  for await (const sent of linkedItems<SentWebhook>(http, "/webhooks", { partition })) webhooks.push(decode(sent));
  return webhooks;
}

export async function createWebhook(http: Http, options: WebhookOptions): Promise<{ id: string; secret: string }> {
  return (await http.requestOnce<{ id: string; secret: string }>(post("/webhooks", options))).body;
}

export async function deleteWebhook(http: Http, id: string): Promise<void> {
  await http.requestOnce({ method: "DELETE", path: pathOf(id) });
}

export async function switchWebhook(http: Http, id: string, verb: "pause" | "resume"): Promise<Webhook> {
  return decode((await http.request<SentWebhook>({ method: "POST", path: `${pathOf(id)}/${verb}` })).body);
}

function decode({ gap, ...sent }: SentWebhook): Webhook {
  return {
    ...sent,
    created: new Date(sent.created),
    last_delivery: dateOrNull(sent.last_delivery),
    next_attempt: dateOrNull(sent.next_attempt),
    gap: gap && { events: gap.events, from: new Date(gap.from), until: new Date(gap.until) },
  };
}
