import { CairnError, quote } from "../model/errors.ts";
import type { Call, Sighting } from "../protocol/messages.ts";
import type { RequestId } from "../protocol/requests.ts";
import { SAMPLE_IDS, type SweepCount, type Tally } from "../protocol/views.ts";
import { destroyElement } from "./graph/cascade.ts";
import { DESTROYED, type Element, LIVE } from "./graph/element.ts";
import type { Graph } from "./graph/graph.ts";
import { UNIT_WEIGHT, Unit } from "./graph/unit.ts";
import { Sightings } from "./sightings.ts";
import { PAGE_KEYS } from "./store/sightings.ts";
import type { Store } from "./store/store.ts";
import { GRACE, type TaskOf } from "./store/tasks.ts";

/** Sightings that one step counts, and that one step may destroy. */
const TALLY_STEP = 50_000;
const SWEEP_STEP = 10_000;

/** What looking at a page costs, in sightings, so that a step also ends among pages of other sources. */
const PAGE_COST = 20;

function requireRun(store: Store, sighting: Sighting): number {
  const ordinal = store.sightings.ordinal(sighting);
  if (ordinal !== undefined) return ordinal;
  throw new CairnError(404, `source ${quote(sighting.source)} has no run ${quote(sighting.run)} in this partition`);
}

function count(into: SweepCount, element: Element): void {
  if (element.isNode) into.nodes++;
  else into.relationships++;
}

/** Whether an element that its source releases goes with that. */
function isDoomed(element: Element, heldByOthers: ReadonlySet<number>): boolean {
  return element.status === LIVE && element.header.sourced && !heldByOthers.has(element.key);
}

export function tally(store: Store, sighting: Sighting, from: number): Tally {
  const ordinal = requireRun(store, sighting);
  const result: Tally = { nodes: 0, relationships: 0, held: 0, ids: [], next: from };
  const sightings = new Sightings(store);
  if (!sightings.complete) {
    sightings.fold();
    return result;
  }
  const { elements } = new Unit(store);
  for (let room = TALLY_STEP, next = from; room > 0 && elements.weight < 8 * UNIT_WEIGHT; result.next = next) {
    const page = sightings.nextPage(next);
    if (page === undefined) return { ...result, next: undefined };
    const holdings = sightings.holdings(page, sighting.source);
    let others: Set<number> | undefined;
    store.elements.getMany([...holdings.keys()], (row) => {
      const element = elements.glance(row);
      if (element?.status !== LIVE) return true;
      result.held++;
      if ((holdings.get(element.key) ?? ordinal) >= ordinal) return true;
      others ??= sightings.heldByOthers(page, sighting.source);
      if (!isDoomed(element, others)) return true;
      count(result, element);
      if (result.ids.length < SAMPLE_IDS) result.ids.push(element.id);
      return true;
    });
    room -= holdings.size + PAGE_COST;
    next = page + 1;
  }
  return result;
}

/** Queues the sweep unless it is queued or done, and gives its count once it is done. */
export function queueSweep(store: Store, { request, by }: Call, sighting: Sighting): SweepCount | undefined {
  const swept = store.marks.swept(request);
  if (swept || store.tasks.next(request)) return swept;
  const [ordinal, count] = [requireRun(store, sighting), { nodes: 0, relationships: 0 }];
  store.tasks.add(request, { type: "sweep", by, source: sighting.source, ordinal, from: 0, count }, GRACE);
  return undefined;
}

/**
 * Takes one step, and tells whether the sweep is done. What it destroys it only marks: the cascades are queued behind
 * the sweep, so that it meets, and counts, every relationship that it would have taken anyway.
 */
export function sweepStep(graph: Graph, request: RequestId, task: TaskOf<"sweep">): boolean {
  const { unit } = graph;
  const sightings = new Sightings(unit.store);
  sightings.fold();
  if (!sightings.complete) return false;

  for (let room = SWEEP_STEP; room > 0 && unit.weight < UNIT_WEIGHT; ) {
    const page = sightings.nextPage(task.from);
    if (page === undefined) {
      unit.store.marks.noteSwept(request, task.count);
      return true;
    }
    const holdings = sightings.holdings(page, task.source);
    const stale = [...holdings].filter(([, seen]) => seen < task.ordinal).map(([key]) => key);
    const others = stale.length > 0 ? sightings.heldByOthers(page, task.source) : new Set<number>();
    unit.elements.prefetch(stale);
    task.from = page + 1;
    for (const key of stale) {
      if (unit.weight >= UNIT_WEIGHT) {
        task.from = Math.floor(key / PAGE_KEYS);
        break;
      }
      const element = unit.elements.get(key);
      // A pending link is left for a later sweep.
      if (!element || element.status === LIVE || element.status === DESTROYED) holdings.delete(key);
      if (element && isDoomed(element, others)) {
        count(task.count, element);
        destroyElement(graph, element, unit.backlog.awaited);
      }
    }
    if (stale.length > 0) unit.store.sightings.write(page, task.source, holdings);
    room -= stale.length + holdings.size / 10 + PAGE_COST;
  }
  return false;
}
