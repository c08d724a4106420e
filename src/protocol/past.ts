import type { Body } from "../model/attributes.ts";
import { type ElementId, keyOf, type PartitionId, tagOf } from "../model/ids.ts";
import type { End, Ends } from "../model/shapes.ts";
import type { Link } from "./messages.ts";
import type { ElementSnapshot } from "./reads.ts";

// Times are Unix milliseconds. The graph as of a time includes the writes at that time.

/** The calls that ask a partition about its past. Each does a bounded amount of work, or is a 410 for lack of history. */
export interface PastApi {
  changes(request: ChangesRequest): ChangesReply;
  /** Like `ReadApi.elements`. */
  elementsAsOf(request: { ids: ElementId[]; includeDestroyed: boolean; asOf: number }): (ElementSnapshot | null)[];
  /**
   * Which of the first `done` keys were live, each with the ends that it had if it is a relationship. The keys are in
   * ascending order.
   */
  liveAsOf(request: { keys: number[]; asOf: number }): { done: number; live: [key: number, ends: Ends | undefined][] };
  formerRelationships(request: FormerRequest): FormerReply;
}

/** Asks for the net changes after `since`, up to and including `until`, in the order of the elements' keys. */
export interface ChangesRequest {
  since: number;
  /** Undefined means the partition's present. */
  until: number | undefined;
  /** The names of kinds, of nodes and relationships alike. Null means all. */
  kinds: string[] | null;
  source: string | undefined;
  /** The partitions that the token may read. Null means all. */
  readable: PartitionId[] | null;
  /** The lowest key to look at. */
  from: number;
  limit: number;
}

export interface ChangesReply {
  changes: NetChange[];
  /** The time up to which they go. No write will get that time or an earlier one. */
  until: number;
  /** The `from` of the next call, unless this was the last. */
  next: number | undefined;
}

export const CHANGE_TYPES = ["created", "modified", "destroyed"] as const;

/** How one element differs between two times. `time`, `by` and `source` are those of one write that had a part in it. */
export interface NetChange {
  type: (typeof CHANGE_TYPES)[number];
  id: ElementId;
  name: string | null;
  time: number;
  by: string | null;
  source: string | null;
  /** The attributes that differ, as they were at each of the two times. */
  old: Body;
  new: Body;
  /** A relationship's ends at the later time, or at the earlier one if it was destroyed. */
  ends: Ends | undefined;
  /** Its ends at the earlier time, if a merge has moved one. */
  formerEnds: Ends | undefined;
  mergedInto: ElementId | undefined;
}

/** Asks for the relationships that were live at `asOf`, and were destroyed or moved after `since`. */
export interface FormerRequest {
  asOf: number;
  since: number;
  /** Blank for any. */
  kind: string;
  /** The lowest key to look at. */
  from: number;
}

export interface FormerReply {
  /** With the ends that they had at `asOf`. */
  found: Link[];
  next: number | undefined;
  /** The `since` that finds whatever is destroyed or moved after this call. */
  until: number;
}

/** An element, as its partition's tag and its key. */
export type Place = [tag: number, key: number];

/** Whether a relationship's ends are these two elements, in either order. */
export function joins(ends: Ends | undefined, one: Place, other: Place): boolean {
  if (!ends) return false;
  const isAt = ({ id }: End, [tag, key]: Place): boolean => keyOf(id) === key && tagOf(id) === tag;
  return (isAt(ends[0], one) && isAt(ends[1], other)) || (isAt(ends[0], other) && isAt(ends[1], one));
}
