import { toFailure } from "../model/errors.ts";
import type { ElementId, PartitionId } from "../model/ids.ts";
import { wasDropped } from "../protocol/administration.ts";
import type { PartitionApi } from "../protocol/api.ts";
import { GONE, type Notice, type Op, type Outcome, type Step } from "../protocol/messages.ts";

/**
 * How a dropped partition answers, which takes no storage. To the work that other partitions have under way, it looks
 * like a partition whose every element was destroyed, so that work comes to an end. Anything else is a 404.
 */
export function answerAsDropped(partition: PartitionId, method: keyof PartitionApi, args: unknown[]): unknown {
  const answers: Partial<PartitionApi> = {
    steps(_call, text, guard) {
      if (guard) throw wasDropped(partition);
      const steps: Step[] = JSON.parse(text);
      return JSON.stringify(steps.map(([, , op]) => outcomeOf(partition, op)));
    },
    deliver: (_cause, _by, notices) => notices.flatMap(repliesTo),
    work: () => ({ parcels: [], more: false, spread: [] }),
    hasRemoteEdges: () => false,
    elements: (ids: ElementId[]) => ids.map(() => null),
  };
  const answer = answers[method] as ((...args: unknown[]) => unknown) | undefined;
  if (!answer) throw wasDropped(partition);
  return answer(...args);
}

function outcomeOf(partition: PartitionId, { op }: Op): Outcome {
  if (op === "matchNeighbours") return { nodes: [] };
  const isAboutRelationship = op === "inspect" || op === "update" || op === "settle" || op === "detach";
  return isAboutRelationship ? GONE : toFailure(wasDropped(partition));
}

/** Two of a merge's notices wait for a reply, which goes to the partition that sent them. */
function repliesTo(notice: Notice): Notice[] {
  if ("edgesStored" in notice) return [{ moved: notice.edgesStored, to: null }];
  if ("offerTo" in notice) return [{ answerTo: notice.duplicate, takenBy: null, offer: notice.offer }];
  return [];
}
