import type { Body } from "../model/attributes.ts";
import { groups } from "../model/lists.ts";
import { EVENT_TYPES, type EventType } from "../protocol/reads.ts";
import type { Sql } from "../sql/sql.ts";
import { PAGE_LENGTH } from "./pages.ts";
import type { Timeline } from "./timeline.ts";
import type { QueuePosition, WebhookTable } from "./webhooks.ts";

/** An event with all that a webhook says of it, so that delivering it needs neither the element nor its history. */
export interface OutboxEvent {
  type: EventType;
  key: number;
  by: string;
  source: string | undefined;
  /** Absent where it is to be read from the values. */
  name: string | null | undefined;
  /** The attributes that were replaced and those that were set. Absent where there is no room for them. */
  values: [old: Body, fresh: Body] | undefined;
  /** The names of the attributes that were modified. Absent where they are to be read from the values. */
  attributes?: string[] | undefined;
}

/** `recipients` has a bit for each webhook that gets the event, by its place in `WebhookTable.all`. */
export type Addressed = [recipients: number, event: OutboxEvent];

/** A page without its events. `totals` has, for each queue, how many events it has had up to the end of this page. */
export interface PageHead {
  id: number;
  time: number;
  totals: Map<string, number>;
}

/** Characters of old and new values in one event. With the rest of the event, they fit a row. */
export const LONGEST_VALUES = 500_000;

/** How long an event waits for others to share its message. */
export const GATHERING_TIME = 1_000;

/** Pages that one step of a release looks at. */
export const RELEASE_STEP = { pages: 200 };

// JSON text never holds these two characters.
const BETWEEN_EVENTS = "\x1e";
const BETWEEN_FIELDS = "\x1f";

/**
 * The events that some webhook has yet to get, in numbered pages. An event is stored once, however many webhooks get it.
 * The running totals give each webhook's lag, and where its events are, without reading any events. A page is deleted
 * when no webhook needs it, even if older ones remain.
 */
export class Outbox {
  readonly #sql: Sql;
  readonly #timeline: Timeline;
  readonly #webhooks: WebhookTable;

  constructor(sql: Sql, timeline: Timeline, webhooks: WebhookTable) {
    this.#sql = sql;
    this.#timeline = timeline;
    this.#webhooks = webhooks;
  }

  get first(): PageHead | undefined {
    return this.#head("ORDER BY id LIMIT 1");
  }

  get last(): PageHead | undefined {
    return this.#head("ORDER BY id DESC LIMIT 1");
  }

  append(time: number, events: readonly Addressed[]): void {
    const { all } = this.#webhooks;
    const { last } = this;
    let id = last?.id ?? 0;
    let totals = all.map(({ position }): [string, number] => [position.queue, totalOf(last, position)]);
    const lines = events.map(([recipients, event]) => ({ recipients, text: spell(recipients, event) }));
    for (const page of groups(lines, PAGE_LENGTH, ({ text }) => text.length)) {
      const countFor = (place: number): number => page.reduce((sum, line) => sum + ((line.recipients >> place) & 1), 0);
      totals = totals.map(([queue, total], place) => [queue, total + countFor(place)]);
      const text = page.map(({ text }) => text).join(BETWEEN_EVENTS);
      this.#sql.run("INSERT INTO outbox VALUES (?, ?, ?, ?)", ++id, time, JSON.stringify(totals), text);
    }
    // The event feed's own alarm comes in time to expire the events of a webhook that is paused.
    const anyRecipient = events.reduce((bits, [recipients]) => bits | recipients, 0);
    for (const [place, { webhook, position }] of all.entries()) {
      if (webhook.paused || ((anyRecipient >> place) & 1) === 0) continue;
      this.#timeline.wakeBy(Math.max(time + GATHERING_TIME, position.retryAt));
    }
  }

  /** How many events a webhook has yet to get. */
  waiting(position: QueuePosition): number {
    return totalOf(this.last, position) - position.next;
  }

  /** The page that holds a queue's event of this number. `from` is a page that is known not to be after it. */
  pageOf(queue: string, number: number, from?: number): PageHead | undefined {
    return this.#search(({ totals }) => (totals.get(queue) ?? 0) > number, from);
  }

  /** The last page that was written at or before a time. */
  lastUpTo(time: number): PageHead | undefined {
    const later = this.#search((page) => page.time > time);
    return later ? this.#before(later.id) : this.last;
  }

