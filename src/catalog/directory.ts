import { type PartitionId, parsePartitionId } from "../model/ids.ts";
import { LIMITS } from "../model/limits.ts";
import { noSuchPartition } from "../model/refusals.ts";
import type { Env } from "../platform/env.ts";
import { sha256 } from "../platform/hash.ts";
import type { Metered, Remote } from "../protocol/api.ts";
import type { Calls } from "../protocol/calls.ts";
import type { CatalogApi, NamedPartition, Token } from "./api.ts";
import { catalogOf, confirmJurisdiction } from "./jurisdiction.ts";
import type { PartitionCache } from "./partition-cache.ts";
import { looksLikeSecret, passesFilter, type TokenFilter } from "./token-filter.ts";

/** How long a Worker caches a token, and so how long a revocation can take to reach it. */
const TOKEN_CACHE_TIME = 20_000;

/**
 * How long a Worker refuses secrets on the basis of its cached filter, which changes only in a restore.
 */
const FILTER_CACHE_TIME = 60_000;

/** How long other requests wait for the one that is fetching the filter, which the platform may have cancelled. */
const FILTER_WAIT = 2_000;

const CACHE_ENTRIES = 20_000;

// These caches outlive requests, so they hold only plain values: a promise or a stub belongs to the request that made
// it.
const tokens = new Map<string, { token: Token | undefined; asked: number; until: number }>();
let filter: { value: TokenFilter; until: number } | undefined;
let fetchingFilterUntil = 0;

/** The Catalog as one request sees it, through this Worker's cache. */
export class Directory {
  readonly #env: Env;
  readonly #calls: Calls;
  readonly cache: PartitionCache;

  /** `calls` has to reach partitions through `cache.connect`. */
  constructor(env: Env, calls: Calls, cache: PartitionCache) {
    this.#env = env;
    this.#calls = calls;
    this.cache = cache;
  }

  /** Calls the Catalog directly, without the cache. */
  async ask<T>(invoke: (catalog: Remote<CatalogApi>) => Promise<Metered<T>>): Promise<T> {
    await confirmJurisdiction(this.#env, this.#calls);
    return this.#calls.send(() => invoke(catalogOf(this.#env)));
  }

  /**
   * All partitions, or those of these ids that still exist. `isPlaced` is up to date. A request that goes through many
   * partitions has to skip those that are not placed, because a call would create their objects.
   */
  async list(ids: readonly PartitionId[] | null): Promise<NamedPartition[]> {
    if (ids) return [...(await this.#lookUpPartitions(ids, ({ isPlaced }) => isPlaced)).values()];
    const all = await this.ask((catalog) => catalog.partitions());
    this.cache.noteListed(all);
    return all;
  }

  /** Maps each of these names or ids to its partition. Any that do not exist are left out. */
  partitions(namesOrIds: Iterable<string>): Promise<Map<string, NamedPartition>> {
    return this.#lookUpPartitions(namesOrIds, () => true);
  }

  async #lookUpPartitions(
    namesOrIds: Iterable<string>,
    isUsable: (cached: NamedPartition) => boolean,
  ): Promise<Map<string, NamedPartition>> {
    const found = new Map<string, NamedPartition>();
    const unknown: string[] = [];
    for (const nameOrId of namesOrIds) {
      const cached = this.cache.get(nameOrId);
      if (cached && isUsable(cached)) found.set(nameOrId, cached);
      else if (nameOrId.length <= LIMITS.nameLength) unknown.push(nameOrId);
    }
    if (unknown.length === 0) return found;

    const asked = Date.now();
    const answer = await this.ask((catalog) => catalog.findPartitions(unknown));
    this.cache.update(unknown, answer, asked);
    const answered = new Map(answer.flatMap((each) => [each.name, each.id].map((key) => [key, each] as const)));
    for (const nameOrId of unknown) {
      const partition = answered.get(parsePartitionId(nameOrId) ?? nameOrId);
      if (partition) found.set(nameOrId, partition);
    }
    return found;
  }

  async partition(nameOrId: string): Promise<NamedPartition> {
    const partition = (await this.partitions([nameOrId])).get(nameOrId);
    if (!partition) throw noSuchPartition(nameOrId);
    return partition;
  }

  /** The partitions with these names or ids, each once. It throws a 404 if any does not exist. */
  async requirePartitions(namesOrIds: readonly string[]): Promise<NamedPartition[]> {
    const found = await this.partitions(namesOrIds);
    const missing = namesOrIds.find((nameOrId) => !found.has(nameOrId));
    if (missing !== undefined) throw noSuchPartition(missing);
    return [...new Set(found.values())];
  }

  /**
   * Finds the token with this secret. However many made-up secrets arrive, each Worker asks the Catalog about them only
   * once a minute.
   */
  async token(secret: string): Promise<Token | undefined> {
    const cached = tokens.get(secret);
    if (cached && cached.until > Date.now()) return this.#use(cached);
    if (!looksLikeSecret(secret)) return undefined;
    const hash = await sha256(secret);
    for (;;) {
      const known = filter;
      if (known && (await passesFilter(known.value, secret, hash))) return this.#lookUp(secret, hash);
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

  /** After a restore, this Worker accepts its tokens at once. The others do when their cached filter expires. */
  forgetTokens(): void {
    tokens.clear();
    filter = undefined;
  }

  /** A secret that passes the filter and is not found was revoked. That answer is cached like any other. */
  async #lookUp(secret: string, hash: string): Promise<Token | undefined> {
    const asked = Date.now();
    const found = await this.ask((catalog) => catalog.findToken(hash));
    filter = { value: found.filter, until: asked + FILTER_CACHE_TIME };
    if (tokens.size > CACHE_ENTRIES) tokens.clear();
    const entry = { token: found.token, asked, until: found.token ? asked + TOKEN_CACHE_TIME : filter.until };
    tokens.set(secret, entry);
    return this.#use(entry);
  }

  #use({ token, asked }: { token: Token | undefined; asked: number }): Token | undefined {
    if (token) this.cache.useScopesOf(token, asked);
    return token;
  }

  /**
   * Tells whether there was such a token. This Worker refuses it at once, and the others when their cached copy
   * expires.
   */
  async revokeToken(id: string): Promise<boolean> {
    const existed = await this.ask((catalog) => catalog.revokeToken(id));
    for (const [secret, { token }] of tokens) if (token?.id === id) tokens.delete(secret);
    return existed;
  }
}
