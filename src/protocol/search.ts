import type { Doubt } from "../language/doubts.ts";
import type { Expression, Liveness } from "../language/syntax.ts";
import type { Value } from "../language/values.ts";
import type { ElementId, KindTag, PartitionId } from "../model/ids.ts";
import type { Shape, Traversal } from "../model/shapes.ts";
import type { AttributeType } from "../model/taxonomy.ts";
import type { PastApi } from "./past.ts";

/**
 * The calls that a search makes to a partition. Each does a bounded amount of work. Elements are identified by their
 * numeric keys in that partition.
 */
export interface SearchApi extends PastApi {
  /** How many live nodes each kind has. */
  kinds(): [kind: string, live: number][];
  scan(request: ScanRequest): ScanReply;
  read(request: ReadRequest): ReadReply;
  hop(request: HopRequest): HopReply;
  /**
   * The shapes of an element's edges. `isKnownLive` means that the shape's first edge is live and lies wholly in this
   * partition, so that no other partition has to be asked.
   */
  shapes(key: number): [shape: Shape, isKnownLive: boolean][];
  /** What some live nodes of a kind have. */
  sample(kind: string, most: number): SampleReply;
}

export interface SampleReply {
  keys: number[];
  attributes: [name: string, type: AttributeType, nodes: number][];
  shapes: ReturnType<SearchApi["shapes"]>;
  /** Whether these nodes have more attributes or shapes than are listed. */
  isCut: boolean;
}

/** Which elements a scan or a read accepts. */
export interface Selection {
  /** When the search began, in Unix milliseconds. `currentTime()` returns it. */
  now: number;
  /** Reads the elements as they were at this time. */
  asOf?: number | undefined;
  liveness: Liveness;
  where: Expression | undefined;
}

/** Finds the elements of some kinds that meet a condition. The condition cannot contain a subquery. */
export interface ScanRequest extends Selection {
  /** What the tags of the kinds start with: `n` for nodes, `r` for relationships, nothing for both. */
  prefix: "n" | "r" | "";
  kinds: string[] | null;
  /** The `next` of the previous reply, or undefined in the first call. */
  from: ScanPosition | undefined;
}

export interface ScanPosition {
  /** The kind's number. */
  kind: number;
  serial: number;
  /** Set when the scan uses a match index: the key set's number, and how many digests it has looked up so far. */
  index?: [keySet: number, digests: number] | undefined;
}

export interface ScanReply {
  found: [tag: KindTag, keys: number[]][];
  next: ScanPosition | undefined;
  /** In the first reply, how many elements the whole scan has to read. */
  scanSize: number;
  doubts: Doubt[];
}

/** Evaluates columns on those of the elements in `keys` that the selection accepts. */
export interface ReadRequest extends Selection {
  /** In ascending order. */
  keys: number[];
  /** For each key, the values of the subqueries in `where` and `columns`, which the Worker has worked out. */
  subqueryValues: Value[][] | undefined;
  columns: Expression[];
  /** Leaves out a row if this reply already has an equal one for the same kind. */
  distinct: boolean;
}

export interface ReadReply {
  /** How many of the keys this step has dealt with. */
  done: number;
  /** The indexes in `keys` of the elements that the selection accepted. */
  accepted: number[];
  /** Their columns, row after row. */
  values: Value[];
  doubts: Doubt[];
}

/** Follows edges from elements. Those that touch a partition outside `readable` are left out. */
export interface HopRequest {
  keys: number[];
  traversal: Traversal;
  /** If given, only edges to these kinds are followed. */
  farKinds?: KindTag[] | undefined;
  readable: PartitionId[] | null;
  /** Where the last step stopped among the edges of the first key. */
  after: string | undefined;
  /** Roughly how many edges this call may read. */
  maxEdges: number;
  /** Keeps to the stored edges whose relationships were there at this time. `query/past-hop.ts` adds the others. */
  asOf?: number | undefined;
}

/**
 * A place among the edges of one element, which are read in this order. Its JSON is a hop's `after`. A partition is
 * given as its tag, or as 0 for the one that replies.
 */
export type HopCursor = [shape: string, after: Position];

/** An edge's columns after its element and shape, in the order in which they sort. */
export type Position = [farPartition: number, far: number, relPartition: number, rel: number];

/** `done` counts the keys whose edges have all been read. `after` is set if the call stopped within the next one. */
export interface HopReply {
  done: number;
  after: string | undefined;
  edgeLists: EdgeList[];
  /** Set if the request had `asOf`. */
  removed?: RemovedEdges | undefined;
}

/** Where to find the relationships whose edges a partition has removed since a time. */
export interface RemovedEdges {
  /** The other partitions that can be their homes. */
  homes: PartitionId[];
  /** Whether the time is older than that list, so that any partition can be the home of one that was removed then. */
  mayBeAnywhere: boolean;
  /** Those whose homes may not have been told yet. */
  unsettled: ElementId[];
  /** Two replies have the same text here only if no edge was removed between them. */
  removals: string;
}

/**
 * Edges that have the same shape and partitions, as parallel arrays. The partition that replies has checked that the
 * relationships and far ends that it holds are live. The caller has to check those in other partitions.
 */
export interface EdgeList {
  shape: Shape;
  farPartition: PartitionId;
  relPartition: PartitionId;
  /** For each edge, the index in the request's `keys` of the element that it starts at. */
  from: number[];
  far: number[];
  rel: number[];
}
