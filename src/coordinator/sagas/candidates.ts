import { type Access, mayLinkTo, mayWrite } from "../../model/access.ts";
import type { Patch } from "../../model/attributes.ts";
import { CairnError } from "../../model/errors.ts";
import { type ElementId, partitionOf } from "../../model/ids.ts";
import type { Success } from "../../model/results.ts";
import { partitionsOfEnds } from "../../protocol/links.ts";
import { GONE, type Gone, type Link, type Outcome } from "../../protocol/messages.ts";
import { finishLink } from "./finish-link.ts";
import { aboutEach, askAll, askOrFail, type Question, type Saga } from "./saga.ts";

// A find meets relationships through their edges. Only a relationship's home knows whether it is live, still pending or
// already gone, so until the home has been asked it is a candidate.

/** How often a find starts again after meeting relationships that were half made or half destroyed. */
const TRIES = 10;

const isGone = (outcome: object): outcome is Gone => "gone" in outcome;

/** Tries a find until it gives a result, where `GONE` means that it has to start again. */
export function* untilSettled<T extends object>(tryOnce: (isFirstTry: boolean) => Saga<T | Gone>): Saga<T> {
  for (let tries = 0; tries < TRIES; tries++) {
    const outcome = yield* tryOnce(tries === 0);
    if (!isGone(outcome)) return outcome;
  }
  throw new CairnError(503, "other writers keep changing these relationships; try again");
}

/**
 * Returns the candidate if there is only one. Of several, it throws `ambiguous` if all are live. Otherwise it completes
 * those that are half made or half destroyed and returns undefined, and the find has to start again.
 */
export function* onlyLive(candidates: Link[], ambiguous: () => CairnError): Saga<Link | undefined> {
  if (candidates.length === 1) return candidates[0];
  const ids = candidates.map(({ id }) => id);
  const statuses = yield* askOrFail(aboutEach("inspect", ids));
  if (statuses.every((status) => "id" in status)) throw ambiguous();
  for (const [at, candidate] of candidates.entries()) yield* completeIfHalfDone(candidate, statuses[at] ?? GONE);
  return undefined;
}

/** What a find met may be in any partition. The refusal does not say which, since the token may not read that. */
export function requireAccess(access: Access, ids: ElementId[], update: boolean): void {
  if (ids.every((id) => (update ? mayWrite : mayLinkTo)(access, partitionOf(id)))) return;
  throw new CairnError(403, `the match is in a partition that this token may not ${update ? "write to" : "read"}`);
}

/**
 * Applies the patch at the relationship's home. Returns undefined if it was not live, and the find has to start again.
 */
export function* updateRelationship(found: Link, patch: Patch): Saga<Success | undefined> {
  const [status = GONE] = yield* askOrFail<"update">([[partitionOf(found.id), { op: "update", id: found.id, patch }]]);
  yield* completeIfHalfDone(found, status);
  return "id" in status ? status : undefined;
}

/** Finishes a link that is pending, and removes the edges of one that is gone, so that the next try does not meet it. */
function* completeIfHalfDone(link: Link, status: Outcome<"inspect">): Saga<void> {
  if ("pending" in status) yield* finishLink(status.pending);
  if (!("gone" in status)) return;
  yield* askAll(
    partitionsOfEnds(link.ends).map((partition): Question<"detach"> => [partition, { op: "detach", link }]),
  );
}
