import type { Access } from "../model/access.ts";
import type { PartitionFlag, PartitionId } from "../model/ids.ts";
import type { Acknowledgement, StandingApi } from "../protocol/administration.ts";
import type { TokenFilter } from "./token-filter.ts";

export interface NamedPartition {
  id: PartitionId;
  name: string;
  /** As in `Standing`. */
  revision: number;
  /** Whether its object exists. If not, it is empty, and a call would decide for good where Cloudflare places it. */
  isPlaced: boolean;
}

/** A token as it is stored, without its secret. Times are Unix milliseconds. */
export interface Token extends Access {
  created: number;
  expires: number | null;
  /** The start, in UTC, of the last day on which it was used. */
  used?: number | undefined;
}

export interface PartitionCatalog extends Pick<StandingApi, "standingOf"> {
  partitions(): NamedPartition[];
  /** The partitions with these names or ids. Any that do not exist are left out. */
  findPartitions(namesOrIds: string[]): NamedPartition[];
  createPartition(name: string, flags: PartitionFlag[]): PartitionId;
  renamePartition(id: PartitionId, name: string): NamedPartition;
  /** Takes the partition off the list. Tells whether it has an object that is not erased yet. */
  dropPartition(id: PartitionId): boolean;
  /** A dropped partition with this id, or that had this name, whose object is not erased yet. */
  findDropping(nameOrId: string): PartitionId | undefined;
  acknowledge(id: PartitionId, answer: Acknowledgement): void;
  /** Lets the object of a dropped partition take data again, for a restore. For any other id it does nothing. */
  reclaimId(id: PartitionId): void;
}

/** One partition's place in finishing a restore. A `position` of null is the end of its stage. */
export interface RestoreStep {
  partition: PartitionId;
  stage: "link" | "index" | "drain";
  position: number | null;
  linksCut: number;
}

/** With no `next` step, the restore is ready to be published. */
export type RestoreProgress =
  { isDone: false; number: number; next: RestoreStep | undefined } | { isDone: true; tokens: number; linksCut: number };

/** `name` is the one that the restore's caller chose. It is a 409 unless that restore is the one that is running. */
export interface RestoreCatalog extends StandingApi {
  /** Throws if one of these names or ids is taken. A restored Default may replace the present one, which is then returned. */
  checkRestore(partitions: Pick<NamedPartition, "id" | "name">[]): NamedPartition | undefined;
  beginRestore(name: string, partitions: Pick<NamedPartition, "id" | "name">[]): void;
  /** Also checks that the partition, if one is given, is among the restore's. */
  restoreNumber(name: string, partition: PartitionId | null): number;
  restoredPartitions(name: string): Pick<NamedPartition, "id" | "name">[];
  stageTokens(name: string, tokens: [hash: string, Token][]): void;
  /** Records the step that was `finished`, if any. */
  restoreProgress(name: string, finished: RestoreStep | null): RestoreProgress;
  /** Lists the partitions and adds the tokens. The caller has checked that a Default which gives way is untouched. */
  publishRestore(name: string): void;
  /** Gives the partitions whose objects are then to be erased. */
  abandonRestore(name: string): PartitionId[];
  /** Puts an empty Default in the place of the one with this id. */
  renewDefault(id: PartitionId): void;
  /** Lists the replaced Defaults that still have to be checked and perhaps dropped, after taking `settled` off that list. */
  replacedDefaults(settled: PartitionId | null): PartitionId[];
}

export interface CatalogApi extends PartitionCatalog, RestoreCatalog {
  /** Asked of the Catalog that is in no jurisdiction. Throws unless the data is in this one, or there is none yet. */
  claimJurisdiction(name: string): void;
  tokens(): Token[];
  /** In the order of their hashes, from after one. */
  tokensWithHashes(after: string, limit: number): [hash: string, Token][];
  tokenFilter(): TokenFilter;
  /** Also returns the token filter, which saves a Worker a second call. */
  findToken(hash: string): { token: Token | undefined; filter: TokenFilter };
  createToken(hash: string, token: Token): void;
  /** Writes nothing if this day or a later one is recorded already. */
  noteTokenUse(id: string, day: number): void;
  /** Tells whether there was such a token. */
  revokeToken(id: string): boolean;
}
