import { type Attributes, type Criteria, fromBody } from "../model/attributes.ts";
import { CairnError } from "../model/errors.ts";
import { END } from "../model/lists.ts";
import { nothingToIdentifyBy, severalByIdentity, severalNodes } from "../model/refusals.ts";
import { combinationsOf } from "../rules/key-values.ts";
import type { KindRules } from "../rules/kind-rules.ts";
import { attributesOf } from "../rules/source-view.ts";
import { type Element, LIVE } from "./element.ts";
import { readyKeySet } from "./find.ts";
import type { Graph } from "./graph.ts";
import { UNIT_WEIGHT } from "./unit.ts";
import { matchViews, normalCriteria, type Sought } from "./view-match.ts";

/** Nodes that are read for one set of `match_keys` values. Past that, the find is refused. */
const MOST_BY_KEYS = 5_000;

/** An identity value that more nodes than this share cannot single one out, so the rest of them are not read. */
const MOST_BY_IDENTITY = 50;

/** Where a key is a list and more nodes than this have one of its items, another item is tried. */
const MOST_BY_ITEM = 3;
const ITEMS_TRIED = 32;

/** Which node a find in a listed kind means, if it means one that exists. docs/rules.md explains the steps. */
export function identify(graph: Graph, rules: KindRules, sent: Sought): Element | undefined {
  const { source, store } = graph.unit;
  const criteria = normalCriteria(rules, sent, store.seed);
  const sought = criteria && { kind: sent.kind, criteria, body: sent.body };
  const proposed = sought ? proposeByKeys(graph, rules, sought) : [];
  if (!proposed)
    throw new CairnError(400, 'too many nodes have these "match_keys" values; add a key that tells them apart');

  const own = sought ? proposed.filter((node) => matchViews(rules, node, source, sought) === "own") : [];
  if (own.length > 0) return onlyOf(own, sent);

  const identity = new IdentityValues(rules, rules.normalize(fromBody(sent.body)));
  const isKnownApart = (node: Element): boolean => !!sought && matchViews(rules, node, source, sought) === "apart";
  let ambiguity: CairnError | undefined;
  for (const [at, keys] of rules.identity.entries()) {
    const { nodes, byRareValue, isAll } = identity.nodesSharing(graph, sent.kind, at);
    const candidates = nodes.filter((node) => !isKnownApart(node) && !identity.contradicts(node, at));
    const [first, second] = candidates;
    if (first && !second && byRareValue.has(first)) return first;
    if (first || !isAll) ambiguity ??= severalByIdentity(sent.kind, keys, idsOf(candidates));
  }

  if (sought) {
    const isCandidate = (node: Element): boolean =>
      matchViews(rules, node, source, sought) === "other" && !identity.contradicts(node, rules.identity.length);
    return onlyOf(proposed.filter(isCandidate), sent);
  }
  // A node made now could not be found again, so every scan would add another.
  if (ambiguity) throw ambiguity;
  if (identity.isEmpty) throw nothingToIdentifyBy(sent.kind, sent.criteria);
  return undefined;
}

function onlyOf(nodes: Element[], { kind, criteria }: Sought): Element | undefined {
  if (nodes.length > 1) throw severalNodes(kind, criteria, idsOf(nodes));
  return nodes[0];
}

function idsOf(nodes: Element[]): Element["id"][] {
  return nodes.map(({ id }) => id);
}

interface Proposal {
  nodes: Element[];
  /** False where there were too many to read. */
  isAll: boolean;
}

/**
 * Nodes among which are all that have the `match_keys` values, unless they are too many. A node that has a whole list
 * is indexed under each of its items, so any item will do, and one that every host has, such as 127.0.0.1, is passed over.
 */
function proposeByKeys(graph: Graph, rules: KindRules, { kind, criteria, body }: Sought): Element[] | undefined {
  const { keys, values } = criteria;
  const items = values.includes("[") ? combinationsOf(rules.normalize(fromBody(body)), keys) : [];
  for (const item of items.slice(0, ITEMS_TRIED)) {
    const { nodes, isAll } = nodesUnder(graph, kind, { keys, values: item.print, digest: undefined }, MOST_BY_ITEM);
    if (isAll) return nodes;
  }
  const { nodes, isAll } = nodesUnder(graph, kind, criteria, MOST_BY_KEYS);
  return isAll ? nodes : undefined;
}

/** The live nodes that the match index proposes. It stops past `most`, or where they would not fit in memory. */
function nodesUnder(graph: Graph, kind: string, criteria: Criteria, most: number): Proposal {
  const { matches, elements } = graph.unit;
  const keySet = readyKeySet(graph, kind, criteria.keys);
  const postings = matches.postings(keySet, criteria);
  const heaviest = elements.weight + 2 * UNIT_WEIGHT;
  const nodes: Element[] = [];
  for (let serial = matches.seek(postings, 0); serial !== END; serial = matches.seek(postings, serial + 1)) {
    const node = elements.get(keySet.kind.base + serial);
    if (node?.status === LIVE) nodes.push(node);
    if (nodes.length > most || elements.weight > heaviest) return { nodes, isAll: false };
  }
  return { nodes, isAll: true };
}

/** The values that a command has for each identity set of its kind, as far as they identify. */
export class IdentityValues {
  readonly #rules: KindRules;
  readonly #prints: Set<string>[];

  constructor(rules: KindRules, sent: Attributes) {
    this.#rules = rules;
    this.#prints = rules.identity.map((keys) => new Set(combinationsOf(sent, keys, rules).map(({ print }) => print)));
  }

  get isEmpty(): boolean {
    return this.#prints.every(({ size }) => size === 0);
  }

  criteriaFor(set: number): Criteria[] {
    const keys = this.#rules.identity[set] ?? [];
    return Array.from(this.#prints[set] ?? [], (values) => ({ keys, values, digest: undefined }));
  }

  /** The nodes that have one of the values for a set in some view. A value is rare if all its nodes were read. */
  nodesSharing(graph: Graph, kind: string, set: number): Proposal & { byRareValue: Set<Element> } {
    const [proposed, byRareValue] = [new Set<Element>(), new Set<Element>()];
    const heaviest = graph.unit.weight + 2 * UNIT_WEIGHT;
    let isAll = true;
    for (const criteria of this.criteriaFor(set)) {
      const found = nodesUnder(graph, kind, criteria, MOST_BY_IDENTITY);
      if (graph.unit.weight > heaviest) return { nodes: [], isAll: false, byRareValue };
      isAll &&= found.isAll;
      for (const node of found.nodes) {
        proposed.add(node);
        if (found.isAll) byRareValue.add(node);
      }
    }
    return { nodes: [...proposed].filter((node) => this.#compare(node, set) === "shared"), isAll, byRareValue };
  }

  /** Whether, for one of the first `sets` sets, both the command and the node have values and share none. */
  contradicts(node: Element, sets: number): boolean {
    return this.#prints.slice(0, sets).some((_, set) => this.#compare(node, set) === "different");
  }

  #compare(node: Element, set: number): "shared" | "different" | "unknown" {
    const [keys = [], sent] = [this.#rules.identity[set], this.#prints[set]];
    if (!sent?.size) return "unknown";
    const known = node.views.flatMap((view) => combinationsOf(attributesOf(view), keys, this.#rules));
    if (known.length === 0) return "unknown";
    return known.some(({ print }) => sent.has(print)) ? "shared" : "different";
  }
}
