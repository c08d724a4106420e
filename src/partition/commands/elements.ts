import { advanceCascade, type Budget, destroyElement, hasRelationships } from "../../graph/cascade.ts";
import { prepareChange } from "../../graph/change.ts";
import type { Element } from "../../graph/element.ts";
import type { Graph } from "../../graph/graph.ts";
import type { ActionOf } from "../../model/actions.ts";
import { CairnError } from "../../model/errors.ts";
import type { Address } from "../../model/ids.ts";
import type { Success } from "../../model/results.ts";
import type { Owing } from "../../protocol/messages.ts";
import { checkNoOtherSource } from "../../sweep/holders.ts";

export function set(graph: Graph, action: ActionOf<"set", Address>): Success<number> {
  const element = graph.require(action.target);
  checkVersion(element, action.ifVersion);
  const changed = graph.apply(prepareChange(graph.unit, element, action, false));
  graph.see(element);
  return { id: element.key, changed };
}

export function confirm(graph: Graph, action: ActionOf<"confirm", Address>): Success<number> {
  const element = graph.require(action.target);
  graph.confirm(element);
  return { id: element.key };
}

/** Destroys the element, and cascades as far as the budget allows. The rest of the cascade is queued. */
export function destroy(graph: Graph, action: ActionOf<"destroy", Address>, budget: Budget): Success<number> & Owing {
  const element = graph.require(action.target);
  checkNoOtherSource(graph.unit, element, "destroy");
  checkVersion(element, action.ifVersion);
  if (!action.cascade && hasRelationships(graph, element)) throw new CairnError(400, "node has relationships");

  const { awaited, background } = graph.unit.backlog;
  const cascade = action.async ? background : awaited;
  const [notices, destroyNotices] = [cascade.notices.length, cascade.destroyNotices];
  destroyElement(graph, element, cascade);
  advanceCascade(graph, cascade, budget);

  const id = element.key;
  if (action.async) return { id };
  if (cascade.keys.length > 0 || cascade.destroyNotices > destroyNotices) return { id, owes: "cascading" };
  return cascade.notices.length > notices ? { id, owes: "detaching" } : { id };
}

function checkVersion(element: Element, expected: number | undefined): void {
  if (expected === undefined || expected === element.header.version) return;
  const { id, header } = element;
  throw new CairnError(409, `"if_version" is ${expected}, but element ${id} is at version ${header.version}`);
}
