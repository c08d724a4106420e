import { attempt, isFailure } from "../../model/errors.ts";
import { decider } from "../../protocol/links.ts";
import { GONE, type Op, type Outcome } from "../../protocol/messages.ts";
import { destroyElement, detach } from "../graph/cascade.ts";
import { DESTROYED, type Element, PENDING } from "../graph/element.ts";
import { ENOUGH, edgesBetween, findNodes, findRelationships, matches } from "../graph/find.ts";
import { type Graph, linkOf } from "../graph/graph.ts";
import { candidates, requireEnds } from "./relationships.ts";

// This partition's part in commands that other partitions have a part in too. messages.ts says what each is for.

export function check(graph: Graph, { id }: Op<"check">): Outcome<"check"> {
  return { id: graph.require(id).id };
}

export function see(graph: Graph, { id }: Op<"see">): Outcome<"see"> {
  graph.see(graph.require(id));
  return { id };
}

export function between(graph: Graph, { kind, ends }: Op<"between">): Outcome<"between"> {
  requireEnds(graph, ends);
  return candidates(graph, findRelationships(graph, kind, ends), ends);
}

export function probe(graph: Graph, op: Op<"probe">): Outcome<"probe"> {
  const { source, shape, nodes, body } = op;
  const isNeighbour = (node: Element): boolean => edgesBetween(graph, node, shape, source).length > 0;
  const found = nodes
    ? nodes.map((id) => graph.live(id)).filter((node) => matches(node, op))
    : findNodes(graph, op, isNeighbour);
  const ids = found.slice(0, ENOUGH).map(({ id }) => id);
  const [node] = found;
  const change = node && body ? attempt(() => graph.prepare(node, body)) : undefined;
  return change && isFailure(change) ? { nodes: ids, unfit: change } : { nodes: ids };
}

export function inspect(graph: Graph, { id }: Op<"inspect" | "update">): Outcome<"inspect"> {
  const element = graph.unit.elements.byId(id);
  if (element?.status === PENDING) return { pending: linkOf(element) };
  return element && graph.isLive(element) ? { id } : GONE;
}

export function update(graph: Graph, op: Op<"update">): Outcome<"update"> {
  const element = graph.live(op.id);
  if (element) {
    graph.apply(graph.prepare(element, op.body));
    graph.see(element);
  }
  return inspect(graph, op);
}

export function attach(graph: Graph, { link }: Op<"attach">): Outcome<"attach"> {
  const { edges, store } = graph.unit;
  requireEnds(graph, link.ends);
  if (store.marks.wasDetached(link.id)) return GONE;
  const own = graph.edgesOf(link);
  const present = own.slice(0, 1).flatMap(({ element, shape, far }) => edges.between(element, shape, far));
  if (present.some(({ rel }) => rel === graph.addressOf(link.id))) return { id: link.id };
  if (link.exclusive && graph.holds(decider(link.ends)) && present.length > 0)
    return candidates(graph, present, link.ends);

  graph.unit.needRoom();
  for (const edge of own) edges.add(edge);
  return { id: link.id };
}

export function settle(graph: Graph, { id, keep }: Op<"settle">): Outcome<"settle"> {
  const rel = graph.unit.elements.byId(id);
  if (rel?.status !== PENDING) return rel ? { id, created: true } : GONE;
  if (keep) {
    graph.commit(rel);
    return { id, created: true };
  }
  destroyElement(graph, rel, graph.unit.backlog.awaited);
  return { ...GONE, owes: "detaching" };
}

export function detachStale(graph: Graph, { link }: Op<"detach">): Outcome<"detach"> {
  const rel = graph.unit.elements.byId(link.id);
  // At its home, a relationship that is gone but still stored is a cascade's to take, by way of these edges.
  if (!rel || rel.status === DESTROYED) detach(graph, link);
  return GONE;
}
