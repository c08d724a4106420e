import type { PartitionId } from "../model/ids.ts";
import type { Expiring } from "./expiring.ts";

/**
 * The partitions that a cascade has spread to from here, so that whoever waits for it can follow it to its end.
 * A cause starts with a request's id, and so with the time at which these marks expire.
 */
export class SpreadMarks {
  readonly #rows: Expiring;

  constructor(rows: Expiring) {
    this.#rows = rows;
  }

  add(cause: string, to: PartitionId): void {
    this.#rows.put(`${cause}>`, to);
  }

  of(cause: string): [mark: number, to: PartitionId][] {
    return this.#rows.get(`${cause}>`) as [number, PartitionId][];
  }
}
