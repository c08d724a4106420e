import type { NamedPartition } from "../catalog/api.ts";
import type { Directory } from "../catalog/directory.ts";
import { Doubts } from "../language/doubts.ts";
import { pastLimit } from "../language/errors.ts";
import { SEARCH_LIMITS } from "../language/limits.ts";
import { type Access, mayRead } from "../model/access.ts";
import type { PartitionId } from "../model/ids.ts";
import { noReadablePartition } from "../model/refusals.ts";
import type { Env } from "../platform/env.ts";
import { stubOf } from "../platform/rpc.ts";
import type { Metered, Remote } from "../protocol/api.ts";
import { askPartition, type Calls, PARALLEL_CALLS } from "../protocol/calls.ts";
import type { SearchApi } from "../protocol/search.ts";
import type { KindsApi } from "../results/kinds.ts";
import type { ResultsApi } from "../results/store.ts";
import { Memory } from "./memory.ts";
import { PastHops } from "./past-hop.ts";
import { type RefSet, Refs } from "./refs.ts";

/**
 * A search pauses for other requests after this many units of the Worker's own work, each about one comparison, or
 * after partitions have read this many rows.
 */
const WORK_A_PAUSE = 200_000;
const ROWS_A_PAUSE = 2_000;

export interface Caller {
  env: Env;
  calls: Calls;
  access: Access;
  directory: Directory;
}

/**
 * The state of one request's search: its access, the refs that it has given out, and the memory and calls it has used.
 */
export class SearchContext {
  readonly access: Access;
  readonly refs = new Refs();
  readonly memory = new Memory();
  readonly doubts = new Doubts();
  /** What `currentTime()` gives. Later pages take it from the first. */
  now = Date.now();
  #past: PastHops | undefined;
  readonly #env: Env;
  readonly #calls: Calls;
  readonly #directory: Directory;
  readonly #exists = new Map<PartitionId, boolean>();
  #followed = 0;
  #sincePause = 0;
  #readAtPause = 0;

  private constructor({ env, calls, access, directory }: Caller) {
    this.#env = env;
    this.#calls = calls;
    this.access = access;
    this.#directory = directory;
  }

  /** Calls `work` with a new context, and releases its memory afterwards. With `asOf`, it reads that time's graph. */
  static async open<T>(
    caller: Caller,
    work: (context: SearchContext) => Promise<T>,
    { asOf }: { asOf?: number | undefined } = {},
  ): Promise<T> {
    const context = new SearchContext(caller);
    context.asOf = asOf;
    try {
      return await work(context);
    } finally {
      context.memory.close();
    }
  }

  /**
   * The partitions with these names or ids, or for null all that the token may read and that have been used. Naming one
   * that is missing or unreadable gets the same error, with status `code`. The default is 400, since a query that names
   * one is at fault.
   */
  async partitions(namesOrIds: string[] | null, code: 400 | 404 = 400): Promise<NamedPartition[]> {
    if (!namesOrIds) return (await this.readable()).filter(({ isPlaced }) => isPlaced);
    const found = await this.#directory.partitions(namesOrIds);
    const partitions = namesOrIds.map((nameOrId) => {
      const partition = found.get(nameOrId);
      if (partition && mayRead(this.access, partition.id)) return partition;
      throw noReadablePartition(code, nameOrId);
    });
    return [...new Map(partitions.map((partition) => [partition.id, partition])).values()];
  }

  /** The time whose graph every `scan`, `read`, `hop` and `shapes` call shows, or undefined for the present. */
  get asOf(): number | undefined {
    return this.#past?.time;
  }

  set asOf(time: number | undefined) {
    this.#past = time === undefined ? undefined : new PastHops(this, time);
    this.now = time ?? this.now;
  }

  /** All the partitions that the token may read. Calling one that is not placed would make its object. */
  readable(): Promise<NamedPartition[]> {
    return this.#directory.list(this.access.read_partitions);
  }

  get callsLeft(): number {
    return this.#calls.left;
  }

