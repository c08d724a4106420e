import type { ElementId } from "../model/ids.ts";
import { DAY, timePrefix } from "../protocol/requests.ts";
import type { Expiring } from "./expiring.ts";
import type { Timeline } from "./timeline.ts";

/** Other partitions' relationships whose edges were removed here. An attach that arrives after that has to be refused. */
export class Detachments {
  readonly #rows: Expiring;
  readonly #timeline: Timeline;
  /** Usually there are no detachments, and then a batch of attaches needs no look-up for each one. */
  #mayHaveAny: boolean | undefined;

  constructor(rows: Expiring, timeline: Timeline) {
    this.#rows = rows;
    this.#timeline = timeline;
  }

  add(rel: ElementId): void {
    this.#mayHaveAny = true;
    this.#rows.put(this.#keyOf(rel, 3), "");
  }

  has(rel: ElementId): boolean {
    this.#mayHaveAny ??= [1, 2, 3].some((midnights) => {
      const prefix = this.#keyOf("", midnights);
      return this.#rows.around(prefix)[1].startsWith(prefix);
    });
    return this.#mayHaveAny && this.#rows.hasAny([this.#keyOf(rel, 1), this.#keyOf(rel, 2), this.#keyOf(rel, 3)]);
  }

  /** Each expires at the third midnight, which is later than a retry under an idempotency key can send the attach again. */
  #keyOf(rel: ElementId | "", midnights: number): string {
    return `${timePrefix((Math.floor(this.#timeline.now() / DAY) + midnights) * DAY)}-${rel}`;
  }
}
