import { isFailure } from "../model/errors.ts";
import { groups } from "../model/lists.ts";
import type { Success } from "../model/results.ts";
import type { Outcome, Owing, Step } from "../protocol/messages.ts";
import type { RequestId } from "../protocol/requests.ts";
import { SAFE_LENGTH, type Sql } from "../sql/sql.ts";
import { Expiring } from "./expiring.ts";
import type { Timeline } from "./timeline.ts";

/** A step's outcome inside a partition, where a command that succeeded names its elements by their keys. */
export type LocalOutcome = Outcome | (Success<number> & Owing);

export type LocalReceipt = [index: number, step: number, outcome: LocalOutcome];

export function isLocalSuccess(outcome: LocalOutcome): outcome is Success<number> & Owing {
  return "id" in outcome && typeof outcome.id === "number";
}

/**
 * A compact form of the usual receipt, which says that the next command succeeded in its first step. It takes a sixth
 * of the room. It is the element's key: negative if the element was created, and a string if it was changed. For a
 * traversal it is paired with the relationship's key. Size matters because SQLite reads the whole of each row that it
 * passes while searching for another, so long receipts slow down every later call.
 */
type Brief = number | string | [node: number | string, rel: number];

/** One failure that `count` consecutive commands share, as when a full partition refuses a whole batch. */
type Repeated = [...LocalReceipt, count: number];

const REQUESTS_REMEMBERED = 2_000;
const ALL_BITS = -1;

type Item = LocalReceipt | Repeated | Brief;

/**
 * The outcomes that a late or repeated call has to be given again. A row holds the receipts of one call, and its
 * position is the index of the last command among them.
 */
export class ReceiptTable {
  readonly rows: Expiring;
  #bytes: number | undefined;
  /** A range of request ids that had no receipts when it was looked up. Ids grow with time, so most fall into it. */
  #unused: [after: string, before: string] | undefined;
  /** The requests that are known to have receipts, each with a bit mask of the step numbers that may have one. */
  readonly #written = new Map<RequestId, number>();

  constructor(sql: Sql, timeline: Timeline) {
    this.rows = new Expiring(sql, timeline, "receipts");
  }

  /** A request's receipts: at least those of these steps. */
  read(request: RequestId, steps: readonly Step[]): LocalReceipt[] {
    if (!this.#mayHave(request, steps)) return [];
    return this.rows.get(request, steps[0]?.[0] ?? 0).flatMap(([, text]) => {
      let index = -1;
      return JSON.parse(text).flatMap((item: Item): LocalReceipt[] => {
        if (typeof item !== "object" || item.length === 2) return [[++index, 0, successOf(item)]];
        const [first, step, outcome, count = 1] = item;
        index = first + count - 1;
        return Array.from({ length: count }, (_, at) => [first + at, step, outcome]);
      });
    });
  }

  /** The receipts are in the order of their commands. */
  write(request: RequestId, receipts: readonly LocalReceipt[]): void {
    const items: Item[] = [];
    let previous = -1;
    for (const receipt of receipts) {
      const [index, step, outcome] = receipt;
      const [isNext, last] = [index === previous + 1, items.at(-1)];
      previous = index;
      if (!isFailure(outcome)) items.push((isNext && step === 0 && briefOf(outcome)) || receipt);
      else if (isNext && isRepeatedBy(last, receipt)) last[3]++;
      else items.push([...receipt, 1]);
    }
    const text = JSON.stringify(items);
    if (text.length > SAFE_LENGTH) {
      for (const half of groups(receipts, Math.ceil(receipts.length / 2))) this.write(request, half);
      return;
    }
    const bytes = this.rows.put(request, text, previous);
    this.#written.set(request, (this.#written.get(request) ?? 0) | bitsOf(receipts));
    if (this.#bytes !== undefined) this.#bytes += bytes;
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

  /**
   * Whether any of these steps may have a receipt. Few calls are repeats, and knowing that from memory saves reading
   * rows.
   */
  #mayHave(request: RequestId, steps: readonly Step[]): boolean {
    const written = this.#written.get(request);
    if (written !== undefined) return (written & bitsOf(steps)) !== 0;
    if (this.#written.size >= REQUESTS_REMEMBERED) {
      this.#written.clear();
      this.#unused = undefined;
    }
    if (!this.#unused || request <= this.#unused[0] || request >= this.#unused[1])
      this.#unused = this.rows.around(request);
    if (this.#unused[1] !== request) return false;
    this.#written.set(request, ALL_BITS);
    return true;
  }
}

/** A bit for each step number that occurs. Numbers that are 32 apart share one. */
function bitsOf(steps: readonly (Step | LocalReceipt)[]): number {
  return steps.reduce((bits, [, step]) => bits | (1 << step), 0);
}

function briefOf(outcome: LocalOutcome): Brief | undefined {
  if (!isLocalSuccess(outcome) || outcome.owes || outcome.relChanged) return undefined;
  const { id, rel, created, changed } = outcome;
  const key = changed ? String(id) : created ? -id : id;
  return rel ? [key, rel] : key;
}

function successOf(brief: Brief): Success<number> {
  if (typeof brief === "string") return { id: Number(brief), created: false, changed: true };
  if (typeof brief === "number") return { id: Math.abs(brief), created: brief < 0 };
  return { ...successOf(brief[0]), rel: brief[1] };
}

function isRepeatedBy(item: Item | undefined, [, step, outcome]: LocalReceipt): item is Repeated {
  return (
    Array.isArray(item) && item.length === 4 && item[1] === step && JSON.stringify(item[2]) === JSON.stringify(outcome)
  );
}
