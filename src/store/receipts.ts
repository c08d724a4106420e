import { isFailure } from "../model/errors.ts";
import { type ElementId, elementId, isIn, keyOf, type PartitionId } from "../model/ids.ts";
import { groups } from "../model/lists.ts";
import type { Success } from "../model/results.ts";
import { isOwing, type Outcome, type Receipt } from "../protocol/messages.ts";
import type { RequestId } from "../protocol/requests.ts";
import { SAFE_LENGTH, type Sql } from "../sql/sql.ts";
import type { Dictionary } from "./dictionary.ts";
import { Expiring } from "./expiring.ts";
import type { Timeline } from "./timeline.ts";

/**
 * The usual receipt, in a sixth of the room: the next command succeeded here in its first step. It is the element's key,
 * negative if that was created and in quotes if it was changed, and for a traversal the relationship's key too. SQLite reads the whole of each row that
 * it passes on the way to another, so their length is paid for by every later call.
 */
type Brief = number | string | [node: number | string, rel: number];

/** The same failure for so many commands in a row, as when a full partition refuses a whole batch. */
type Repeated = [...Receipt, count: number];

/** The outcomes that a late or repeated call has to be given again. A row holds one call's, at its last command. */
export class ReceiptTable {
  readonly rows: Expiring;
  readonly #partition: PartitionId;
  readonly #dictionary: Dictionary;
  #bytes: number | undefined;

  constructor(sql: Sql, timeline: Timeline, partition: PartitionId, dictionary: Dictionary) {
    this.rows = new Expiring(sql, timeline, "receipts");
    this.#partition = partition;
    this.#dictionary = dictionary;
  }

  /** A request's receipts: at least those of the commands from an index on. */
  read(request: RequestId, from: number): Receipt[] {
    return this.rows.get(request, from).flatMap(([, text]) => {
      let index = -1;
      return JSON.parse(text).flatMap((item: Receipt | Repeated | Brief): Receipt[] => {
        if (typeof item !== "object" || item.length === 2) return [[++index, 0, this.#successOf(item)]];
        const [first, number, outcome, count = 1] = item;
        index = first + count - 1;
        return Array.from({ length: count }, (_, at) => [first + at, number, outcome]);
      });
    });
  }

  /** The receipts are in the order of their commands. */
  write(request: RequestId, receipts: readonly Receipt[]): void {
    const items: (Receipt | Repeated | Brief)[] = [];
    let previous = -1;
    for (const receipt of receipts) {
      const [index, number, outcome] = receipt;
      const [isNext, last] = [index === previous + 1, items.at(-1)];
      previous = index;
      if (!isFailure(outcome)) items.push((isNext && number === 0 && this.#briefOf(outcome)) || receipt);
      else if (isNext && isRepeatedBy(last, receipt)) last[3]++;
      else items.push([...receipt, 1]);
    }
    const text = JSON.stringify(items);
    if (text.length > SAFE_LENGTH) {
      for (const half of groups(receipts, Math.ceil(receipts.length / 2))) this.write(request, half);
      return;
    }
    this.rows.put(request, text, previous);
    if (this.#bytes !== undefined) this.#bytes += request.length + text.length;
  }

  /** About how much room all the receipts take. */
  get bytes(): number {
    this.#bytes ??= this.rows.bytes;
    return this.#bytes;
  }

  expire(): void {
    this.rows.expire();
    this.#bytes = undefined;
  }

  #briefOf(outcome: Outcome): Brief | undefined {
    if (!("id" in outcome) || isOwing(outcome)) return undefined;
    const { id, rel, created, changed, relChanged }: Success = outcome;
    if (relChanged) return undefined;
    if (!isIn(id, this.#partition) || (rel && !isIn(rel, this.#partition))) return undefined;
    const key = changed ? String(keyOf(id)) : created ? -keyOf(id) : keyOf(id);
    return rel ? [key, keyOf(rel)] : key;
  }

  #successOf(brief: Brief): Success {
    if (typeof brief === "string") return { id: this.#idAt(Number(brief)), created: false, changed: true };
    if (typeof brief === "number") return { id: this.#idAt(Math.abs(brief)), created: brief < 0 };
    return { ...this.#successOf(brief[0]), rel: this.#idAt(brief[1]) };
  }

  #idAt(key: number): ElementId {
    return elementId(this.#partition, key, this.#dictionary.kindAt(key).tag);
  }
}

function isRepeatedBy(item: Receipt | Repeated | Brief | undefined, [, number, outcome]: Receipt): item is Repeated {
  return (
    Array.isArray(item) &&
    item.length === 4 &&
    item[1] === number &&
    JSON.stringify(item[2]) === JSON.stringify(outcome)
  );
}
