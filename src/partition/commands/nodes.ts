import { findNodes } from "../../graph/find.ts";
import type { Graph } from "../../graph/graph.ts";
import type { ActionOf } from "../../model/actions.ts";
import { nodeTag } from "../../model/ids.ts";
import { severalNodes } from "../../model/refusals.ts";
import type { Success } from "../../model/results.ts";

/** How many of the nodes that match an ambiguous find its failure names. */
const NAMED_MATCHES = 10;

export function createNode(graph: Graph, { kind, body }: ActionOf<"create_node">): Success<number> {
  return { id: graph.createNode(graph.admit(nodeTag(kind)), body).key };
}

export function findOrCreateNode(graph: Graph, action: ActionOf<"find_or_create_node">): Success<number> {
  const { kind, body, criteria, update } = action;
  const [node, another] = findNodes(graph, action);
  if (another)
    throw severalNodes(
      kind,
      criteria,
      findNodes(graph, action, undefined, NAMED_MATCHES).map(({ id }) => id),
    );
  if (!node) return { id: graph.createNode(graph.admit(nodeTag(kind)), body, criteria).key, created: true };

  const changed = update && graph.apply(graph.prepare(node, action));
  graph.see(node);
  return { id: node.key, created: false, changed };
}
