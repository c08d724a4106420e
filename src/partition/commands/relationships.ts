import { type Change, prepareChange } from "../../graph/change.ts";
import { type Element, PENDING } from "../../graph/element.ts";
import { ENOUGH, findRelationships } from "../../graph/find.ts";
import { type Graph, linkOf } from "../../graph/graph.ts";
import type { ActionOf, LinkAction } from "../../model/actions.ts";
import { isEmptyPatch, type Patch } from "../../model/attributes.ts";
import { type Address, isKey, relTag } from "../../model/ids.ts";
import { severalRelationships } from "../../model/refusals.ts";
import type { Ends } from "../../model/shapes.ts";
import type { Candidates } from "../../protocol/messages.ts";
import type { Edge } from "../../store/edge.ts";
import type { LocalOutcome } from "../../store/receipts.ts";

export function createRel(graph: Graph, action: ActionOf<"create_rel", Address>): LocalOutcome {
  return link(graph, action, requireEnds(graph, action.ends));
}

export function findOrCreateRel(graph: Graph, action: ActionOf<"find_or_create_rel", Address>): LocalOutcome {
  const ends = requireEnds(graph, action.ends);
  const found = findRelationships(graph, action.kind, action.ends);
  const [first, second] = found;
  if (!first) return link(graph, action, ends);
  const key = liveRelationship(graph, first);
  if (key && second && liveRelationship(graph, second)) {
    throw severalRelationships(action.kind, [graph.idAt(key), graph.idAt(second.rel)]);
  }
  if (!key || second) return candidates(graph, found, action.ends);
  const change = action.update ? prepareRelationship(graph, key, action) : undefined;
  for (const end of ends) graph.see(end);
  graph.see({ key });
  return { id: key, created: false, changed: graph.apply(change) };
}

/** The key of an edge's relationship, if that has its home here and is live. */
export function liveRelationship(graph: Graph, edge: Edge): number | undefined {
  return isKey(edge.rel) && (graph.provesLive(edge) || graph.live(edge.rel)) ? edge.rel : undefined;
}

/** Most relationships are sent with no state, and then their records are never read. */
export function prepareRelationship(graph: Graph, key: number, patch: Patch): Change | undefined {
  return isEmptyPatch(patch) ? undefined : prepareChange(graph.unit, graph.require(key), patch);
}

export function candidates(graph: Graph, edges: readonly Edge[], [first, second]: Ends<Address>): Candidates {
  const ends: Ends = [
    { role: first.role, id: graph.idAt(first.id) },
    { role: second.role, id: graph.idAt(second.id) },
  ];
  return { candidates: edges.slice(0, ENOUGH).map(({ rel }) => ({ id: graph.idAt(rel), ends })) };
}

/** The ends that are in this partition. */
export function requireEnds(graph: Graph, ends: Ends<Address>): Element[] {
  const here: Element[] = [];
  for (const { id } of ends) if (graph.contains(id)) here.push(graph.require(id));
  return here;
}

function link(graph: Graph, action: LinkAction<Address>, ends: Element[]): LocalOutcome {
  const exclusive = action.cmd === "find_or_create_rel";
  const rel = graph.createRelationship(graph.admit(relTag(action.kind)), action.ends, action.body, exclusive);
  for (const end of ends) graph.see(end);
  return rel.status === PENDING ? { pending: linkOf(rel) } : { id: rel.key, created: true };
}
