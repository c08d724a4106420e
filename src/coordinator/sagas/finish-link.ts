import { isFailure } from "../../model/errors.ts";
import { partitionOf } from "../../model/ids.ts";
import type { Result } from "../../model/results.ts";
import { partitionsOfEnds } from "../../protocol/links.ts";
import { type Candidates, GONE, type Gone, type PendingLink } from "../../protocol/messages.ts";
import { ask, askAll, type Question, type Saga } from "./saga.ts";

/**
 * Attaches a pending link at its ends and commits it, or undoes it where an end refuses.
 * Anyone who meets the link may do this, any number of times: its home keeps the first verdict.
 */
export function* finishLink(link: PendingLink): Saga<Result | Candidates | Gone> {
  const home = partitionOf(link.id);
  const remote = partitionsOfEnds(link.ends).filter((partition) => partition !== home);
  const attached = yield* askAll(remote.map((partition): Question<"attach"> => [partition, { op: "attach", link }]));
  const refusal = attached.find(isFailure) ?? attached.find((outcome) => !("id" in outcome));

  const settled = yield* ask(home, { op: "settle", id: link.id, keep: !refusal });
  if (!("gone" in settled)) return settled;
  if (settled.owes) yield* ask(home, { op: "drain" });
  return refusal ?? GONE;
}
