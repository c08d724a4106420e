import {
  type Action,
  type ActionOf,
  criteriaOf,
  isForward,
  kindOfRef,
  type LinkAction,
  type Ref,
  type TraverseAction,
} from "../../model/actions.ts";
import { isEmptyPatch } from "../../model/attributes.ts";
import { isNodeTag, type KindTag, nodeTag, type PartitionId, relTag } from "../../model/ids.ts";
import type { Owing } from "../../protocol/messages.ts";
import type { BatchFacts } from "./batch-facts.ts";
import { type Claim, claim, type Route } from "./claims.ts";
import { familyOf, type Pair, pairOf } from "./families.ts";

/** What the planner knows about one command, which lets it claim less. */
export interface CommandFacts {
  /** For a `set` or `confirm`, the find that gave its target, if the target is still the only match of that find. */
  finder?: Action<Ref> | undefined;
  /** Set for a `create_rel`, unless a call with one of its steps was given up. */
  route?: Route | undefined;
}

/** What a command may read or change. */
export function claimsOf(action: Action<Ref>, batch: BatchFacts, { finder, route }: CommandFacts): Claim[] {
  switch (action.cmd) {
    case "create_node":
      return anyElementOf(nodeTag(action.kind), action.partition, batch);
    case "find_or_create_node":
      return findClaims(action, batch);
    case "set":
    case "confirm":
      return targetClaims(action.target, batch, finder);
    case "destroy":
      return destroyClaims(action, batch);
    case "create_rel":
      return linkClaims(action, batch, (pair) => (route ? claim.addsToPair(pair, route) : claim.pair(pair)));
    case "find_or_create_rel":
      return findRelationshipClaims(action, batch);
    case "traverse_find_or_create_node":
      return traverseClaims(action, batch);
  }
}

/** What a destroy still claims while its cascade goes on, after its own element is gone. */
export function claimsWhileOwing(owes: Owing["owes"]): Claim[] {
  return owes === "cascading" ? [claim.removesEdges(), claim.cascades()] : [claim.removesEdges()];
}

/** For a command that may touch any element of a kind in a partition, or in a partition that is not known yet. */
function anyElementOf(kind: KindTag, partition: PartitionId | undefined, batch: BatchFacts): Claim[] {
  if (!partition) return [claim.kindAnywhere(kind)];
  // A find can meet a relationship in any partition, and a remote traversal can meet a node there.
  const isReachedFromElsewhere = !isNodeTag(kind) || batch.isTraversedRemotely(kind);
  const here = claim.kindInPartition(kind, partition);
  return isReachedFromElsewhere ? [here, claim.kindDirectly(kind)] : [here];
}

function findClaims(action: ActionOf<"find_or_create_node", Ref>, batch: BatchFacts): Claim[] {
  const [kind, { criteria }] = [nodeTag(action.kind), action];
  const here = claim.kindInPartition(kind, action.partition);
  if (!batch.isTraversedRemotely(kind)) return [here];
  return [here, claim.kindByKeys(kind, criteria), claim.findsKey(kind, criteria, action, "find")];
}

/** A command on an element that an earlier one found needs to claim only what that find claimed. */
function targetClaims(target: Ref, batch: BatchFacts, finder: Action<Ref> | undefined): Claim[] {
  const kind = kindOfRef(target);
  if (finder && "ends" in finder) return [...linkClaims(finder, batch, claim.pair), claim.kindByEnds(kind)];
  const criteria = finder && criteriaOf(finder);
  if (criteria && batch.isTraversedRemotely(kind)) {
    return [claim.kindByKeys(kind, criteria), claim.changesKey(kind, criteria)];
  }
  const claims = anyElementOf(kind, batch.partitionOf(target), batch);
  return isNodeTag(kind) ? claims : [...claims, claim.usesEdges()];
}

function destroyClaims({ target, cascade }: ActionOf<"destroy", Ref>, batch: BatchFacts): Claim[] {
  const kind = kindOfRef(target);
  return [
    ...anyElementOf(kind, batch.partitionOf(target), batch),
    cascade ? claim.removesEdges() : claim.needsNoEdges(),
    isNodeTag(kind) ? claim.cascades() : claim.destroysRelationship(),
  ];
}

function findRelationshipClaims(action: ActionOf<"find_or_create_rel", Ref>, batch: BatchFacts): Claim[] {
  const claims = linkClaims(action, batch, (pair) =>
    batch.linkedPairs.has(pair) ? claim.findsPairAgain(pair, action) : claim.pair(pair),
  );
  if (action.update && !isEmptyPatch(action)) claims.push(claim.kindByEnds(relTag(action.kind)));
  return claims;
}

function linkClaims(action: LinkAction<Ref>, batch: BatchFacts, claimPair: (pair: Pair) => Claim): Claim[] {
  const [family, pair] = [familyOf(action), pairOf(action)];
  const claims = [claim.usesEdges(), claim.linksInPartition(family, batch.partitionOf(action.ends[0].id))];
  if (!pair) return [...claims, claim.unknownEnds(family)];
  claims.push(claim.knownEnds(family), claimPair(pair));
  if (!batch.hasRemoteTraversals) return claims;
  for (const { id } of action.ends) if (!isForward(id)) claims.push(claim.linksAt(family, id));
  return claims;
}

function traverseClaims(action: TraverseAction<Ref>, batch: BatchFacts): Claim[] {
  const { from, rel, to, update } = action;
  const [family, kind, start] = [familyOf(action), nodeTag(to.kind), from.id];
  const claims = [claim.usesEdges()];
  if (update && !isEmptyPatch(rel)) claims.push(claim.kindByEnds(relTag(rel.kind)));
  if (!batch.hasRemoteTraversals) {
    const partition = batch.partitionOf(start);
    return [...claims, claim.kindInPartition(kind, partition), claim.traversesInPartition(family, partition)];
  }

  const write = { ...to, update };
  claims.push(claim.kindByKeys(kind, to.criteria), claim.findsKey(kind, to.criteria, write, "traversal"));
  // Where both ends have the same role and kind, a traversal from any node can meet the relationship that this makes.
  const isSymmetric = from.role === to.role && kindOfRef(start) === kind;
  if (isForward(start) || isSymmetric) return [...claims, claim.unknownEnds(family)];
  return [
    ...claims,
    claim.knownEnds(family),
    claim.direction(family, from.role, kindOfRef(start)),
    claim.traversesFrom(family, start),
    claim.neighbour(family, start, to.criteria),
  ];
}
