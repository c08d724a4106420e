import {
  type Action,
  isForward,
  kindOfRef,
  type Ref,
  refsOf,
  shapeFollowedBy,
  type TraverseAction,
} from "../model/actions.ts";
import { fromBody, isEmptyPatch } from "../model/attributes.ts";
import { type Address, isKey, kindOf, nodeTag } from "../model/ids.ts";
import { append } from "../model/lists.ts";
import { type Ends, type Shape, shapeOf } from "../model/shapes.ts";
import type { Op, Step } from "../protocol/messages.ts";
import type { KeySet, Kind } from "../store/dictionary.ts";
import type { Edge } from "../store/edge.ts";
import { BULK_RECORD_BYTES } from "../store/elements.ts";
import { matches } from "./find.ts";
import type { Graph } from "./graph.ts";
import { IdentityValues } from "./identify.ts";
import type { Postings } from "./match-overlay.ts";
import { type ExpectedFind, readAhead } from "./read-ahead.ts";
import { normalCriteria, type Sought } from "./view-match.ts";

/** How far a chain of temporary ids is followed: host, interface, address, and a link from that. */
const LEVELS = 4;

/** Items of one list, such as a host's MAC addresses, that are looked up ahead of need. */
const ITEMS_PREFETCHED = 8;

/**
 * Predicts a find's result. It is the first node of some postings, or a function that picks a neighbour of the start
 * node.
 */
type Guess = Postings | (() => Address | undefined);

/**
 * Reads what the steps will probably need with a few set-based statements, guessing what each find will find.
 * It is only ever an optimisation: a wrong guess costs a read, and changes no result.
 */
export function prefetch(graph: Graph, steps: readonly Step[], resultOf: (index: number) => Address | undefined): void {
  // For a single step, plain look-ups are quicker.
  if (steps.length < 2) return;
  const first = steps[0]?.[0] ?? 0;
  const levels: Step[][] = [[], [], [], []];
  const levelOf: number[] = [];
  for (const step of steps) {
    const [index, , op] = step;
    let level = 0;
    for (const ref of op.op === "command" ? refsOf(op.action) : []) {
      if (isForward(ref) && ref.from >= first) level = Math.max(level, (levelOf[ref.from - first] ?? -1) + 1);
    }
    levelOf[index - first] = level;
    if (level < LEVELS) levels[level]?.push(step);
  }

  const guesses: (Guess | undefined)[] = [];
  const addressOf = (ref: Ref): Address | undefined => {
    const id = isForward(ref) ? resultOf(ref.from) : ref;
    if (id) return graph.addressOf(id);
    const guess = isForward(ref) ? guesses[ref.from - first] : undefined;
    return typeof guess === "function" ? guess() : guess && firstOf(guess);
  };
  for (const level of levels) {
    if (level.length === 0) return;
    const plan = new ReadPlan(graph, addressOf, (index, guess) => {
      guesses[index - first] = guess;
    });
    for (const [index, , op] of level) plan.add(index, op);
    plan.read();
  }
}

function firstOf({ keySet, stored }: Postings): number | undefined {
  const serial = stored?.[0];
  return serial === undefined ? undefined : keySet.kind.base + serial;
}

interface Traversal {
  index: number;
  start: number;
  sought: Sought;
}

/** Collects the reads that one level of steps will probably need, and makes them in bulk. */
class ReadPlan {
  readonly #graph: Graph;
  readonly #addressOf: (ref: Ref) => Address | undefined;
  readonly #noteGuess: (index: number, guess: Guess | undefined) => void;
  readonly #keys: number[] = [];
  readonly #finds = new Map<KeySet, ExpectedFind[]>();
  readonly #traversals = new Map<Shape, Traversal[]>();
  readonly #pairs = new Map<Shape, [number, Address][]>();
  /** The shapes whose relationships are to be updated, and so have to be read. */
  readonly #updated = new Set<Shape>();

  constructor(
    graph: Graph,
    addressOf: (ref: Ref) => Address | undefined,
    noteGuess: (index: number, guess: Guess | undefined) => void,
  ) {
    this.#graph = graph;
    this.#addressOf = addressOf;
    this.#noteGuess = noteGuess;
  }

  add(index: number, op: Op): void {
    if (op.op === "command") this.#addAction(index, op.action);
    else if (op.op === "between") this.#addEnds(op.kind, op.ends);
    else if (op.op === "matchNeighbours") for (const id of op.nodes ?? []) this.#addRef(id);
    else if ("link" in op) this.#addEnds(kindOf(op.link.id).slice(1), op.link.ends);
    else if ("id" in op) this.#addRef(op.id);
  }

