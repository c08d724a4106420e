import { CairnError, type Failure } from "../model/errors.ts";
import type { KindTag, PartitionId } from "../model/ids.ts";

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
  dropKeySet(id: number): void;
  /** Whether it never had an element, and has no rules, webhooks or `history_days`. */
  isUntouched(): boolean;
  /** Makes the object ask the Catalog whether it was renamed or dropped, and act on that. */
  refresh(): Acknowledgement;
}

/**
 * What the Catalog says of a partition. A *revision* is the count of all renames and drops at the time that the
 * partition got its name, so a Worker that has cached a lower one has an outdated name.
 */
export interface Standing {
  revision: number;
  isDropped: boolean;
  /** The restore that is loading the partition, or that has listed it. */
  restore?: { number: number; isListed: boolean; formerSerials: FormerSerials } | undefined;
}

/** Each kind's next serial in a partition that was dropped. A restore under the same id goes on from these. */
export type FormerSerials = [kind: KindTag, next: number][];

/** The name of the one Catalog object. */
export const CATALOG_NAME = "catalog";

/** What a partition asks of the Catalog. */
export interface StandingApi {
  /** Also records that the partition's object exists. */
  standingOf(id: PartitionId): Standing;
  rememberSerials(id: PartitionId, serials: FormerSerials): void;
}

/** A partition's standing as its object has stored it. */
export interface Acknowledgement extends Standing {
  /** For a dropped partition, the causes of the tasks that other partitions still need. With none, it is erased. */
  causes: string[];
}

const OUTDATED = "a partition was renamed or dropped just now; try again";

/** Refuses a request that has looked a partition up before it was renamed or dropped. A new look-up settles it. */
export const outdated = (): CairnError => new CairnError(503, OUTDATED);

export function isOutdated({ message }: Failure): boolean {
  return message === OUTDATED;
}

export const wasDropped = (id: PartitionId): CairnError => new CairnError(404, `partition ${id} was dropped`);
