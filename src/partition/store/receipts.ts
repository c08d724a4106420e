import { type ElementId, elementId, isIn, keyOf, type PartitionId } from "../../model/ids.ts";
import type { Success } from "../../model/results.ts";
import { isOwing, type Outcome, type Receipt } from "../../protocol/messages.ts";
import type { RequestId } from "../../protocol/requests.ts";
import { groups, SAFE_LENGTH, type Sql } from "../../storage/sql.ts";
import type { Dictionary } from "./dictionary.ts";
import { Expiring } from "./expiring.ts";
import type { Timeline } from "./timeline.ts";

/**
 * The usual receipt, in a sixth of the room: the next command succeeded here in its first step. It is the element's key,
 * negative if that was created, and for a traversal the relationship's key too. SQLite reads the whole of each row that
 * it passes on the way to another, so their length is paid for by every later call.
 */
type Brief = number | [node: number, rel: number];

/** The outcomes that a late or repeated call has to be given again. A row holds one call's, at its last command. */
export class ReceiptTable {
  readonly rows: Expiring;
  readonly #partition: PartitionId;
  readonly #dictionary: Dictionary;

  constructor(sql: Sql, timeline: Timeline, partition: PartitionId, dictionary: Dictionary) {
    this.rows = new Expiring(sql, timeline, "receipts");
    this.#partition = partition;
    this.#dictionary = dictionary;
  }

  /** A request's receipts: at least those of the commands from an index on. */
  read(request: RequestId, from: number): Receipt[] {
    return this.rows.get(request, from).flatMap(([, text]) => {
      let index = -1;
      return JSON.parse(text).map((item: Receipt | Brief): Receipt => {
        if (typeof item === "number" || item.length === 2) return [++index, 0, this.#successOf(item)];
        index = item[0];
        return item;
      });
    });
  }

  /** The receipts are in the order of their commands. */
  write(request: RequestId, receipts: readonly Receipt[]): void {
    let previous = -1;
    const items = receipts.map((receipt) => {
      const [index, number, outcome] = receipt;
      const isNext = index === previous + 1 && number === 0;
      previous = index;
      return (isNext && this.#briefOf(outcome)) || receipt;
    });
    const text = JSON.stringify(items);
    if (text.length <= SAFE_LENGTH) this.rows.put(request, text, previous);
    else for (const half of groups(receipts, Math.ceil(receipts.length / 2))) this.write(request, half);
  }

  #briefOf(outcome: Outcome): Brief | undefined {
    if (!("id" in outcome) || isOwing(outcome)) return undefined;
    const { id, rel, created }: Success = outcome;
    if (!isIn(id, this.#partition) || (rel && !isIn(rel, this.#partition))) return undefined;
    const key = created ? -keyOf(id) : keyOf(id);
    return rel ? [key, keyOf(rel)] : key;
  }

  #successOf(brief: Brief): Success {
    if (typeof brief === "number") return { id: this.#idAt(Math.abs(brief)), created: brief < 0 };
    return { ...this.#successOf(brief[0]), rel: this.#idAt(brief[1]) };
  }

  #idAt(key: number): ElementId {
    return elementId(this.#partition, key, this.#dictionary.kindAt(key).tag);
  }
}
