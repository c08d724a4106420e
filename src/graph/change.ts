import {
  type Body,
  checkSize,
  fromBody,
  isEmptyPatch,
  type Merge,
  merge,
  type Patch,
  toBody,
} from "../model/attributes.ts";
import type { KindRules } from "../rules/kind-rules.ts";
import { stateOf, withPatch } from "../rules/reconcile.ts";
import type { SourceView } from "../rules/source-view.ts";
import type { Element } from "./element.ts";
import type { Unit } from "./unit.ts";

/** A change to one element that has passed its checks. */
export interface Change {
  element: Element;
  body: Body;
  /** Absent where only the views change. */
  merged: Merge | undefined;
  /** The node's views after the change, if it has or had any. */
  views?: readonly SourceView[];
}

/**
 * Checks a patch, and gives nothing where it would change nothing. In a listed kind the patch goes to its source's view,
 * and `reports` says whether the source found the node, as opposed to naming it in a `set`.
 */
export function prepareChange(unit: Unit, element: Element, patch: Patch, reports = true): Change | undefined {
  const rules = unit.rulesOf(element.kind.tag);
  if (rules) return prepareReport(unit, element, rules, patch, reports);
  const { body, void: voided = [] } = patch;
  if (isEmptyPatch(patch) || (body === element.body && !patch.void)) return undefined;
  // Merging costs the same whether or not the change is then made.
  unit.elements.weight += element.length;
  const merged = merge(element.attributes, fromBody(body), voided);
  if (!merged) return undefined;
  const after = checkSize(toBody(merged.after), "the state after this change");
  if (after.length >= element.body.length) unit.needRoom();
  return { element, body: after, merged };
}

function prepareReport(
  unit: Unit,
  node: Element,
  rules: KindRules,
  patch: Patch,
  reports: boolean,
): Change | undefined {
  const views = withPatch(rules, node.views, patch, { source: unit.source, reports, changed: unit.time });
  if (!views) return undefined;
  unit.elements.weight += node.length;
  if (lengthOf(views) >= lengthOf(node.views)) unit.needRoom();
  return changeOfViews(node, rules, views);
}

/** Gives a node other views, and the state that follows from them. */
export function changeOfViews(node: Element, rules: KindRules, views: readonly SourceView[]): Change {
  const body = stateOf(rules, views);
  if (body === node.body) return { element: node, body, merged: undefined, views };
  const after = fromBody(body);
  const gone = Object.keys(node.attributes.state).filter((name) => !Object.hasOwn(after.state, name));
  const merged = merge(node.attributes, after, gone);
  return { element: node, body, merged: merged && { ...merged, after }, views };
}

function lengthOf(views: readonly SourceView[]): number {
  return views.reduce((sum, { body }) => sum + body.length, 0);
}
