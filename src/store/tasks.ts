import type { PartitionId } from "../model/ids.ts";
import type { Author, MergeNotice, Notice, Parcel } from "../protocol/messages.ts";
import type { SweepOutcome, SweepPlan, Tally } from "../protocol/sweeps.ts";
import type { Sql } from "../sql/sql.ts";
import type { Timeline } from "./timeline.ts";

/** Work that was promised in one transaction and is done in later ones. */
export type Task =
  /** Destroy the relationships of these elements. */
  | (Author & { type: "cascade"; keys: number[] })
  /** Move the relationships of these merged elements to the elements that took their place. */
  | (Author & { type: "merge"; keys: number[]; lastPairWithoutTwin?: string | undefined })
  /** Bring the nodes up to date with the rules. The table of rules says how far that has got. */
  | { type: "rules" }
  /** Deliver these notices. */
  | (Author & { type: "notify"; to: PartitionId; notices: Notice[] })
  /** Finish linking any of these relationships that is still pending. */
  | { type: "links"; keys: number[] }
  /** Erase the history of these purged elements. Each comes with the newest history page that is still to be erased. */
  | { type: "forget"; chains: [key: number, page: number][] }
  /** Erase the history that is too old, and if there is `from`, the destroyed elements from that key on. */
  | { type: "erase"; from?: number | undefined }
  /** Delete the index entries of these key sets, which were dropped. */
  | { type: "deleteIndex"; keySets: number[] }
  /** Destroy what other partitions have of this one, `count` elements at a time. `afterEdge` is a place within a hub. */
  | (Author & { type: "drop"; from: number; count: number; afterEdge?: string | undefined })
  /** Bring the data of storage format 1 up to date. `slot` is how far the match index has been read. */
  | { type: "upgrade"; slot: number }
  /** Sweep, from a page of sightings on. While it has `brake` it is only counting. */
  | (SweepPlan & {
      type: "sweep";
      by: string;
      from: number;
      brake?: { maxFraction: number; tally: Tally } | undefined;
      count: SweepOutcome;
    });

export type TaskOf<Type extends Task["type"]> = Extract<Task, { type: Type }>;
export type Queued<T = Task> = [number: number, task: T];

/** How long the alarm leaves a task to the coordinator that is working on it. */
export const TAKEOVER_DELAY = 3_000;

type FieldOf<Union> = Union extends unknown ? keyof Union : never;

/** The field that tells each of a merge's notices from other notices. */
const MERGE_NOTICES: FieldOf<MergeNotice>[] = ["edgesStored", "moved", "offerTo", "answerTo"];

/** In limiting a delivery, this many characters count as one notice, since a notice with attributes can be long. */
const LONG_NOTICE = 1_000;

/**
 * The queue of tasks. Each is stored under its cause, usually a request, so that a request can wait for its own tasks.
 */
export class TaskTable {
  readonly #sql: Sql;
  readonly #timeline: Timeline;
  /**
   * For each cause, the time until which the alarm leaves it to the coordinator that is draining it. Leases are not
   * stored: if they are lost, the alarm only starts earlier.
   */
  readonly #leases = new Map<string, number>();
  #cascading: boolean | undefined;

  constructor(sql: Sql, timeline: Timeline) {
    this.#sql = sql;
    this.#timeline = timeline;
  }

  /** Whether some destroyed or merged element may still have relationships here. */
  get cascading(): boolean {
    this.#cascading ??= this.#sql.value("SELECT 1 FROM tasks WHERE type IN ('cascade', 'merge') LIMIT 1") !== undefined;
    return this.#cascading;
  }

  /** Whether a merge has relationships left to move here, or notices left to deliver from here. */
  get isMerging(): boolean {
    const notices = MERGE_NOTICES.map((field) => `instr(text, '"${field}":')`).join(" OR ");
    const query = `SELECT 1 FROM tasks WHERE type = 'merge' OR (type = 'notify' AND (${notices})) LIMIT 1`;
    return this.#sql.value(query) !== undefined;
  }

