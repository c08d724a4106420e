import { Element, LIVE, PENDING } from "../../graph/element.ts";
import { Graph, linkOf } from "../../graph/graph.ts";
import { UNIT_WEIGHT, Unit } from "../../graph/unit.ts";
import { ADMIN } from "../../model/access.ts";
import {
  type Address,
  type ElementId,
  isIn,
  isNodeTag,
  keyOf,
  type PartitionId,
  partitionOf,
} from "../../model/ids.ts";
import { append } from "../../model/lists.ts";
import { type End, type Shape, shapeBetween } from "../../model/shapes.ts";
import { MANUAL } from "../../model/sources.ts";
import { causeOfRestore, type EdgeGroup, type LinkStep } from "../../protocol/backup.ts";
import { partitionsOfEnds } from "../../protocol/links.ts";
import type { EdgeKey } from "../../store/edge.ts";
import type { RestoreState } from "../../store/restore-state.ts";
import type { Store } from "../../store/store.ts";
import { issuedKey } from "./load.ts";

// Once every partition has its elements, each gives its live relationships their edges. An edge at an element that is
// not live belongs to a destroy that was under way when the backup was taken. A cascade is queued to finish that.

/** The relationships that one step reads, and the partitions that it has edges for, each of which takes a call. */
export const LINK_STEP = { relationships: 5_000, partitions: 100 };

function graphOf(store: Store, state: RestoreState): Graph {
  return new Graph(new Unit(store, { cause: causeOfRestore(state.number), by: ADMIN.name, source: MANUAL }));
}

/** The edges for one partition, in groups. */
class EdgeGroups {
  readonly #byAge = new Map<number, Map<Shape, ElementId[]>>();

  add(created: number, shape: Shape, near: End, far: End, rel: ElementId): void {
    const byShape = this.#byAge.get(created) ?? new Map<Shape, ElementId[]>();
    if (byShape.size === 0) this.#byAge.set(created, byShape);
    for (const id of [near.id, far.id, rel]) append(byShape, shape, id);
  }

  get all(): EdgeGroup[] {
    return [...this.#byAge].flatMap(([created, byShape]) =>
      Array.from(byShape, ([shape, ids]): EdgeGroup => [shape, created, ids]),
    );
  }
}

export function linkStep(
  store: Store,
  state: RestoreState,
  from: number,
  restored: Set<PartitionId>,
): Omit<LinkStep, "linksCut"> {
  const graph = graphOf(store, state);
  let [rels, next] = relationships(store, from);
  const edges = new Map<PartitionId, EdgeGroups>();
  // An end's own list of former homes can lack this one, if the edge was still there when that end was saved.
  const withFormer = new Set<PartitionId>();
  for (const rel of rels) {
    if (edges.size >= LINK_STEP.partitions) {
      next = rel.key;
      break;
    }
    const { id, ends } = linkOf(rel);
    const [first, second] = ends;
    if (rel.status !== LIVE || rel.header.moves) {
      for (const partition of partitionsOfEnds(ends).filter((each) => restored.has(each))) {
        withFormer.add(partition);
        if (!edges.has(partition)) edges.set(partition, new EdgeGroups());
      }
    }
    if (rel.status !== LIVE) continue;
    if (!restored.has(partitionOf(first.id)) || !restored.has(partitionOf(second.id))) {
      graph.remove(rel);
      graph.unit.backlog.awaited.keys.push(rel.key);
      state.linksCut++;
      continue;
    }
    const addEdge = (near: End, far: End): void => {
      const groups = edges.get(partitionOf(near.id)) ?? new EdgeGroups();
      edges.set(partitionOf(near.id), groups);
      groups.add(rel.header.created, shapeBetween(near, rel.kind.name, far), near, far, id);
    };
    addEdge(first, second);
    if (first.id !== second.id || first.role !== second.role) addEdge(second, first);
  }
  graph.unit.flush();
  attachEdges(store, state, edges.get(store.partition)?.all ?? []);
  edges.delete(store.partition);
  return { remote: Array.from(edges, ([to, groups]) => [to, JSON.stringify(groups.all), withFormer.has(to)]), next };
}

function relationships(store: Store, from: number): [Element[], next: number | undefined] {
  const rels: Element[] = [];
  let [rows, characters, next] = [0, 0, from];
  for (const kind of store.dictionary.kinds) {
    if (isNodeTag(kind.tag) || kind.base + kind.next <= from) continue;
    const isAtEnd = store.elements.scan(kind, Math.max(from - kind.base, 0), ([key, record]) => {
      if (!record.startsWith(PENDING)) rels.push(Element.fromRecord(store, key, record));
      next = key + 1;
      characters += record.length;
      return ++rows < LINK_STEP.relationships && characters < UNIT_WEIGHT;
    });
    if (!isAtEnd) return [rels, next];
  }
  return [rels, undefined];
}

export function attachEdges(store: Store, state: RestoreState, groups: EdgeGroup[]): void {
  const { partition, dictionary } = store;
  const addressOf = (id: ElementId): Address => (isIn(id, partition) ? keyOf(id) : id);
  const doubtful = new Set<number>();
  for (const [shape, created, ids] of groups) {
    const edges: EdgeKey[] = [];
    for (let at = 0; at < ids.length; at += 3) {
      const [near, far, rel] = ids.slice(at, at + 3) as [ElementId, ElementId, ElementId];
      const element = issuedKey(store, near);
      const { live, next } = dictionary.kindAt(element);
      if (live < next - 1) doubtful.add(element);
      edges.push({ element, shape, far: addressOf(far), rel: addressOf(rel) });
    }
    // An edge's age is a tick, which counts microseconds.
    store.edges.insert(shape, edges, created * 1000);
  }
  const { unit } = graphOf(store, state);
  for (const key of store.elements.lacking([...doubtful], LIVE)) unit.backlog.awaited.keys.push(key);
  unit.flush();
}
