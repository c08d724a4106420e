import { type ElementId, isKey, type PartitionId, partitionOf } from "../model/ids.ts";
import { partitionsOfEnds } from "../protocol/links.ts";
import type { Link } from "../protocol/messages.ts";
import type { Cascade } from "./backlog.ts";
import { DESTROYED, type Element, LIVE } from "./element.ts";
import { mayBeLive } from "./find.ts";
import { type Graph, linkOf } from "./graph.ts";
import { UNIT_WEIGHT } from "./unit.ts";

/** Relationships that one call destroys before it leaves the rest to the queue. */
const CASCADE_STEP = 5_000;

/** What a call may still spend on cascades: relationships, and the weight at which its unit of work stops. */
export interface Budget {
  relationships: number;
  readonly weight: number;
}

export function stepBudget(): Budget {
  return { relationships: CASCADE_STEP, weight: UNIT_WEIGHT };
}

/**
 * A queued cascade leaves edges whose relationships are gone. `hasRelationships` reads at most this many edges in
 * search of a live one, and assumes that there is one if it reaches the limit.
 */
const MOST_EDGES_CHECKED = 1_000;

/** It counts the relationships that a merge has yet to move to the element. */
export function hasRelationships(graph: Graph, element: Element): boolean {
  const keys = [element.key, ...graph.stillMergingInto(element)];
  const [first] = graph.unit.edges.someAt(keys, 1);
  if (!first || mayBeLive(graph, first)) return first !== undefined;
  const edges = graph.unit.edges.someAt(keys, MOST_EDGES_CHECKED);
  return edges.length === MOST_EDGES_CHECKED || edges.some((edge) => mayBeLive(graph, edge));
}

/**
 * Destroys an element, or undoes a pending one, and adds what follows from that to the cascade. `deadEnd` is a
 * partition in which one of the relationship's ends was destroyed, and which has already removed that end's edge.
 */
export function destroyElement(graph: Graph, element: Element, cascade: Cascade, deadEnd?: PartitionId): void {
  graph.remove(element);
  cascade.keys.push(element.key);
  if (!element.isNode) unlink(graph, linkOf(element), cascade, deadEnd);
}

/** Destroys a relationship of this partition, unless it is gone already. */
export function destroyUnlessGone(graph: Graph, id: ElementId, deadEnd?: PartitionId): void {
  const { elements, backlog } = graph.unit;
  const rel = elements.byId(id);
  if (rel && rel.status !== DESTROYED) destroyElement(graph, rel, backlog.awaited, deadEnd);
}

/** Removes the edges of a relationship that has been destroyed or merged: those here at once, and others by notice. */
export function unlink(graph: Graph, link: Link, cascade: Cascade, deadEnd?: PartitionId): void {
  removeEdges(graph, link);
  notifyEnds(graph, link, cascade, deadEnd);
}

/** Tells the other partitions that hold a relationship's ends to remove its edges. */
export function notifyEnds(graph: Graph, { id, ends }: Link, cascade: Cascade, deadEnd?: PartitionId): void {
  const partitions = partitionsOfEnds(ends);
  for (const partition of partitions) {
    const isDone = partition === graph.partition || (partition === deadEnd && partitions.length > 1);
    if (!isDone) cascade.notify(partition, { detach: { id, ends } });
  }
}

export function removeEdges(graph: Graph, link: Link): void {
  for (const edge of graph.edgesOf(link)) graph.unit.edges.remove(edge);
}

/** Removes the edges here of another partition's relationship, and bars an attach that is still on its way. */
export function detach(graph: Graph, link: Link): void {
  removeEdges(graph, link);
  // A destroyed end refuses an attach by itself.
  const mayAttach = link.ends.every(({ id }) => !graph.contains(id) || graph.unit.elements.byId(id)?.status === LIVE);
  if (mayAttach && !graph.contains(link.id)) graph.unit.store.detachments.add(link.id);
}

/** Destroys the relationships of the cascade's elements, as far as the budget goes. */
export function advanceCascade(graph: Graph, cascade: Cascade, budget: Budget): void {
  const { unit } = graph;
  while (cascade.keys.length > 0 && budget.relationships > 0 && unit.weight < budget.weight) {
    const keys = cascade.keys.splice(-CASCADE_STEP);
    const edges = unit.edges.someAt(keys, budget.relationships);
    unit.elements.prefetch(edges.map(({ rel }) => (isKey(rel) ? rel : undefined)));
    let finished = edges.length < budget.relationships;
    for (const edge of edges) {
      if (unit.weight >= budget.weight) {
        finished = false;
        break;
      }
      const rel = isKey(edge.rel) ? unit.elements.get(edge.rel) : undefined;
      if (rel && rel.status !== DESTROYED) destroyElement(graph, rel, cascade);
      if (!isKey(edge.rel)) cascade.notify(partitionOf(edge.rel), { destroy: edge.rel, from: graph.partition });
      unit.edges.remove(edge);
      budget.relationships--;
    }
    if (!finished) cascade.keys.unshift(...keys);
  }
}
