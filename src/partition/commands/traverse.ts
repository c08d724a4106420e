import { prepareChange } from "../../graph/change.ts";
import type { Element } from "../../graph/element.ts";
import { ENOUGH, edgesBetween, findNeighbours } from "../../graph/find.ts";
import type { Graph } from "../../graph/graph.ts";
import { shapeFollowedBy, type TraverseAction } from "../../model/actions.ts";
import { type Address, type ElementId, nodeTag, relTag } from "../../model/ids.ts";
import { severalNodes } from "../../model/refusals.ts";
import type { Ends } from "../../model/shapes.ts";
import type { Edge } from "../../store/edge.ts";
import type { LocalOutcome } from "../../store/receipts.ts";
import { candidates, liveRelationship, prepareRelationship } from "./relationships.ts";

/** `remote` are the neighbours in other partitions that match, once the coordinator has asked those. */
export function traverse(graph: Graph, action: TraverseAction<Address>, remote: ElementId[] | undefined): LocalOutcome {
  const { from, to, update } = action;
  const start = graph.require(from.id);
  const shape = shapeFollowedBy(action);
  const found = findNeighbours(graph, start, shape, to);
  const unasked = remote ? [] : graph.unit.edges.remote(start.key, shape, to.criteria.keys.length === 0);
  if (unasked.length > 0) return { remote: unasked };

  for (const far of remote ?? []) found.push(...edgesBetween(graph, start, shape, far).slice(0, 1));
  const [edge, another] = found;
  if (!edge) return create(graph, action, start);

  const [node, rel] = [graph.live(edge.far), liveRelationship(graph, edge)];
  if (node && rel && another && graph.live(another.far) && liveRelationship(graph, another)) {
    throw severalNodes(to.kind, to.criteria, [node.id, graph.idAt(another.far)]);
  }
  const nodeChange = node && update && !another ? prepareChange(graph.unit, node, to) : undefined;
  if (!node || !rel || another) {
    const candidateOf = (each: Edge) => candidates(graph, [each], endsOf(action, each.far)).candidates;
    return { candidates: found.slice(0, ENOUGH).flatMap(candidateOf) };
  }

  const relChange = update ? prepareRelationship(graph, rel, action.rel) : undefined;
  const [changed, relChanged] = [graph.apply(nodeChange), graph.apply(relChange)];
  for (const element of [start, node, { key: rel }]) graph.see(element);
  return { id: node.key, rel, created: false, changed, relChanged };
}

function create(graph: Graph, action: TraverseAction<Address>, start: Element): LocalOutcome {
  const { to } = action;
  const [nodeKind, relKind] = [graph.admit(nodeTag(to.kind)), graph.admit(relTag(action.rel.kind))];
  const node = graph.createNode(nodeKind, to.body, to.criteria);
  const rel = graph.createRelationship(relKind, endsOf(action, node.key), action.rel.body, false);
  graph.see(start);
  return { id: node.key, rel: rel.key, created: true };
}

function endsOf({ from, to }: TraverseAction<Address>, node: Address): Ends<Address> {
  return [from, { role: to.role, id: node }];
}
