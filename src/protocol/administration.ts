/** A set of `match_keys` that has an index. Its `id` is never used for another in the same partition. */
export interface KeySetSummary {
  id: number;
  kind: string;
  keys: readonly string[];
}

/** A partition's size and settings, under the names that they have in replies. */
export interface PartitionSummary {
  bytes: number;
  /** The size in bytes at which it is full. */
  limit: number;
  /** Live nodes. */
  nodes: number;
  /** Live relationships whose home it is. */
  relationships: number;
  history_days: number | null;
  key_sets: KeySetSummary[];
}

/** What the admin's routes ask of a partition. */
export interface AdministrationApi {
  summary(): PartitionSummary;
  setHistoryDays(days: number | null): void;
}
