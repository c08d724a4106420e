import { EVENT_TYPES, type EventType, type Revision } from "../protocol/reads.ts";
import type { EventGroup } from "../store/events.ts";
import { historyLine } from "../store/history.ts";
import { PAGE_LENGTH } from "../store/pages.ts";
import type { Store } from "../store/store.ts";

/** The events and revisions of one unit of work, which its flush packs into a few rows. */
export class Journal {
  readonly #store: Store;
  readonly #groups: EventGroup[] = [];
  readonly #pages: { number: number; text: string }[] = [];
  /** Characters of revisions held. */
  weight = 0;

  constructor(store: Store) {
    this.#store = store;
  }

  event(type: EventType, key: number, by: string, attributes?: string[], source?: string): void {
    let text = `[${EVENT_TYPES.indexOf(type)},${key}`;
    if (attributes || source) text += `,${JSON.stringify(attributes ?? null)}`;
    text += source ? `,${JSON.stringify(source)}]` : "]";
    const group = this.#groups.at(-1);
    if (group?.by === by) group.events.push(text);
    else this.#groups.push({ by, events: [text] });
  }

  /** Gives the number of the page that the revision goes on. */
  revision(key: number, previousPage: number, revision: Revision): number {
    const line = historyLine(key, previousPage, revision);
    this.weight += line.length;
    let page = this.#pages.at(-1);
    if (!page || page.text.length + line.length > PAGE_LENGTH) {
      page = { number: page ? page.number + 1 : this.#store.history.nextPage, text: "" };
      this.#pages.push(page);
    }
    page.text += line;
    return page.number;
  }

  /** Tells whether there was anything to write. */
  flush(time: number): boolean {
    for (const group of this.#groups) this.#store.events.append(time, group);
    for (const { number, text } of this.#pages) this.#store.history.write(number, time, text);
    if (this.#groups.length > 0) this.#store.timeline.noteWrite(time);
    return this.#groups.length > 0;
  }
}
