import { type Element, PENDING } from "../../graph/element.ts";
import { ENOUGH, findRelationships } from "../../graph/find.ts";
import { type Graph, linkOf } from "../../graph/graph.ts";
import type { ActionOf, LinkAction } from "../../model/actions.ts";
import { relTag } from "../../model/ids.ts";
import { severalRelationships } from "../../model/refusals.ts";
import type { Ends } from "../../model/shapes.ts";
import type { Candidates, Outcome } from "../../protocol/messages.ts";
import type { Edge } from "../../store/edges.ts";

export function createRel(graph: Graph, action: ActionOf<"create_rel">): Outcome<"command"> {
  return link(graph, action, requireEnds(graph, action.ends));
}

export function findOrCreateRel(graph: Graph, action: ActionOf<"find_or_create_rel">): Outcome<"command"> {
  const ends = requireEnds(graph, action.ends);
  const found = findRelationships(graph, action.kind, action.ends).slice(0, ENOUGH);
  const [rel, another] = found.map((edge) => graph.live(edge.rel));
  if (found.length === 0) return link(graph, action, ends);
  if (rel && another) throw severalRelationships(action.kind, [rel.id, another.id]);
  if (!rel || found.length > 1) {
    for (const end of ends) graph.see(end);
    return candidates(graph, found, action.ends);
  }

  const changed = action.update && graph.apply(graph.prepare(rel, action));
  for (const element of [rel, ...ends]) graph.see(element);
  return { id: rel.id, created: false, changed };
}

export function candidates(graph: Graph, edges: readonly Edge[], ends: Ends): Candidates {
  return { candidates: edges.slice(0, ENOUGH).map(({ rel }) => ({ id: graph.idAt(rel), ends })) };
}

/** The ends that are in this partition. */
export function requireEnds(graph: Graph, ends: Ends): Element[] {
  return ends.filter(({ id }) => graph.holds(id)).map(({ id }) => graph.require(id));
}

function link(graph: Graph, action: LinkAction, ends: Element[]): Outcome<"command"> {
  const exclusive = action.cmd === "find_or_create_rel";
  const rel = graph.createRelationship(graph.admit(relTag(action.kind)), action.ends, action.body, exclusive);
  for (const end of ends) graph.see(end);
  return rel.status === PENDING ? { pending: linkOf(rel) } : { id: rel.id, created: true };
}
