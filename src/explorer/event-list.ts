import type { ElementId } from "../model/ids.ts";
import type { Json } from "../model/json.ts";
import { asRefusal, type FeedEvent, readEvents } from "./api.ts";
import { namesOf } from "./queries.ts";

/** Events that the view keeps. */
export const KEPT = 100;

const PAGE = 5_000;
const WAIT_SECONDS = 25;

/** Between two calls, in milliseconds: a busy partition is read in a few large pages, not in many small ones. */
const BREATH = 250;
const RETRY = 3_000;

export interface ShownEvent extends FeedEvent {
  /** Counts up from the first event that was read. */
  serial: number;
  name: Json | undefined;
}

export interface FeedState {
  /** The newest first. */
  events: ShownEvent[];
  status: "connecting" | "live" | "reconnecting" | "stopped";
  problem?: string;
}

/** A partition's latest events. It keeps its place, so following it again after a pause misses none. */
export class Feed {
  readonly #partition: string;
  #events: ShownEvent[] = [];
  #cursor: string | undefined;
  #count = 0;

  constructor(partition: string) {
    this.#partition = partition;
  }

  async follow(signal: AbortSignal, tell: (state: FeedState) => void): Promise<void> {
    // After a break the first call does not wait, so that the view soon knows that it is live.
    for (let isLive = false; !signal.aborted; ) {
      try {
        await this.#readOn(isLive, signal);
        isLive = true;
        tell({ events: this.#events, status: "live" });
      } catch (error) {
        if (signal.aborted) return;
        const { code, message, mayPass } = asRefusal(error);
        const goesOn = mayPass || code === 410;
        if (code === 410) this.#cursor = undefined;
        isLive = false;
        tell({ events: this.#events, status: goesOn ? "reconnecting" : "stopped", problem: message });
        if (!goesOn) return;
      }
      await new Promise((resolve) => setTimeout(resolve, isLive ? BREATH : RETRY));
    }
  }

  async #readOn(waits: boolean, signal: AbortSignal): Promise<void> {
    const from = this.#cursor === undefined ? { last: KEPT } : { after: this.#cursor };
    const asked = { partition: this.#partition, limit: PAGE, wait: waits ? WAIT_SECONDS : undefined, ...from };
    const { events, cursor } = await readEvents(asked, signal);
    const latest = events.slice(-KEPT);
    const ids = new Set<ElementId>(latest.map(({ id }) => id));
    // Names are a courtesy, and the events are shown without them if need be.
    const names = await namesOf([...ids], signal).catch(() => undefined);
    signal.throwIfAborted();
    const shown = latest.map((event) => ({ ...event, serial: this.#count++, name: names?.get(event.id) }));
    this.#events = [...shown.reverse(), ...this.#events].slice(0, KEPT);
    this.#cursor = cursor;
  }
}
