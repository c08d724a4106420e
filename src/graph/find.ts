import { type Body, type Criteria, keyValues } from "../model/attributes.ts";
import { type Address, isKey, nodeTag } from "../model/ids.ts";
import { END } from "../model/lists.ts";
import type { Ends, Shape } from "../model/shapes.ts";
import type { KeySet, Kind } from "../store/dictionary.ts";
import type { Edge } from "../store/edge.ts";
import { DESTROYED, type Element, LIVE } from "./element.ts";
import type { Graph } from "./graph.ts";
import { UNIT_WEIGHT } from "./unit.ts";

/** A kind up to this size is indexed within the command that first needs it. */
const INDEXED_AT_ONCE = 2_000;

/** A find stops at this many matches: the second already makes it ambiguous. */
export const ENOUGH = 2;

/** What a find looks for. A node whose body is `body` to the letter matches without being parsed. */
export interface Sought {
  kind: string;
  criteria: Criteria;
  body?: Body | undefined;
}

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
  if (keySet.kind.next <= INDEXED_AT_ONCE) unit.matches.build(keySet, END, unit.weight + UNIT_WEIGHT);
  return keySet;
}

function readyKeySet(graph: Graph, { kind, criteria }: Sought): KeySet {
  const keySet = ensureKeySet(graph, kind, criteria.keys);
  if (keySet.unbuilt !== null) throw new IndexNotReady(keySet);
  return keySet;
}

/** The first live nodes that match and that `accept` takes. */
export function findNodes(graph: Graph, sought: Sought, accept?: (node: Element) => boolean, most = ENOUGH): Element[] {
  const { matches: index, elements } = graph.unit;
  const keySet = readyKeySet(graph, sought);
  const postings = index.postings(keySet, sought.criteria);
  const found: Element[] = [];
  for (let from = 0; found.length < most; ) {
    const serial = index.seek(postings, from);
    if (serial === END) break;
    const node = elements.get(keySet.kind.base + serial);
    if (matches(node, sought) && (!accept || accept(node))) found.push(node);
    from = serial + 1;
  }
  return found;
}

/** The edges between two elements, oldest first, less those whose relationship is known here to be gone. */
export function edgesBetween(graph: Graph, near: Element, shape: Shape, far: Address): readonly Edge[] {
  const edges = graph.unit.edges.between(near.key, shape, far);
  return graph.isCascading ? edges.filter((edge) => mayBeLive(graph, edge)) : edges;
}

/** Whether an edge's relationship may be live or pending. Only a queued cascade leaves the edges of others behind. */
export function mayBeLive(graph: Graph, edge: Edge): boolean {
  if (!isKey(edge.rel) || !graph.isCascading) return true;
  const rel = graph.unit.elements.get(edge.rel);
  return rel !== undefined && (rel.status === LIVE ? graph.isLive(rel) : rel.status !== DESTROYED);
}

/** The edges of the relationships of a kind between two ends, as far as an end in this partition tells. */
export function findRelationships(graph: Graph, kind: string, [first, second]: Ends<Address>): readonly Edge[] {
  const [near, far] = graph.holds(first.id) ? [first, second] : [second, first];
  if (!graph.holds(near.id)) return [];
  return edgesBetween(graph, graph.require(near.id), graph.shapeOf(near, kind, far), graph.addressOf(far.id));
}

/** For the first matching neighbours in this partition, the oldest edge to each. */
export function findNeighbours(graph: Graph, start: Element, shape: Shape, sought: Sought): Edge[] {
  const found: Edge[] = [];
  for (const key of proposeNeighbours(graph, start, shape, sought)) {
    const node = graph.unit.elements.get(key);
    const [oldest] = matches(node, sought) ? edgesBetween(graph, start, shape, key) : [];
    if (oldest && found.push(oldest) === ENOUGH) break;
  }
  return found;
}

/** Keys among which are all the matching neighbours. */
function proposeNeighbours(graph: Graph, start: Element, shape: Shape, sought: Sought): Iterable<number> {
  // The index is made even for a start with few neighbours, so that a re-scan never has to build it.
  const keySet = sought.criteria.keys.length > 0 ? readyKeySet(graph, sought) : undefined;
  const { edges, matches: index } = graph.unit;
  const nextNeighbour = (from: number): number => edges.seek(start.key, shape, from);
  const few = edges.few(start.key, shape);
  if (few || !keySet) return few ?? leapfrog(nextNeighbour, (from) => from);
  const { base } = keySet.kind;
  const postings = index.postings(keySet, sought.criteria);
  return leapfrog((from) => base + index.seek(postings, Math.max(0, from - base)), nextNeighbour);
}

/** Walks one sorted list, jumping over what another lacks, so that it takes about as many steps as the shorter. */
function* leapfrog(seek: (from: number) => number, seekOther: (from: number) => number): Generator<number> {
  for (let key = seek(0); key !== END; ) {
    yield key;
    key = seek(key + 1);
    if (key === END) return;
    const other = seekOther(key);
    if (other !== key) key = other === END ? END : seek(other);
  }
}
