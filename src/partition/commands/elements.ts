import { advanceCascade, type Budget, destroyElement, hasRelationships } from "../../graph/cascade.ts";
import type { Element } from "../../graph/element.ts";
import type { Graph } from "../../graph/graph.ts";
import type { ActionOf } from "../../model/actions.ts";
import { CairnError } from "../../model/errors.ts";
import type { Success } from "../../model/results.ts";
import type { Owing } from "../../protocol/messages.ts";

export function set(graph: Graph, action: ActionOf<"set">): Success {
  const element = graph.require(action.target);
  checkVersion(element, action.ifVersion);
  const changed = graph.apply(graph.prepare(element, action));
  graph.see(element);
  return { id: element.id, changed };
}

export function confirm(graph: Graph, action: ActionOf<"confirm">): Success {
  graph.confirm(graph.require(action.target));
  return { id: action.target };
}

/** What the budget does not cover is queued. */
export function destroy(graph: Graph, action: ActionOf<"destroy">, budget: Budget): Success & Owing {
  const element = graph.require(action.target);
  checkVersion(element, action.ifVersion);
  if (!action.cascade && hasRelationships(graph, element)) throw new CairnError(400, "node has relationships");

  const { awaited, background } = graph.unit.backlog;
  const cascade = action.async ? background : awaited;
  const [notices, reaching] = [cascade.notices.length, cascade.reaching];
  destroyElement(graph, element, cascade);
  advanceCascade(graph, cascade, budget);

  const { id } = element;
  if (action.async) return { id };
  if (cascade.keys.length > 0 || cascade.reaching > reaching) return { id, owes: "cascading" };
  return cascade.notices.length > notices ? { id, owes: "detaching" } : { id };
}

function checkVersion({ id, header }: Element, expected: number | undefined): void {
  if (expected === undefined || expected === header.version) return;
  throw new CairnError(409, `"if_version" is ${expected}, but element ${id} is at version ${header.version}`);
}
