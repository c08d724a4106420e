import type { ElementId, PartitionId } from "../../model/ids.ts";
import type { Receipt } from "../../protocol/messages.ts";
import { DAY, expiryOf, type RequestId, timePrefix } from "../../protocol/requests.ts";
import type { SweepCount } from "../../protocol/views.ts";
import { groups, SAFE_LENGTH, type Sql } from "../../storage/sql.ts";
import type { Timeline } from "./timeline.ts";

const EXPIRED_AT_ONCE = 5_000;

/** Midnights that a detach is remembered for: longer than an idempotency key can bring its attach back. */
const DETACHED_DAYS = 3;

/** What a late or repeated call has to be told. Every key starts with its expiry. */
export class ReceiptTable {
  readonly #sql: Sql;
  readonly #timeline: Timeline;

  constructor(sql: Sql, timeline: Timeline) {
    this.#sql = sql;
    this.#timeline = timeline;
  }

  /** A request's receipts: at least those of the commands from an index on. */
  read(request: RequestId, from: number): Receipt[] {
    return this.#texts(request, from).flatMap((text) => JSON.parse(text));
  }

  /** The receipts are in the order of their commands. */
  write(request: RequestId, receipts: readonly Receipt[]): void {
    const text = JSON.stringify(receipts);
    if (text.length <= SAFE_LENGTH) {
      this.#put(request, receipts.at(-1)?.[0] ?? 0, text);
    } else {
      for (const half of groups(receipts, Math.ceil(receipts.length / 2))) this.write(request, half);
    }
  }

  noteDetached(rel: ElementId): void {
    this.#put(this.#detachedKey(rel, DETACHED_DAYS), 0, "");
  }

  wasDetached(rel: ElementId): boolean {
    const keys = [1, 2, 3].map((days) => this.#detachedKey(rel, days));
    return this.#sql.value("SELECT 1 FROM receipts WHERE request IN (?, ?, ?) LIMIT 1", ...keys) !== undefined;
  }

  /** `cause` starts with a request's id. */
  noteSpread(cause: string, to: PartitionId): void {
    this.#put(`${cause}>`, 0, to);
  }

  spread(cause: string): [mark: number, to: PartitionId][] {
    return this.#sql.all("SELECT tick, text FROM receipts WHERE request = ?", `${cause}>`);
  }

  noteSwept(request: RequestId, count: SweepCount): void {
    this.#put(request, 0, JSON.stringify(count));
  }

  swept(request: RequestId): SweepCount | undefined {
    const [text] = this.#texts(request, 0);
    return text === undefined ? undefined : JSON.parse(text);
  }

  expire(): void {
    const now = timePrefix(this.#timeline.now());
    const query = "SELECT request FROM receipts WHERE request < ? ORDER BY request LIMIT 1 OFFSET ?";
    const through = this.#sql.value<string>(query, now, EXPIRED_AT_ONCE) ?? now;
    this.#sql.run("DELETE FROM receipts WHERE request <= ?", through);
  }

  scheduleExpiry(): void {
    const first = this.#sql.value<string>("SELECT min(request) FROM receipts");
    if (first) this.#timeline.wakeWithinHourOf(expiryOf(first));
  }

  #detachedKey(rel: ElementId, daysAhead: number): string {
    return `${timePrefix((Math.floor(this.#timeline.now() / DAY) + daysAhead) * DAY)}-${rel}`;
  }

  #texts(key: string, from: number): string[] {
    const rows = this.#sql.all<[string]>("SELECT text FROM receipts WHERE request = ? AND last >= ?", key, from);
    return rows.map(([text]) => text);
  }

  #put(key: string, last: number, text: string): void {
    this.#sql.run("INSERT OR REPLACE INTO receipts VALUES (?, ?, ?, ?)", key, last, this.#timeline.tick(), text);
    this.#timeline.wakeWithinHourOf(expiryOf(key));
  }
}
