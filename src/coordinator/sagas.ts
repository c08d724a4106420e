import { type Access, mayLinkTo, mayWrite } from "../model/access.ts";
import type { Action, ActionOf, LinkAction, TraverseAction } from "../model/actions.ts";
import { type Body, EMPTY_BODY } from "../model/attributes.ts";
import { CairnError, type Failure, isFailure, toFailure } from "../model/errors.ts";
import { type ElementId, isIn, kindOf, type PartitionId, partitionOf } from "../model/ids.ts";
import { forbidden, severalNodes, severalRelationships } from "../model/refusals.ts";
import type { Result, Success } from "../model/results.ts";
import { shapeOf } from "../model/shapes.ts";
import { decider, partitionsOfEnds } from "../protocol/links.ts";
import {
  GONE,
  type Gone,
  isOwing,
  isResult,
  type Link,
  type OpName,
  type Outcome,
  type RemoteNeighbours,
} from "../protocol/messages.ts";
import { finishLink } from "./finish-link.ts";
import { type Ask, ask, askAll, type Saga } from "./saga.ts";

/** What a command's saga is told of its batch. */
export interface Terms {
  access: Access;
  /** Those of the command's elements that no earlier command of the batch vouches for. */
  doubtful: ElementId[];
  hasRun: boolean;
}

/** How often a find starts again after meeting relationships that were half made or half destroyed. */
const TRIES = 10;

export function* commandSaga(action: Action, terms: Terms): Saga<Result> {
  try {
    const home = homeOf(action);
    if (!mayWrite(terms.access, home)) throw forbidden("write to", home);
    if ("ends" in action) return yield* link(action, terms);
    if ("from" in action) return yield* persist(() => traverse(action, terms));
    const outcome = yield* ask(home, { op: "command", action });
    if (isOwing(outcome)) yield* ask(home, { op: "drain" });
    return expectResult(outcome);
  } catch (error) {
    return toFailure(error);
  }
}

function homeOf(action: Action): PartitionId {
  if ("partition" in action) return action.partition;
  return partitionOf("target" in action ? action.target : action.from.id);
}

function expectResult(outcome: Outcome): Result {
  if (isResult(outcome)) return outcome;
  throw new Error(`a partition answered with ${Object.keys(outcome)} where a result was due`);
}

function* persist(tryOnce: (isFirst: boolean) => Saga<Result | Gone>): Saga<Result> {
  for (let tries = 0; tries < TRIES; tries++) {
    const outcome = yield* tryOnce(tries === 0);
    if (!("gone" in outcome)) return outcome;
  }
  throw new CairnError(503, "other writers keep changing these relationships; try again");
}

/** Asks all at once, and fails the command if any of them fails. */
function* askOrFail<Name extends OpName>(asks: Ask<Name>[]): Saga<Exclude<Outcome<Name>, Failure>[]> {
  const outcomes = yield* askAll(asks);
  const failure = (outcomes as Outcome[]).find(isFailure);
  if (failure) throw new CairnError(failure.code, failure.message);
  return outcomes as Exclude<Outcome<Name>, Failure>[];
}

function about<Name extends "check" | "see" | "inspect">(op: Name, ids: ElementId[]): Ask<Name>[] {
  return ids.map((id) => [partitionOf(id), { op, id }] as Ask<Name>);
}

function* link(action: LinkAction, terms: Terms): Saga<Result> {
  for (const partition of partitionsOfEnds(action.ends)) {
    if (!mayLinkTo(terms.access, partition)) throw forbidden("link to", partition);
  }
  const away = terms.doubtful.filter((id) => !isIn(id, action.partition));
  const result =
    action.cmd === "create_rel"
      ? yield* createRel(action, away)
      : yield* persist((isFirst) => findOrCreateRel(action, away, isFirst, terms.access));
  // A sweep may take an end until the end has been seen, so the link is acknowledged only after that.
  if (terms.hasRun && !isFailure(result)) yield* askOrFail(about("see", away));
  return result;
}

function* createRel(action: LinkAction, unchecked: ElementId[]): Saga<Result> {
  yield* askOrFail(about("check", unchecked));
  const reserved = yield* ask(action.partition, { op: "command", action });
  const outcome = "pending" in reserved ? yield* finishLink(reserved.pending) : reserved;
  if ("gone" in outcome) throw new CairnError(404, "an end was destroyed while the relationship was being made");
  return expectResult(outcome);
}

function* findOrCreateRel(
  action: ActionOf<"find_or_create_rel">,
  unchecked: ElementId[],
  isFirst: boolean,
  access: Access,
): Saga<Result | Gone> {
  const { partition: home, kind, ends } = action;
  // Either end knows a finished relationship, so a home that holds one need ask nobody. In a race, only the decider
  // is free of the losers' edges.
  const homeKnows = isFirst && ends.some(({ id }) => isIn(id, home));
  const looks: Ask<"between">[] = homeKnows ? [] : [[partitionOf(decider(ends)), { op: "between", kind, ends }]];
  const [seen] = yield* askOrFail<"between" | "check">([...looks, ...about("check", unchecked)]);

  let outcome: Outcome =
    seen && "candidates" in seen && seen.candidates.length > 0 ? seen : yield* ask(home, { op: "command", action });
  if ("pending" in outcome) outcome = yield* finishLink(outcome.pending);
  if (!("candidates" in outcome)) return "gone" in outcome ? GONE : expectResult(outcome);

  const found = yield* theOnly(outcome.candidates, (met) =>
    severalRelationships(
      kind,
      met.map(({ id }) => id),
    ),
  );
  if (!found) return GONE;
  requireReach(access, [found.id], action.update);
  const updated = yield* updateRelationship(found, action.update ? action.body : EMPTY_BODY);
  return updated ? { id: found.id, created: false } : GONE;
}

