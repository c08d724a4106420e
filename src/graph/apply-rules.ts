import { ADMIN } from "../model/access.ts";
import { attempt, isFailure } from "../model/errors.ts";
import { type KindTag, SERIALS } from "../model/ids.ts";
import { MANUAL } from "../model/sources.ts";
import { APPLY_RULES } from "../protocol/inventory.ts";
import { type KindRules, NO_SOURCE } from "../rules/kind-rules.ts";
import { checkViews, sortAndPruneViews } from "../rules/reconcile.ts";
import type { Rules } from "../rules/schema.ts";
import { type SourceView, spellViews } from "../rules/source-view.ts";
import type { Kind } from "../store/dictionary.ts";
import type { Store } from "../store/store.ts";
import { TAKEOVER_DELAY } from "../store/tasks.ts";
import { type Change, changeOfViews } from "./change.ts";
import { type Element, LIVE } from "./element.ts";
import { ensureKeySet } from "./find.ts";
import { Graph } from "./graph.ts";
import { UNIT_WEIGHT, Unit } from "./unit.ts";

// New rules hold from the moment that they are stored. A kind's nodes are then brought up to date in steps, and
// commands on that kind wait, and help, until they are.

/** Nodes that one step rewrites or indexes. */
const STEP_NODES = 20_000;

export function setRules(store: Store, rules: Rules): void {
  const graph = new Graph(new Unit(store));
  const { rules: table, dictionary, tasks } = store;
  const before = table.kinds;
  table.use(rules);
  for (const tag of new Set([...before.keys(), ...table.kinds.keys()])) {
    const now = table.kinds.get(tag);
    const keySets = now?.identity.map((keys) => ensureKeySet(graph, tag.slice(1), keys)) ?? [];
    const hasNodes = (dictionary.kind(tag)?.live ?? 0) > 0;
    if (hasNodes && before.get(tag)?.signature !== now?.signature) {
      if (now) graph.unit.needRoom();
      table.pending.set(tag, 1);
    } else if (!table.pending.has(tag) && keySets.some(({ unbuilt }) => unbuilt !== null)) {
      table.pending.set(tag, null);
    }
  }
  table.save();
  graph.unit.flush();
  if (table.pending.size > 0 && !tasks.has(APPLY_RULES)) tasks.add(APPLY_RULES, { type: "rules" }, TAKEOVER_DELAY);
}

/** Takes one step, if any is left, and tells whether all nodes follow the rules. */
export function applyRulesStep(store: Store): boolean {
  const { rules: table, dictionary } = store;
  const [tag, from] = table.pending.entries().next().value ?? [];
  if (!tag) return true;
  const graph = new Graph(new Unit(store, { cause: APPLY_RULES, by: ADMIN.name, source: MANUAL }));
  const kind = dictionary.kind(tag);
  if (kind && from) table.pending.set(tag, rewriteNodes(graph, kind, from));
  else if (buildIdentityIndex(graph, tag)) table.pending.delete(tag);
  graph.unit.flush();
  table.save();
  return table.pending.size === 0;
}

/** Gives the serial to go on from, or null at the end of the kind. */
function rewriteNodes(graph: Graph, kind: Kind, from: number): number | null {
  const { store, elements } = graph.unit;
  const nodes: (Element | undefined)[] = [];
  let last = 0;
  const isLast = store.elements.scan(kind, from, ([key, record]) => {
    last = key;
    return nodes.push(elements.admit(key, record)) < STEP_NODES && elements.weight < UNIT_WEIGHT;
  });
  const rules = store.rules.kinds.get(kind.tag);
  for (const node of nodes) if (node?.status === LIVE) graph.apply(changeUnder(rules, node));
  return isLast ? null : (last % SERIALS) + 1;
}

function changeUnder(rules: KindRules | undefined, node: Element): Change | undefined {
  const { body, views: old, header } = node;
  if (!rules) return old.length > 0 ? { element: node, body, merged: undefined, views: [] } : undefined;
  // A node that no run created was never liable to be swept, and stays so.
  const inherited: SourceView = { source: NO_SOURCE, body, reports: !header.sourced, changed: header.modified };
  const views = old.length > 0 ? old : [inherited];
  const normalised = views.map((view) => ({ ...view, body: rules.normalizeBody(view.body) }));
  const checked = attempt(() => checkViews(sortAndPruneViews(rules, normalised)));
  // Normalising can lengthen text. A node that it would take past the limits keeps its spelling.
  const change = changeOfViews(node, rules, isFailure(checked) ? sortAndPruneViews(rules, views) : checked);
  const isSame = change.body === body && spellViews(change.views ?? [], body) === spellViews(old, body);
  return isSame ? undefined : change;
}

/** Tells whether the indexes of all the kind's identity sets were built already. */
function buildIdentityIndex(graph: Graph, tag: KindTag): boolean {
  const identity = graph.unit.store.rules.kinds.get(tag)?.identity ?? [];
  const keySet = identity
    .map((keys) => ensureKeySet(graph, tag.slice(1), keys))
    .find(({ unbuilt }) => unbuilt !== null);
  if (keySet) graph.unit.matches.build(keySet, STEP_NODES, 4 * UNIT_WEIGHT);
  return !keySet;
}
