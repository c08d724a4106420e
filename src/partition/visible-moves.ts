import type { Header } from "../graph/element.ts";
import { type ElementId, type PartitionId, partitionOf } from "../model/ids.ts";

/**
 * Whether a merge at this time moved an end of the relationship that lies in one of the `readable` partitions. If the
 * record has forgotten its moves of that time, any readable end may have moved.
 */
export function hasVisibleMove({ ends, moves = [] }: Header, time: number, readable: readonly PartitionId[]): boolean {
  const isReadable = (id: ElementId): boolean => readable.includes(partitionOf(id));
  const present = ends?.map(({ id }) => id) ?? [];
  return moves.some(([moved, , , ...before], index) => {
    if (!before[0]) return time >= moved && time <= (moves[index + 1]?.[0] ?? time) && present.some(isReadable);
    const after = moves[index + 1]?.slice(3) ?? present;
    return moved === time && before.some((id, at) => id && id !== after[at] && isReadable(id));
  });
}
