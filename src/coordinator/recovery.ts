import { toFailure } from "../model/errors.ts";
import type { PartitionId } from "../model/ids.ts";
import type { Calls } from "../protocol/calls.ts";
import type { PendingLink } from "../protocol/messages.ts";
import type { RequestId } from "../protocol/requests.ts";
import { Drain } from "./drain.ts";
import { Round } from "./round.ts";
import { finishLink } from "./sagas/finish-link.ts";
import { SagaState } from "./sagas/saga.ts";

/** What a partition has queued that nobody is working on. */
export interface Overdue {
  causes: string[];
  links: PendingLink[];
}

/**
 * Finishes the work that a dead Worker left behind, and the work that was meant for the alarm, such as an async
 * destroy. Whatever fails stays queued for the next alarm.
 */
export async function recover(
  calls: Calls,
  partition: PartitionId,
  request: RequestId,
  { causes, links }: Overdue,
): Promise<void> {
  await finishLinks(calls, request, links);
  for (const cause of causes) await new Drain(calls, cause).from([partition]).catch(toFailure);
}

async function finishLinks(calls: Calls, request: RequestId, links: PendingLink[]): Promise<void> {
  const sagas = links.map((link, index) => {
    const saga = new SagaState(index);
    saga.begin(finishLink(link));
    return saga;
  });
  const drain = new Drain(calls, request);
  for (;;) {
    const round = new Round(calls.left);
    for (const saga of sagas) if (!saga.failure) round.addIfRoom(saga, saga.advance());
    if (round.isEmpty) return;
    // A link's events name the token that reserved it, so the alarm needs no name of its own.
    await round.send(calls, drain, () => ({ request, by: "", keep: false }));
  }
}
