import { prepareChange } from "../../graph/change.ts";
import type { Element } from "../../graph/element.ts";
import { findNodes } from "../../graph/find.ts";
import type { Graph } from "../../graph/graph.ts";
import { identify } from "../../graph/identify.ts";
import type { Sought } from "../../graph/view-match.ts";
import type { ActionOf } from "../../model/actions.ts";
import { nodeTag } from "../../model/ids.ts";
import { NAMED_MATCHES, severalNodes } from "../../model/refusals.ts";
import type { Success } from "../../model/results.ts";

export function createNode(graph: Graph, { kind, body }: ActionOf<"create_node">): Success<number> {
  return { id: graph.createNode(graph.admit(nodeTag(kind)), body).key };
}

export function findOrCreateNode(graph: Graph, action: ActionOf<"find_or_create_node">): Success<number> {
  const { kind, body, criteria, update } = action;
  const rules = graph.unit.rulesOf(nodeTag(kind));
  const node = rules ? identify(graph, rules, action) : onlyMatch(graph, action);
  if (!node) return { id: graph.createNode(graph.admit(nodeTag(kind)), body, criteria).key, created: true };

  const changed = update && graph.apply(prepareChange(graph.unit, node, action));
  graph.see(node);
  return { id: node.key, created: false, changed };
}

function onlyMatch(graph: Graph, sought: Sought): Element | undefined {
  const [node, another] = findNodes(graph, sought);
  if (!another) return node;
  const ids = findNodes(graph, sought, NAMED_MATCHES).map(({ id }) => id);
  throw severalNodes(sought.kind, sought.criteria, ids);
}
