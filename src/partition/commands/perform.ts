import type { Action } from "../../model/actions.ts";
import type { ElementId } from "../../model/ids.ts";
import type { Op, OpName, Outcome } from "../../protocol/messages.ts";
import type { Budget } from "../graph/cascade.ts";
import type { Graph } from "../graph/graph.ts";
import type { UnindexedScans } from "../graph/unindexed.ts";
import { confirm, destroy, set } from "./elements.ts";
import { createNode, findOrCreateNode } from "./nodes.ts";
import { attach, between, check, detachStale, inspect, probe, see, settle, update } from "./protocol.ts";
import { createRel, findOrCreateRel } from "./relationships.ts";
import { traverse } from "./traverse.ts";

export function runAction(
  graph: Graph,
  action: Action,
  abroad: ElementId[] | undefined,
  budget: Budget,
): Outcome<"run"> {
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
      return traverse(graph, action, abroad);
    case "find_or_create_rel":
      return findOrCreateRel(graph, action);
    case "confirm":
      return confirm(graph, action);
  }
}

type Part = Exclude<OpName, "run" | "drain">;

const PARTS: { [Name in Part]: (graph: Graph, op: Op<Name>, scans: UnindexedScans) => Outcome<Name> } = {
  check,
  see,
  between,
  probe,
  inspect,
  update,
  attach,
  settle,
  detach: detachStale,
};

export function runPart<Name extends Part>(
  graph: Graph,
  op: Op<Name> & { op: Name },
  scans: UnindexedScans,
): Outcome<Name> {
  return PARTS[op.op](graph, op, scans);
}
