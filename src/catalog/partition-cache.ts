import type { Access } from "../model/access.ts";
import { toFailure } from "../model/errors.ts";
import { type PartitionId, parsePartitionId } from "../model/ids.ts";
import type { Env } from "../platform/env.ts";
import { remote, sendTo } from "../platform/rpc.ts";
import { isOutdated, outdated, wasDropped } from "../protocol/administration.ts";
import type { PartitionApi, Remote } from "../protocol/api.ts";
import type { NamedPartition } from "./api.ts";

const CACHE_ENTRIES = 20_000;

// This outlives requests, so it holds only plain values. A partition has one entry by name and one by id.
const entries = new Map<string, { partition: NamedPartition; asked: number }>();

/**
 * A Worker's cache of partitions, as one request uses it. Entries do not expire. Instead, the request's first call to
 * a partition says which revision was cached, and the object refuses it if it has been renamed or dropped since.
 */
export class PartitionCache {
  readonly #env: Env;
  /** The partitions that this request has looked up, each with its cached revision until the object has accepted that. */
  readonly #used = new Map<PartitionId, number | undefined>();
  readonly #usedByName = new Set<PartitionId>();
  #scopes: { lists: PartitionId[][]; asked: number } = { lists: [], asked: 0 };
  #isBypassed = false;

  constructor(env: Env) {
    this.#env = env;
  }

  get(nameOrId: string): NamedPartition | undefined {
    const entry = this.#isBypassed ? undefined : entries.get(nameOrId);
    if (!entry) return undefined;
    const { id, revision } = entry.partition;
    // A name outside the token's scope gets a 403 before any call to its object, so nothing would notice a rename.
    // Such a name is therefore looked up again whenever the token has been.
    const { lists, asked } = this.#scopes;
    if (nameOrId !== id && entry.asked < asked && lists.some((list) => !list.includes(id))) return undefined;
    this.#used.set(id, Math.min(revision, this.#used.get(id) ?? revision));
    if (nameOrId !== id) this.#usedByName.add(id);
    return entry.partition;
  }

  /** Takes in the Catalog's answer about these names or ids, which was asked for at the time `asked`. */
  update(namesOrIds: readonly string[], found: readonly NamedPartition[], asked: number): void {
    if (entries.size > CACHE_ENTRIES) entries.clear();
    for (const nameOrId of namesOrIds) entries.delete(parsePartitionId(nameOrId) ?? nameOrId);
    for (const partition of found) {
      const entry = { partition, asked };
      entries.set(partition.name, entry).set(partition.id, entry);
    }
    this.noteListed(found);
  }

  /** Records that the Catalog has just told this request of these partitions. */
  noteListed(partitions: readonly NamedPartition[]): void {
    for (const { id } of partitions) if (!this.#used.has(id)) this.#used.set(id, undefined);
  }

  /** Names outside this token's scope are looked up again if they were cached before the token was. */
  useScopesOf({ read_partitions, write_partitions }: Access, asked: number): void {
    const lists = [read_partitions, write_partitions].filter((list) => list !== null);
    this.#scopes = { lists: lists.filter((list) => list.length > 0), asked };
  }

  /** Makes the rest of the request ask the Catalog about every name. */
  bypass(): void {
    this.#isBypassed = true;
  }

  evict(id: PartitionId): void {
    for (const [key, { partition }] of entries) if (partition.id === id) entries.delete(key);
  }

  /** Forgets what this request has looked up, so that it can start again. */
  restart(): void {
    this.#used.clear();
    this.bypass();
  }

  /** A stub whose calls check what this request has taken from the cache. */
  connect(id: PartitionId): Remote<PartitionApi> {
    return remote(async (method, args) => {
      // A batch that is under way cannot start again, so a rename should not fail one that uses only the id.
      const ignoresName = (method === "steps" || method === "hasRemoteEdges") && !this.#usedByName.has(id);
      const revision = ignoresName ? undefined : this.#used.get(id);
      const reply = await sendTo(this.#env.PARTITION.getByName(id), method, args, revision);
      if ("value" in reply && revision !== undefined) this.#used.set(id, undefined);
      if ("value" in reply || !this.#used.has(id)) return reply;
      if (!isOutdated(reply.failure) && reply.failure.message !== wasDropped(id).message) return reply;
      this.evict(id);
      return { failure: toFailure(outdated()), rows: reply.rows };
    });
  }
}