  /** The merged elements that may still have relationships here. */
  get mergedKeys(): number[] {
    return this.#sql.numbers(
      "SELECT group_concat(value) FROM tasks, json_each(text, '$.keys') WHERE tasks.type = 'merge'",
    );
  }

  add(cause: string, task: Task, delay: number): void {
    const due = this.#timeline.now() + delay;
    const row = [cause, this.#timeline.tick(), task.type, due, JSON.stringify(task)];
    this.#sql.run("INSERT INTO tasks VALUES (?, ?, ?, ?, ?)", ...row);
    this.#timeline.wakeBy(due);
    if (task.type === "cascade" || task.type === "merge") this.#cascading = true;
  }

  replace(cause: string, [number, task]: Queued): void {
    this.#sql.run("UPDATE tasks SET text = ? WHERE cause = ? AND number = ?", JSON.stringify(task), cause, number);
  }

  remove(cause: string, number: number): void {
    this.#sql.run("DELETE FROM tasks WHERE cause = ? AND number = ?", cause, number);
    if (this.#cascading) this.#cascading = undefined;
  }

  removeAllBut(types: readonly Task["type"][]): void {
    this.#sql.run("DELETE FROM tasks WHERE type NOT IN (SELECT value FROM json_each(?))", JSON.stringify(types));
    this.#cascading = undefined;
  }

  /** The causes that have a task of any of these types. */
  causesOf(types: readonly Task["type"][]): string[] {
    const query = "SELECT DISTINCT cause FROM tasks WHERE type IN (SELECT value FROM json_each(?))";
    return this.#sql.all<[string]>(query, JSON.stringify(types)).flat();
  }

  has(cause: string): boolean {
    return this.#sql.value("SELECT 1 FROM tasks WHERE cause = ? LIMIT 1", cause) !== undefined;
  }

  /** A cause's oldest task that needs no other partition. */
  next(cause: string): Queued<Exclude<Task, TaskOf<"notify" | "links">>> | undefined {
    const query = `
      SELECT number, text FROM tasks WHERE cause = ? AND type NOT IN ('notify', 'links') ORDER BY number LIMIT 1`;
    const [row] = this.#sql.all<[number, string]>(query, cause);
    return row && [row[0], JSON.parse(row[1])];
  }

  /** The sweep whose turn it is: the oldest of any cause. */
  get currentSweep(): [cause: string, Queued<TaskOf<"sweep">>] | undefined {
    const query = "SELECT cause, number, text FROM tasks WHERE type = 'sweep' ORDER BY number LIMIT 1";
    const [row] = this.#sql.all<[string, number, string]>(query);
    return row && [row[0], [row[1], JSON.parse(row[2])]];
  }

  /** A cause's oldest parcels, up to about so many notices, and whether it has others. */
  parcels(cause: string, notices: number): [Parcel[], more: boolean] {
    const query = "SELECT number, text FROM tasks WHERE cause = ? AND type = 'notify' ORDER BY number";
    const parcels: Parcel[] = [];
    let room = notices;
    const complete = this.#sql.each<[number, string]>(query, [cause], ([task, text]) => {
      if (room <= 0) return false;
      const { to, by, source, notices }: TaskOf<"notify"> = JSON.parse(text);
      parcels.push({ task, to, by, source, notices });
      room -= Math.max(notices.length, text.length / LONG_NOTICE);
      return true;
    });
    return [parcels, !complete];
  }

  /** The notices of every cause that are not known to be delivered, unless there are more than `most`. */
  undeliveredNotices(most: number): Notice[] | undefined {
    const notices: Notice[] = [];
    const query = "SELECT text FROM tasks WHERE type = 'notify'";
    const isAll = this.#sql.each<[string]>(query, [], ([text]) => notices.push(...JSON.parse(text).notices) <= most);
    return isAll ? notices : undefined;
  }

  links(cause: string): Queued<TaskOf<"links">>[] {
    const query = "SELECT number, text FROM tasks WHERE cause = ? AND type = 'links' AND due <= ?";
    const rows = this.#sql.all<[number, string]>(query, cause, this.#timeline.now());
    return rows.map(([number, text]) => [number, JSON.parse(text)]);
  }

  lease(cause: string): void {
    const now = this.#timeline.now();
    // Entries stand in the order of their expiry, so those that have lapsed are at the front.
    for (const [other, until] of this.#leases) {
      if (until > now) break;
      this.#leases.delete(other);
    }
    this.#leases.delete(cause);
    this.#leases.set(cause, now + TAKEOVER_DELAY);
  }

  releaseLeases(): void {
    this.#leases.clear();
  }

  /** Each cause, with the time from which the alarm is to take it up. */
  causes(): [cause: string, due: number][] {
    const rows = this.#sql.all<[string, number]>("SELECT cause, min(due) FROM tasks GROUP BY cause");
    return rows.map(([cause, due]) => [cause, Math.max(due, this.#leases.get(cause) ?? 0)]);
  }
}
