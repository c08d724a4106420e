import type { Expression, Standing } from "../language/syntax.ts";
import type { Value } from "../language/values.ts";
import type { KindTag, PartitionId } from "../model/ids.ts";
import type { Shape, Traversal } from "../model/shapes.ts";

/** What a search asks of a partition. Each is one bounded step, and elements go by their keys there. */
export interface SearchApi {
  /** How many live nodes each kind has. */
  kinds(): [kind: string, live: number][];
  scan(ask: ScanAsk): ScanReply;
  read(ask: ReadAsk): ReadReply;
  hop(ask: HopAsk): HopReply;
  /** The shapes of an element's edges, each with whether this partition can vouch for one of them by itself. */
  shapes(key: number): [shape: Shape, certain: boolean][];
}

export interface Selection {
  /** The time of the search. */
  now: number;
  standing: Standing;
  where: Expression | undefined;
}

/** Finds elements by their kinds. Its condition has no reach. */
export interface ScanAsk extends Selection {
  /** What the tags of the kinds start with: `n` for nodes, `r` for relationships, nothing for both. */
  prefix: "n" | "r" | "";
  kinds: string[] | null;
  from: ScanPosition | undefined;
}

export interface ScanPosition {
  /** The kind's number. */
  kind: number;
  serial: number;
  /** Where a match index serves: the key set's number, and how many of the digests sought are done. */
  index?: [keySet: number, digests: number] | undefined;
}

export interface ScanReply {
  found: [tag: KindTag, keys: number[]][];
  next: ScanPosition | undefined;
  /** In the first reply, how many elements the whole scan has to read. */
  extent: number;
}

/** Evaluates columns on those of the elements that the selection takes. */
export interface ReadAsk extends Selection {
  /** Ascending. */
  keys: number[];
  /** For each key, the answers to the reaches in `where` and `columns`. */
  given: Value[][] | undefined;
  columns: Expression[];
  /** Gives a row that the step has given already for the same kind no second time. */
  distinct: boolean;
}

export interface ReadReply {
  /** How many of the keys this step has dealt with. */
  done: number;
  /** The places among the keys of the elements that were taken. */
  taken: number[];
  /** Their columns, row after row. */
  values: Value[];
}

/** Follows edges from elements. Those that touch a partition outside `readable` are left out. */
export interface HopAsk {
  keys: number[];
  traversal: Traversal;
  readable: PartitionId[] | null;
  /** Where the last step stopped among the edges of the first key. */
  after: string | undefined;
  /** About how many edges to read. */
  most: number;
}

export interface HopReply {
  done: number;
  after: string | undefined;
  bundles: Bundle[];
}

/** Edges alike but for their keys. Whatever of them lies in the partition that was asked is known to be live. */
export interface Bundle {
  shape: Shape;
  farPartition: PartitionId;
  relPartition: PartitionId;
  /** Places among the keys that were asked for. */
  from: number[];
  far: number[];
  rel: number[];
}
