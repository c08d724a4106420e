import { CairnError } from "../model/errors.ts";
import type { PartitionId } from "../model/ids.ts";
import type { Metered, PartitionApi, Remote } from "./api.ts";
import type { RestoreApi, SnapshotApi } from "./backup.ts";
import type { SearchApi } from "./search.ts";

/** The world outside a coordinator. Cloudflare supplies one, and the simulation another. */
export interface Network {
  /** Gives a new stub each time: one that has thrown is broken for good. */
  connect(partition: PartitionId): Remote<PartitionApi>;
  sleep(milliseconds: number): Promise<void>;
  /** Told of each call that was given up. */
  report(error: unknown): void;
}

/**
 * The partitions that one read asks at once. Cloudflare lets a request have six connections open, and each reply on
 * its way takes memory.
 */
export const PARALLEL_CALLS = 6;

const ATTEMPTS = 4;

const NO_ANSWER = "storage is overloaded or did not answer; try again";
const STORAGE_FULL =
  "storage is full: the database has reached the size that the plan or the disk allows; make room or move to a larger plan";

/** The pause between two steps of long work, in milliseconds. It is long enough for a waiting write to complete. */
const PAUSE = 4;

/** One request's calls to objects: retried where that is safe, kept under the platform's limit, and counted. */
export class Calls {
  readonly usage = { calls: 0, rowsRead: 0, rowsWritten: 0 };
  /** Once true, an earlier copy of a call may still arrive at any time. */
  retried = false;
  readonly #network: Network;
  readonly #limit: number;
  #reserved = 0;

  constructor(network: Network, limit: number) {
    this.#network = network;
    this.#limit = limit;
  }

  get left(): number {
    return this.#limit - this.#reserved - this.usage.calls;
  }

  /** Runs `work` with `count` fewer calls available, so that those are left for what follows it. */
  async reserving<T>(count: number, work: () => Promise<T>): Promise<T> {
    this.#reserved = count;
    try {
      return await work();
    } finally {
      this.#reserved = 0;
    }
  }

  /** Lets other requests in between two steps of long work. */
  pause(): Promise<void> {
    return this.#network.sleep(PAUSE);
  }

  partition<T>(id: PartitionId, invoke: (stub: Remote<PartitionApi>) => Promise<Metered<T>>): Promise<T> {
    return this.send(() => invoke(this.#network.connect(id)));
  }

  /** `invoke` has to be safe to repeat, and to make its stub anew. A call that is given up is a 503, or a 507. */
  async send<T>(invoke: () => Promise<Metered<T>>): Promise<T> {
    const reply = await this.#withRetries(invoke);
    this.usage.rowsRead += reply.rows.read;
    this.usage.rowsWritten += reply.rows.written;
    if ("failure" in reply) {
      const { code, message, ...details } = reply.failure;
      throw new CairnError(code, message, details);
    }
    return reply.value;
  }

  async #withRetries<T>(invoke: () => Promise<Metered<T>>): Promise<Metered<T>> {
    let mayHaveRun = false;
    for (let attempt = 1; ; attempt++) {
      if (this.left <= 0) throw new CairnError(503, `the request used all of its ${this.#limit} calls to storage`);
      this.usage.calls++;
      try {
        const reply = await invoke();
        // An object that has no memory for a call answers 429 and changes nothing. Its next commit makes room.
        if (!("failure" in reply) || reply.failure.code !== 429) return reply;
        if (attempt === ATTEMPTS) return mayHaveRun ? { ...reply, failure: { code: 503, message: NO_ANSWER } } : reply;
      } catch (error) {
        this.retried = mayHaveRun = true;
        const isFull = String(error).includes("SQLITE_FULL");
        if (isFull || attempt === ATTEMPTS || !isRetryable(error)) {
          this.#network.report(error);
          throw isFull ? new CairnError(507, STORAGE_FULL) : new CairnError(503, NO_ANSWER);
        }
      }
      await this.#network.sleep(25 * 2 ** attempt * Math.random());
    }
  }
}

function isRetryable(error: unknown): boolean {
  const { retryable, overloaded } = (error ?? {}) as { retryable?: boolean; overloaded?: boolean };
  return retryable === true && overloaded !== true;
}

type MethodsOf<Api> = { [Name in keyof Api]: (...args: never[]) => unknown };

/** Makes a typed function for one of the APIs that a partition serves through a single method, which takes a name. */
function askerThrough<Api extends MethodsOf<Api>>(entry: "search" | "snapshot" | "restore") {
  return <Method extends keyof Api>(
    calls: Calls,
    partition: PartitionId,
    method: Method,
    ...args: Parameters<Api[Method]>
  ) => calls.partition(partition, (stub) => stub[entry](method as never, args)) as Promise<ReturnType<Api[Method]>>;
}

export const askPartition = askerThrough<SearchApi>("search");
export const askSnapshot = askerThrough<SnapshotApi>("snapshot");
export const askRestore = askerThrough<RestoreApi>("restore");