  /** Drops the ids of partitions that do not exist, because a call to such an id would create its storage. */
  async existing(ids: PartitionId[]): Promise<PartitionId[]> {
    return Array.from((await this.#directory.partitions(new Set(ids))).values(), ({ id }) => id);
  }

  /** Those of the partitions that the token may read, and that have not been dropped. */
  async visible(partitions: PartitionId[]): Promise<PartitionId[]> {
    const readable = [...new Set(partitions)].filter((id) => mayRead(this.access, id));
    const unknown = readable.filter((id) => !this.#exists.has(id));
    const existing = new Set(unknown.length > 0 ? await this.existing(unknown) : []);
    for (const id of unknown) this.#exists.set(id, existing.has(id));
    return readable.filter((id) => this.#exists.get(id));
  }

  /** Leaves out the elements of dropped partitions, which the record of a destroyed relationship still names. */
  async withoutDropped(set: RefSet): Promise<RefSet> {
    const partitions = new Set(Array.from(this.refs.spans(set), ({ group }) => group[0]));
    const visible = new Set(await this.visible([...partitions]));
    return visible.size === partitions.size ? set : set.filter((ref) => visible.has(this.refs.partitionOf(ref)));
  }

  callPartition<Method extends keyof SearchApi>(
    partition: PartitionId,
    method: Method,
    ...args: Parameters<SearchApi[Method]>
  ): Promise<ReturnType<SearchApi[Method]>> {
    const inThePast = this.#past?.calls[method];
    return inThePast ? inThePast(partition, ...args) : this.callAsGiven(partition, method, ...args);
  }

  /** Like `callPartition`, but it takes no account of `asOf`. */
  async callAsGiven<Method extends keyof SearchApi>(
    partition: PartitionId,
    method: Method,
    ...args: Parameters<SearchApi[Method]>
  ): Promise<ReturnType<SearchApi[Method]>> {
    // Without a pause between calls, a self-hosted server would not get to read other requests from its sockets.
    if (this.#calls.usage.rowsRead - this.#readAtPause > ROWS_A_PAUSE) await this.#pause();
    this.#needCalls(1);
    return askPartition(this.#calls, partition, method, ...args);
  }

  /** Calls the Results object that holds the results with this id. There are 16, chosen by the last hex digit. */
  callResults<T>(id: string, invoke: (results: Remote<ResultsApi & KindsApi>) => Promise<Metered<T>>): Promise<T> {
    this.#needCalls(1);
    return this.#calls.send(() => invoke(stubOf<ResultsApi & KindsApi>(this.#env.RESULTS, id.slice(-1))));
  }

  /**
   * Does `work` for each item, several at a time. Each needs at least one call. `work` should await `betweenCalls`
   * before each further one: it lets other requests in, and throws if the work on another item has failed.
   */
  async inParallel<Item>(
    items: Iterable<Item>,
    work: (item: Item, betweenCalls: () => Promise<void>) => Promise<void>,
  ): Promise<void> {
    const queue = [...items].reverse();
    this.#needCalls(queue.length);
    const failures: unknown[] = [];
    const betweenCalls = async (): Promise<void> => {
      await this.#pause();
      if (failures.length > 0) throw failures[0];
    };
    const drainQueue = async (): Promise<void> => {
      for (let item = queue.pop(); item !== undefined && failures.length === 0; item = queue.pop()) {
        await work(item, betweenCalls).catch((error) => failures.push(error));
      }
    };
    await Promise.all(Array.from({ length: Math.min(PARALLEL_CALLS, queue.length) }, drainQueue));
    if (failures.length > 0) throw failures[0];
  }

  /** Counts relationships followed and rows exploded, and throws past the limit on those. */
  countFollowed(count: number): void {
    this.#followed += count;
    this.#sincePause += count;
    if (this.#followed <= SEARCH_LIMITS.followed) return;
    throw pastLimit(
      "the search follows and explodes more than",
      SEARCH_LIMITS.followed,
      "relationships and rows",
      "narrow it with WHERE",
    );
  }

  /** Adds to the work done, and pauses for other requests if enough has been done since the last pause. */
  async pauseIfDue(work = 0): Promise<void> {
    this.#sincePause += work;
    if (this.#sincePause >= WORK_A_PAUSE) await this.#pause();
  }

  /** Counts a set towards the search's memory until `work` has finished. */
  holding<T>(set: RefSet, work: () => Promise<T>): Promise<T> {
    return this.memory.during((hold) => {
      hold(set.byteLength);
      return work();
    });
  }

  #pause(): Promise<void> {
    [this.#sincePause, this.#readAtPause] = [0, this.#calls.usage.rowsRead];
    return this.#calls.pause();
  }

  #needCalls(count: number): void {
    const { left, usage } = this.#calls;
    if (count <= left) return;
    const remedy = "name fewer partitions with IN, or narrow it with WHERE";
    throw pastLimit("the search needs more than", left + usage.calls, "calls to storage for one request", remedy);
  }
}
