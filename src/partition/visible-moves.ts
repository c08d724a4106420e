import type { Header } from "../graph/element.ts";
import { type ElementId, type PartitionId, partitionOf } from "../model/ids.ts";

// A merge that replaced only an end which a token may not read has not happened, as far as that token can tell.

/** Whether the relationship's move of this index replaced an end in one of the `readable` partitions. */
export function isVisibleMove({ ends, moves = [] }: Header, index: number, readable: readonly PartitionId[]): boolean {
  const [, , , ...before] = moves[index] ?? [];
  const after = moves[index + 1]?.slice(3) ?? ends?.map(({ id }) => id);
  return before.some((id, at) => id && id !== after?.[at] && isReadable(id, readable));
}

/** Whether a move at this time was visible. If the record has forgotten that time's moves, any end may have moved. */
export function hasVisibleMove(header: Header, time: number, readable: readonly PartitionId[]): boolean {
  const { ends, moves = [] } = header;
  return moves.some(([moved, , , firstEnd], index) => {
    if (firstEnd) return moved === time && isVisibleMove(header, index, readable);
    const isForgotten = time >= moved && time <= (moves[index + 1]?.[0] ?? time);
    return isForgotten && ends?.some(({ id }) => isReadable(id, readable));
  });
}

function isReadable(id: ElementId, readable: readonly PartitionId[]): boolean {
  return readable.includes(partitionOf(id));
}
