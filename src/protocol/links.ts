import { type ElementId, type PartitionId, partitionOf } from "../model/ids.ts";
import type { Ends } from "../model/shapes.ts";

/** Of several find-or-creates that race for the same two ends, the first to be attached at this end wins. */
export function decidingEnd([first, second]: Ends): ElementId {
  return (first.id <= second.id ? first : second).id;
}

export function partitionsOfEnds([first, second]: Ends): PartitionId[] {
  return [...new Set([partitionOf(first.id), partitionOf(second.id)])];
}
