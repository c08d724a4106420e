import { groups } from "../model/lists.ts";
import { DAY } from "../protocol/requests.ts";
import type { Sql } from "../sql/sql.ts";
import { PAGE_LENGTH, Pages } from "./pages.ts";
import type { Timeline } from "./timeline.ts";

/** `type` is a position in `EVENT_TYPES`. */
export type StoredEvent = [type: number, key: number, attributes?: string[] | null, source?: string];

/** Consecutive events by one token. */
export interface EventGroup {
  by: string;
  /** Each is the JSON of a `StoredEvent`. */
  events: string[];
}

export const EVENT_RETENTION = 7 * DAY;
const PAGES_EXPIRED_AT_ONCE = 2_000;

/** When all events have expired, an empty page remains to preserve the numbering. This is that page's time. */
const NEVER = 0;

/** The event feed. Events are numbered from 0 in commit order, and a page has the number of its first. */
export class EventTable {
  readonly #pages: Pages;
  readonly #timeline: Timeline;
  #end: number | undefined;

  constructor(sql: Sql, timeline: Timeline) {
    this.#pages = new Pages(sql, "events");
    this.#timeline = timeline;
  }

  /** The number of the oldest event that is kept. */
  get start(): number {
    return this.#pages.first ?? 0;
  }

  /** The number that the next event gets. */
  get end(): number {
    if (this.#end === undefined) {
      const last = this.#pages.last ?? 0;
      this.#end = last + (this.pageAt(last)?.events.length ?? 0);
    }
    return this.#end;
  }

  append(time: number, { by, events }: EventGroup): void {
    for (const page of groups(events, PAGE_LENGTH, (event) => event.length)) {
      const first = this.end;
      this.#pages.write(first, time, `[${JSON.stringify(by)},${page.join()}]`);
      this.#end = first + page.length;
    }
    this.#timeline.wakeWithinHourOf(time + EVENT_RETENTION);
  }

  /** Makes an empty feed start at this number. */
  startAt(number: number): void {
    this.#pages.write(number, NEVER, '[""]');
    this.#end = number;
  }

  /** The page that holds an event. */
  pageAt(number: number): { first: number; time: number; by: string; events: StoredEvent[] } | undefined {
    const first = this.#pages.atOrBefore(number);
    const page = first === undefined ? undefined : this.#pages.read(first);
    if (first === undefined || !page) return undefined;
    const [by, ...events] = JSON.parse(page.text);
    return { first, time: page.time, by, events };
  }

  /**
   * Visits the pages of events that are later than a time, newest first. Returns false, and may have visited some, if
   * any can be missing or if they are past one of the limits. `opened` is a time from which all were recorded.
   */
  visitAfter(
    after: number,
    opened: number,
    most: { events: number; characters: number },
    visit: (time: number, events: StoredEvent[]) => void,
  ): boolean {
    if (after < Math.max(opened, this.#timeline.now() - EVENT_RETENTION)) {
      const [[, oldest] = [0, NEVER]] = this.#pages.oldest(1);
      if (oldest === NEVER || oldest > after) return false;
    }
    if ((this.#pages.timeAtOrBefore(this.end - most.events - 1) ?? NEVER) > after) return false;
    let characters = 0;
    return this.#pages.visitAfter(after, (time, text) => {
      visit(time, JSON.parse(text).slice(1));
      characters += text.length;
      return characters <= most.characters;
    });
  }

  expire(): void {
    const cutoff = this.#timeline.now() - EVENT_RETENTION;
    // An alarm rings for each message of a webhook, so the usual answer costs one row.
    if (this.#pages.oldest(1).every(([, time]) => time > cutoff)) return;
    const oldest = this.#pages.oldest(PAGES_EXPIRED_AT_ONCE);
    if (!oldest.some(([, time]) => time !== NEVER && time <= cutoff)) return;
    const firstKept = oldest.find(([, time]) => time > cutoff) ?? oldest[PAGES_EXPIRED_AT_ONCE - 1];
    const keepFrom = firstKept?.[0] ?? this.end;
    this.#pages.delete(0, keepFrom);
    if (!firstKept) this.#pages.write(keepFrom, NEVER, '[""]');
  }

  scheduleExpiry(): void {
    const [[, time] = [0, NEVER]] = this.#pages.oldest(1);
    if (time !== NEVER) this.#timeline.wakeWithinHourOf(time + EVENT_RETENTION);
  }
}
