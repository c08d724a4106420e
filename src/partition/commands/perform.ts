import type { Budget } from "../../graph/cascade.ts";
import type { Graph } from "../../graph/graph.ts";
import type { UnindexedScans } from "../../graph/unindexed.ts";
import type { Action } from "../../model/actions.ts";
import type { Address, ElementId } from "../../model/ids.ts";
import type { Op, OpName, Outcome } from "../../protocol/messages.ts";
import type { LocalOutcome } from "../../store/receipts.ts";
import { confirm, destroy, set } from "./elements.ts";
import { createNode, findOrCreateNode } from "./nodes.ts";
import { createRel, findOrCreateRel } from "./relationships.ts";
import { attach, between, check, detachStale, inspect, matchNeighbours, see, settle, update } from "./remote.ts";
import { traverse } from "./traverse.ts";

export function performCommand(
  graph: Graph,
  action: Action<Address>,
  remote: ElementId[] | undefined,
  budget: Budget,
): LocalOutcome {
  switch (action.cmd) {
    case "set":
      return set(graph, action);
    case "create_node":
      return createNode(graph, action);
    case "create_rel":
      return createRel(graph, action);
    case "destroy":
      return destroy(graph, action, budget);
    case "find_or_create_node":
      return findOrCreateNode(graph, action);
    case "traverse_find_or_create_node":
      return traverse(graph, action, remote);
    case "find_or_create_rel":
      return findOrCreateRel(graph, action);
    case "confirm":
      return confirm(graph, action);
  }
}

type RemoteStep = Exclude<OpName, "command" | "drain">;

const REMOTE_STEPS: { [Name in RemoteStep]: (graph: Graph, op: Op<Name>, scans: UnindexedScans) => Outcome<Name> } = {
  check,
  see,
  between,
  matchNeighbours,
  inspect,
  update,
  attach,
  settle,
  detach: detachStale,
};

export function performRemoteStep<Name extends RemoteStep>(
  graph: Graph,
  op: Op<Name> & { op: Name },
  scans: UnindexedScans,
): Outcome<Name> {
  return REMOTE_STEPS[op.op](graph, op, scans);
}
