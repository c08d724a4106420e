import { parsePartitionId } from "../model/ids.ts";
import { LIMITS } from "../model/limits.ts";
import { noSuchPartition } from "../model/refusals.ts";
import type { Env } from "../platform/env.ts";
import { sha256 } from "../platform/hash.ts";
import { stubOf } from "../platform/rpc.ts";
import type { Metered, Remote } from "../protocol/api.ts";
import type { Calls } from "../protocol/calls.ts";
import type { CatalogApi, NamedPartition, Token } from "./api.ts";
import { looksLikeSecret, passes, type TokenFilter } from "./token-filter.ts";

/** How long a Worker goes on trusting a token, and so how long a revocation can take to reach it. */
const TOKEN_TRUST = 20_000;

/** How long a Worker refuses secrets by its copy of the filter, which changes only if the Catalog is restored. */
const FILTER_TRUST = 60_000;

/** How long others wait for the request that is fetching the filter. The platform may have cancelled it. */
const FILTER_WAIT = 2_000;

const CACHE_ENTRIES = 20_000;

// These outlive requests, so they hold values only: a promise or a stub belongs to the request that made it.
// A partition never changes or goes away, so it is cached for good, under its name and under its id.
const partitions = new Map<string, NamedPartition>();
const tokens = new Map<string, { token: Token | undefined; until: number }>();
let filter: { value: TokenFilter; until: number } | undefined;
let fetchingFilterUntil = 0;

/** The Catalog as one request sees it, through this Worker's cache. */
export class Directory {
  readonly #env: Env;
  readonly #calls: Calls;

  constructor(env: Env, calls: Calls) {
    this.#env = env;
    this.#calls = calls;
  }

  /** Asks the Catalog itself. */
  ask<T>(invoke: (catalog: Remote<CatalogApi>) => Promise<Metered<T>>): Promise<T> {
    return this.#calls.send(() => invoke(stubOf<CatalogApi>(this.#env.CATALOG, "catalog")));
  }

  /** Those that exist of the partitions with these names or ids, each under what it was asked for by. */
  async partitions(namesOrIds: Iterable<string>): Promise<Map<string, NamedPartition>> {
    const found = new Map<string, NamedPartition>();
    const unknown: string[] = [];
    for (const nameOrId of namesOrIds) {
      const cached = partitions.get(nameOrId);
      if (cached) found.set(nameOrId, cached);
      else if (nameOrId.length <= LIMITS.nameLength) unknown.push(nameOrId);
    }
    if (unknown.length === 0) return found;

    if (partitions.size > CACHE_ENTRIES) partitions.clear();
    for (const partition of await this.ask((catalog) => catalog.findPartitions(unknown))) {
      partitions.set(partition.name, partition).set(partition.id, partition);
    }
    for (const nameOrId of unknown) {
      const partition = partitions.get(parsePartitionId(nameOrId) ?? nameOrId);
      if (partition) found.set(nameOrId, partition);
    }
    return found;
  }

  async partition(nameOrId: string): Promise<NamedPartition> {
    const partition = (await this.partitions([nameOrId])).get(nameOrId);
    if (!partition) throw noSuchPartition(nameOrId);
    return partition;
  }

  /** Made-up secrets cost the Catalog one call a minute from each Worker, however many there are. */
  async token(secret: string): Promise<Token | undefined> {
    const cached = tokens.get(secret);
    if (cached && cached.until > Date.now()) return cached.token;
    if (!looksLikeSecret(secret)) return undefined;
    const hash = await sha256(secret);
    for (;;) {
      const known = filter;
      if (known && (await passes(known.value, secret, hash))) return this.#lookUp(secret, hash);
      if (known !== filter) continue;
      if (known && known.until > Date.now()) return undefined;
      if (fetchingFilterUntil <= Date.now()) break;
      await this.#calls.pause();
    }
    fetchingFilterUntil = Date.now() + FILTER_WAIT;
    return this.#lookUp(secret, hash).finally(() => {
      fetchingFilterUntil = 0;
    });
  }

  /** A secret that passes the filter and is not found was revoked. That answer is cached like any other. */
  async #lookUp(secret: string, hash: string): Promise<Token | undefined> {
    const asked = Date.now();
    const found = await this.ask((catalog) => catalog.findToken(hash));
    filter = { value: found.filter, until: asked + FILTER_TRUST };
    if (tokens.size > CACHE_ENTRIES) tokens.clear();
    tokens.set(secret, { token: found.token, until: found.token ? asked + TOKEN_TRUST : filter.until });
    return found.token;
  }

  /** Tells whether there was such a token. This Worker refuses it at once, the others when their trust runs out. */
  async revokeToken(id: string): Promise<boolean> {
    const existed = await this.ask((catalog) => catalog.revokeToken(id));
    for (const [secret, { token }] of tokens) if (token?.id === id) tokens.delete(secret);
    return existed;
  }
}
