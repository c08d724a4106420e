import { toFailure } from "../model/errors.ts";
import type { PartitionId } from "../model/ids.ts";
import type { Calls } from "../protocol/calls.ts";
import type { PendingLink } from "../protocol/messages.ts";
import type { RequestId } from "../protocol/requests.ts";
import { drain } from "./drain.ts";
import { finishLink } from "./finish-link.ts";
import { Round } from "./round.ts";
import { SagaState } from "./saga.ts";

/** What a partition has queued that nobody is working on. */
export interface Overdue {
  causes: string[];
  links: PendingLink[];
}

/** Takes over from coordinators that died, or were never to wait. What fails here stays queued for the next alarm. */
export async function recover(
  calls: Calls,
  partition: PartitionId,
  request: RequestId,
  { causes, links }: Overdue,
): Promise<void> {
  await finishLinks(calls, request, links);
  for (const cause of causes) await drain(calls, cause, [partition]).catch(toFailure);
}

async function finishLinks(calls: Calls, request: RequestId, links: PendingLink[]): Promise<void> {
  let sagas = links.map((link, index) => {
    const saga = new SagaState(index);
    saga.begin(finishLink(link));
    return saga;
  });
  for (;;) {
    const round = new Round();
    for (const saga of sagas) {
      if (!round.leavesEnoughOf(calls.left)) break;
      for (const [partition, step] of saga.advance()) round.add(saga, partition, step);
    }
    if (round.isEmpty) return;
    // A link's events name the token that reserved it, so the alarm needs no name of its own.
    const lost = await round.send(calls, () => ({ request, by: "", keep: false }));
    sagas = sagas.filter((saga) => !lost.has(saga));
  }
}
