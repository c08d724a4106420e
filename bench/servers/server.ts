import type { Endpoint } from "../load/endpoint.ts";

/** Live elements by kind. */
export type Counts = Record<string, number>;

/** Where a scenario writes: a partition of Cairn, or the peer's tables. */
export interface Store {
  readonly endpoint: Endpoint;
  counts(): Promise<Counts>;
  /** Tables and indexes, without the write-ahead log. */
  bytes(): Promise<number>;
}

/** One side of the comparison, running on a scratch folder. */
export interface Server {
  readonly version: string;
  emptyStore(partition: string): Promise<Store>;
  restart?(): Promise<void>;
  stop(): Promise<void>;
}
