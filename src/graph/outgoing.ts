import { type Attributes, attributeValue, EMPTY_BODY, type Merge, pick, toBody } from "../model/attributes.ts";
import type { EventType } from "../protocol/reads.ts";
import type { Webhook } from "../protocol/webhooks.ts";
import { type Addressed, LONGEST_VALUES, type OutboxEvent } from "../store/outbox.ts";
import type { Store } from "../store/store.ts";
import type { StoredWebhook } from "../store/webhooks.ts";
import type { Element } from "./element.ts";

/** Characters of a name in an event. */
const NAME_LENGTH = 1_000;

/** The events of one unit of work that some webhook asks for. Its flush puts them in the outbox. */
export class OutgoingEvents {
  readonly #store: Store;
  readonly #withValues: Addressed[] = [];
  /** For the webhooks in `#withoutRoom`. These events get pages of their own, so that no values wait with them. */
  readonly #withoutValues: Addressed[] = [];
  #withoutRoom: number | undefined;

  constructor(store: Store) {
    this.#store = store;
  }

  /** `merged` is given where attributes change, which the element does not show yet. */
  add(type: EventType, element: Element, by: string, source?: string, merged?: Merge): void {
    const { all } = this.#store.webhooks;
    if (all.length === 0) return;
    const changed = merged?.changed ?? [];
    const recipients = bitsOf(all, ({ webhook }) => asksFor(webhook, type, element.kind.name, changed));
    if (recipients === 0) return;

    const eventWith = (values: OutboxEvent["values"]): OutboxEvent => {
      // Where the values are the whole state, reading the name from them at delivery saves the write a parse.
      const isWhole = values && (type === "created" || type === "destroyed");
      const name = isWhole ? undefined : nameIn(merged?.after ?? element.attributes);
      const attributes = type === "modified" && !values ? changed : undefined;
      return { type, key: element.key, by, source, name, values, attributes };
    };
    this.#withoutRoom ??= withoutRoomForValues(this.#store);
    const [withRoom, withoutRoom] = [recipients & ~this.#withoutRoom, recipients & this.#withoutRoom];
    if (withRoom) this.#withValues.push([withRoom, eventWith(valuesOf(type, element, merged))]);
    if (withoutRoom) this.#withoutValues.push([withoutRoom, eventWith(undefined)]);
  }

  flush(time: number): void {
    for (const events of [this.#withValues, this.#withoutValues]) {
      if (events.length > 0) this.#store.outbox.append(time, events);
    }
  }
}

function bitsOf(webhooks: readonly StoredWebhook[], passes: (stored: StoredWebhook) => boolean): number {
  return webhooks.reduce((bits, stored, place) => (passes(stored) ? bits | (1 << place) : bits), 0);
}

/**
 * The webhooks for which no values are stored. A full partition makes room by removing values, so it must not copy them.
 * One that is nearly full keeps its last room for writes, rather than for a receiver that is taking nothing.
 */
function withoutRoomForValues({ webhooks, isFull, isNearlyFull }: Store): number {
  return bitsOf(
    webhooks.all,
    ({ webhook, position }) => isFull || (isNearlyFull && (webhook.paused || position.failures > 0)),
  );
}

function valuesOf(type: EventType, { body }: Element, merged: Merge | undefined): OutboxEvent["values"] {
  const old = merged ? toBody(merged.old) : type === "destroyed" ? body : EMPTY_BODY;
  const fresh = merged ? toBody(pick(merged.after, merged.changed)) : type === "created" ? body : EMPTY_BODY;
  return old.length + fresh.length <= LONGEST_VALUES ? [old, fresh] : undefined;
}

function asksFor({ kinds, types, attributes }: Webhook, type: EventType, kind: string, changed: string[]): boolean {
  if (kinds?.includes(kind) === false || types?.includes(type) === false) return false;
  return type !== "modified" || !attributes || changed.some((name) => attributes.includes(name));
}

/** The attribute `name` as text. */
export function nameIn(attributes: Attributes): string | null {
  const name = attributeValue(attributes, "name") ?? null;
  if (name === null) return null;
  const text = typeof name === "string" ? name : JSON.stringify(name);
  // Strict JSON parsers refuse half of a surrogate pair, and the webhook would never get past that message.
  return text.slice(0, NAME_LENGTH - Number((text.codePointAt(NAME_LENGTH - 1) ?? 0) > 0xffff));
}
