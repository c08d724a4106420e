import type { PartitionId } from "../model/ids.ts";
import type { Metered, PartitionApi, Remote } from "./api.ts";
import type { Calls } from "./calls.ts";

/**
 * Yields the parts of an answer that a partition works out in steps, and lets other requests in between them. `step`
 * starts from a position, 0 at first, and gives its part with the position to go on from, if any is left.
 */
export async function* inSteps<Part>(
  calls: Calls,
  partition: PartitionId,
  step: (stub: Remote<PartitionApi>, from: number) => Promise<Metered<[Part, next: number | undefined]>>,
): AsyncGenerator<Part> {
  for (let from = 0; ; await calls.pause()) {
    const [part, next] = await calls.partition(partition, (stub) => step(stub, from));
    yield part;
    if (next === undefined) return;
    from = next;
  }
}
