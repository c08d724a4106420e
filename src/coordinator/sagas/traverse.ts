import { type Access, mayWrite } from "../../model/access.ts";
import type { TraverseAction } from "../../model/actions.ts";
import { NO_CHANGE, patchOf } from "../../model/attributes.ts";
import type { Failure } from "../../model/errors.ts";
import { isIn, kindOf, partitionOf } from "../../model/ids.ts";
import { severalNodes } from "../../model/refusals.ts";
import type { Result } from "../../model/results.ts";
import { shapeOf } from "../../model/shapes.ts";
import { GONE, type Gone, type Outcome, type RemoteNeighbours } from "../../protocol/messages.ts";
import { onlyLive, requireAccess, untilSettled, updateRelationship } from "./candidates.ts";
import { aboutEach, ask, askOrFail, type Caller, expectResult, type Question, type Saga } from "./saga.ts";

type Matches = Exclude<Outcome<"matchNeighbours">, Failure>;

/** `traverse_find_or_create_node`. The start's partition does all of it, unless the start has remote neighbours. */
export function traverse(action: TraverseAction, caller: Caller): Saga<Result> {
  return untilSettled(() => tryTraversal(action, caller));
}

function* tryTraversal(action: TraverseAction, { access, hasRun }: Caller): Saga<Result | Gone> {
  const { from, rel, to, update } = action;
  const home = partitionOf(from.id);
  let outcome = yield* ask(home, { op: "command", action });
  let updateFailure: Failure | undefined;
  if ("remote" in outcome) {
    const matches = yield* matchAll(outcome.remote.map((neighbours) => matchQuestion(action, neighbours, access)));
    updateFailure = matches.find((match) => match.updateFailure)?.updateFailure;
    const remote = [...new Set(matches.flatMap(({ nodes }) => nodes))];
    outcome = yield* ask(home, { op: "command", action, remote });
  }
  if (!("candidates" in outcome)) return expectResult(outcome);

  const nodes = outcome.candidates.map(({ ends }) => ends[1].id);
  const found = yield* onlyLive(outcome.candidates, () => severalNodes(to.kind, to.criteria, nodes));
  if (!found) return GONE;
  const node = found.ends[1].id;
  requireAccess(access, [node, found.id], update);
  // Failing now leaves the relationship unchanged too.
  if (updateFailure && !isIn(node, home)) return updateFailure;
  const updatedRel = yield* updateRelationship(found, update ? patchOf(rel) : NO_CHANGE);
  if (!updatedRel) return GONE;
  const [updated] = yield* askOrFail<"update" | "see">([
    [partitionOf(node), { op: "update", id: node, patch: update ? patchOf(to) : NO_CHANGE }],
    ...aboutEach("see", hasRun ? [from.id] : []),
  ]);
  if (!updated || !("id" in updated)) return GONE;
  return { id: node, rel: found.id, created: false, changed: updated.changed, relChanged: updatedRel.changed };
}

function matchQuestion(
  { from, rel, to, update }: TraverseAction,
  { partition, nodes }: RemoteNeighbours,
  access: Access,
): Question<"matchNeighbours"> {
  const shape = shapeOf(to.role, rel.kind, from.role, kindOf(from.id));
  const { kind, criteria, body } = to;
  const patch = update ? patchOf(to) : undefined;
  const scanFrom = mayWrite(access, partition) ? undefined : 0;
  return [partition, { op: "matchNeighbours", start: from.id, shape, kind, nodes, criteria, body, patch, scanFrom }];
}

/** Asks each partition until it has looked at all the nodes that could match. */
function* matchAll(first: Question<"matchNeighbours">[]): Saga<Matches[]> {
  const all: Matches[] = [];
  for (let questions = first; questions.length > 0; ) {
    const outcomes = yield* askOrFail(questions);
    all.push(...outcomes);
    questions = questions.flatMap(([partition, op], at): Question<"matchNeighbours">[] => {
      const scanFrom = outcomes[at]?.next;
      return scanFrom === undefined ? [] : [[partition, { ...op, scanFrom }]];
    });
  }
  return all;
}
