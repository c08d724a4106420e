import type { PartitionId } from "../model/ids.ts";
import { askPartition, type Calls } from "../protocol/calls.ts";
import type { ChangesReply, ChangesRequest, NetChange } from "../protocol/past.ts";

/** The most calls that one page takes, which scan about a million small elements. */
const CALLS_A_PAGE = 50;

/** Characters of attributes past which a page takes no further call. */
const PAGE_LENGTH = 2_000_000;

/** One page of a partition's net changes. Where they are rare among its elements, it can be short and have a `next`. */
export async function changesPage(
  calls: Calls,
  partition: PartitionId,
  request: ChangesRequest,
): Promise<ChangesReply> {
  const changes: NetChange[] = [];
  let length = 0;
  for (let [step, { until, from }] = [1, request]; ; step++) {
    const limit = request.limit - changes.length;
    const reply: ChangesReply = await askPartition(calls, partition, "changes", { ...request, until, from, limit });
    for (const change of reply.changes) {
      changes.push(change);
      length += change.old.length + change.new.length;
    }
    const isFull = changes.length === request.limit || length >= PAGE_LENGTH;
    if (reply.next === undefined || isFull || step === CALLS_A_PAGE || calls.left < 10) return { ...reply, changes };
    [until, from] = [reply.until, reply.next];
    await calls.pause();
  }
}
