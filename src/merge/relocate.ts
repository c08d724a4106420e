import { type Budget, destroyUnlessGone, removeEdges } from "../graph/cascade.ts";
import { DESTROYED, PENDING } from "../graph/element.ts";
import { mayBeLive } from "../graph/find.ts";
import { type Graph, linkOf } from "../graph/graph.ts";
import { type ElementId, type PartitionId, partitionOf } from "../model/ids.ts";
import { type End, type Ends, partsOf } from "../model/shapes.ts";
import { partitionsOfEnds } from "../protocol/links.ts";
import type { Link, MergeNotice } from "../protocol/messages.ts";
import type { Edge } from "../store/edge.ts";
import type { TaskOf } from "../store/tasks.ts";
import { Twins } from "./twins.ts";

type Replacements = [old: ElementId, survivor: ElementId][];

/**
 * Moves relationships from merged elements to their survivors. A relationship is stored in up to three partitions, and
 * its home has the last word on its ends. Two rules keep them in agreement, in whatever order notices arrive:
 *
 * - A partition that stores edges for it tells the home which ends it stored (`edgesStored`).
 * - The home tells every partition whose edges differ from its own record what they should be (`moved`).
 *
 * An end only ever moves from a merged element to its survivor, so the exchange comes to an end.
 */
export class Relocation {
  readonly #graph: Graph;
  readonly #twins: Twins;

  constructor(graph: Graph) {
    this.#graph = graph;
    this.#twins = new Twins(graph);
  }

  /** Moves edges as far as the budget goes, and tells whether the task's elements have none left. */
  step(task: TaskOf<"merge">, budget: Budget): boolean {
    const { unit } = this.#graph;
    for (let key = task.keys[0]; key !== undefined; key = task.keys[0]) {
      if (budget.relationships <= 0) return false;
      const edges = unit.edges.inOrderAt(key, budget.relationships);
      if (edges.length === 0) task.keys.shift();
      budget.relationships -= Math.max(edges.length, 1);
      for (const edge of edges) {
        if (unit.weight >= budget.weight) return false;
        const link = this.#linkAt(edge);
        this.#store(link, link.ends, this.#twinOf(edge, link, task));
      }
    }
    return true;
  }

  receive(notice: MergeNotice): void {
    if ("edgesStored" in notice) this.#reconcile(notice);
    else if ("offerTo" in notice) this.#twins.considerOffer(notice);
    else if ("answerTo" in notice) this.#twins.closeOffer(notice);
    else if (notice.to) this.#store(notice.moved, notice.to);
    else removeEdges(this.#graph, notice.moved);
  }

  #send(to: PartitionId, notice: MergeNotice): void {
    if (to === this.#graph.partition) this.receive(notice);
    else this.#graph.unit.backlog.awaited.notify(to, notice);
  }

  #linkAt({ element, shape, far, rel }: Edge): Link {
    const graph = this.#graph;
    const { role, farRole } = partsOf(shape);
    const near: End = { role, id: graph.idAt(element) };
    return { id: graph.idAt(rel), ends: [near, { role: farRole, id: graph.idAt(far) }] };
  }

  /**
   * The relationship like this one that the survivor has already. Parallel ones that move together are not each other's
   * twins. They are read one after the other, so the task has to remember only the last pair of ends that had none.
   */
  #twinOf({ shape }: Edge, { id, ends }: Link, task: TaskOf<"merge">): ElementId | undefined {
    const graph = this.#graph;
    const [near, far] = [graph.survivorOf(ends[0].id), graph.survivorOf(ends[1].id)?.id ?? ends[1].id];
    const pair = `${ends[0].id} ${shape} ${ends[1].id}`;
    if (!near || pair === task.lastPairWithoutTwin) return undefined;
    const alike = graph.unit.edges.between(near.key, shape, graph.addressOf(far));
    const twin = alike.some(({ rel }) => graph.idAt(rel) === id)
      ? undefined
      : alike.find((edge) => mayBeLive(graph, edge));
    if (!twin) task.lastPairWithoutTwin = pair;
    return twin && graph.idAt(twin.rel);
  }

  /** At an end: replaces the edges of `old` with those for `ends`, or for their survivors, and tells the home. */
  #store(old: Link, ends: Ends, twin?: ElementId): void {
    const graph = this.#graph;
    const { id } = old;
    removeEdges(graph, old);
    // A late copy of the step that attached it would bring the old edges back.
    if (!graph.contains(id)) graph.unit.store.detachments.add(id);
    const replaced: Replacements = [];
    for (const end of ends) {
      if (!graph.contains(end.id)) continue;
      const survivor = graph.survivorOf(end.id);
      if (!survivor || survivor.status === DESTROYED) {
        this.#destroy(id);
        return;
      }
      if (survivor.id !== end.id) replaced.push([end.id, survivor.id]);
    }
    const stored = { id, ends: replaceEnds(ends, replaced) };
    for (const edge of graph.edgesOf(stored)) graph.unit.edges.ensure(edge);
    this.#send(partitionOf(id), { edgesStored: stored, from: graph.partition, replaced, twin });
  }

  /** At the home: takes in an end's replacements, and corrects every partition that then differs. */
  #reconcile({ edgesStored: stored, from, replaced, twin }: Extract<MergeNotice, { edgesStored: Link }>): void {
    const { unit } = this.#graph;
    const rel = unit.elements.byId(stored.id);
    // Nobody has been told yet that a pending link exists, so it fails as it would if its end had been destroyed.
    if (rel?.status === PENDING) this.#destroy(rel.id);
    if (!rel || rel.status === DESTROYED) {
      this.#send(from, { moved: stored, to: null });
      return;
    }
    const old = linkOf(rel);
    const ends = replaceEnds(old.ends, replaced);
    if (!areSameEnds(ends, old.ends)) {
      this.#graph.moveEnds(rel, ends);
      const moved = { id: old.id, ends: old.ends };
      for (const partition of partitionsOfEnds(ends))
        if (partition !== from) this.#send(partition, { moved, to: ends });
    }
    if (!areSameEnds(ends, stored.ends)) this.#send(from, { moved: stored, to: ends });
    if (twin) this.#twins.fold(rel, twin);
  }

  #destroy(id: ElementId): void {
    const graph = this.#graph;
    if (graph.contains(id)) destroyUnlessGone(graph, id);
    else graph.unit.backlog.awaited.notify(partitionOf(id), { destroy: id });
  }
}

function replaceEnds([first, second]: Ends, replaced: Replacements): Ends {
  const replace = ({ role, id }: End): End => ({ role, id: replaced.find(([old]) => old === id)?.[1] ?? id });
  return [replace(first), replace(second)];
}

/** An edge does not tell which of the ends is the first. */
function areSameEnds([a, b]: Ends, [c, d]: Ends): boolean {
  const isSame = (one: End, other: End): boolean => one.role === other.role && one.id === other.id;
  return (isSame(a, c) && isSame(b, d)) || (isSame(a, d) && isSame(b, c));
}
