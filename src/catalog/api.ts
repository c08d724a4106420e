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
}

export interface PartitionCatalog extends StandingApi {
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

export interface CatalogApi extends PartitionCatalog {
  /** Asked of the Catalog that is in no jurisdiction. Throws unless the data is in this one, or there is none yet. */
  claimJurisdiction(name: string): void;
  tokens(): Token[];
  tokenFilter(): TokenFilter;
  /** Also returns the token filter, which saves a Worker a second call. */
  findToken(hash: string): { token: Token | undefined; filter: TokenFilter };
  createToken(hash: string, token: Token): void;
  /** Tells whether there was such a token. */
  revokeToken(id: string): boolean;
}
