import { type Change, changeOfViews, prepareChange } from "../graph/change.ts";
import type { Element } from "../graph/element.ts";
import type { Graph } from "../graph/graph.ts";
import { type Body, overlaid } from "../model/attributes.ts";
import type { Hold } from "../protocol/messages.ts";
import type { KindRules } from "../rules/kind-rules.ts";
import { checkViews, combineViews } from "../rules/reconcile.ts";
import type { SourceView } from "../rules/source-view.ts";
import type { Holders } from "../sweep/holders.ts";

/**
 * Gives `into` the attributes and holds of another element of its kind, and leaves a record in that one's place that
 * points to `into`. Moving its relationships is queued. If this refuses, it has changed nothing.
 */
export function join(graph: Graph, holders: Holders, element: Element, into: Element): void {
  const { unit } = graph;
  const rules = unit.rulesOf(into.kind.tag);
  graph.apply(rules ? joinViews(holders, rules, element, into) : fillGaps(graph, into, element.body));
  inheritHolds(graph, holders, into, holders.of(element.key), element.header.sourced);
  graph.remove(element, into);
  if (unit.edges.someAt([element.key], 1).length > 0) unit.backlog.merged.push(element.key);
}

/** Keeps an element from sweeps for as long as the one whose place it takes would have been kept. */
export function inheritHolds(
  { unit }: Graph,
  holders: Holders,
  element: Element,
  holds: readonly Hold[],
  sourced: boolean,
): void {
  if (element.header.sourced && !sourced) {
    element.amendHeader({ sourced });
    unit.elements.put(element);
  }
  holders.add(element.key, holds);
}

/** Adds the attributes that an element lacks. */
export function fillGaps({ unit }: Graph, element: Element, body: Body): Change | undefined {
  return prepareChange(unit, element, { body: overlaid(element.body, body) });
}

function joinViews(holders: Holders, rules: KindRules, node: Element, into: Element): Change {
  const times = new Map<SourceView, number>();
  for (const each of [node, into]) {
    const sources = holders.sourcesOf(each);
    for (const view of each.views) times.set(view, sources.find(({ source }) => source === view.source)?.lastSeen ?? 0);
  }
  const views = combineViews(rules, into.views, node.views, (view) => times.get(view) ?? 0);
  return changeOfViews(into, rules, checkViews(views));
}
