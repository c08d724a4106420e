import { keyValues } from "../model/attributes.ts";
import { type Address, isKey, nodeTag } from "../model/ids.ts";
import { END } from "../model/lists.ts";
import { nothingToIdentifyBy } from "../model/refusals.ts";
import type { Ends, Shape } from "../model/shapes.ts";
import type { KeySet, Kind } from "../store/dictionary.ts";
import type { Edge } from "../store/edge.ts";
import { DESTROYED, type Element, LIVE } from "./element.ts";
import type { Graph } from "./graph.ts";
import { UNIT_WEIGHT } from "./unit.ts";
import { matchViews, normalCriteria, type Sought } from "./view-match.ts";

/** A kind up to this size is indexed within the command that first needs it. */
const INDEXED_AT_ONCE = 2_000;

/** A find stops at this many matches: the second already makes it ambiguous. */
export const ENOUGH = 2;

/** Thrown by a find whose match index is still being built. The command has changed nothing, and runs again later. */
export class IndexNotReady {
  readonly kind: string;
  readonly keys: readonly string[];

  constructor({ kind, keys }: KeySet) {
    this.kind = kind.name;
    this.keys = keys;
  }
}

export function matches(node: Element | undefined, { criteria, body }: Sought): node is Element {
  if (node?.status !== LIVE) return false;
  if (node.body === body) return true;
  // A string is spelled one way, so a body that lacks the spelling needs no parsing to be ruled out.
  const { keys, values } = criteria;
  if (keys.length === 1 && values.startsWith('"') && !node.body.includes(values.slice(0, -1))) return false;
  return keyValues(node.attributes, keys) === values;
}

/** The key set for these keys, made on first use. It may not be built yet. */
export function ensureKeySet({ unit }: Graph, kindName: string, keys: readonly string[]): KeySet {
  const { dictionary } = unit.store;
  const kind: Kind | undefined = dictionary.kind(nodeTag(kindName));
  const known = kind && dictionary.keySet(kind, keys);
  if (known) return known;
  unit.needRoom();
  const keySet = dictionary.createKeySet(dictionary.ensureKind(nodeTag(kindName)), keys);
  unit.matches.markUnstored(keySet);
  const isQuick = keySet.kind.next <= INDEXED_AT_ONCE && unit.weight < UNIT_WEIGHT;
  if (isQuick) unit.matches.build(keySet, END, unit.weight + UNIT_WEIGHT);
  return keySet;
}

export function readyKeySet(graph: Graph, kind: string, keys: readonly string[]): KeySet {
  const keySet = ensureKeySet(graph, kind, keys);
  if (keySet.unbuilt !== null) throw new IndexNotReady(keySet);
  return keySet;
}

/** The first live nodes that match, in a kind that is not listed. */
export function findNodes(graph: Graph, sought: Sought, most = ENOUGH): Element[] {
  const { matches: index, elements } = graph.unit;
  const keySet = readyKeySet(graph, sought.kind, sought.criteria.keys);
  const postings = index.postings(keySet, sought.criteria);
  const found: Element[] = [];
  for (let from = 0; found.length < most; ) {
    const serial = index.seek(postings, from);
    if (serial === END) break;
    const node = elements.get(keySet.kind.base + serial);
    if (matches(node, sought)) found.push(node);
    from = serial + 1;
  }
  return found;
}

/** What a traversal looks for among neighbours in this partition: in a listed kind, the normalised values. */
export function soughtHere({ unit }: Graph, sent: Sought): Sought {
  const rules = unit.rulesOf(nodeTag(sent.kind));
  if (!rules) return sent;
  const criteria = normalCriteria(rules, sent, unit.store.seed);
  if (!criteria) throw nothingToIdentifyBy(sent.kind, sent.criteria);
  return { kind: sent.kind, criteria, body: sent.body };
}

/** The keys that the match index proposes. */
export function proposeNodes(graph: Graph, { kind, criteria }: Sought): Iterable<number> {
  const keySet = readyKeySet(graph, kind, criteria.keys);
  const [{ base }, index] = [keySet.kind, graph.unit.matches];
  const postings = index.postings(keySet, criteria);
  return leapfrog((from) => base + index.seek(postings, Math.max(0, from - base)));
}

