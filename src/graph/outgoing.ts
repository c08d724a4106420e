import { type Attributes, attributeValue, EMPTY_BODY, type Merge, pick, toBody } from "../model/attributes.ts";
import type { EventType } from "../protocol/reads.ts";
import type { Webhook } from "../protocol/webhooks.ts";
import { type Addressed, LONGEST_VALUES, type OutboxEvent } from "../store/outbox.ts";
import type { Store } from "../store/store.ts";
import type { Element } from "./element.ts";

/** Characters of a name in an event. */
const NAME_LENGTH = 1_000;

/** The events of one unit of work that some webhook asks for. Its flush puts them in the outbox. */
export class OutgoingEvents {
  readonly #store: Store;
  readonly #events: Addressed[] = [];
  #isFull: boolean | undefined;

  constructor(store: Store) {
    this.#store = store;
  }

  /** `merged` is given where attributes change, which the element does not show yet. */
  add(type: EventType, element: Element, by: string, source?: string, merged?: Merge): void {
    const { all } = this.#store.webhooks;
    if (all.length === 0) return;
    let recipients = 0;
    for (const [place, { webhook }] of all.entries()) {
      if (asksFor(webhook, type, element.kind.name, merged?.changed ?? [])) recipients |= 1 << place;
    }
    if (recipients === 0) return;

    const values = this.#valuesOf(type, element, merged);
    // Where the values are the whole state, reading the name from them at delivery saves the write a parse.
    const isWhole = values && (type === "created" || type === "destroyed");
    const name = isWhole ? undefined : nameIn(merged?.after ?? element.attributes);
    this.#events.push([recipients, { type, key: element.key, by, source, name, values }]);
  }

  flush(time: number): void {
    if (this.#events.length > 0) this.#store.outbox.append(time, this.#events);
  }

  #valuesOf(type: EventType, { body }: Element, merged: Merge | undefined): OutboxEvent["values"] {
    // Destroying is how a full partition makes room, so there it must not leave a copy of the state.
    if (type === "destroyed") this.#isFull ??= this.#store.isFull;
    if (type === "destroyed" && this.#isFull) return undefined;
    const old = merged ? toBody(merged.old) : type === "destroyed" ? body : EMPTY_BODY;
    const fresh = merged ? toBody(pick(merged.after, merged.changed)) : type === "created" ? body : EMPTY_BODY;
    return old.length + fresh.length <= LONGEST_VALUES ? [old, fresh] : undefined;
  }
}

function asksFor({ kinds, types, attributes }: Webhook, type: EventType, kind: string, changed: string[]): boolean {
  if (kinds?.includes(kind) === false || types?.includes(type) === false) return false;
  return type !== "modified" || !attributes || changed.some((name) => attributes.includes(name));
}

/** The attribute `name` as text. */
export function nameIn(attributes: Attributes): string | null {
  const name = attributeValue(attributes, "name") ?? null;
  return name === null ? null : (typeof name === "string" ? name : JSON.stringify(name)).slice(0, NAME_LENGTH);
}
