import { destroyElement, detach } from "../../graph/cascade.ts";
import { prepareChange } from "../../graph/change.ts";
import { digestOf } from "../../graph/digest.ts";
import { DESTROYED, type Element, PENDING } from "../../graph/element.ts";
import { ENOUGH, edgesBetween, findRelationships, firstMatches, proposeNodes, soughtHere } from "../../graph/find.ts";
import { type Graph, linkOf } from "../../graph/graph.ts";
import type { UnindexedScans } from "../../graph/unindexed.ts";
import { attempt, isFailure } from "../../model/errors.ts";
import { keyOf, nodeTag } from "../../model/ids.ts";
import { decidingEnd } from "../../protocol/links.ts";
import { GONE, type Op, type Outcome } from "../../protocol/messages.ts";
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

export function matchNeighbours(
  graph: Graph,
  op: Op<"matchNeighbours">,
  scans: UnindexedScans,
): Outcome<"matchNeighbours"> {
  const [found, next] = matchingNeighbours(graph, op, scans);
  const [node, { patch }] = [found[0], op];
  const change = node && patch ? attempt(() => prepareChange(graph.unit, node, patch)) : undefined;
  const updateFailure = change && isFailure(change) ? change : undefined;
  return { nodes: found.slice(0, ENOUGH).map(({ id }) => id), updateFailure, next };
}

function matchingNeighbours(
  graph: Graph,
  op: Op<"matchNeighbours">,
  scans: UnindexedScans,
): [Element[], next?: number | undefined] {
  const { start, shape, nodes, scanFrom } = op;
  const { dictionary, seed } = graph.unit.store;
  const kind = dictionary.kind(nodeTag(op.kind));
  if (!kind) return [[]];
  const sought = soughtHere(graph, op);
  if (nodes) return [firstMatches(graph, sought, nodes.map(keyOf), (node) => node)];

  const ifNeighbour = (node: Element): Element | undefined =>
    edgesBetween(graph, node, shape, start).length > 0 ? node : undefined;
  const { keys, values, digest = digestOf(values, seed) } = sought.criteria;
  if (scanFrom === undefined || dictionary.keySet(kind, keys)?.unbuilt === null) {
    return [firstMatches(graph, sought, proposeNodes(graph, sought), ifNeighbour)];
  }
  const { byDigest, next } = scans.stretch(kind, keys, scanFrom);
  const found = firstMatches(graph, sought, byDigest.get(digest) ?? [], ifNeighbour);
  return [found, found.length < ENOUGH ? next : undefined];
}

export function inspect(graph: Graph, { id }: Op<"inspect" | "update">): Outcome<"inspect"> {
  const element = graph.unit.elements.byId(id);
  if (element?.status === PENDING) return { pending: linkOf(element) };
  return element && graph.isLive(element) ? { id } : GONE;
}

export function update(graph: Graph, op: Op<"update">): Outcome<"update"> {
  const element = graph.live(op.id);
  if (!element) return inspect(graph, op);
  const changed = graph.apply(prepareChange(graph.unit, element, op.patch));
  graph.see(element);
  return { id: op.id, changed };
}

export function attach(graph: Graph, { link }: Op<"attach">): Outcome<"attach"> {
  const { edges, store } = graph.unit;
  requireEnds(graph, link.ends);
  if (store.detachments.has(link.id)) return GONE;
  const own = graph.edgesOf(link);
  const present = own.slice(0, 1).flatMap(({ element, shape, far }) => edges.between(element, shape, far));
  if (own[0] && edges.has(own[0])) return { id: link.id };
  if (link.exclusive && graph.contains(decidingEnd(link.ends)) && present.length > 0)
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
  // If this is the relationship's home and its record is not yet marked as destroyed, the edges have to stay. The
  // queued cascade follows them to find that record.
  if (!rel || rel.status === DESTROYED) detach(graph, link);
  return GONE;
}
