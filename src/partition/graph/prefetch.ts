import { type Action, isForward, type Ref, refsOf, type TraverseAction } from "../../model/actions.ts";
import { type ElementId, elementId, keyOf } from "../../model/ids.ts";
import { type Ends, type Shape, shapeBetween, shapeOf } from "../../model/shapes.ts";
import type { Op, Step } from "../../protocol/messages.ts";
import type { KeySet } from "../store/dictionary.ts";
import { matches, nearFirst, type Sought } from "./find.ts";
import type { Graph } from "./graph.ts";

/** How far a chain of temporary ids is followed: host, interface, address, and a link from that. */
const LEVELS = 4;

/**
 * Reads what the steps will probably need with a few set-based statements, guessing what each find will find.
 * It is only ever an optimisation: a wrong guess costs a read, and changes no result.
 */
export function prefetch(
  graph: Graph,
  steps: readonly Step[],
  resultOf: (index: number) => ElementId | undefined,
): void {
  const levels: Step[][] = [];
  const levelOf = new Map<number, number>();
  for (const step of steps) {
    const [index, , op] = step;
    let level = 0;
    if (op.op === "run") {
      for (const ref of refsOf(op.action)) {
        if (isForward(ref)) level = Math.max(level, (levelOf.get(ref.from) ?? -1) + 1);
      }
    }
    levelOf.set(index, level);
    levels[level] ??= [];
    levels[level]?.push(step);
  }
  const guesses = new Map<number, () => ElementId | undefined>();
  const guess = (ref: Ref): ElementId | undefined =>
    isForward(ref) ? (resultOf(ref.from) ?? guesses.get(ref.from)?.()) : ref;
  for (const level of levels.slice(0, LEVELS)) {
    const wants = new Wants(graph, guess, guesses);
    for (const [index, , op] of level) wants.add(index, op);
    wants.read();
  }
}

interface Traversal {
  index: number;
  source: number;
  shape: Shape;
  sought: Sought;
}

/** What one level of steps needs. */
class Wants {
  readonly #graph: Graph;
  readonly #guess: (ref: Ref) => ElementId | undefined;
  readonly #guesses: Map<number, () => ElementId | undefined>;
  readonly #keys: (number | undefined)[] = [];
  readonly #digests = new Map<KeySet, number[]>();
  readonly #traversals: Traversal[] = [];
  readonly #pairs = new Map<Shape, [number, ElementId][]>();

  constructor(
    graph: Graph,
    guess: (ref: Ref) => ElementId | undefined,
    guesses: Map<number, () => ElementId | undefined>,
  ) {
    this.#graph = graph;
    this.#guess = guess;
    this.#guesses = guesses;
  }

  add(index: number, op: Op): void {
    if (op.op === "run") this.#addAction(index, op.action);
    else if (op.op === "between") this.#addEnds(op.kind, op.ends);
    else if (op.op === "probe") for (const id of op.nodes ?? []) this.#addElement(id);
    else if ("link" in op) for (const { id } of op.link.ends) this.#addElement(id);
    else if ("id" in op) this.#addElement(op.id);
  }

  read(): void {
    const { elements, edges } = this.#graph.unit;
    for (const [shape, alike] of Map.groupBy(this.#traversals, ({ shape }) => shape)) {
      edges.prefetchFans(
        shape,
        alike.map(({ source }) => source),
      );
    }
    const hubs = this.#traversals.flatMap((traversal) => this.#addNeighbours(traversal));
    for (const [keySet, digests] of this.#digests) this.#graph.unit.matches.prefetch(keySet, digests);
    for (const { source, shape, found } of hubs) {
      const far = found();
      if (far) append(this.#pairs, shape, [source, far]);
    }
    for (const [shape, pairs] of this.#pairs) {
      edges.prefetchPairs(shape, pairs);
      for (const [element, far] of pairs) this.#addElement(edges.peek(element, shape, far)?.rel);
    }
    elements.prefetch(this.#keys);
  }

  #addAction(index: number, action: Action<Ref>): void {
    if (action.cmd === "find_or_create_node") {
      this.#guesses.set(index, this.#addFind(action));
    } else if (action.cmd === "traverse_find_or_create_node") {
      this.#addTraversal(index, action);
    } else if (action.cmd === "find_or_create_rel") {
      const [first, second] = action.ends;
      const [id1, id2] = [this.#guess(first.id), this.#guess(second.id)];
      if (!id1 || !id2) this.#addElement(id1 ?? id2);
      else
        this.#addEnds(action.kind, [
          { role: first.role, id: id1 },
          { role: second.role, id: id2 },
        ]);
    } else {
      for (const ref of refsOf(action)) this.#addElement(this.#guess(ref));
    }
  }

  #addElement(id: ElementId | undefined): number | undefined {
    const key = id && this.#graph.unit.elements.keyOf(id);
    this.#keys.push(key);
    return key;
  }

  /** Gives a function that guesses the node, once the index has been read. */
  #addFind({ kind: name, criteria }: Sought): () => ElementId | undefined {
    const { store, matches: index } = this.#graph.unit;
    const kind = store.dictionary.kind(`n${name}`);
    const keySet = kind && store.dictionary.keySet(kind, criteria.keys);
    if (keySet?.unbuilt !== null) return () => undefined;
    const digest = index.digest(criteria.values);
    append(this.#digests, keySet, digest);
    return () => {
      const serial = index.peek(keySet, digest);
      return serial === undefined ? undefined : elementId(store.partition, keySet.kind.base + serial, keySet.kind.tag);
    };
  }

  #addEnds(kind: string, ends: Ends): void {
    for (const { id } of ends) this.#addElement(id);
    const [near, far] = nearFirst(this.#graph, ends) ?? [];
    if (near && far) append(this.#pairs, shapeBetween(near, kind, far), [keyOf(near.id), far.id]);
  }

  #addTraversal(index: number, { from, rel, to }: TraverseAction<Ref>): void {
    const source = this.#addElement(this.#guess(from.id));
    const shape = shapeOf(from.role, rel.kind, to.role, `n${to.kind}`);
    if (source !== undefined) this.#traversals.push({ index, source, shape, sought: to });
  }

  /** A source with few neighbours wants them all. A hub is given back, with its guess from the match index. */
  #addNeighbours(traversal: Traversal): (Traversal & { found: () => ElementId | undefined })[] {
    const { index, source, shape, sought } = traversal;
    const { edges, elements } = this.#graph.unit;
    const few = edges.peekFan(source, shape);
    if (!few) {
      const found = this.#addFind(sought);
      this.#guesses.set(index, found);
      return [{ ...traversal, found }];
    }
    for (const { far, rel } of few) {
      this.#addElement(far);
      this.#addElement(rel);
    }
    this.#guesses.set(index, () => few.find(({ far }) => elements.hasRoom && matches(elements.byId(far), sought))?.far);
    return [];
  }
}

function append<Key, Item>(lists: Map<Key, Item[]>, key: Key, item: Item): void {
  const list = lists.get(key);
  if (list) list.push(item);
  else lists.set(key, [item]);
}
