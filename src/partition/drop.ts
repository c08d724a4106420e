import { notifyEnds } from "../graph/cascade.ts";
import { DESTROYED, Element } from "../graph/element.ts";
import { type Graph, linkOf } from "../graph/graph.ts";
import { ADMIN } from "../model/access.ts";
import { type Address, isKey, partitionOf } from "../model/ids.ts";
import { MANUAL } from "../model/sources.ts";
import type { Store } from "../store/store.ts";
import { TAKEOVER_DELAY, type Task, type TaskOf } from "../store/tasks.ts";
import { readNeighbours } from "./reads.ts";

// A partition that is dropped first sends other partitions the notices that destroying all its elements would send. It
// changes no element for that, since its storage is then deleted whole.

/** The most that one step reads. */
export const DROP_STEP = { elements: 2_000, characters: 8_000_000, edges: 5_000 };

/** The tasks that other partitions depend on. A cascade has the edges of purged elements, which the drop cannot find. */
const OWED_TO_OTHERS: Task["type"][] = ["drop", "notify", "cascade"];

/** Queues the drop in place of the partition's own work. A merge, for one, would move edges past the drop. */
export function startDrop({ tasks }: Store, cause: string): void {
  // The upgrade's task is what makes reads look at the edges of format 1.
  tasks.removeAllBut([...OWED_TO_OTHERS, "upgrade"]);
  tasks.add(
    cause,
    { type: "drop", by: ADMIN.name, source: MANUAL, from: 0, count: DROP_STEP.elements },
    TAKEOVER_DELAY,
  );
}

export function causesOwed({ tasks }: Store): string[] {
  return tasks.causesOf(OWED_TO_OTHERS);
}

/** Takes one step, and tells whether it has been through all elements. */
export function dropStep(graph: Graph, task: TaskOf<"drop">): boolean {
  const { store, backlog } = graph.unit;
  const elements: Element[] = [];
  let characters = 0;
  store.elements.visitRange(task.from, Number.MAX_SAFE_INTEGER, ([key, record]) => {
    characters += record.length;
    return elements.push(Element.fromRecord(store, key, record)) < task.count && characters < DROP_STEP.characters;
  });
  const last = elements.at(-1);
  if (!last) return true;

  const keys = elements.map(({ key }) => key);
  const edges = task.afterEdge === undefined ? store.bulkEdges.someAt(keys, DROP_STEP.edges + 1) : undefined;
  if (edges && edges.length <= DROP_STEP.edges) {
    for (const { rel } of edges) destroyIfRemote(graph, rel);
  } else if (elements.length > 1) {
    task.count = Math.ceil(elements.length / 4);
    return false;
  } else {
    // One element has more edges than a step takes.
    const { neighbours, next } = readNeighbours(store, last.id, ["", "", "", ""], task.afterEdge);
    for (const { rel } of neighbours) destroyIfRemote(graph, graph.addressOf(rel));
    [task.count, task.afterEdge] = [1, next];
    if (next !== undefined) return false;
  }

  for (const element of elements) {
    if (!element.isNode && element.status !== DESTROYED) notifyEnds(graph, linkOf(element), backlog.awaited);
  }
  task.from = last.key + 1;
  if (edges && edges.length < DROP_STEP.edges / 2) task.count = Math.min(2 * task.count, DROP_STEP.elements);
  return false;
}

function destroyIfRemote({ unit, partition }: Graph, rel: Address): void {
  if (!isKey(rel)) unit.backlog.awaited.notify(partitionOf(rel), { destroy: rel, from: partition });
}
