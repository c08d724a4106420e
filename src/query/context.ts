import type { NamedPartition } from "../catalog/api.ts";
import type { Directory } from "../catalog/directory.ts";
import { pastLimit } from "../language/errors.ts";
import { SEARCH_LIMITS } from "../language/limits.ts";
import { type Access, mayRead } from "../model/access.ts";
import { CairnError, quote } from "../model/errors.ts";
import type { PartitionId } from "../model/ids.ts";
import type { Env } from "../platform/env.ts";
import { stubOf } from "../platform/rpc.ts";
import type { Metered, Remote } from "../protocol/api.ts";
import type { Calls } from "../protocol/calls.ts";
import { askPartition } from "../protocol/calls.ts";
import type { SearchApi } from "../protocol/search.ts";
import type { KindsApi } from "../results/kinds.ts";
import type { ResultsApi } from "../results/store.ts";
import { Memory } from "./memory.ts";
import { type RefSet, Refs } from "./refs.ts";

/** Partitions that work on one search at once. Each reply on its way takes memory. */
const PARALLEL = 6;

/** Small steps of the Worker's own work between two pauses, and rows that partitions read between two. */
const BREATH = 200_000;
const ROWS_A_BREATH = 2_000;

export interface Caller {
  env: Env;
  calls: Calls;
  access: Access;
  directory: Directory;
}

/** One request's reading of the graph: what it may see, what it has met, and what it has spent. */
export class SearchContext {
  readonly access: Access;
  readonly refs = new Refs();
  readonly memory = new Memory();
  /** What `currentTime()` gives. Later pages take it from the first. */
  now = Date.now();
  readonly #env: Env;
  readonly #calls: Calls;
  readonly #directory: Directory;
  #followed = 0;
  #sincePause = 0;
  #readAtPause = 0;

  private constructor({ env, calls, access, directory }: Caller) {
    this.#env = env;
    this.#calls = calls;
    this.access = access;
    this.#directory = directory;
  }

  static async run<T>(caller: Caller, work: (context: SearchContext) => Promise<T>): Promise<T> {
    const context = new SearchContext(caller);
    try {
      return await work(context);
    } finally {
      context.memory.close();
    }
  }

  /**
   * The partitions with these names or ids, or all that the token may read. One that it may not read does not exist.
   * Naming such a one is refused with `code`: in a query, it is the query that is wrong.
   */
  async partitions(namesOrIds: string[] | null, code: 400 | 404 = 400): Promise<NamedPartition[]> {
    const wanted = namesOrIds ?? this.access.read_partitions;
    if (!wanted) return this.#directory.ask((catalog) => catalog.partitions());
    const found = await this.#directory.partitions(wanted);
    const partitions = wanted.map((nameOrId) => {
      const partition = found.get(nameOrId);
      if (partition && mayRead(this.access, partition.id)) return partition;
      throw new CairnError(code, `there is no partition ${quote(nameOrId)} that this token may read`);
    });
    return [...new Map(partitions.map((partition) => [partition.id, partition])).values()];
  }

  get callsLeft(): number {
    return this.#calls.left;
  }

  /** Asking a partition that does not exist would make its storage. */
  async existing(ids: PartitionId[]): Promise<PartitionId[]> {
    return Array.from((await this.#directory.partitions(new Set(ids))).values(), ({ id }) => id);
  }

  async ask<Method extends keyof SearchApi>(
    partition: PartitionId,
    method: Method,
    ...args: Parameters<SearchApi[Method]>
  ): Promise<ReturnType<SearchApi[Method]>> {
    // Calls that follow each other closely keep a self-hosted server from looking at its sockets.
    if (this.#calls.usage.rowsRead - this.#readAtPause > ROWS_A_BREATH) await this.#pause();
    this.#needCalls(1);
    return askPartition(this.#calls, partition, method, ...args);
  }

  /** Asks the one of 16 objects that has the results with this id. */
  askResults<T>(id: string, invoke: (results: Remote<ResultsApi & KindsApi>) => Promise<Metered<T>>): Promise<T> {
    this.#needCalls(1);
    return this.#calls.send(() => invoke(stubOf<ResultsApi & KindsApi>(this.#env.RESULTS, id.slice(-1))));
  }

  /** Works on several at once, each with at least one call. `goOn` is awaited between steps, and ends all at a failure. */
  async inParallel<Item>(
    items: Iterable<Item>,
    work: (item: Item, goOn: () => Promise<void>) => Promise<void>,
  ): Promise<void> {
    const queue = [...items].reverse();
    this.#needCalls(queue.length);
    const failures: unknown[] = [];
    const goOn = async (): Promise<void> => {
      await this.#pause();
      if (failures.length > 0) throw failures[0];
    };
    const lane = async (): Promise<void> => {
      for (let item = queue.pop(); item !== undefined && failures.length === 0; item = queue.pop()) {
        await work(item, goOn).catch((error) => failures.push(error));
      }
    };
    await Promise.all(Array.from({ length: Math.min(PARALLEL, queue.length) }, lane));
    if (failures.length > 0) throw failures[0];
  }

  /** Counts work that grows with the relationships and not with the elements. */
  follow(count: number): void {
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

  /** Lets other requests in, if enough was done since the last time. */
  async breathe(steps = 0): Promise<void> {
    this.#sincePause += steps;
    if (this.#sincePause >= BREATH) await this.#pause();
  }

  /** Counts a set as held for as long as `work` runs. */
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
