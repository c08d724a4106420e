import { type ElementId, type PartitionId, partitionOf } from "../model/ids.ts";
import type { Ends } from "../model/shapes.ts";

/** The end that settles which of several racing find-or-creates wins. */
export function decider([first, second]: Ends): ElementId {
  return (first.id <= second.id ? first : second).id;
}

export function partitionsOfEnds([first, second]: Ends): PartitionId[] {
  return [...new Set([partitionOf(first.id), partitionOf(second.id)])];
}
