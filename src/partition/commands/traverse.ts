import type { Element } from "../../graph/element.ts";
import { ENOUGH, edgesBetween, findNeighbours } from "../../graph/find.ts";
import type { Graph } from "../../graph/graph.ts";
import { shapeFollowedBy, type TraverseAction } from "../../model/actions.ts";
import { type ElementId, nodeTag, relTag } from "../../model/ids.ts";
import { severalNodes } from "../../model/refusals.ts";
import type { Ends } from "../../model/shapes.ts";
import type { Outcome } from "../../protocol/messages.ts";

/** `remote` are the neighbours in other partitions that match, once the coordinator has looked. */
export function traverse(graph: Graph, action: TraverseAction, remote: ElementId[] | undefined): Outcome<"command"> {
  const { from, to, update } = action;
  const start = graph.require(from.id);
  const shape = shapeFollowedBy(action);
  const here = findNeighbours(graph, start, shape, to);
  const unseen = remote ? [] : graph.unit.edges.remote(start.key, shape, to.criteria.keys.length === 0);
  if (unseen.length > 0) return { remote: unseen };

  const there = (remote ?? []).flatMap((far) => edgesBetween(graph, start, shape, far).slice(0, 1));
  const found = [...here, ...there].slice(0, ENOUGH);
  const [edge] = found;
  if (!edge) return create(graph, action, start);

  const known = found.every(({ far, rel }) => graph.live(far) && graph.live(rel));
  if (known && found.length > 1)
    throw severalNodes(
      to.kind,
      to.criteria,
      found.map(({ far }) => graph.idAt(far)),
    );
  const node = graph.live(edge.far);
  const nodeChange = node && update && found.length === 1 ? graph.prepare(node, to) : undefined;
  const rel = graph.live(edge.rel);
  if (!known || !node || !rel) {
    return {
      candidates: found.map((each) => ({ id: graph.idAt(each.rel), ends: endsOf(action, graph.idAt(each.far)) })),
    };
  }

  const relChange = update ? graph.prepare(rel, action.rel) : undefined;
  const [changed, relChanged] = [graph.apply(nodeChange), graph.apply(relChange)];
  for (const element of [start, node, rel]) graph.see(element);
  return { id: node.id, rel: rel.id, created: false, changed, relChanged };
}

function create(graph: Graph, action: TraverseAction, start: Element): Outcome<"command"> {
  const { to } = action;
  const [nodeKind, relKind] = [graph.admit(nodeTag(to.kind)), graph.admit(relTag(action.rel.kind))];
  const node = graph.createNode(nodeKind, to.body, to.criteria);
  const rel = graph.createRelationship(relKind, endsOf(action, node.id), action.rel.body, false);
  graph.see(start);
  return { id: node.id, rel: rel.id, created: true };
}

function endsOf({ from, to }: TraverseAction, node: ElementId): Ends {
  return [from, { role: to.role, id: node }];
}
