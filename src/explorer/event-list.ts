import type { RawEvent } from "../client/index.ts";
import type { ElementId } from "../model/ids.ts";
import type { Json } from "../model/json.ts";
import { asCairnError, isWorthRetrying, raw } from "./client.ts";
import { namesOf } from "./queries.ts";

/** Events that the view keeps. */
export const MOST_SHOWN = 100;

const PAGE = 5_000;
const WAIT_SECONDS = 25;

/** Between two calls, in milliseconds: a busy partition is read in a few large pages, not in many small ones. */
const POLL_PAUSE = 250;
const RETRY_PAUSE = 3_000;

export interface ShownEvent extends RawEvent<ElementId> {
  /** Counts up from the first event that was read. */
  serial: number;
  name: Json | undefined;
}

export interface EventListState {
  /** The newest first. */
  events: ShownEvent[];
  status: "connecting" | "live" | "reconnecting" | "stopped";
  problem?: string;
}

/** A partition's latest events. It keeps its cursor, so no event is missed when following resumes. */
export class EventList {
  readonly #partition: string;
  #events: ShownEvent[] = [];
  #cursor: string | undefined;
  #count = 0;

  constructor(partition: string) {
    this.#partition = partition;
  }

  async follow(signal: AbortSignal, onChange: (state: EventListState) => void): Promise<void> {
    // The first request after a pause or an error does not wait for events, so that the view soon shows "live".
    for (let isLive = false; !signal.aborted; ) {
      try {
        await this.#readNextPage(isLive, signal);
        isLive = true;
        onChange({ events: this.#events, status: "live" });
      } catch (error) {
        if (signal.aborted) return;
        const failure = asCairnError(error);
        const { code, message } = failure;
        const willRetry = isWorthRetrying(failure) || code === 410;
        if (code === 410) this.#cursor = undefined;
        isLive = false;
        onChange({ events: this.#events, status: willRetry ? "reconnecting" : "stopped", problem: message });
        if (!willRetry) return;
      }
      await new Promise((resolve) => setTimeout(resolve, isLive ? POLL_PAUSE : RETRY_PAUSE));
    }
  }

  async #readNextPage(waits: boolean, signal: AbortSignal): Promise<void> {
    const from = this.#cursor === undefined ? { last: MOST_SHOWN } : { after: this.#cursor };
    const options = { signal, limit: PAGE, wait: waits ? WAIT_SECONDS : undefined, ...from };
    const { events, cursor } = await raw().events(this.#partition, options);
    const latest = events.slice(-MOST_SHOWN);
    const ids = new Set<ElementId>(latest.map(({ id }) => id));
    // If the names cannot be read, the events are shown without them.
    const names = await namesOf([...ids], signal).catch(() => undefined);
    signal.throwIfAborted();
    const shown = latest.map((event) => ({ ...event, serial: this.#count++, name: names?.get(event.id) }));
    this.#events = [...shown.reverse(), ...this.#events].slice(0, MOST_SHOWN);
    this.#cursor = cursor;
  }
}
