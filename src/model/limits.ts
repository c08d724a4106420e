const MiB = 1024 * 1024;

/** The limits that callers can meet. Bounds on a single step of internal work stand beside that work. */
export const LIMITS = {
  /** Bytes in a request body, after decompression. */
  bodyBytes: 10 * MiB,
  /** The same for every route but /data/write. */
  smallBodyBytes: MiB,
  /** Estimated bytes that a body's objects, lists and values take once they are parsed. */
  parsedBytes: 50_000_000,
  /** Commands in one batch. */
  commands: 20_000,
  /** UTF-8 bytes in one element's state and types, which keeps its row under Cloudflare's 2 MB. */
  stateBytes: MiB,
  /** Levels of lists and objects in one attribute's value. */
  nesting: 64,
  /** Characters in a kind, a role, or the name of a partition, token, source or run. */
  nameLength: 128,
  /** Characters in the name of an attribute that is written. */
  attributeNameLength: 1_024,
  /** Characters in a temporary id. */
  idLength: 4_096,
  /** Names in one `match_keys`. */
  matchKeys: 64,
  /** Characters in all the names of one `match_keys`. */
  matchKeysLength: 4_096,
  /** Distinct sets of `match_keys` for one kind in one partition: each costs a row for every node. */
  keySets: 64,
  /** Sets of `match_keys` for all the kinds of one partition, which holds them in memory. */
  partitionKeySets: 20_000,
  /** Characters in all of those, as JSON. */
  partitionKeySetsLength: 1_000_000,
  /** Sources that can have a view of one node. */
  views: 32,
  /** UTF-8 bytes in the views of a node that has several. With the state that follows from them, they fit its row. */
  viewsBytes: 950_000,
  /** Items of a list, or combinations of several lists' items, by which one view of a node can be found. */
  indexedItems: 1_000,
  /** Identity sets of one kind. Each is one of its `keySets`. */
  identitySets: 16,
  /** Characters in a partition's rules, as JSON. */
  rulesLength: 100_000,
  /** Distinct kinds in one partition: an element's row key has 17 bits for its kind. */
  kinds: 2 ** 17 - 1,
  /** Runs remembered for each source, before the last that was swept. An older one can no longer be swept. */
  runs: 1_000,
  /** A partition's `history_days`. */
  historyDays: 36_500,
  /** Characters in an `Idempotency-Key`. */
  idempotencyKeyLength: 256,
  /** Partitions in one request that opens, confirms or closes a backup. A backup of more sends several at once. */
  backupPartitions: 200,
  /** Milliseconds for which opening a backup may pause a partition. */
  backupPause: 10_000,
  /** Durable Object calls for one request, as on Cloudflare's free plan. `CAIRN_MAX_CALLS` overrides it. */
  calls: 1_000,
  /** Bytes at which a partition is full, leaving room to destroy under Cloudflare's 10 GB. */
  partitionBytes: 9_500_000_000,
} as const;