function* traverse(action: TraverseAction, { access, hasRun }: Terms): Saga<Result | Gone> {
  const { from, rel, to, update } = action;
  const home = partitionOf(from.id);
  let outcome = yield* ask(home, { op: "command", action });
  let unfit: Failure | undefined;
  if ("remote" in outcome) {
    const probed = yield* probeAll(outcome.remote.map((remote) => probeOf(action, remote, access)));
    unfit = probed.find((probe) => probe.unfit)?.unfit;
    outcome = yield* ask(home, { op: "command", action, remote: [...new Set(probed.flatMap(({ nodes }) => nodes))] });
  }
  if (!("candidates" in outcome)) return expectResult(outcome);

  const found = yield* theOnly(outcome.candidates, (met) =>
    severalNodes(
      to.kind,
      to.criteria,
      met.map(({ ends }) => ends[1].id),
    ),
  );
  if (!found) return GONE;
  const node = found.ends[1].id;
  requireReach(access, [node, found.id], update);
  if (unfit && !isIn(node, home)) return unfit;
  if (!(yield* updateRelationship(found, update ? rel.body : EMPTY_BODY))) return GONE;
  const [updated] = yield* askOrFail<"update" | "see">([
    [partitionOf(node), { op: "update", id: node, body: update ? to.body : EMPTY_BODY }],
    ...about("see", hasRun ? [from.id] : []),
  ]);
  return updated && "id" in updated ? ({ id: node, rel: found.id, created: false } satisfies Success) : GONE;
}

function probeOf(
  { from, rel, to, update }: TraverseAction,
  { partition, nodes }: RemoteNeighbours,
  access: Access,
): Ask<"matchNeighbours"> {
  const shape = shapeOf(to.role, rel.kind, from.role, kindOf(from.id));
  const { kind, criteria } = to;
  const [body, scanFrom] = [update ? to.body : undefined, mayWrite(access, partition) ? undefined : 0];
  return [partition, { op: "matchNeighbours", source: from.id, shape, kind, nodes, criteria, body, scanFrom }];
}

/** Asks each partition until it has looked at all the nodes that could match. */
function* probeAll(first: Ask<"matchNeighbours">[]): Saga<Exclude<Outcome<"matchNeighbours">, Failure>[]> {
  const all: Exclude<Outcome<"matchNeighbours">, Failure>[] = [];
  for (let asks = first; asks.length > 0; ) {
    const outcomes = yield* askOrFail(asks);
    all.push(...outcomes);
    asks = asks.flatMap(([partition, op], at): Ask<"matchNeighbours">[] => {
      const scanFrom = outcomes[at]?.next;
      return scanFrom === undefined ? [] : [[partition, { ...op, scanFrom }]];
    });
  }
  return all;
}

/** What a find met may be in any partition. The refusal does not say which, since the token may not read that. */
function requireReach(access: Access, ids: ElementId[], update: boolean): void {
  if (ids.every((id) => (update ? mayWrite : mayLinkTo)(access, partitionOf(id)))) return;
  throw new CairnError(403, `the match is in a partition that this token may not ${update ? "write to" : "read"}`);
}

/** The one candidate, or nothing where the find has to start again. Two that are both live are `ambiguous`. */
function* theOnly(candidates: Link[], ambiguous: (candidates: Link[]) => CairnError): Saga<Link | undefined> {
  if (candidates.length === 1) return candidates[0];
  const standings = yield* askOrFail(
    about(
      "inspect",
      candidates.map(({ id }) => id),
    ),
  );
  if (standings.every((standing) => "id" in standing)) throw ambiguous(candidates);
  for (const [at, candidate] of candidates.entries()) yield* tidy(candidate, standings[at] ?? GONE);
  return undefined;
}

/** Tells whether the relationship was live. If not, the find has to start again. */
function* updateRelationship(found: Link, body: Body): Saga<boolean> {
  const [standing = GONE] = yield* askOrFail<"update">([[partitionOf(found.id), { op: "update", id: found.id, body }]]);
  yield* tidy(found, standing);
  return "id" in standing;
}

/** Whoever meets a relationship that is half made or half destroyed finishes that. */
function* tidy(met: Link, standing: Outcome<"inspect">): Saga<void> {
  if ("pending" in standing) yield* finishLink(standing.pending);
  if (!("gone" in standing)) return;
  yield* askAll(partitionsOfEnds(met.ends).map((partition): Ask<"detach"> => [partition, { op: "detach", link: met }]));
}
