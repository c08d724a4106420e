import { CairnError } from "../model/errors.ts";
import type { PartitionId } from "../model/ids.ts";
import type { Calls } from "../protocol/calls.ts";
import type { Delivery, Parcel, Progress } from "../protocol/messages.ts";
import type { DrainState } from "../protocol/progress.ts";

/**
 * Runs the tasks that are queued under one cause, in the given partitions and in every partition that they spread to. A
 * parcel of notices stays with its sender until the sender is told that it was delivered, so stopping at any point
 * loses nothing. The sender then stores a mark that says where the cause spread, so that anyone else who drains the
 * same cause visits those partitions too.
 */
export class Drain {
  readonly #calls: Calls;
  readonly #cause: string;
  /** The partitions that are still to be visited. */
  readonly #open: Set<PartitionId>;
  /** The spread marks that have been seen, each as its sender's id and its number. Each leads to one visit. */
  readonly #followed: Set<string>;

  constructor(calls: Calls, cause: string, saved?: DrainState) {
    this.#calls = calls;
    this.#cause = cause;
    this.#open = new Set(saved?.open);
    this.#followed = new Set(saved?.followed);
  }

  /** What a retry needs in order to resume, if this request runs out of calls. */
  get state(): DrainState {
    return { open: [...this.#open], followed: [...this.#followed] };
  }

  /** Like `from`, for a request that is safe to repeat. Where it cannot finish, the 503 says that `work` goes on. */
  async orLeaveToAlarm(start: Iterable<PartitionId>, work: string): Promise<void> {
    try {
      await this.from(start);
    } catch (error) {
      if (!(error instanceof CairnError)) throw error;
      throw new CairnError(503, `${work} goes on in the background; send it again to see it finished`);
    }
  }

  async from(start: Iterable<PartitionId>): Promise<void> {
    for (const partition of start) this.#open.add(partition);
    for (const partition of this.#open) {
      const spread = await drainPartition(this.#calls, this.#cause, partition);
      this.#open.delete(partition);
      for (const [mark, to] of spread) {
        if (!this.#followed.has(partition + mark)) this.#open.add(to);
        this.#followed.add(partition + mark);
      }
    }
  }
}

/**
 * Runs the cause's tasks in one partition and delivers its parcels. Returns the partition's spread marks for the cause.
 */
async function drainPartition(calls: Calls, cause: string, partition: PartitionId): Promise<Progress["spread"]> {
  for (let delivered: Delivery = { tasks: [], spread: [] }; ; ) {
    const { parcels, more, spread } = await calls.partition(partition, (stub) => stub.work(cause, delivered));
    if (!more && parcels.length === 0) return spread;
    delivered = await deliver(calls, cause, partition, parcels);
    if (more) await calls.pause();
  }
}

/**
 * Delivers parcels to their partitions, which takes up to two calls for each. It stops early to leave one call for
 * telling the sender what was delivered.
 */
async function deliver(calls: Calls, cause: string, sender: PartitionId, parcels: Parcel[]): Promise<Delivery> {
  const delivered: Delivery = { tasks: [], spread: [] };
  for (const [to, addressed] of Map.groupBy(parcels, (parcel) => parcel.to)) {
    if (calls.left <= 2 && delivered.tasks.length > 0) break;
    const { by = "", source } = addressed[0] ?? {};
    const notices = addressed.flatMap((parcel) => parcel.notices);
    const answer = await calls.partition(to, (stub) => stub.deliver(cause, by, notices, source));
    if (answer === true) delivered.spread.push(to);
    else if (answer && answer.length > 0)
      await calls.partition(sender, (stub) => stub.deliver(cause, by, answer, source));
    delivered.tasks.push(...addressed.map(({ task }) => task));
  }
  return delivered;
}
