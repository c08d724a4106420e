import { type Access, mayLinkTo } from "../../model/access.ts";
import type { ActionOf, LinkAction } from "../../model/actions.ts";
import { NO_CHANGE, patchOf } from "../../model/attributes.ts";
import { CairnError, isFailure } from "../../model/errors.ts";
import { type ElementId, isIn, partitionOf } from "../../model/ids.ts";
import { forbidden, severalRelationships } from "../../model/refusals.ts";
import type { Result } from "../../model/results.ts";
import { decidingEnd, partitionsOfEnds } from "../../protocol/links.ts";
import { GONE, type Gone, type Outcome } from "../../protocol/messages.ts";
import { onlyLive, requireAccess, untilSettled, updateRelationship } from "./candidates.ts";
import { finishLink } from "./finish-link.ts";
import { aboutEach, ask, askOrFail, type Caller, expectResult, type Question, type Saga } from "./saga.ts";

/** `create_rel` and `find_or_create_rel`. The home checks the ends that it holds, and the others are checked first. */
export function* link(action: LinkAction, { access, hasRun }: Caller, unverified: ElementId[]): Saga<Result> {
  for (const partition of partitionsOfEnds(action.ends)) {
    if (!mayLinkTo(access, partition)) throw forbidden("link to", partition);
  }
  const remote = unverified.filter((id) => !isIn(id, action.partition));
  const outcome =
    action.cmd === "create_rel"
      ? yield* createRel(action, remote)
      : yield* untilSettled((isFirstTry) => findOrCreateRel(action, remote, isFirstTry, access));
  const result = "candidate" in outcome ? outcome.candidate : outcome;
  // The home has recorded the run's sighting of its own ends if it made or found the relationship by itself.
  const atHome = "candidate" in outcome ? unverified.filter((id) => isIn(id, action.partition)) : [];
  // A sweep may destroy an end until that sighting is recorded, so record the others before reporting success.
  if (hasRun && !isFailure(result)) yield* askOrFail(aboutEach("see", [...remote, ...atHome]));
  return result;
}

function* createRel(action: LinkAction, unverified: ElementId[]): Saga<Result> {
  yield* askOrFail(aboutEach("check", unverified));
  const reserved = yield* ask(action.partition, { op: "command", action });
  const outcome = "pending" in reserved ? yield* finishLink(reserved.pending) : reserved;
  if ("gone" in outcome) throw new CairnError(404, "an end was destroyed while the relationship was being made");
  return expectResult(outcome);
}

function* findOrCreateRel(
  action: ActionOf<"find_or_create_rel">,
  unverified: ElementId[],
  isFirstTry: boolean,
  access: Access,
): Saga<Result | { candidate: Result } | Gone> {
  const { partition: home, kind, ends } = action;
  // A finished relationship has an edge at each end, so a home that holds an end can look for it by itself. After a
  // race we ask the deciding end, because the other may still have edges of the links that lost.
  const homeCanLook = isFirstTry && ends.some(({ id }) => isIn(id, home));
  const look: Question<"between">[] = homeCanLook
    ? []
    : [[partitionOf(decidingEnd(ends)), { op: "between", kind, ends }]];
  const [met] = yield* askOrFail<"between" | "check">([...look, ...aboutEach("check", unverified)]);

  let outcome: Outcome =
    met && "candidates" in met && met.candidates.length > 0 ? met : yield* ask(home, { op: "command", action });
  if ("pending" in outcome) outcome = yield* finishLink(outcome.pending);
  if (!("candidates" in outcome)) return "gone" in outcome ? GONE : expectResult(outcome);

  const ids = outcome.candidates.map(({ id }) => id);
  const found = yield* onlyLive(outcome.candidates, () => severalRelationships(kind, ids));
  if (!found) return GONE;
  requireAccess(access, [found.id], action.update);
  const updated = yield* updateRelationship(found, action.update ? patchOf(action) : NO_CHANGE);
  return updated ? { candidate: { id: found.id, created: false, changed: updated.changed } } : GONE;
}
