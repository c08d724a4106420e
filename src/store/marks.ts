import type { ElementId, PartitionId } from "../model/ids.ts";
import { DAY, type RequestId, timePrefix } from "../protocol/requests.ts";
import type { SweepOutcome } from "../protocol/sweeps.ts";
import type { Sql } from "../sql/sql.ts";
import { Expiring } from "./expiring.ts";
import type { Timeline } from "./timeline.ts";

/**
 * Small facts that somebody may yet come to ask about. They stand apart from the receipts because SQLite loads a
 * large row whole to compare its key, which made each look-up among those ten times slower.
 */
export class MarkTable {
  readonly rows: Expiring;
  readonly #timeline: Timeline;

  constructor(sql: Sql, timeline: Timeline) {
    this.rows = new Expiring(sql, timeline, "marks");
    this.#timeline = timeline;
  }

  noteDetached(rel: ElementId): void {
    this.rows.put(this.#detachedKey(rel, 3), "");
  }

  wasDetached(rel: ElementId): boolean {
    return this.rows.hasAny([this.#detachedKey(rel, 1), this.#detachedKey(rel, 2), this.#detachedKey(rel, 3)]);
  }

  /** `cause` starts with a request's id. */
  noteSpread(cause: string, to: PartitionId): void {
    this.rows.put(`${cause}>`, to);
  }

  forgetSpread(cause: string, mark: number): void {
    this.rows.remove(`${cause}>`, mark);
  }

  spread(cause: string): [mark: number, to: PartitionId][] {
    return this.rows.get(`${cause}>`) as [number, PartitionId][];
  }

  noteSwept(request: RequestId, outcome: SweepOutcome): void {
    this.rows.put(request, JSON.stringify(outcome));
  }

  swept(request: RequestId): SweepOutcome | undefined {
    const [row] = this.rows.get(request);
    return row && JSON.parse(row[1]);
  }

  /** A detach is remembered until the third midnight: longer than an idempotency key can bring its attach back. */
  #detachedKey(rel: ElementId, midnights: number): string {
    return `${timePrefix((Math.floor(this.#timeline.now() / DAY) + midnights) * DAY)}-${rel}`;
  }
}
