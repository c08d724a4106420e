import type { Body } from "../model/attributes.ts";
import type { ElementId } from "../model/ids.ts";
import type { Ends, Shape } from "../model/shapes.ts";

// What partitions show of their data. Times are Unix milliseconds.

export interface ElementSnapshot {
  id: ElementId;
  body: Body;
  version: number;
  created: number;
  modified: number;
  destroyed: number | null;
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
  version: number;
  time: number;
  /** Null where the partition keeps no history. */
  by: string | null;
  /** Only for a node of a listed kind. */
  source?: string | undefined;
  old: Body;
  new: Body;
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

export interface EventPage {
  events: FeedEvent[];
  cursor: string;
}