/**
 * Calls `accept` on those of these nodes that match, and returns up to `ENOUGH` of its results that are not undefined.
 * In a listed kind, nodes that match only in other sources' views count only if none matches in the writer's own view.
 */
export function firstMatches<T>(
  { unit }: Graph,
  sought: Sought,
  keys: Iterable<number>,
  accept: (node: Element) => T | undefined,
): T[] {
  const rules = unit.rulesOf(nodeTag(sought.kind));
  const [own, others]: [T[], T[]] = [[], []];
  for (const key of keys) {
    const node = unit.elements.get(key);
    if (!node) continue;
    const match = rules ? matchViews(rules, node, unit.source, sought) : matches(node, sought) && "own";
    const accepted = match === "own" || match === "other" ? accept(node) : undefined;
    if (accepted !== undefined) (match === "own" ? own : others).push(accepted);
    if (own.length === ENOUGH) break;
  }
  return own.length > 0 ? own : others.slice(0, ENOUGH);
}

/** The edges between two elements, oldest first, less those whose relationship is known here to be gone. */
export function edgesBetween(graph: Graph, near: Element, shape: Shape, far: Address): readonly Edge[] {
  const edges = graph.unit.edges.between(near.key, shape, far);
  return graph.isCascading ? edges.filter((edge) => mayBeLive(graph, edge)) : edges;
}

/**
 * Whether an edge's relationship may be live or pending. An edge outlives a local relationship only during a cascade.
 */
export function mayBeLive(graph: Graph, edge: Edge): boolean {
  if (!isKey(edge.rel) || !graph.isCascading) return true;
  const rel = graph.unit.elements.get(edge.rel);
  return rel !== undefined && (rel.status === LIVE ? graph.isLive(rel) : rel.status !== DESTROYED);
}

/** The edges of the relationships of a kind between two ends, as far as an end in this partition tells. */
export function findRelationships(graph: Graph, kind: string, [first, second]: Ends<Address>): readonly Edge[] {
  const [near, far] = graph.contains(first.id) ? [first, second] : [second, first];
  if (!graph.contains(near.id)) return [];
  return edgesBetween(graph, graph.require(near.id), graph.shapeOf(near, kind, far), graph.addressOf(far.id));
}

/** For the first matching neighbours in this partition, the oldest edge to each. */
export function findNeighbours(graph: Graph, start: Element, shape: Shape, sent: Sought): Edge[] {
  const sought = soughtHere(graph, sent);
  const keys = proposeNeighbours(graph, start, shape, sought);
  return firstMatches(graph, sought, keys, ({ key }) => edgesBetween(graph, start, shape, key)[0]);
}

/**
 * The keys of candidate nodes. They include every matching neighbour in this partition, and may include other nodes.
 */
function proposeNeighbours(graph: Graph, start: Element, shape: Shape, sought: Sought): Iterable<number> {
  // A node with few neighbours has no use for the index, but may gain more. Making it now keeps re-scans free of writes.
  const { keys } = sought.criteria;
  const keySet = keys.length > 0 ? readyKeySet(graph, sought.kind, keys) : undefined;
  const { edges, matches: index } = graph.unit;
  const nextNeighbour = (from: number): number => edges.seek(start.key, shape, from);
  const few = edges.few(start.key, shape);
  if (few || !keySet) return few ?? leapfrog(nextNeighbour);
  const { base } = keySet.kind;
  const postings = index.postings(keySet, sought.criteria);
  return leapfrog((from) => base + index.seek(postings, Math.max(0, from - base)), nextNeighbour);
}

/** Walks one sorted list, jumping over what another lacks, so that it takes about as many steps as the shorter. */
function* leapfrog(seek: (from: number) => number, seekOther = (from: number): number => from): Generator<number> {
  for (let key = seek(0); key !== END; ) {
    yield key;
    key = seek(key + 1);
    if (key === END) return;
    const other = seekOther(key);
    if (other !== key) key = other === END ? END : seek(other);
  }
}
