import type { Access } from "../model/access.ts";
import type { PartitionFlag, PartitionId } from "../model/ids.ts";
import type { TokenFilter } from "./token-filter.ts";

export interface NamedPartition {
  id: PartitionId;
  name: string;
}

/** A token as it is stored, without its secret. Times are Unix milliseconds. */
export interface Token extends Access {
  created: number;
  expires: number | null;
}

export interface CatalogApi {
  partitions(): NamedPartition[];
  /** The partitions with these names or ids. Any that do not exist are left out. */
  findPartitions(namesOrIds: string[]): NamedPartition[];
  createPartition(name: string, flags: PartitionFlag[]): PartitionId;
  tokens(): Token[];
  tokenFilter(): TokenFilter;
  /** Also returns the token filter, which saves a Worker a second call. */
  findToken(hash: string): { token: Token | undefined; filter: TokenFilter };
  createToken(hash: string, token: Token): void;
  /** Tells whether there was such a token. */
  revokeToken(id: string): boolean;
}
