import { isFailure } from "../model/errors.ts";
import { type ElementId, type PartitionId, partitionOf } from "../model/ids.ts";
import type { Result } from "../model/results.ts";
import type { Ends } from "../model/shapes.ts";
import { type Candidates, GONE, type Gone, type PendingLink } from "./messages.ts";
import { type Ask, ask, askAll, type Saga } from "./saga.ts";

/** The end that settles which of several racing find-or-creates wins. */
export function decider([first, second]: Ends): ElementId {
  return (first.id <= second.id ? first : second).id;
}

export function partitionsOfEnds([first, second]: Ends): PartitionId[] {
  return [...new Set([partitionOf(first.id), partitionOf(second.id)])];
}

/**
 * Attaches a pending link at its ends and commits it, or undoes it where an end refuses.
 * Anyone who meets the link may do this, any number of times: its home keeps the first verdict.
 */
export function* finishLink(link: PendingLink): Saga<Result | Candidates | Gone> {
  const home = partitionOf(link.id);
  const away = partitionsOfEnds(link.ends).filter((partition) => partition !== home);
  const attached = yield* askAll(away.map((partition): Ask<"attach"> => [partition, { op: "attach", link }]));
  const refusal = attached.find(isFailure) ?? attached.find((outcome) => !("id" in outcome));

  const settled = yield* ask(home, { op: "settle", id: link.id, keep: !refusal });
  if (!("gone" in settled)) return settled;
  if (settled.owes) yield* ask(home, { op: "drain" });
  return refusal ?? GONE;
}
