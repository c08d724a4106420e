import type { Body } from "../model/attributes.ts";
import type { ElementId, PartitionId } from "../model/ids.ts";
import type { Ends, Shape } from "../model/shapes.ts";

// What partitions show of their data. Times are Unix milliseconds.

export interface ElementSnapshot {
  id: ElementId;
  body: Body;
  version: number;
  created: number;
  modified: number;
  destroyed: number | null;
  /** The name of the token that destroyed it. Storage format 1 did not record that. */
  destroyedBy: string | undefined;
  ends: Ends | undefined;
  mergedInto: ElementId | undefined;
}

export interface Neighbour {
  shape: Shape;
  far: ElementId;
  rel: ElementId;
}

export interface NeighbourPage {
  neighbours: Neighbour[];
  next: string | undefined;
}

/** What one version changed: the attributes that it replaced or removed, and those that it set. */
export interface Revision {
  /** Set in a reply on the oldest that is left, if `history_days` has erased those before it. */
  olderErased?: true;
  version: number;
  time: number;
  /** Null where the partition keeps no history. */
  by: string | null;
  /** For a node of a listed kind, and otherwise only if it is not the token's default source. */
  source?: string | undefined;
  old: Body;
  new: Body;
  /** The time of the version before. It is absent for version 1, and in what storage format 1 recorded. */
  previousTime?: number | undefined;
}

export interface HistoryPage {
  revisions: Revision[];
  next: string | undefined;
}

export const EVENT_TYPES = ["created", "modified", "destroyed", "confirmed"] as const;
export type EventType = (typeof EVENT_TYPES)[number];

export interface FeedEvent {
  type: EventType;
  id: ElementId;
  kind: string;
  time: string;
  by: string;
  source?: string;
  attributes?: string[];
}

/** The partitions that a token may read, or null for all. */
export type Readable = readonly PartitionId[] | null;

export interface EventPage {
  events: FeedEvent[];
  cursor: string;
  /** Set if all the events that this call read are hidden from the token, and more follow the cursor. */
  hasMore?: true;
}
