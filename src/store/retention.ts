import { hasFlag, type PartitionId } from "../model/ids.ts";
import { DAY } from "../protocol/requests.ts";
import type { Sql } from "../sql/sql.ts";
import type { TaskTable } from "./tasks.ts";
import type { Timeline } from "./timeline.ts";

/** The cause under which erasure is queued. It has at most one task. */
export const ERASE = "erase";

/** The key from which a search for destroyed elements starts. */
export const FIRST_KEY = 0;

type Row = [days: number | null, keptSince: number, firstPage: number, oldestDestroyed: number | null, gaps: string];

/** The time between a backup and its restore. Whatever was written in it is lost. */
export interface Gap {
  saved: number;
  restored: number;
}

/** How long a partition keeps history and destroyed elements, and how much it has erased. It is one row, held in memory. */
export class Retention {
  readonly #sql: Sql;
  readonly #timeline: Timeline;
  readonly #tasks: TaskTable;
  readonly #partition: PartitionId;
  #days: number | null;
  #keptSince: number;
  #firstPage: number;
  #oldestDestroyed: number | null;
  #gaps: readonly Gap[];

  constructor(sql: Sql, timeline: Timeline, tasks: TaskTable, partition: PartitionId) {
    this.#sql = sql;
    this.#timeline = timeline;
    this.#tasks = tasks;
    this.#partition = partition;
    const [row] = sql.all<Row>("SELECT days, kept_since, first_page, oldest_destroyed, gaps FROM retention");
    [this.#days, this.#keptSince, this.#firstPage, this.#oldestDestroyed] = row ?? [null, 0, 1, null];
    this.#gaps = row ? JSON.parse(row[4]) : [];
  }

  /** `history_days`. Null keeps everything. With 0, no revision is recorded, and what is destroyed is removed at once. */
  get days(): number | null {
    return this.#days;
  }

  /**
   * The earliest time from which history and destroyed elements are complete, or 0 if nothing was ever erased. It only
   * moves forward. It does not take the partition's flags into account.
   */
  get keptSince(): number {
    return this.#days === 0 ? Math.max(this.#keptSince, this.#timeline.now()) : this.#keptSince;
  }

  get gaps(): readonly Gap[] {
    return this.#gaps;
  }

  set gaps(gaps: readonly Gap[]) {
    this.#gaps = gaps;
    this.#save();
  }

  /** The history pages below this number have been erased. */
  get firstPage(): number {
    return this.#firstPage;
  }

  /** While `days` is set: no destroyed element that is stored is older than this. Null means that there is none. */
  get oldestDestroyed(): number | null {
    return this.#oldestDestroyed;
  }

  get keepsHistory(): boolean {
    return this.#days !== 0 && !hasFlag(this.#partition, "no_history");
  }

  get keepsDestroyed(): boolean {
    return this.#days !== 0 && !hasFlag(this.#partition, "purge");
  }

  /**
   * Changes `days`, moves `keptSince` forward, and queues the erasure of whatever is now too old. That looks only at
   * what is stored already, so a restore calls this after it has written the elements.
   */
  set({ days, keptSince = 0 }: { days: number | null; keptSince?: number }): void {
    // The changes of this millisecond may have been made while nothing was kept.
    const unrecordedUntil = this.#days === 0 ? this.#timeline.now() + 1 : 0;
    this.#keptSince = Math.max(this.#keptSince, keptSince, unrecordedUntil);
    this.#days = days;
    this.#oldestDestroyed = null;
    this.#save();
    for (let task = this.#tasks.next(ERASE); task; task = this.#tasks.next(ERASE)) this.#tasks.remove(ERASE, task[0]);
    if (days !== null) this.#tasks.add(ERASE, { type: "erase", from: FIRST_KEY }, 0);
  }

  /** Records that something from this time has been erased, and for history, the first page that is left. */
  noteErased(time: number, firstPage = this.#firstPage): void {
    this.#keptSince = Math.max(this.#keptSince, time + 1);
    this.#firstPage = firstPage;
    this.#save();
  }

  /** Records that an element which was destroyed at this time is stored, so that it is erased in its turn. */
  noteDestroyed(time: number): void {
    if (this.#days === null || time >= (this.#oldestDestroyed ?? Infinity)) return;
    this.#oldestDestroyed = time;
    this.#save();
    this.scheduleErasure(undefined);
  }

  /** Call this when a search for destroyed elements starts. The search then notes those that it leaves. */
  resetOldestDestroyed(): void {
    this.#oldestDestroyed = null;
    this.#save();
  }

  /** The time at which something that was stored at `time` is too old to keep. */
  expiryOf(time: number | null | undefined): number {
    return this.#days === null || typeof time !== "number" ? Infinity : time + this.#days * DAY;
  }

  /** Finding destroyed elements means reading all elements, so it waits for midnight and happens at most once a day. */
  get nextSearchForDestroyed(): number {
    return Math.ceil(this.expiryOf(this.#oldestDestroyed) / DAY) * DAY;
  }

  /** Asks to be woken for the destroyed elements, and for a history page of this time. */
  scheduleErasure(pageTime: number | undefined): void {
    if (this.#days === null) return;
    this.#timeline.wakeBy(this.nextSearchForDestroyed);
    this.#timeline.wakeWithinHourOf(this.expiryOf(pageTime));
  }

  #save(): void {
    const row: Row = [this.#days, this.#keptSince, this.#firstPage, this.#oldestDestroyed, JSON.stringify(this.#gaps)];
    this.#sql.run("INSERT OR REPLACE INTO retention VALUES (0, ?, ?, ?, ?, ?)", ...row);
  }
}