  read(): void {
    const { elements, edges, matches: index } = this.#graph.unit;
    const hubs = [...this.#traversals].flatMap(([shape, traversals]) => this.#addNeighbours(shape, traversals));
    for (const [keySet, finds] of this.#finds) {
      readAhead(this.#graph.unit, keySet, finds);
      const all = finds.map(({ postings }) => postings);
      index.prefetch(keySet, all);
      for (const postings of all) this.#addElement(firstOf(postings));
      this.#addIdentityValues(keySet.kind, finds);
    }
    for (const [shape, start, postings] of hubs) {
      const far = firstOf(postings);
      if (far) append(this.#pairs, shape, [start, far]);
    }
    for (const [shape, pairs] of this.#pairs) {
      edges.prefetchPairs(shape, pairs);
      for (const [element, far] of pairs) this.#addRelationship(edges.peek(element, shape, far));
    }
    elements.prefetch(this.#keys);
  }

  #addAction(index: number, action: Action<Ref>): void {
    if (action.cmd === "find_or_create_node") this.#noteGuess(index, this.#addFind(action));
    else if (action.cmd === "traverse_find_or_create_node") this.#addTraversal(index, action);
    else if (action.cmd === "find_or_create_rel") this.#addEnds(action.kind, action.ends, !isEmptyPatch(action));
    else for (const ref of refsOf(action)) this.#addRef(ref);
  }

  #addRef(ref: Ref): Address | undefined {
    return this.#addElement(this.#addressOf(ref));
  }

  #addElement(address: Address | undefined): Address | undefined {
    if (address !== undefined && isKey(address)) this.#keys.push(address);
    return address;
  }

  #addRelationship(edge: Edge | undefined): void {
    if (edge && (this.#updated.has(edge.shape) || !this.#graph.provesLive(edge))) this.#addElement(edge.rel);
  }

  #addFind(sent: Sought): Postings | undefined {
    const { store, matches: index } = this.#graph.unit;
    const kind = store.dictionary.kind(nodeTag(sent.kind));
    const keySet = kind && store.dictionary.keySet(kind, sent.criteria.keys);
    if (keySet?.unbuilt !== null) return undefined;
    const rules = store.rules.kinds.get(keySet.kind.tag);
    const criteria = rules ? normalCriteria(rules, sent, store.seed) : sent.criteria;
    if (!criteria) return undefined;
    const postings = index.postings(keySet, criteria);
    append(this.#finds, keySet, { sought: rules ? { kind: sent.kind, criteria, body: sent.body } : sent, postings });
    return postings;
  }

  /** In a listed kind, a find whose `match_keys` meet nothing goes on to the identity sets. */
  #addIdentityValues(kind: Kind, finds: readonly ExpectedFind[]): void {
    const { store, matches: index } = this.#graph.unit;
    const rules = store.rules.kinds.get(kind.tag);
    if (!rules?.identity.length) return;
    const unmet = finds.filter(
      ({ sought, postings }) => postings.stored?.length === 0 && sought.body.length <= BULK_RECORD_BYTES,
    );
    const values = unmet.map(({ sought }) => new IdentityValues(rules, rules.normalize(fromBody(sought.body))));
    for (const [set, keys] of rules.identity.entries()) {
      const keySet = store.dictionary.keySet(kind, keys);
      if (keySet?.unbuilt !== null) continue;
      const wanted = values.flatMap((each) => each.criteriaFor(set).slice(0, ITEMS_PREFETCHED));
      const all = wanted.map((criteria) => index.postings(keySet, criteria));
      index.prefetch(keySet, all);
      for (const postings of all) this.#addElement(firstOf(postings));
    }
  }

  #addEnds(kind: string, [first, second]: Ends<Ref>, isUpdated = false): void {
    const [one, other] = [this.#addRef(first.id), this.#addRef(second.id)];
    if (one === undefined || other === undefined) return;
    const [near, far, element, farAddress] = isKey(one) ? [first, second, one, other] : [second, first, other, one];
    if (!isKey(element)) return;
    const shape = shapeOf(near.role, kind, far.role, kindOfRef(far.id));
    append(this.#pairs, shape, [element, farAddress]);
    if (isUpdated) this.#updated.add(shape);
  }

  #addTraversal(index: number, action: TraverseAction<Ref>): void {
    const start = this.#addRef(action.from.id);
    if (start === undefined || !isKey(start)) return;
    const shape = shapeFollowedBy(action);
    append(this.#traversals, shape, { index, start, sought: action.to });
    if (!isEmptyPatch(action.rel)) this.#updated.add(shape);
  }

  /**
   * Plans to read all the neighbours of each start node that has few. Returns the other start nodes, the hubs, each
   * with the postings that its traversal will look up.
   */
  #addNeighbours(shape: Shape, traversals: Traversal[]): [Shape, start: number, Postings][] {
    const { edges, elements } = this.#graph.unit;
    edges.prefetchFans(
      shape,
      traversals.map(({ start }) => start),
    );
    const hubs: [Shape, number, Postings][] = [];
    let previous: number | undefined;
    for (const { index, start, sought } of traversals) {
      const few = edges.peekFan(start, shape);
      const postings = few ? undefined : this.#addFind(sought);
      if (postings) hubs.push([shape, start, postings]);
      for (const edge of start === previous ? [] : (few ?? [])) {
        this.#addElement(edge.far);
        this.#addRelationship(edge);
      }
      previous = start;
      const isSought = (far: Address): boolean => elements.hasRoom && isKey(far) && matches(elements.get(far), sought);
      this.#noteGuess(index, few ? () => few.find(({ far }) => isSought(far))?.far : postings);
    }
    return hubs;
  }
}
