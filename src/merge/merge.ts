import { stepBudget } from "../graph/cascade.ts";
import { DESTROYED } from "../graph/element.ts";
import { Graph } from "../graph/graph.ts";
import { Unit } from "../graph/unit.ts";
import { CairnError } from "../model/errors.ts";
import type { ElementId } from "../model/ids.ts";
import type { InventoryApi } from "../protocol/inventory.ts";
import type { Call } from "../protocol/messages.ts";
import type { Store } from "../store/store.ts";
import { TAKEOVER_DELAY, type TaskOf } from "../store/tasks.ts";
import { checkNoOtherSource, Holders } from "../sweep/holders.ts";
import { join } from "./join.ts";
import { Relocation } from "./relocate.ts";

/** The part of a merge that is one transaction: the two nodes become one, and the first relationships move. */
export function mergeNodes(
  store: Store,
  call: Call,
  id: ElementId,
  into: ElementId,
): ReturnType<InventoryApi["merge"]> {
  const { request: cause, by, source, scope } = call;
  const graph = new Graph(new Unit(store, { cause, by, source, scope }));
  const { unit } = graph;
  const earlier = unit.elements.byId(id);
  const survivor = graph.survivorOf(into);
  if (earlier?.header.merged && survivor && survivor.status !== DESTROYED && graph.survivorOf(id) === survivor) {
    return { cause: earlier.header.merged[1], survivor: survivor.id };
  }

  const [node, target] = [graph.require(id), graph.require(into)];
  if (store.rules.pending.has(node.kind.tag)) {
    throw new CairnError(503, "the nodes of this kind are being brought up to date with new rules; try again shortly");
  }
  for (const each of [node, target]) checkNoOtherSource(unit, each, "merge");
  unit.needRoom();
  join(graph, new Holders(store), node, target);
  const task: TaskOf<"merge"> = { type: "merge", by, source, keys: [node.key] };
  const isDone = new Relocation(graph).step(task, stepBudget());
  // If the node had edges, it was listed as merged so that its relationships counted as live in the meantime.
  unit.backlog.merged.shift();
  if (!isDone) store.tasks.add(cause, task, TAKEOVER_DELAY);
  unit.flush();
  return { cause, survivor: into };
}
