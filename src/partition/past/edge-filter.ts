import type { Element } from "../../graph/element.ts";
import type { Graph } from "../../graph/graph.ts";
import { CairnError } from "../../model/errors.ts";
import type { ElementId } from "../../model/ids.ts";
import { tagOf } from "../../model/ids.ts";
import { joins } from "../../protocol/past.ts";
import type { RemovedEdges } from "../../protocol/search.ts";
import { type EdgeRow, HERE } from "../../store/edge.ts";
import { endsAt, wasLive } from "./as-of.ts";
import { requireKindsKeptAt, requireRetained } from "./kept.ts";

/** The most undelivered notices that a hop looks through. */
const MOST_NOTICES = 20_000;

/** Tells one `hop` call which of today's edges were there at a time, as far as this partition knows. */
export class PastEdgeFilter {
  readonly #graph: Graph;
  readonly #time: number;

  constructor(graph: Graph, asOf: number) {
    this.#graph = graph;
    this.#time = graph.unit.store.timeline.close(asOf);
    requireRetained(graph.unit.store, this.#time);
  }

  /** A relationship or a far end in another partition is assumed to have been there. */
  accepts(near: number, [farTag, far, relTag, relKey]: EdgeRow): boolean {
    const { store } = this.#graph.unit;
    if (relTag === HERE) {
      const rel = this.#liveThen(relKey);
      if (!rel) return false;
      const here = tagOf(store.partition);
      if (!joins(endsAt(store, rel, this.#time), [here, near], [farTag || here, far])) return false;
    }
    // An edge outlasts a far end in this partition only while a cascade is queued.
    return farTag !== HERE || !store.tasks.cascading || this.#liveThen(far) !== undefined;
  }

  get removed(): RemovedEdges {
    const { store } = this.#graph.unit;
    const notices = store.tasks.undeliveredNotices(MOST_NOTICES);
    if (!notices) throw new CairnError(503, "a large cascade across partitions is under way; try again shortly");
    const unsettled = notices.flatMap((notice): ElementId[] =>
      "destroy" in notice ? [notice.destroy] : "edgesStored" in notice ? [notice.edgesStored.id] : [],
    );
    const { all: homes, since, removals } = store.formerHomes;
    return { homes, mayBeAnywhere: this.#time < since, unsettled, removals };
  }

  #liveThen(key: number): Element | undefined {
    const { store, elements } = this.#graph.unit;
    const element = elements.get(key);
    if (!element) requireKindsKeptAt(store, [key], this.#time);
    return element && wasLive(element, this.#time) ? element : undefined;
  }
}
