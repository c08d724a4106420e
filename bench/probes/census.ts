import type { Endpoint } from "../load/endpoint.ts";
import type { Counts } from "../servers/server.ts";

interface EventPage {
  events: { type: string; kind: string }[];
  cursor: string;
}

/** Counts live elements by following the event feeds, so asking again is cheap, and a lost or repeated event shows. */
export class Census {
  readonly #endpoint: Endpoint;
  readonly #afters: Map<string, string>;
  readonly #counts: Counts = {};

  constructor(endpoint: Endpoint, partitions: string[]) {
    this.#endpoint = endpoint;
    this.#afters = new Map(partitions.map((partition) => [partition, ""]));
  }

  async counts(): Promise<Counts> {
    for (const partition of this.#afters.keys()) while (await this.#readPage(partition));
    return { ...this.#counts };
  }

  /** Tells whether the page was full, so that a feed that keeps growing is not followed for ever. */
  async #readPage(partition: string): Promise<boolean> {
    const limit = 10_000;
    const path = `/data/events?partition=${partition}&limit=${limit}${this.#afters.get(partition)}`;
    const { events, cursor } = await this.#endpoint.json<EventPage>(path);
    for (const { type, kind } of events) {
      this.#counts[kind] = (this.#counts[kind] ?? 0) + Number(type === "created") - Number(type === "destroyed");
    }
    this.#afters.set(partition, `&after=${cursor}`);
    return events.length === limit;
  }
}