  /** A queue's events from a number on, each with its time. */
  *read(queue: string, from: number): Generator<[OutboxEvent, time: number]> {
    for (let next = from, page = this.pageOf(queue, next); page; page = this.pageOf(queue, next, page.id + 1)) {
      const place = [...page.totals.keys()].indexOf(queue);
      const text = this.#sql.value<string>("SELECT text FROM outbox WHERE id = ?", page.id) ?? "";
      const lines = text.split(BETWEEN_EVENTS).filter((line) => (Number.parseInt(line, 10) >> place) & 1);
      const end = page.totals.get(queue) ?? next;
      for (const line of lines.slice(next - end)) yield [parse(line), page.time];
      next = end;
    }
  }

  /** Deletes the pages in this range of ids that no webhook needs. What one step leaves is stored for `releaseMore`. */
  release(first: number, last: number): void {
    const pages = this.#heads("WHERE id BETWEEN ? AND ? ORDER BY id LIMIT ?", first, last, RELEASE_STEP.pages);
    let previous = this.#before(first);
    for (const page of pages) {
      const isNeeded = this.#webhooks.all.some(({ position }) => totalOf(page, position) > totalOf(previous, position));
      if (!isNeeded) this.#sql.run("DELETE FROM outbox WHERE id = ?", page.id);
      previous = page;
    }
    const reached = pages[RELEASE_STEP.pages - 1]?.id ?? last;
    if (reached < last) this.#sql.run("INSERT INTO outbox_releases VALUES (?, ?)", reached + 1, last);
  }

  get isReleasing(): boolean {
    return this.#sql.value("SELECT 1 FROM outbox_releases LIMIT 1") !== undefined;
  }

  /** Takes one more step of a release that is unfinished, and tells whether there was one. */
  releaseMore(): boolean {
    const query = "DELETE FROM outbox_releases WHERE rowid = (SELECT min(rowid) FROM outbox_releases) RETURNING *";
    const [range] = this.#sql.all<[first: number, last: number]>(query);
    if (range) this.release(...range);
    return range !== undefined;
  }

  #before(id: number): PageHead | undefined {
    return this.#head("WHERE id < ? ORDER BY id DESC LIMIT 1", id);
  }

  #head(clause: string, ...bindings: number[]): PageHead | undefined {
    return this.#heads(clause, ...bindings)[0];
  }

  #heads(clause: string, ...bindings: number[]): PageHead[] {
    return this.#sql
      .all<[number, number, string]>(`SELECT id, time, totals FROM outbox ${clause}`, ...bindings)
      .map(([id, time, totals]) => ({ id, time, totals: new Map(JSON.parse(totals)) }));
  }

  /** The first page that passes a test which all later pages pass too. It doubles its stride, and then halves it. */
  #search(passes: (page: PageHead) => boolean, from = this.first?.id ?? 0): PageHead | undefined {
    let [low, high] = [from, Number.POSITIVE_INFINITY];
    let found: PageHead | undefined;
    for (let stride = 1; low < high; stride *= 2) {
      const id = Math.min(low + stride - 1, Math.floor((low + high) / 2));
      const page = this.#head("WHERE id >= ? ORDER BY id LIMIT 1", id);
      if (page && !passes(page)) low = page.id + 1;
      else [high, found] = [id, page];
    }
    return found;
  }
}

/** The number after the last event that a webhook has yet to get up to the end of a page, or its next if there is none. */
function totalOf(page: PageHead | undefined, { queue, next }: QueuePosition): number {
  return Math.max(page?.totals.get(queue) ?? 0, next);
}

/** The values go in as the text that they are, so a write neither parses nor escapes them. */
function spell(recipients: number, { type, key, by, source, name, values, attributes }: OutboxEvent): string {
  const head = [EVENT_TYPES.indexOf(type), key, by, source ?? null, name, attributes];
  while (head.at(-1) === undefined) head.pop();
  const start = recipients + BETWEEN_FIELDS + JSON.stringify(head);
  return values ? start + BETWEEN_FIELDS + values[0] + BETWEEN_FIELDS + values[1] : start;
}

function parse(line: string): OutboxEvent {
  const [, head = "", old, fresh] = line.split(BETWEEN_FIELDS);
  const [type, key, by, source, name, attributes] = JSON.parse(head);
  const values: OutboxEvent["values"] = old && fresh ? [old as Body, fresh as Body] : undefined;
  return { type: EVENT_TYPES[type] ?? "modified", key, by, source: source ?? undefined, name, values, attributes };
}
