import type { Endpoint } from "../load/endpoint.ts";
import type { Residency } from "../probes/residency.ts";

/** Live elements by kind. */
export type Counts = Record<string, number>;

/** Where a scenario writes: partitions of Cairn, or a schema of the peer's. */
export interface Store {
  readonly endpoint: Endpoint;
  counts(): Promise<Counts>;
  /** Tables and indexes, without the write-ahead log. Cairn's figure grows with its other stores too. */
  bytes(): Promise<number>;
}

/** One side of the comparison, running on a scratch folder. */
export interface Server {
  readonly version: string;
  emptyStore(...partitions: string[]): Promise<Store>;
  /** Only for Cairn. */
  setRules?(partition: string, rules: object): Promise<void>;
  /** Only for a server that evicts idle objects. */
  residency?(): Residency;
  stop(): Promise<void>;
}
